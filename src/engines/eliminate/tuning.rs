//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// Cases that an elimination is cut into, for checkpoints.
    pub(super) const CASES: f64 = 40.0;
    /// The least and the most work of such a case.
    pub(super) const LEAST_CASE_WORK: Work = Work(0.25);
    pub(super) const MOST_CASE_WORK: Work = Work(30.0);
    /// The factor by which the work to beat must have grown for a better plan to be sought.
    pub(super) const REPLANNING: f64 = 4.0;
    /// The factor by which a better plan may be faster.
    pub(super) const BEST_GAIN: f64 = 100.0;
    /// The share of the time that is left after which the pace shows whether an elimination will finish.
    pub(super) const TRIAL_SHARE: f64 = 0.05;
    /// The share of that time by which it may lag at first.
    pub(super) const WARM_UP_SHARE: f64 = 0.3;

    /// A case is split into at most 2 to this many at once, which keeps a checkpoint short.
    pub(super) const MOST_HALVINGS: f64 = 6.0;

    /// The conditions are shared out in at most this many tasks, each of which offers its best point.
    pub(super) const MOST_TASKS: u64 = 1 << 10;
    /// A task should take at least this many seconds, since offering a point takes an evaluation.
    pub(super) const LEAST_TASK_WORK: Work = Work(0.02);
    /// Rounding may use this share of the gap, which leaves room for a better solution to narrow it.
    pub(super) const SHARE_OF_ALLOWANCE: f64 = 0.01;

    /// Variables up to which a constraint is tabulated. A longer one is squared, with slack bits.
    pub(super) const ALWAYS_TABULATED: usize = 6;
    /// Variables up to which one is tabulated if squaring does not suit it.
    pub(super) const MOST_TABULATED: usize = 14;
    /// Values of a slack beyond which squaring does not suit a constraint.
    pub(super) const MOST_SLACK: f64 = 256.0;
    /// Products of two terms that squaring may take in any case, and the work of each beyond those.
    pub(super) const FREE_PRODUCTS: f64 = 1e4;
    pub(super) const PRODUCT_WORK: Work = Work(2e-5);

    /// Work on one core for each vector of a table. Only the ratios between engines matter.
    pub(super) const VECTOR_WORK: Work = Work(6e-9);
    /// Work more for each table that a bucket reads beyond the first.
    pub(super) const INPUT_WORK: Work = Work(1.2e-8);
    /// The factor by which lanes of 128 bits are slower.
    pub(super) const WIDE_LANE_SLOWDOWN: f64 = 5.0;
    /// Work for each filling of a table.
    pub(super) const BUCKET_WORK: Work = Work(1.5e-7);
    /// Work for each byte of memory that is touched for the first time.
    pub(super) const FRESH_BYTE_WORK: Work = Work(3e-10);
    /// Bytes of a table that fit the inner and the outer cache, and the factors by which a vector is slower beyond each.
    pub(super) const INNER_CACHE: f64 = 3e5;
    pub(super) const OUTER_CACHE: f64 = 4e6;
    pub(super) const INNER_SLOWDOWN: f64 = 1.2;
    pub(super) const OUTER_SLOWDOWN: f64 = 1.7;
    /// Bytes from which a table is worth sharing out among the threads.
    pub(super) const SHARED_TABLE_BYTES: usize = 1 << 20;
    /// Looking for a better order may take this share of the time that the best one so far needs.
    pub(super) const SEARCH_SHARE: f64 = 0.05;
    /// An order that suits the lanes is taken unless its estimate is this many times as long.
    pub(super) const SORTING_TOLERANCE: f64 = 1.2;
    /// Orders of the variables that are tried.
    pub(super) const MOST_ORDERS: u64 = 200;

    /// Work beyond which the elimination of a node that rounding keeps open is left to its descendants.
    pub(super) const MOST_SETTLING_WORK: Work = Work(0.02);

    /// A list of solutions conditions on up to so many variables if that takes no more than so much work.
    pub(super) const MOST_CUTSET_VARIABLES: usize = 8;
    pub(super) const CUTSET_WORK: Work = Work(4e-3);
    /// The most cases that it keeps.
    pub(super) const MOST_CUTSET_CASES: usize = 200_000;
}
