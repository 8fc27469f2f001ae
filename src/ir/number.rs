//! Care with floating-point numbers: summing, printing, and finding a common step.

use std::fmt;

/// Every integer up to this magnitude is an `f64`.
const EXACT_INTEGERS: f64 = (1_u64 << 53) as f64;

/// A sum that carries its rounding errors along (Neumaier), so that large terms may cancel.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CompensatedSum {
    sum: f64,
    lost: f64,
}

impl CompensatedSum {
    pub fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut total = Self::default();
        terms.into_iter().for_each(|term| total.add(term));
        total.value()
    }

    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        self.lost += if self.sum.abs() >= term.abs() { self.sum - sum + term } else { term - sum + self.sum };
        self.sum = sum;
    }

    pub fn value(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }
}

/// Prints the shortest text that reads back as the same number, with an exponent only at extreme sizes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 => f.write_str("0"),
            1e-5..1e16 => write!(f, "{}", self.0),
            _ => write!(f, "{:e}", self.0),
        }
    }
}

/// The largest step of which all `values` are multiples, if they are short binary or decimal fractions.
///
/// A decimal fraction is a multiple only up to rounding: all deviations together stay within the last bits of the sum.
pub(crate) fn common_step(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let scales = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 65536.0];
    let total: f64 = values.clone().map(f64::abs).sum();
    let divisor_at = |scale: f64| {
        let (mut divisor, mut slack) = (0, (32.0 * f64::EPSILON * total * scale).min(1e-6));
        for scaled in values.clone().map(|value| (value * scale).abs()) {
            slack -= (scaled - scaled.round()).abs();
            if slack < 0.0 || scaled >= EXACT_INTEGERS {
                return None;
            }
            divisor = gcd(divisor, scaled.round() as u64);
        }
        Some(divisor.max(1) as f64 / scale)
    };
    scales.into_iter().find_map(divisor_at)
}

fn gcd(a: u64, b: u64) -> u64 {
    if a == 0 { b } else { gcd(b % a, a) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_of_integers_and_short_fractions() {
        let step = |values: &[f64]| common_step(values.iter().copied());
        assert_eq!(step(&[8.0, -12.0]), Some(4.0));
        assert_eq!(step(&[0.25, 1.5]), Some(0.25));
        assert_eq!(step(&[0.07, -0.21]), Some(0.07));
        assert_eq!(step(&[1.0 / 3.0, 1.0]), None);
        assert_eq!(step(&[1e17, 1.0]), None);
        assert_eq!(step(&[1e-12, 1.0]), None);
    }

    #[test]
    fn small_terms_survive_cancellation() {
        assert_eq!(CompensatedSum::of([1e18, 1.0, -1e18]), 1.0);
    }
}
