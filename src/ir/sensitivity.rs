//! How a value depends on the real variables at one point, by running error analysis (Wilkinson, 1963). The discrete
//! values go in first, so that a big M has no say.

use super::problem::finite_or_zero;
use super::{Formula, Function, Interval, Kind, Stated};

/// Rounding a real to a double moves it by less than this share of it, with room for a step that rounds it again.
pub(super) const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sensitivity {
    pub value: f64,
    /// By how much rounding the reals may move the value: Σ |∂f/∂x| · |x| · [`ROUNDING`].
    pub rounding: f64,
    /// The largest magnitude of a term that holds a real.
    pub largest_term: f64,
    /// The values while the reals move within their bounds.
    pub range: Interval,
    pub has_reals: bool,
}

impl Sensitivity {
    pub const fn discrete(value: f64) -> Self {
        Self { value, rounding: 0.0, largest_term: 0.0, range: Interval::point(value), has_reals: false }
    }

    pub fn real(value: f64, range: Interval) -> Self {
        Self::term(value, ROUNDING * value.abs(), range)
    }

    fn term(value: f64, rounding: f64, range: Interval) -> Self {
        Self { value, rounding, largest_term: value.abs(), range, has_reals: true }
    }

    pub fn of_formula(formula: &Formula, variables: &[Self]) -> Self {
        let of = |var: u32| variables[var as usize];
        let reals =
            formula.converted(Stated::double).restricted(|var| (!of(var).has_reals).then(|| of(var).value));
        let terms = reals.terms().map(|(monomial, coefficient)| {
            let powers = monomial.powers().map(|(var, power)| of(var).power(power as u64));
            powers.fold(Self::discrete(coefficient), Self::times)
        });
        terms.fold(Self::discrete(0.0), Self::plus)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            rounding: self.rounding + other.rounding,
            largest_term: self.largest_term.max(other.largest_term),
            range: self.range + other.range,
            has_reals: self.has_reals || other.has_reals,
        }
    }

    /// A multiple of a sum has the terms of that sum. Any other product is one term.
    pub fn times(self, other: Self) -> Self {
        let (value, range) = (self.value * other.value, self.range * other.range);
        let rounding = self.rounding * other.value.abs() + other.rounding * self.value.abs();
        match (self.has_reals, other.has_reals) {
            (false, false) => Self::discrete(value),
            (true, true) => Self::term(value, rounding + self.rounding * other.rounding, range),
            _ => {
                let largest_term =
                    self.largest_term * other.value.abs() + other.largest_term * self.value.abs();
                Self { largest_term, ..Self::term(value, rounding, range) }
            }
        }
    }

    pub fn power(self, exponent: u64) -> Self {
        let (value, n) = (self.value.powf(exponent as f64), exponent as f64);
        match exponent {
            1 => self,
            _ if exponent == 0 || !self.has_reals => Self::discrete(value),
            _ => {
                let rounding = n * (self.value.abs() + self.rounding).powf(n - 1.0) * self.rounding;
                Self::term(value, rounding, self.range.power(exponent as usize))
            }
        }
    }

    /// Of a construct that has this `value`.
    pub fn of_construct(kind: Kind, arguments: &[Self], value: f64) -> Self {
        let first = arguments[0];
        match kind {
            _ if kind.is_condition() || !arguments.iter().any(|each| each.has_reals) => Self::discrete(value),
            Kind::Domain | Kind::Within => Self::discrete(value),
            _ if kind.rounds() => Self::discrete(value),
            Kind::Choice => arguments[if first.value == 0.0 { 2 } else { 1 }],
            Kind::Factor => first,
            Kind::Abs => Self { value, range: Interval::new(0.0, first.range.magnitude()), ..first },
            Kind::Max => {
                let greatest = arguments.iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(&first);
                let end = |end: fn(&Self) -> f64| arguments.iter().map(end).fold(f64::NEG_INFINITY, f64::max);
                let range = Interval::new(end(|each| each.range.lower), end(|each| each.range.upper));
                Self { range, has_reals: true, ..*greatest }
            }
            Kind::Quotient => {
                let divisor = arguments[1];
                let (value, range) = (divisor.value.recip(), Interval::point(1.0).divided_by(divisor.range));
                first.times(Self {
                    value,
                    range,
                    rounding: divisor.rounding * value * value,
                    largest_term: 0.0,
                    ..divisor
                })
            }
            Kind::Root => {
                let rounding = (first.rounding / value).min(first.rounding.sqrt());
                Self::term(value, rounding, Interval::new(0.0, first.range.magnitude().sqrt()))
            }
            Kind::Function(function) => {
                let last = arguments[arguments.len() - 1];
                let slope = function
                    .as_unary(last.value)
                    .map_or(0.0, |unary| unary.slope(first.value.max(unary.domain().lower)));
                let by_exponent =
                    if function == Function::Power { value * first.value.abs().ln() } else { 0.0 };
                let inherited = [slope * first.rounding, by_exponent * last.rounding]
                    .map(|part| finite_or_zero(part.abs()));
                let range = function.range(&Vec::from_iter(arguments.iter().map(|each| each.range)));
                Self::term(value, ROUNDING * value.abs() + inherited[0] + inherited[1], range)
            }
            _ => Self::real(value, Interval::ALL),
        }
    }
}
