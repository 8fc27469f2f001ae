//! Linear programs: a dual simplex method, and bounds that hold whatever it did.

mod activity;
mod farkas;
mod linearization;
mod lu;
mod matrix;
mod ratio;
mod safe_bound;
mod simplex;

pub(crate) use self::activity::{LARGEST_BOUND, TERM_WORK};
pub(crate) use self::farkas::farkas_rows;
pub(crate) use self::linearization::{Column, Linearization, is_fractional};
pub(crate) use self::matrix::LinearRow;
pub(crate) use self::safe_bound::DualBound;
pub(crate) use self::simplex::{BasisStatus, LpStatus, Simplex};

#[cfg(test)]
mod tests;
