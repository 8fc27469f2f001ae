//! The constants that were chosen by measurement.

pub(super) use crate::relax::{LARGEST_BOUND, TERM_WORK};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Work that a node is thought to take for each term of the model, until the pace is known,
    pub(super) const NODE_WORK_PER_TERM: Work = Work(3e-6);
    /// the nodes that a search is thought to take,
    pub(super) const TYPICAL_NODES: f64 = 100.0;
    /// and the factor by which the pace may change that estimate.
    pub(super) const UNCERTAINTY: f64 = 10.0;
    /// Work after which a search without a time limit ends, if an infinite range leaves it no hope of a proof.
    pub(super) const HOPELESS_WORK: Work = Work(2.0);
    /// What a node counts for that, however small it is.
    pub(super) const LEAST_NODE_WORK: Work = Work(4e-5);

    /// The least violation of a cut over its largest coefficient: as a rule, and once the relative gap is small.
    pub(super) const LEAST_VIOLATION: f64 = 1e-7;
    pub(super) const FINAL_VIOLATION: f64 = 4e-10;
    pub(super) const LAST_DIGITS: f64 = 1e-3;
    /// Separation rounds at the root, at a node with fractional variables, and at one without.
    pub(super) const ROOT_ROUNDS: usize = 200;
    pub(super) const FRACTIONAL_ROUNDS: usize = 3;
    pub(super) const INTEGRAL_ROUNDS: usize = 25;
    /// Rounds in a row that may close less than `LEAST_PROGRESS` of the gap: at the root, and at another node.
    pub(super) const ROOT_STALL_ROUNDS: usize = 8;
    pub(super) const STALL_ROUNDS: usize = 2;
    pub(super) const LEAST_PROGRESS: f64 = 0.005;
    /// At the root, a round that closes less than this share counts twice.
    pub(super) const NO_PROGRESS: f64 = 1e-4;
    /// Slack cuts are purged once the rows exceed this multiple of those after the last purge and so many more.
    pub(super) const PURGE_GROWTH: f64 = 4.0 / 3.0;
    pub(super) const PURGE_ROWS: usize = 50;
    /// Cuts that a round adds.
    pub(super) const CUTS_PER_ROUND: usize = 1000;
    /// Nodes in a row at which a row may be slack before it is dropped: a constraint, a McCormick cut, any other cut.
    pub(super) const CONSTRAINT_AGE: u8 = 30;
    pub(super) const MCCORMICK_AGE: u8 = 6;
    pub(super) const CUT_AGE: u8 = 3;
    /// Work after which a node that still gains by cuts goes back to the queue, beyond half of the work so far.
    pub(super) const CUTTING_WORK: Work = Work(0.02);
    /// The share of the gap that a round must close to be followed by another in any case.
    pub(super) const FAST_PROGRESS: f64 = 0.08;
    /// The share of the gap that noise on the costs may take off a bound.
    pub(super) const BLUR: f64 = 0.02;
    /// Rows for each column from which those of the model are dropped too as soon as they are slack.
    pub(super) const LAZY_ROWS: usize = 3;
    /// Variables of a convex quadratic form up to which it is factored.
    pub(super) const LARGEST_FORM: usize = 300;
    /// Halvings in the search for the share of its diagonal that such a form can spare.
    pub(super) const DIAGONAL_HALVINGS: i32 = 7;
    /// Work that a search for odd cycles may take, for each term of the model.
    pub(super) const CYCLE_WORK_PER_TERM: Work = Work(3e-6);
    /// The work of the linear programs that tell on which side of their tips the cones lie.
    pub(super) const CONE_TEST_WORK: Work = Work(0.2);
    /// The work of looking for a cut of one function.
    pub(super) const ENVELOPE_WORK: Work = Work(4e-7);
    /// Pairs of literals in conflict that are kept, for each term of the model.
    pub(super) const CONFLICTS_PER_TERM: usize = 30;
    /// By how much a clique must exceed 1.
    pub(super) const CLIQUE_VIOLATION: f64 = 0.05;
    /// Rounds of cuts from integrality at the root of a nonlinear model.
    pub(super) const ROUNDINGS: usize = 8;
    /// The rounds after which those begin in any case.
    pub(super) const ROUNDS_BEFORE_ROUNDING: usize = 5;
    /// Coefficients that a row is tried divided by.
    pub(super) const MOST_DIVISORS: usize = 6;
    /// A side is rounded only if it is this far from an integer.
    pub(super) const LEAST_FRACTION: f64 = 0.01;
    /// The ratio of a cut's largest coefficient to its smallest.
    pub(super) const WIDEST_CUT: f64 = 1e6;
    /// Operations of local search on 0/1 variables after a node, for each second that is counted for it.
    pub(super) const WALK_EFFORT: f64 = 5e8;
    /// Pivots after which a node goes back to the queue, and how often it may.
    pub(super) const MOST_PIVOTS: usize = 700;
    pub(super) const MOST_PAUSES: usize = 30;

    /// The share of its magnitude below which a range is not split.
    pub(super) const RESOLUTION: f64 = 1e-6;
    /// The same for a real that discrete variables determine, as a share of its first range.
    pub(super) const DETERMINED_RESOLUTION: f64 = 1e-2;
    /// The magnitude beyond which a half-line is given up.
    pub(super) const FURTHEST_SPLIT: f64 = 1e7;
    /// The share of a range at each end in which it is not split.
    pub(super) const EDGE: f64 = 0.2;
    /// Candidates for strong branching at a node, and the pivots on each side of one.
    pub(super) const STRONG_BRANCHING_CANDIDATES: usize = 12;
    pub(super) const STRONG_BRANCHING_PIVOTS: usize = 30;
    /// Variables of products that are tried out at a node.
    pub(super) const SPATIAL_CANDIDATES: usize = 6;
    /// Nodes of one plunge, without an incumbent and with one.
    pub(super) const FIRST_PLUNGE_NODES: usize = 100;
    pub(super) const PLUNGE_NODES: usize = 8;
    /// Work of one plunge.
    pub(super) const PLUNGE_WORK: Work = Work(0.05);

    /// The share of the work for trials of branchings.
    pub(super) const STRONG_BRANCHING_SHARE: f64 = 0.3;
    /// The share for dives, without an incumbent and with one.
    pub(super) const FIRST_DIVE_SHARE: f64 = 0.4;
    pub(super) const DIVE_SHARE: f64 = 0.08;
    /// The work that one dive may take beyond all work so far, likewise.
    pub(super) const FIRST_DIVE_WORK: Work = Work(0.5);
    pub(super) const DIVE_WORK: Work = Work(0.02);
    /// The share for local search, likewise.
    pub(super) const FIRST_POLISH_SHARE: f64 = 0.25;
    pub(super) const POLISH_SHARE: f64 = 0.08;
    /// That for narrowing ranges by linear programs.
    pub(super) const OBBT_SHARE: f64 = 0.25;
    /// That for looking for rays.
    pub(super) const RAY_SHARE: f64 = 0.05;
    /// That for exact Farkas proofs, and the work of one for each row times each term.
    pub(super) const FARKAS_SHARE: f64 = 0.2;
    pub(super) const FARKAS_WORK: Work = Work(3e-8);
    /// That for searching the optimal face of the root as a subset sum.
    pub(super) const SUBSET_SUM_SHARE: f64 = 0.5;
    /// Work that each of these may take beyond its share.
    pub(super) const ADVANCE_WORK: Work = Work(0.01);
    /// Work of a descent, and of narrowing a node by linear programs.
    pub(super) const DESCENT_WORK: Work = Work(0.1);
    pub(super) const OBBT_WORK: Work = Work(0.2);

    /// That face is searched if it has at most so many rows, and at least so many free variables.
    pub(super) const SUBSET_SUM_ROWS: usize = 8;
    pub(super) const SUBSET_SUM_VARIABLES: usize = 14;
    /// Variables of one list of its sums, the work for each sum, and the points that a search offers.
    pub(super) const LARGEST_HALF: usize = 22;
    pub(super) const SUM_WORK: Work = Work(6e-8);
    pub(super) const MOST_MEETINGS: usize = 20;

    /// Axes along which a ray is sought.
    pub(super) const MOST_AXES: usize = 40;

    /// Pivots for narrowing one end of a range.
    pub(super) const OBBT_PIVOTS: usize = 300;
    /// A dual residual of this share is no rounding error.
    pub(super) const LARGEST_RESIDUAL: f64 = 1e-3;
    /// Rounds of cuts after each step of a dive.
    pub(super) const DIVE_ROUNDS: usize = 4;
    /// The share of the fractional variables that one step of a dive fixes, as far as propagation lets it.
    pub(super) const DIVE_BATCH: f64 = 0.1;

    /// Variables of a ray, or constraints of a refutation, up to which it is solved for exactly.
    pub(super) const LARGEST_EXACT_RAY: usize = 100;

    /// Steps of the longest entry of a direction that a linear program has found.
    pub(super) const FINE_STEPS: f64 = 1e7;

    /// An integer's coefficient that is this many times the others of its row is a big M.
    pub(super) const BIG_M: f64 = 1e5;
    /// The work of probing for each term, and at most.
    pub(super) const PROBING_WORK_PER_TERM: Work = Work(2e-6);
    pub(super) const MOST_PROBING_WORK: Work = Work(0.3);
    /// The implied bounds that are kept, for each term.
    pub(super) const IMPLICATIONS_PER_TERM: usize = 5;
    /// The variable bounds that are kept for one column.
    pub(super) const MOST_VARIABLE_BOUNDS: usize = 6;
    /// The rows of one aggregation, and the tableau rows of one round.
    pub(super) const MOST_AGGREGATED: usize = 7;
    pub(super) const GOMORY_ROWS: usize = 100;
    /// The integers that a rounding tries from their other ends.
    pub(super) const MOST_COMPLEMENTS: usize = 10;
    /// The work of one call of a separator of integer cuts, for each term.
    pub(super) const SEPARATION_WORK_PER_TERM: Work = Work(1.5e-6);
    /// The terms of such a cut: in any case, and as a share of the columns.
    pub(super) const CUT_TERMS: f64 = 50.0;
    pub(super) const CUT_DENSITY: f64 = 0.15;
    /// The least distance of the point from such a cut, and the greatest cosine between two of one round.
    pub(super) const LEAST_EFFICACY: f64 = 1e-4;
    pub(super) const MOST_PARALLELISM: f64 = 0.8;
    /// The most such cuts of one round, and their terms for each column.
    pub(super) const INTEGER_CUTS_PER_ROUND: usize = 300;
    pub(super) const CUT_TERMS_PER_COLUMN: usize = 3;
    /// The cuts of the pool, and the rounds after which one that was not violated leaves it.
    pub(super) const POOL_SIZE: usize = 3000;
    pub(super) const POOL_AGE: usize = 30;
    /// At the root of a linear model, a round stalls if it adds less than this share of what all before it have.
    pub(super) const LINEAR_PROGRESS: f64 = 0.003;
    pub(super) const LINEAR_STALL_ROUNDS: usize = 4;
    /// The share of the work for cuts from integrality in the tree, and the rounds of a node.
    pub(super) const TREE_CUT_SHARE: f64 = 0.12;
    pub(super) const TREE_CUT_ROUNDS: usize = 3;
    /// After so many nodes that share is halved, since a large tree gains more from fast nodes.
    pub(super) const TREE_CUT_NODES: f64 = 500.0;
    /// The share of a static program's rows that may be slack cuts.
    pub(super) const SLACK_CUT_SHARE: f64 = 0.15;
    /// The share for conflict analysis.
    pub(super) const CONFLICT_SHARE: f64 = 0.1;
    /// The dual proofs that are kept, their terms beyond a tenth of the columns, and the nodes for which one may be idle.
    pub(super) const MOST_PROOFS: usize = 100;
    pub(super) const PROOF_TERMS: usize = 20;
    pub(super) const PROOF_AGE: usize = 100;
    /// The share for repairing bounds that close no node, and the exact operations of one repair for each term.
    pub(super) const REPAIR_SHARE: f64 = 0.2;
    pub(super) const REPAIR_OPERATIONS: f64 = 30.0;
    /// The search restarts once the root's reduced costs fix this share of the free integers,
    pub(super) const RESTART_FIXINGS: f64 = 0.15;
    /// unless this share of its tree is closed.
    pub(super) const RESTART_CLOSED: f64 = 0.6;
    /// A tree is large if after so much work and so many nodes less than this share is closed.
    pub(super) const LARGE_TREE_WORK: Work = Work(0.3);
    pub(super) const LARGE_TREE_NODES: f64 = 2000.0;
    pub(super) const LARGE_TREE_CLOSED: f64 = 0.3;
    /// The work before the first look at these.
    pub(super) const FIRST_RESTART_WORK: Work = Work(0.005);
    /// Nodes of one plunge in a linear model.
    pub(super) const LINEAR_PLUNGE_NODES: usize = 60;
}
