//! Mixed-integer rounding, MIR (Nemhauser and Wolsey, 1990). If Σ a t ≤ b for t ≥ 0, and f is the fraction of b, the sum is
//! at most ⌊b⌋ once each integer has the coefficient ⌊a⌋ + max(0, a - ⌊a⌋ - f) / (1 - f), and each real min(0, a) / (1 - f).
//!
//! The complemented form (Marchand and Wolsey, 2001) first chooses a divisor of the row, and the end of each integer.

use super::knapsack::{Item, Knapsack};
use crate::engines::linear::tuning::*;
use crate::work::Work;

impl Knapsack<'_> {
    /// The most efficacious rounding, unless the point meets that.
    pub fn best_rounding(mut self, work: &mut Work) -> Option<Self> {
        let mut divisors = vec![1.0];
        for weight in self.items.iter().filter(|item| item.is_inside()).map(|item| item.weight.abs()) {
            if divisors.len() <= *MOST_DIVISORS
                && divisors.iter().all(|known| (known - weight).abs() > 1e-6 * weight)
            {
                divisors.push(weight);
            }
        }
        divisors.push(
            1.0 + self
                .items
                .iter()
                .filter(|item| item.is_integer)
                .fold(0.0, |most: f64, item| most.max(item.weight.abs())),
        );
        let mut efficacy = |knapsack: &Self, divisor: f64| {
            *work += TERM_WORK * knapsack.items.len() as f64;
            knapsack.rounded_efficacy(divisor)
        };
        let deepest = |a: (f64, f64), b: (f64, f64)| if b.0 > a.0 + 1e-9 { b } else { a };
        let best = divisors
            .into_iter()
            .map(|divisor| (efficacy(&self, divisor), divisor))
            .reduce(deepest)
            .filter(|best| best.0 > -0.1)?;
        let (mut depth, divisor) = [2.0, 4.0, 8.0]
            .map(|parts| (efficacy(&self, best.1 / parts), best.1 / parts))
            .into_iter()
            .fold(best, deepest);
        let inside = Vec::from_iter(
            (0..self.items.len()).filter(|&at| self.items[at].is_inside() && self.items[at].has_two_ends()),
        );
        for at in inside.into_iter().take(*MOST_COMPLEMENTS) {
            let before = (self.items[at], self.side);
            self.complement(at);
            match efficacy(&self, divisor) {
                deeper if deeper > depth + 1e-9 => depth = deeper,
                _ => (self.items[at], self.side) = before,
            }
        }
        self.rounded(divisor).filter(|_| depth > *LEAST_EFFICACY)
    }

    /// The side after division, if it is worth rounding: its floor, and its fraction.
    fn divided_side(&self, divisor: f64) -> Option<(f64, f64)> {
        let side = (self.side / divisor).next_up();
        let fraction = side - floor(side);
        (side.abs() < 1e9 && (*LEAST_FRACTION..1.0 - *LEAST_FRACTION).contains(&fraction))
            .then(|| (floor(side), fraction))
    }

    pub fn rounded_efficacy(&self, divisor: f64) -> f64 {
        let Some((side, fraction)) = self.divided_side(divisor) else { return f64::NEG_INFINITY };
        let (mut excess, mut squares) = (-side, 1e-18);
        for item in &self.items {
            let weight = rounded_weight(item, item.weight / divisor, fraction);
            // An item at its end that gets a positive weight only makes the cut stronger.
            (excess, squares) = (
                excess + weight * item.value,
                squares + if weight > 0.0 && item.value < 1e-9 { 0.0 } else { weight * weight },
            );
        }
        excess / squares.sqrt()
    }

    pub fn rounded(mut self, divisor: f64) -> Option<Self> {
        let fraction;
        (self.side, fraction) = self.divided_side(divisor)?;
        for item in &mut self.items {
            let weight = rounded_weight(item, (item.weight / divisor).next_down(), fraction);
            item.weight = if weight == 0.0 {
                0.0
            } else {
                weight - 1e-13 * (weight.abs() + f64::from(item.is_integer))
            };
        }
        Some(self)
    }
}

fn rounded_weight(item: &Item, weight: f64, fraction: f64) -> f64 {
    match item.is_integer && weight.abs() < 1e15 {
        true => floor(weight) + (weight - floor(weight) - fraction).max(0.0) / (1.0 - fraction),
        false => weight.min(0.0) / (1.0 - fraction),
    }
}

/// For numbers below 2^63. Without SSE 4.1, that of the standard library is a call.
fn floor(value: f64) -> f64 {
    let whole = value as i64 as f64;
    whole - f64::from(whole > value)
}
