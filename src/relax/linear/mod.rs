//! Linear programs: a dual simplex method, and bounds that hold whatever it did.

mod blame;
mod certificate;
mod factors;
mod matrix;
mod ratio;
mod simplex;

pub(crate) use self::blame::blamed;
pub(crate) use self::certificate::DualBound;
pub(crate) use self::matrix::LinearRow;
pub(crate) use self::simplex::{Ending, Place, Simplex};
