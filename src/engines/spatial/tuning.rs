//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Work of a node with its convex programs, for each term of the model.
    pub(super) const NODE_WORK_PER_TERM: Work = Work(1e-5);
    /// Nodes that a search is thought to take until its pace is known. A sparse model takes as many for each constraint,
    pub(super) const TYPICAL_NODES: f64 = 90.0;
    /// and the factor by which that pace may raise the estimate.
    pub(super) const UNCERTAINTY: f64 = 10.0;
    /// The share of the work below that the quick bounds take in fact. The rest makes them give way sooner.
    pub(super) const QUICK_SHARE: f64 = 0.4;

    /// A range narrower than this share of its magnitude is not split.
    pub(super) const RESOLUTION: f64 = 1e-11;
    /// A discrete variable this close to an integer has that value.
    pub(super) const INTEGRALITY: f64 = 1e-6;
    /// An error below this share of the gap hides nothing.
    pub(super) const NEGLIGIBLE_IN_GAP: f64 = 0.01;
    /// A range whose far end is this many times its near end is split at their geometric mean.
    pub(super) const LOOSE: f64 = 1e6;

    /// Beyond this many variables in products, the eigenvalue would take too long.
    pub(super) const LARGEST_CONVEXIFIED: usize = 1000;
    /// Work for an operation on a term.
    pub(super) const OPERATION_WORK: Work = Work(4e-9);
    /// Work for setting up a convex program.
    pub(super) const CONVEX_PROGRAM_WORK: Work = Work(1e-4);
    /// Work more for each of its terms.
    pub(super) const CONVEX_TERM_WORK: Work = Work(4e-6);
    /// A linearization is left to `linear` if it takes this share of a semidefinite bound, or so much work.
    pub(super) const PROGRAM_SHARE: f64 = 0.1;
    pub(super) const MOST_PROGRAM_WORK: Work = Work(0.002);
    /// The share of the work of semidefinite bounds for descents from their points.
    pub(super) const POLISH_SHARE: f64 = 0.15;
    /// A term that is this many times the others of a constraint is a big M.
    pub(super) const BIG_M: f64 = 1e3;

    /// An error below this share of a constraint's tolerance, or of the step between its values, hides nothing.
    pub(super) const NEGLIGIBLE_IN_ROW: f64 = 1e-4;

    /// The order beyond which a matrix would take seconds for every node.
    pub(super) const LARGEST_ORDER: usize = 700;
    /// An equation is a simplex if its variables can fill at most this share of their ranges, on average.
    pub(super) const SIMPLEX_FILL: f64 = 0.15;
    /// The variables on simplices up to which each pair gets a row.
    pub(super) const LARGEST_SIMPLICES: usize = 500;
    /// A matrix is iterated while this multiple of its duality gap would prune the node: as a rule, and on a simplex.
    pub(super) const PATIENCE: f64 = 0.0;
    pub(super) const SIMPLEX_PATIENCE: f64 = 1.5;
    /// Iterations that a node is thought to take.
    pub(super) const TYPICAL_ITERATIONS: f64 = 150.0;
    /// A cell that has lost this share of its ranges, on average, is bounded again before it is split.
    pub(super) const DECISIVE_SHARE: f64 = 0.15;
    /// A constraint is left out once the cell is so small that rounding is this share of it.
    pub(super) const NOISE: f64 = 1e-8;

    /// Terms beyond which an expansion is refused.
    pub(super) const MOST_TERMS: usize = 2_000_000;
    /// An error below this share of the terms is no reason to expand again.
    pub(super) const HARMLESS: f64 = 1e-9;

    /// Work that a descent may take in the box of another engine.
    pub(super) const LEAF_DESCENT_WORK: Work = Work(0.1);
    /// Work that a descent may take in a turn that is shorter.
    pub(super) const LEAST_DESCENT_WORK: Work = Work(0.02);

    /// The work of the first matrix of a model with constraints: for each cubed variable, and at most.
    pub(super) const MATRIX_WORK: Work = Work(4e-9);
    pub(super) const MOST_MATRIX_WORK: Work = Work(2.0);
}

/// The points from -1 to 1 at whose tangents a square is bounded from below.
pub(super) const TANGENTS: [f64; 6] = [-1.0, -0.6, -0.25, 0.25, 0.6, 1.0];
