//! The brief look for a solution that comes before any engine.

use super::flip_search::FlipSearch;
use super::landscape::Landscape;
use super::parity::solve_parities;
use super::polish::{Polisher, flat_start};
use crate::search::Search;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The length of the local search: in sweeps over all variables, and at most in operations.
    const FIRST_SWEEPS: f64 = 20.0;
    const MOST_OPERATIONS: f64 = 2e7;
    /// The local searches from random points of a box.
    const FIRST_STARTS: usize = 6;
    /// The work after which there is no further one, and that each may take.
    const FIRST_WORK: Work = Work(0.05);
    /// A range that is wider than this is unlikely to have been meant.
    const LOOSE_WIDTH: f64 = 1e4;
}

/// Returns the landscape of the local search, which only a model of 0/1 variables has.
pub(crate) fn first_solution(search: &Search) -> Option<Landscape> {
    if !search.model.is_all_binary() {
        // The first solution of a linear model is that of its linear program.
        if !search.is_milp() {
            descend_in_box(search);
        }
        return None;
    }
    search.offer_bits(&vec![false; search.model.variables.len()], "all zeros");
    let landscape = Landscape::new(search);
    solve_parities(search, &landscape);
    let operations = (*FIRST_SWEEPS * landscape.sweep_cost()).min(*MOST_OPERATIONS);
    let mut flip_search = FlipSearch::new(search, &landscape, 0, "first local search");
    search.counters().heuristics.time(flip_search.source, || flip_search.explore(operations));
    Some(landscape)
}

fn descend_in_box(search: &Search) {
    let mut polisher = Polisher::new(search, 0, *FIRST_WORK);
    polisher.consider(&flat_start(&search.model.ranges(), 0.0));
    // Bounds may be loose, and then the optimum is more likely near zero.
    if search.model.ranges().iter().any(|range| range.width() > *LOOSE_WIDTH) {
        polisher.polish(&vec![1.0; search.model.variables.len()]);
    }
    if search.best_objective().is_none() {
        polisher.polish(&flat_start(&search.model.ranges(), 0.5));
    }
    for _ in 0..*FIRST_STARTS {
        if polisher.solver.work < *FIRST_WORK && !search.must_stop() {
            polisher.try_random_start();
        }
    }
}
