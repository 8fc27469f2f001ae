//! The constants that were chosen by measurement.

/// Operations on each thread after which a run without a time limit ends: a few seconds.
pub(super) const DEFAULT_EFFORT: f64 = 4e9;
/// Sweeps over all variables after which it ends, which is sooner on small models.
pub(super) const DEFAULT_SWEEPS: f64 = 2e4;
/// Local searches on each thread after which it ends, for a model with ranges.
pub(super) const DEFAULT_STARTS: usize = 200;
/// Sweeps in the first round and in the longest.
pub(super) const ROUND_SWEEPS: (f64, f64) = (10.0, 1e3);
/// Operations in the first round, at most.
pub(super) const FIRST_ROUND_EFFORT: f64 = 1e8;
