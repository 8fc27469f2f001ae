//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The factor by which the estimate of a search may well be too high.
    pub(super) const UNCERTAINTY: f64 = 10.0;
    /// Roots that a search with cuts is thought to take until the first is done, since that often closes the model.
    pub(super) const TELLING_ROOTS: f64 = 3.0;
    /// A node is eliminated if that takes at most this many times as long as bounding it.
    pub(super) const ELIMINATION_RATIO: f64 = 1.5;
    /// If the bound decides this share of a node's variables, a smaller node takes over.
    pub(super) const DECISIVE_SHARE: f64 = 0.15;
    /// The operations of local search at a node, for each second that its bound takes.
    pub(super) const WALK_EFFORT: f64 = 3e7;

    /// Beyond this many cuts for each row of the matrix, they would cost more than the eigendecomposition.
    pub(super) const KEPT_CUTS_PER_ROW: usize = 25;
    /// Every so many rounds, the node looks for variables that its bound decides.
    pub(super) const PROBING_ROUNDS: usize = 8;
    /// Rounds that the root gets, since it has no warm start, and its bound is what a time limit reports.
    pub(super) const LEAST_ROOT_ROUNDS: usize = 12;
    /// The work of a node before it may pause for the end of a turn.
    pub(super) const LEAST_PAUSED_WORK: Work = Work(0.1);
    /// Where there are cuts, the row of the constant weighs at least this much, which measured best.
    pub(super) const CONSTANT_WEIGHT: f64 = 2.0;
    /// A row that is a product of reals weighs this much less for each further factor.
    pub(super) const WEIGHT_PER_FACTOR: f64 = 0.55;
    /// Work of an iteration for each term of a constraint or cut.
    pub(super) const ROW_TERM_WORK: Work = Work(1e-8);
    /// Iterations that setting those up is worth.
    pub(super) const SETUP_ITERATIONS: usize = 20;
    /// The `Pace` of a matrix without cuts.
    pub(super) const ROUND: usize = 4;
    pub(super) const HORIZON: f64 = 2.5;
    pub(super) const MOST_ROUNDS: usize = 50;
    /// That of one with cuts. Those are found from the moments, which a higher ρ makes converge sooner.
    pub(super) const CUT_ROUND: usize = 8;
    pub(super) const CUT_HORIZON: f64 = 12.0;
    pub(super) const MOST_CUT_ROUNDS: usize = 150;
    pub(super) const CUT_BALANCE: f64 = 0.15;
    pub(super) const FIRST_CUT_BALANCE: f64 = 0.2;

    /// About how many iterations a node takes, without cuts and with them.
    pub(super) const TYPICAL_ITERATIONS: f64 = 20.0;
    pub(super) const TYPICAL_CUT_ITERATIONS: f64 = 150.0;
    /// A tree is wide if it costs this many roots.
    pub(super) const WIDE_TREE: f64 = 100.0;
    /// The most pairs of variables, for each row of the matrix, whose product is stated to be zero.
    pub(super) const CONFLICTS_PER_ROW: usize = 40;

    /// Below this order, splitting the matrix saves less than it costs.
    pub(super) const LEAST_SPLIT_ORDER: usize = 350;
    /// Sign symmetries up to which a matrix is split. Each adds a row for each variable.
    pub(super) const MOST_SPLIT_PIVOTS: usize = 3;
    /// All halves of all monomials give a much better bound. They are taken if they are at most this many times the
    /// rows of a small cover, which they are in dense models.
    pub(super) const WORTHWHILE_GROWTH: f64 = 1.8;
    /// A matrix of this order is cheap enough to take all halves in any case.
    pub(super) const CHEAP_ORDER: usize = 250;
    /// Monomials above this degree have too many halves to try them all.
    pub(super) const LONGEST_SEARCHED: usize = 8;

    /// The least violation of a cut, in moments from -1 to 1: among signs, among reals, and among products of reals.
    pub(super) const SIGN_VIOLATION: f32 = 0.01;
    pub(super) const REAL_VIOLATION: f32 = 2e-4;
    pub(super) const PRODUCT_VIOLATION: f32 = 2e-3;
    /// Longer sums are worth their cost only once no triangle is broken by more than this.
    pub(super) const NEARLY_HELD: f32 = 0.3;
    /// The most cuts of one kind that a round adds, for each row of the matrix.
    pub(super) const CUTS_PER_ROW: usize = 4;

    /// By how much a long sum must be broken to be worth a row, in moments from -1 to 1.
    pub(super) const LEAST_SUM_VIOLATION: f32 = 0.04;
}
