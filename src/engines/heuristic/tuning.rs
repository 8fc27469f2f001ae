//! The constants that were chosen by measurement.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The work on each thread after which a run without a time limit ends,
    pub(super) const DEFAULT_WORK: Work = Work(4.0);
    /// and that for each pair of a variable and a term, which is sooner on small models.
    pub(super) const DEFAULT_WORK_PER_SIZE: Work = Work(1e-4);
    /// The work of setting up a subproblem, for each term of the whole and for each of its own.
    pub(super) const RESTRICTION_WORK: Work = Work(3e-7);
    pub(super) const SETUP_WORK: Work = Work(4e-6);
    /// The gap of a subproblem, as a multiple of the usual one.
    pub(super) const GAP_FACTOR: f64 = 100.0;
}
