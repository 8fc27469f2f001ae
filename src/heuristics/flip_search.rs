//! Local search on 0/1 variables.

use super::landscape::{Landscape, MOST_TABU_VARIABLES};
use crate::search::Search;

/// One thread's local search. Its course depends on the seed alone, never on the clock.
pub(crate) struct FlipSearch<'a> {
    pub(super) search: &'a Search,
    pub(super) landscape: &'a Landscape,
    /// The technique that the statistics credit with its solutions.
    pub source: &'static str,
    pub(super) random: fastrand::Rng,
    /// The best point since this was last taken, and its objective.
    pub(super) found: Option<(f64, Vec<bool>)>,
}

impl<'a> FlipSearch<'a> {
    pub fn new(search: &'a Search, landscape: &'a Landscape, stream: usize, source: &'static str) -> Self {
        Self { search, landscape, source, random: search.random(stream), found: None }
    }

    /// Searches from random points for about `effort` operations.
    pub fn explore(&mut self, effort: f64) {
        let size = self.landscape.variables();

        if !self.search.model.constraints.is_empty() {
            // Most constrained models want few ones, and some want many.
            let density = self.random.f64().powi(3);
            self.walk_from(&vec![density; size], effort);
        } else if size > MOST_TABU_VARIABLES {
            self.anneal(None, effort);
        } else {
            self.walk_from(&vec![0.5; size], effort / 2.0);
            self.anneal(None, effort / 2.0);
        }
    }

    pub(super) fn offer(&mut self, objective: f64, point: &[bool]) {
        if self.found.as_ref().is_none_or(|found| objective < found.0) {
            self.found = Some((objective, point.to_vec()));
        }
        if self
            .search
            .best_objective()
            .is_none_or(|incumbent| objective < incumbent + self.search.units.rounding)
        {
            self.search.offer_bits(point, self.source);
        }
    }
}
