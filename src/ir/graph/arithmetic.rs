//! Sums and powers of polynomials.

use crate::ir::{Exact, Formula, Stated, Var, constant};

/// Below this weight, squaring integer coefficients is exact in doubles.
const EXACT_SQUARES: f64 = 9e7;

/// The order in which sums and powers are multiplied out. Exact values do not depend on it. The doubles of which stored
/// fingerprints are made do, so each way to state a model keeps its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Convention {
    /// Sums from left to right, and powers by repeated squaring.
    #[default]
    Language,
    /// The same, but the shorter of two polynomials is added to the longer.
    Builder,
    /// Sums by rising length, and powers from left to right. x² = x is applied only to the finished polynomial.
    File,
}

impl Convention {
    pub fn sum(self, mut addends: Vec<Formula>) -> Result<Formula, String> {
        if self == Self::File {
            addends.sort_by_key(Formula::len);
            let longest = usize::from(!addends.is_empty());
            addends.rotate_right(longest);
        }
        let mut addends = addends.into_iter();
        let first = addends.next().unwrap_or_default();
        addends.try_fold(first, |sum, addend| self.add(sum, addend))
    }

    pub fn add(self, mut sum: Formula, mut addend: Formula) -> Result<Formula, String> {
        if self == Self::Builder && sum.len() < addend.len() {
            std::mem::swap(&mut sum, &mut addend);
        }
        sum.absorb(addend).map(|()| sum)
    }

    /// `square` gives the exponent to which v·v reduces.
    pub fn power(
        self,
        base: &Formula,
        exponent: u64,
        square: impl Fn(Var) -> usize + Copy,
    ) -> Result<Formula, String> {
        match exponent {
            0 => Ok(constant(1)),
            1 => Ok(base.clone()),
            _ if self == Self::File => {
                (1..exponent).try_fold(base.clone(), |power, _| power.times(base, square))
            }
            _ if exponent % 2 == 1 => self.power(base, exponent - 1, square)?.times(base, square),
            _ => {
                let owned = (exponent > 2).then(|| self.power(base, exponent / 2, square)).transpose()?;
                let half = owned.as_ref().unwrap_or(base);
                if self == Self::Builder || has_exact_square(half) {
                    half.squared(square)
                } else {
                    half.times(half, square)
                }
            }
        }
    }
}

fn has_exact_square(formula: &Formula) -> bool {
    formula.coefficients().all(|c| c.small().is_some())
        && formula.weight() + formula.constant().double().abs() < EXACT_SQUARES
}

/// An exponent ±(n + 0) or ±(n + 1/2), for which a power is a product, a square root and a quotient.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HalfInteger {
    pub whole: u64,
    pub has_half: bool,
    pub is_negative: bool,
}

impl HalfInteger {
    pub fn of(exponent: &Stated) -> Option<Self> {
        let halves = (exponent.decisive() * Exact::whole(2)).to_i128()?;
        Some(Self {
            whole: u64::try_from(halves.unsigned_abs() / 2).ok()?,
            has_half: halves % 2 != 0,
            is_negative: halves < 0,
        })
    }
}
