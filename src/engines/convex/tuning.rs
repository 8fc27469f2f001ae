//! The constants that were chosen by measurement.

use crate::tuning::tuning;

tuning! {
    /// The share of the time that is left after which the convexification stops, since the tree needs time too.
    pub(super) const REFORMULATION_SHARE: f64 = 0.5;
    /// The operations of local search after each relaxation, for each variable of it.
    pub(super) const TABU_EFFORT: f64 = 300.0;
}
