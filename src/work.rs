//! Deterministic work: a count of operations that stands in for time, so that a run on one thread repeats exactly.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// Operations, each weighted by the seconds that it takes on a reference machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Work(pub f64);

impl Work {
    pub const ZERO: Self = Self(0.0);
    pub const INFINITY: Self = Self(f64::INFINITY);

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    pub fn is_finite(self) -> bool {
        self.0.is_finite()
    }
}

macro_rules! operators {
    ($($trait:ident::$method:ident($a:ident: $left:ty, $b:ident: $right:ty) -> $output:ty = $value:expr;)*) => {$(
        impl $trait<$right> for $left {
            type Output = $output;

            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $value
            }
        }
    )*};
}

operators! {
    Add::add(a: Work, b: Work) -> Work = Work(a.0 + b.0);
    Sub::sub(a: Work, b: Work) -> Work = Work(a.0 - b.0);
    Mul::mul(a: Work, b: f64) -> Work = Work(a.0 * b);
    Mul::mul(a: f64, b: Work) -> Work = Work(a * b.0);
    Div::div(a: Work, b: f64) -> Work = Work(a.0 / b);
    Div::div(a: Work, b: Work) -> f64 = a.0 / b.0;
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::ZERO, Add::add)
    }
}
