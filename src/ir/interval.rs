//! Intervals, rounded outwards so that they never lose a value.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Coefficient, Monomial, Polynomial};

/// Either end may be infinite. It is empty if the ends are the wrong way round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The numbers whose nearest double this may be.
    pub fn rounded_to(value: f64) -> Self {
        Self::widened(value, value)
    }

    /// The same for a variable's bound, where a small integer stands for itself.
    pub fn around(value: f64) -> Self {
        let is_itself = !value.is_finite() || value.abs() < 1e6 && value == value as i32 as f64;
        if is_itself { Self::point(value) } else { Self::widened(value, value) }
    }

    /// Zero stays, so that a sign is never lost.
    fn widened(lower: f64, upper: f64) -> Self {
        Self::new(
            if lower == 0.0 { 0.0 } else { lower.next_down() },
            if upper == 0.0 { 0.0 } else { upper.next_up() },
        )
    }

    pub fn is_empty(self) -> bool {
        self.lower > self.upper
    }

    pub fn is_finite(self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    pub fn magnitude(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    /// The point that is the lower end for -1 and the upper end for 1.
    pub fn at(self, coordinate: f64) -> f64 {
        self.nearest(self.lower * (1.0 - coordinate) / 2.0 + self.upper * (1.0 + coordinate) / 2.0)
    }

    /// With each infinite end replaced by one that lies `reach` beyond the value nearest to zero, or more far from zero.
    pub fn finite_part(self, reach: f64) -> Self {
        let (near, reach) = (self.nearest(0.0), reach + self.nearest(0.0).abs());
        Self::new(
            if self.lower.is_finite() { self.lower } else { near - reach },
            if self.upper.is_finite() { self.upper } else { near + reach },
        )
    }

    /// The integers up to `value` and those above it. Each half keeps one, if the ends are distinct integers.
    pub fn integer_halves(self, value: f64) -> [Self; 2] {
        debug_assert!(!self.is_empty(), "an empty range has no halves");
        let last = value.floor().min(self.upper - 1.0).max(self.lower);
        // Where the next integer is no double, the halves share an end.
        let next = if (last + 1.0) - last == 1.0 { last + 1.0 } else { last };
        [Self::new(self.lower, last), Self::new(next, self.upper)]
    }

    pub fn halves(self) -> [Self; 2] {
        [Self::new(self.lower, self.at(0.0)), Self::new(self.at(0.0), self.upper)]
    }

    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }

    pub fn meet(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }

    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(self.lower.min(other.lower), self.upper.max(other.upper)),
        }
    }

    pub fn power(self, exponent: usize) -> Self {
        let ends = Self::power_of(self.lower, exponent).hull(Self::power_of(self.upper, exponent));
        if exponent.is_multiple_of(2) && self.lower < 0.0 && self.upper > 0.0 {
            Self::new(0.0, ends.upper)
        } else {
            ends
        }
    }

    /// By repeated squaring. The exponent is at least 1.
    #[inline]
    fn power_of(value: f64, exponent: usize) -> Self {
        let base = Self::point(value);
        (0..exponent.max(1).ilog2())
            .rev()
            .fold(base, |half, bit| if exponent >> bit & 1 == 1 { half * half * base } else { half * half })
    }

    /// The values within `within` whose power lies in this interval.
    pub fn root(self, exponent: usize, within: Self) -> Self {
        let root = |value: f64, outwards: f64| {
            value.abs().powf((exponent as f64).recip()).copysign(value)
                * (1.0 + outwards * 1e-13_f64.copysign(value))
        };
        let principal = Self::new(root(self.lower, -1.0), root(self.upper, 1.0));
        match exponent {
            1 => self.meet(within),
            _ if exponent % 2 == 1 => principal.meet(within),
            _ => Some(principal.meet(Self::new(0.0, f64::INFINITY)))
                .map_or(within, |positive| positive.meet(within).hull((-positive).meet(within))),
        }
    }

    /// The values that give this interval when multiplied by some value of `divisor`.
    pub fn divided_by(self, divisor: Self) -> Self {
        let holds_zero = |interval: Self| interval.lower <= 0.0 && interval.upper >= 0.0;
        if divisor.lower < 0.0 && divisor.upper > 0.0
            || holds_zero(divisor) && holds_zero(self)
            || divisor.magnitude() == 0.0
        {
            return Self::ALL;
        }
        let [near, far] = if divisor.upper > 0.0 {
            [divisor.upper.recip(), divisor.lower.abs().recip()]
        } else {
            [-divisor.upper.abs().recip(), divisor.lower.recip()]
        };
        self * Self::widened(near, far)
    }
}

