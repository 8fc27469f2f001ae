//! Tells whether an infeasible model is so only by less than the tolerance with which `eval` checks a point.

use std::time::Duration;

use super::subsolver::Subsolver;
use crate::ir::Model;

/// The search for such a point may take as long as the proof of infeasibility did, or this long.
pub(super) const LEAST_TIME: Duration = Duration::from_millis(200);

pub(super) fn hint(model: &Model, subsolver: &Subsolver) -> Option<String> {
    let has_point = |loosened: Model| {
        let solution = subsolver.solve(&loosened).ok().and_then(|outcome| outcome.last.solution);
        solution.is_some_and(|solution| model.evaluate(&solution.values).is_some())
    };
    [false, true].into_iter().filter_map(|is_far| model.loosened(is_far)).any(has_point).then(|| {
        "the constraints contradict each other by less than the tolerance of `eval`, which accepts a point; loosen one a little, or give the data more digits".to_owned()
    })
}
