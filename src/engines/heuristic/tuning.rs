//! The constants that were chosen by measurement.

/// The effort on each thread after which a run without a time limit ends,
pub(super) const DEFAULT_SECONDS: f64 = 4.0;
/// and that for each pair of a variable and a term, which is sooner on small models.
pub(super) const DEFAULT_SECONDS_PER_SIZE: f64 = 1e-4;
/// The seconds of setting up a subproblem, for each term of the whole and for each of its own.
pub(super) const SETUP_SECONDS: (f64, f64) = (3e-7, 4e-6);
/// The gap of a subproblem, as a multiple of the usual one.
pub(super) const GAP_FACTOR: f64 = 100.0;
