//! Variables and their domains.

use std::borrow::Cow;

use super::Exact;
use unicode_normalization::UnicodeNormalization;

/// The values that a variable may take.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// 0 or 1.
    Binary,
    /// -1 or +1.
    Sign,
    /// The integers from the first number to the second; either may be infinite.
    Integer(f64, f64),
    /// The reals from the first number to the second; either may be infinite.
    Real(f64, f64),
}

impl Domain {
    /// The least and the greatest value.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Binary => (0.0, 1.0),
            Self::Sign => (-1.0, 1.0),
            Self::Integer(lower, upper) | Self::Real(lower, upper) => (lower, upper),
        }
    }

    pub(crate) fn exact_bounds(self) -> (Exact, Exact) {
        (Exact::of_decimal(self.bounds().0), Exact::of_decimal(self.bounds().1))
    }

    pub(crate) fn start_and_width(self) -> (Exact, Exact) {
        let (lower, upper) = self.exact_bounds();
        (lower.clone(), upper - lower)
    }

    /// The exponent that the square of such a variable reduces to.
    pub(crate) fn square(self) -> usize {
        match self {
            Self::Sign => 0,
            Self::Binary => 1,
            Self::Integer(..) | Self::Real(..) => 2,
        }
    }
}

/// A decision variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// The name as the user wrote it, such as `x[2,red]`.
    pub name: String,
    /// The values it may take.
    pub domain: Domain,
}

impl Variable {
    pub(crate) fn new(name: impl Into<String>, domain: Domain) -> Self {
        Self { name: name.into(), domain }
    }
}

/// The form in which names are compared: some systems save `é` as an `e` and an accent.
pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// The same where the letter case does not count.
pub(crate) fn folded(name: &str) -> String {
    composed(name).to_lowercase()
}
