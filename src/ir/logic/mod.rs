//! What a model may state beyond polynomials: conditions, `abs`, `max`, `if`, quotients, roots and functions.
//!
//! Each is a [`Construct`] on polynomials, and has a variable that stands for its value. A condition is a polynomial
//! whose values are 0 and 1.

mod bounds;
mod compose;
mod construct;
mod domains;
mod draft;
mod finish;
mod function;
mod locks;

pub(crate) use self::bounds::Bounds;
pub(crate) use self::compose::{constant, difference, not, variable};
pub(crate) use self::construct::{Construct, Formula, Kind, value_of};
pub(crate) use self::draft::Draft;
pub(crate) use self::function::Function;
pub(crate) use self::locks::{FALLING, Locks, RISING};
