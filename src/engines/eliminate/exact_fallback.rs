//! Where only the margins for rounding keep a node open, branching would not help: its children have the same margins.
//! Such a node is expanded again from the exact objective, and eliminated if that is quick.

use super::elimination::Elimination;
use super::plan::Resources;
use super::tuning::*;
use crate::search::{Assignment, Search};

/// Tries to close a node whose `bound` does not prune it, and returns whether it did.
pub(crate) fn closes_exactly(search: &Search, assignment: &Assignment, bound: f64) -> bool {
    let margins = search.units.margins;
    if bound + margins <= search.cutoff() || margins < search.headroom() {
        return false;
    }
    if search.exact.objective.assigned(assignment).unit_range().0 > search.limit() {
        return true;
    }
    let memory = search.settings.budget.memory / (4 * search.settings.threads);
    Elimination::new(search, assignment, Resources { threads: 1, memory, work_to_beat: *MOST_SETTLING_WORK })
        .is_ok_and(|elimination| {
            elimination.plan.work <= *MOST_SETTLING_WORK && elimination.close_node(search)
        })
}
