//! Local search, which finds good solutions and proves nothing. It is the engine `heuristic`, and gives the
//! others their incumbents.

use super::landscape::{Landscape, MOST_TABU_VARIABLES};
use crate::search::Search;

/// Without a time limit the engine ends after about this many operations on each thread, a few seconds,
const DEFAULT_EFFORT: f64 = 4e9;
/// or after this many sweeps, which is sooner on small models.
const DEFAULT_SWEEPS: f64 = 2e4;

/// One thread's local search. Its course depends on the seed alone, never on the clock.
pub(crate) struct Walker<'a> {
    pub(super) search: &'a Search,
    pub(super) landscape: &'a Landscape,
    pub(super) random: fastrand::Rng,
}

impl<'a> Walker<'a> {
    pub fn new(search: &'a Search, landscape: &'a Landscape, thread: usize) -> Self {
        Self { search, landscape, random: search.random(thread) }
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

/// The engine `heuristic`: rounds of doubling length on every thread, for `share` of the time that is left.
pub(crate) fn run(search: &Search, landscape: &Landscape, share: f64) {
    let deadline = search.settings.budget.deadline.share(share);
    let total = deadline
        .remaining()
        .map_or((share * DEFAULT_EFFORT).min(DEFAULT_SWEEPS * landscape.sweep_cost()), |_| f64::INFINITY);
    rayon::broadcast(|thread| {
        let mut walker = Walker::new(search, landscape, thread.index() + 1);
        let (mut spent, mut effort) = (0.0, (10.0 * landscape.sweep_cost()).min(total / 32.0).min(1e8));
        while spent < total && !deadline.has_passed() {
            walker.explore(effort);
            spent += effort;
            effort = (2.0 * effort).min(1e3 * landscape.sweep_cost());
        }
    });
}
