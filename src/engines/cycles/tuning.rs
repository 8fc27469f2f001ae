//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Terms for each variable up to which the cycle relaxation competes with the semidefinite one.
    pub(super) const SPARSE_DEGREE: usize = 8;
    /// The work of the root for each term, the roots that a search is thought to take, and the factor by which its pace
    /// may raise that estimate.
    pub(super) const ROOT_WORK_PER_TERM: Work = Work(1e-5);
    pub(super) const TYPICAL_ROOTS: f64 = 5.0;
    pub(super) const UNCERTAINTY: f64 = 10.0;

    /// The proximal step τ, for edges of mean weight 1, and the over-relaxation of the step of a multiplier.
    pub(super) const STEP: f64 = 6.0;
    pub(super) const RELAXATION: f32 = 1.0;
    /// Sweeps over the cycles between two separations, and between two moves of the proximal centre.
    pub(super) const ROUND: usize = 15;
    pub(super) const INNER_SWEEPS: usize = 1;
    /// The work of a sweep for each edge of a cycle, and that of a separation for each edge of the graph.
    pub(super) const ENTRY_WORK: Work = Work(2e-9);
    pub(super) const SEPARATION_WORK: Work = Work(3e-7);
    /// A node branches when this many more rounds like the last ones would not prune it. The root is more patient.
    pub(super) const HORIZON: f64 = 8.0;
    pub(super) const ROOT_HORIZON: f64 = 1000.0;
    /// The rounds over which the gain is taken, and those after which a node goes back to the queue.
    pub(super) const WINDOW: usize = 3;
    pub(super) const MOST_ROUNDS: usize = 60;

    /// The exponent of the weight of an edge in its score for branching.
    pub(super) const WEIGHT_EXPONENT: f64 = 1.0;
    /// The operations of local search at a node, for each second that its bound takes.
    pub(super) const WALK_EFFORT: f64 = 3e7;
}
