//! Ranges in exact numbers, so that a sign or a big M that follows from them is free of margins.

use std::ops::{Add, Mul, Neg};

use super::construct::{Formula, Kind};
use crate::ir::{Domain, Exact, Interval, Monomial, Problem, Stated};

#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub lower: Exact,
    pub upper: Exact,
}

impl Bounds {
    pub const ALL: Self = Self { lower: Exact::NEG_INFINITY, upper: Exact::INFINITY };

    pub fn point(value: Exact) -> Self {
        Self { lower: value.clone(), upper: value }
    }

    pub fn of_monomial<C>(monomial: &Monomial, problem: &Problem<C>) -> Self {
        let power =
            |(var, power): (u32, usize)| Self::of_domain(problem.variables[var as usize].domain).power(power);
        monomial.powers().map(power).fold(Self::point(Exact::ONE), Mul::mul)
    }

    pub fn of_domain(domain: Domain) -> Self {
        let (lower, upper) = domain.exact_bounds();
        Self { lower, upper }
    }

    pub fn power(self, exponent: usize) -> Self {
        let base = if exponent.is_multiple_of(2) { self.abs() } else { self };
        Self { lower: base.lower.pow(exponent), upper: base.upper.pow(exponent) }
    }

    pub fn of(formula: &Formula, problem: &Problem<Stated>) -> Self {
        let terms = formula
            .terms()
            .map(|(monomial, c)| Self::of_monomial(monomial, problem) * Self::point(c.value().clone()));
        terms.fold(Self::point(Exact::ZERO), Add::add)
    }

    /// Of a construct whose arguments have these.
    pub(super) fn of_construct(kind: Kind, arguments: &[Self]) -> Self {
        match (kind, arguments) {
            (Kind::Abs, [argument]) => argument.clone().abs(),
            (Kind::Factor, [argument]) => argument.clone(),
            (Kind::Domain | Kind::Within, _) => Self::point(Exact::ZERO),
            (Kind::Max, [first, others @ ..]) => others.iter().cloned().fold(first.clone(), |most, other| {
                Self { lower: most.lower.max(other.lower), upper: most.upper.max(other.upper) }
            }),
            (Kind::Choice, [_, a, b]) => Self {
                lower: a.lower.clone().min(b.lower.clone()),
                upper: a.upper.clone().max(b.upper.clone()),
            },
            (Kind::Quotient, [numerator, divisor]) => numerator.clone() * divisor.reciprocal(),
            (Kind::Root, [Self { lower, upper }]) => {
                let root = |end: &Exact, factor: f64| {
                    let root = Exact::of_decimal(end.to_f64().max(0.0).sqrt());
                    if root.pow(2) == *end { root } else { Exact::of_decimal(root.to_f64() * factor) }
                };
                Self { lower: root(lower, 1.0 - 1e-15), upper: root(upper, 1.0 + 1e-15) }
            }
            (Kind::Function(function), _) => {
                function.range(&Vec::from_iter(arguments.iter().map(Self::enclosure))).into()
            }
            _ => Self::ALL,
        }
    }

    pub fn enclosure(&self) -> Interval {
        Interval::new(self.lower.rounded_down(), self.upper.rounded_up())
    }

    /// 1 or -1 if no value has the other sign.
    pub fn sign(&self) -> Option<i32> {
        if self.lower >= Exact::ZERO { Some(1) } else { (self.upper <= Exact::ZERO).then_some(-1) }
    }

    pub fn holds_zero(&self) -> bool {
        self.lower <= Exact::ZERO && Exact::ZERO <= self.upper
    }

    pub fn abs(self) -> Self {
        let upper = self.upper.clone().max(-self.lower.clone());
        Self { lower: self.lower.max(-self.upper).max(Exact::ZERO), upper }
    }

    pub fn reciprocal(&self) -> Self {
        let inverse = |end: &Exact| match end {
            _ if end.is_zero() => Exact::INFINITY,
            _ if end.is_finite() => Exact::ONE / end.clone(),
            _ => Exact::ZERO,
        };
        match self.sign() {
            _ if self.lower.is_zero() && self.upper.is_zero() => self.clone(),
            Some(1) => Self { lower: inverse(&self.upper), upper: inverse(&self.lower) },
            Some(_) => -(-self.clone()).reciprocal(),
            None => Self::ALL,
        }
    }

    /// The bounds of a domain stand for their decimals, so they move out until those hold these.
    pub fn to_domain(&self, is_integer: bool) -> Domain {
        let below = |end: Exact| match end.to_f64() {
            nearest if Exact::of_decimal(nearest) <= end => nearest,
            nearest => nearest.next_down().next_down(),
        };
        let (lower, upper) = (below(self.lower.clone()), -below(-self.upper.clone()) + 0.0);
        if is_integer { Domain::Integer(lower.ceil(), upper.floor()) } else { Domain::Real(lower, upper) }
    }
}

impl From<Interval> for Bounds {
    fn from(range: Interval) -> Self {
        Self { lower: Exact::of_binary(range.lower), upper: Exact::of_binary(range.upper) }
    }
}

impl Add for Bounds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lower: self.lower + other.lower, upper: self.upper + other.upper }
    }
}

impl Neg for Bounds {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }
}

impl Mul for Bounds {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [(a, b), (c, d)] = [(self.lower, self.upper), (other.lower, other.upper)];
        let mut corners = [a.clone() * c.clone(), a * d.clone(), b.clone() * c, b * d];
        corners.sort();
        let [lower, _, _, upper] = corners;
        Self { lower, upper }
    }
}