impl From<(f64, f64)> for Interval {
    fn from((lower, upper): (f64, f64)) -> Self {
        Self::new(lower, upper)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::widened(
            self.lower.min(f64::MAX) + other.lower.min(f64::MAX),
            self.upper.max(f64::MIN) + other.upper.max(f64::MIN),
        )
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.upper, -self.lower)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // An infinite end is never reached, so zero times it is zero.
        let times = |a: f64, b: f64| match a * b {
            _ if a == 0.0 || b == 0.0 => 0.0,
            // An underflow must not look like an exact zero, which is not widened.
            product if product == 0.0 => f64::from_bits(1).copysign(product),
            product => product,
        };
        let [a, b, c, d] = [
            times(self.lower, other.lower),
            times(self.lower, other.upper),
            times(self.upper, other.lower),
            times(self.upper, other.upper),
        ];
        Self::widened(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }
}

impl Monomial {
    pub(crate) fn range(&self, ranges: &[Interval]) -> Interval {
        self.powers()
            .map(|(var, power)| ranges[var as usize].power(power))
            .reduce(Interval::mul)
            .unwrap_or(Interval::point(1.0))
    }
}

impl<C: Coefficient> Polynomial<C> {
    /// The sum of the greatest magnitudes of the terms that have one.
    pub(crate) fn magnitude(&self, ranges: &[Interval]) -> f64 {
        let magnitudes =
            self.terms().map(|(monomial, c)| c.nearest_double().abs() * monomial.range(ranges).magnitude());
        magnitudes.filter(|magnitude| magnitude.is_finite()).sum()
    }

    /// Bounds on the value over a box, term by term. They hold for whatever the coefficients were rounded from.
    pub(crate) fn range(&self, ranges: &[Interval]) -> Interval {
        self.terms().fold(Interval::point(0.0), |sum, (monomial, c)| {
            sum + Interval::rounded_to(c.nearest_double()) * monomial.range(ranges)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Interval;
    use crate::ir::Exact;
    use crate::testing::config;

    /// A range with one of its points. Magnitudes run from 1e-150 to 1e150, and an end may be zero or infinite.
    fn range_and_point() -> impl Strategy<Value = (Interval, f64)> {
        let number = || {
            prop_oneof![
                Just(0.0),
                -9.0..9.0,
                (-1.0..1.0, -150..150).prop_map(|(m, e): (f64, i32)| m * 10_f64.powi(e))
            ]
        };
        ([number(), number(), number()], 0..8).prop_map(|(mut values, open)| {
            values.sort_by(f64::total_cmp);
            let lower = if open == 0 { f64::NEG_INFINITY } else { values[0] };
            (
                Interval::new(lower, if open == 1 { f64::INFINITY } else { values[2] }),
                values[open as usize % 3],
            )
        })
    }

    fn holds(range: Interval, value: Exact) -> bool {
        Exact::of_binary(range.lower) <= value && value <= Exact::of_binary(range.upper)
    }

    proptest! {
        #![proptest_config(config(2000))]

        #[test]
        fn each_operation_encloses_the_exact_result((a, x) in range_and_point(), (b, y) in range_and_point()) {
            let [p, q] = [x, y].map(Exact::of_binary);
            prop_assert!(holds(a + b, p.clone() + q.clone()) && holds(a - b, p.clone() - q.clone()));
            prop_assert!(holds(a * b, p.clone() * q.clone()) && holds(a.power(2), p.clone() * p.clone()));
            prop_assert!(y == 0.0 || holds(a.divided_by(b), p / q));
        }

        #[test]
        fn a_root_undoes_a_power((range, x) in range_and_point(), exponent in 2..6_usize) {
            prop_assert!(holds(Interval::point(x).power(exponent).root(exponent, range), Exact::of_binary(x)));
        }
    }

    #[test]
    fn enclosures_are_tight() {
        let product = Interval::new(-2.0, 3.0) * Interval::new(-5.0, 4.0);
        assert!((product.lower + 15.0).abs() < 1e-13 && (product.upper - 12.0).abs() < 1e-13);
        assert_eq!(Interval::new(-2.0, 3.0).power(2).lower, 0.0);
    }
}
