//! The three kinds of number in polynomials: as stated, exact for the passes, and doubles for the engines.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::{Exact, Stated};

pub(crate) trait Coefficient:
    Clone
    + Debug
    + Default
    + PartialEq
    + From<i32>
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const INFINITY: Self;

    fn is_zero(&self) -> bool;

    fn nearest_double(&self) -> f64;
}

impl Coefficient for f64 {
    const INFINITY: Self = Self::INFINITY;

    #[inline]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    #[inline]
    fn nearest_double(&self) -> f64 {
        *self
    }
}

impl Coefficient for Exact {
    const INFINITY: Self = Self::INFINITY;

    #[inline]
    fn is_zero(&self) -> bool {
        self.is_zero()
    }

    #[inline]
    fn nearest_double(&self) -> f64 {
        self.to_f64()
    }
}

impl Coefficient for Stated {
    const INFINITY: Self = Self::INFINITY;

    /// A term that only its double keeps alive still counts for the fingerprint.
    #[inline]
    fn is_zero(&self) -> bool {
        self.value().is_zero() && self.double() == 0.0
    }

    #[inline]
    fn nearest_double(&self) -> f64 {
        self.value().to_f64()
    }
}
