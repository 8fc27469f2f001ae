//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Variables and constraints together, up to which the engine can be asked for, and up to which it competes.
    pub(super) const LARGEST_ORDER: usize = 3000;
    pub(super) const LARGEST_CHOSEN_ORDER: usize = 800;
    /// An eigenvalue of the Hessian that is negative by this share of the diagonal may come from rounded data.
    pub(super) const NEARLY_CONVEX: f64 = 1e-7;
    /// Integers are allowed more, since branching takes that loss away.
    pub(super) const NEARLY_CONVEX_INTEGERS: f64 = 1e-4;

    /// The work of the root, for each variable times each entry of the tableau,
    pub(super) const ROOT_WORK: Work = Work(3e-10);
    /// the roots that a search is thought to take,
    pub(super) const TYPICAL_ROOTS: f64 = 10.0;
    /// and the factor by which its pace may raise that estimate.
    pub(super) const UNCERTAINTY: f64 = 10.0;

    /// The work of a depth-first search, after which the best open node is taken up.
    pub(super) const PLUNGE_WORK: Work = Work(2e-3);
    /// The work of a node beside its pivots and its bound, for each variable; and that of checking a point, for each term.
    pub(super) const NODE_WORK: Work = Work(3e-8);
    pub(super) const CHECK_WORK: Work = Work(1e-6);
    /// The work of a descent from a solution.
    pub(super) const DESCENT_WORK: Work = Work(0.1);
    /// The exponent of the pseudocosts in the score of a branching. The curvature has the rest.
    pub(super) const PSEUDOCOST_WEIGHT: f64 = 0.3;

    /// The factor by which the square root of the price of a switch may differ from its first guess, and the halvings
    /// of that span.
    pub(super) const PRICE_SPAN: f64 = 10.0;
    pub(super) const PRICE_ROUNDS: usize = 5;
    /// Each switch that is fixed on leaves fewer for the rest, so the price in the tree is higher than at the root.
    pub(super) const PRICE_FACTOR: f64 = 1.3;
}
