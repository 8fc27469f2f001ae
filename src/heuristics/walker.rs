//! Local search on 0/1 variables.

use super::landscape::{Landscape, MOST_TABU_VARIABLES};
use crate::search::Search;

/// One thread's local search. Its course depends on the seed alone, never on the clock.
pub(crate) struct Walker<'a> {
    pub(super) search: &'a Search,
    pub(super) landscape: &'a Landscape,
    pub(super) random: fastrand::Rng,
}

impl<'a> Walker<'a> {
    pub fn new(search: &'a Search, landscape: &'a Landscape, stream: usize) -> Self {
        Self { search, landscape, random: search.random(stream) }
    }

    /// Searches from random points for about `effort` operations.
    pub fn explore(&mut self, effort: f64) {
        let size = self.landscape.variables();
        let sweeps = effort / (size * (10 + self.landscape.flip_cost / 4)).max(1) as f64;
        if !self.search.model.constraints.is_empty() {
            // Most constrained models want few ones, and some want many.
            let density = self.random.f64().powi(3);
            self.walk_from(&vec![density; size], effort);
        } else if size > MOST_TABU_VARIABLES {
            self.anneal(sweeps as usize + 1);
        } else {
            self.walk_from(&vec![0.5; size], effort / 2.0);
            self.anneal(sweeps as usize / 2 + 1);
        }
    }

    pub(super) fn offer(&self, objective: f64, point: &[bool]) {
        if self
            .search
            .best_objective()
            .is_none_or(|incumbent| objective < incumbent + self.search.units.rounding)
        {
            self.search.offer_bits(point);
        }
    }
}
