//! Tells whether an infeasible model is so only by less than the tolerance with which `eval` checks a point.

use std::time::Duration;

use super::oracle::Oracle;
use crate::ir::Model;
use crate::limits::Deadline;
use crate::solve::SolveOptions;

/// The search for such a point may take as long as the proof did, or this long.
const LEAST_TIME: Duration = Duration::from_millis(200);

/// `proof` is the time that showing the model infeasible took.
pub(super) fn hint(
    model: &Model,
    options: &SolveOptions,
    deadline: &Deadline,
    proof: Duration,
) -> Option<String> {
    let time = deadline.remaining().unwrap_or(Duration::MAX).min(proof.max(LEAST_TIME));
    let oracle = Oracle::new(options, deadline.within(time));
    let has_point = |loosened: Model| {
        let solution = oracle.solve(&loosened).ok().and_then(|outcome| outcome.last.solution);
        solution.is_some_and(|solution| model.evaluate(&solution.values).is_some())
    };
    [false, true].into_iter().filter_map(|is_far| model.loosened(is_far)).any(has_point).then(|| {
        "the constraints contradict each other by less than the tolerance of `eval`, which accepts a point; loosen one a little, or give the data more digits".to_owned()
    })
}
