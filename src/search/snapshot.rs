//! Where a search stands, in the units of the passes, for those who watch or save it.

use std::sync::Arc;

use super::gap::ObjectiveValue;
use super::region::Open;
use super::region::Region;
use crate::ir::Exact;

#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub incumbent: Option<(Vec<f64>, ObjectiveValue)>,
    /// Infinite once the model is proven infeasible.
    pub bound: Exact,
    /// Whether there is nothing left to search.
    pub is_exhausted: bool,
    /// Whether the objective is proven to have no least value.
    pub is_unbounded: bool,
    pub done: Option<f64>,
}

/// All that a later search of the same problem needs to go on.
#[derive(Clone, Debug)]
pub(crate) struct SavedSearch {
    /// Of the problem that the passes left for this search.
    pub fingerprint: String,
    pub incumbent: Option<Vec<f64>>,
    /// The closed subproblems hold nothing below this. Without it, they were pruned against the incumbent and the gap.
    pub target: Option<Exact>,
    /// The least bound of what was given up without being closed.
    pub undecided: f64,
    /// `None` if the search had not begun.
    pub open: Option<Arc<[Open<Region>]>>,
}
