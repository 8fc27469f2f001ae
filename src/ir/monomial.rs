//! Products of variables.

use std::cmp::Ordering;
use std::ops::Deref;

use smallvec::SmallVec;

use super::Exact;
use crate::limits::DEGREE;

/// The position of a variable in its model.
pub(crate) type Var = u32;

/// A product of variables in ascending order; a power repeats its variable. The empty product is 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Monomial(SmallVec<[Var; 4]>);

impl Monomial {
    pub const ONE: Self = Self(SmallVec::new_const());

    pub fn of(var: Var) -> Self {
        Self(SmallVec::from_slice(&[var]))
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    /// The product, with `square(v)` giving the exponent (0, 1 or 2) that v·v reduces to.
    #[inline]
    pub fn times(&self, other: &Self, square: impl Fn(Var) -> usize) -> Self {
        let mut product = SmallVec::new();
        let (mut left, mut right) = (&self[..], &other[..]);
        while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
            match a.cmp(&b) {
                Ordering::Less => product.push(a),
                Ordering::Greater => product.push(b),
                Ordering::Equal => (0..square(a)).for_each(|_| product.push(a)),
            }
            left = &left[usize::from(a <= b)..];
            right = &right[usize::from(b <= a)..];
        }
        left.iter().chain(right).for_each(|&var| product.push(var));
        Self(product)
    }

    pub fn within_degree_limit(self) -> Result<Self, String> {
        DEGREE.check(self.degree(), "the degree", "factors").map(|()| self)
    }

    /// The product of 0/1 variables, where x·x = x.
    pub fn union(&self, other: &Self) -> Self {
        self.times(other, |_| 1)
    }

    /// The product of signs, where s·s = 1.
    pub fn symmetric_difference(&self, other: &Self) -> Self {
        self.times(other, |_| 0)
    }

    /// Whether every exponent is even.
    pub fn is_square(&self) -> bool {
        self.degree().is_multiple_of(2) && self.chunks(2).all(|pair| pair[0] == pair[1])
    }

    pub fn divides(&self, other: &Self) -> bool {
        let mut rest = other.iter();
        self.iter().all(|var| rest.any(|candidate| candidate == var))
    }

    /// The quotient by a divisor.
    pub fn without(&self, divisor: &Self) -> Self {
        self.symmetric_difference(divisor)
    }

    /// The factors that `keep` accepts.
    pub fn filter(&self, mut keep: impl FnMut(Var) -> bool) -> Self {
        Self(self.iter().copied().filter(|&var| keep(var)).collect())
    }

    /// Each distinct variable with its exponent.
    pub fn powers(&self) -> impl Iterator<Item = (Var, usize)> {
        self.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()))
    }

    /// All 2^degree products of some of the factors, from 1 to the monomial itself.
    pub fn divisors(&self) -> impl Iterator<Item = Self> {
        (0..1_u64 << self.degree()).map(|chosen| {
            Self(
                self.iter()
                    .enumerate()
                    .filter(|(at, _)| chosen >> at & 1 == 1)
                    .map(|(_, &var)| var)
                    .collect(),
            )
        })
    }

    pub fn evaluate(&self, values: &[f64]) -> f64 {
        self.iter().map(|&var| values[var as usize]).product()
    }

    #[inline]
    pub fn times_value(&self, coefficient: Exact, point: &[Exact]) -> Exact {
        match self.iter().any(|&var| point[var as usize].is_zero()) {
            true => Exact::ZERO,
            false => self
                .powers()
                .fold(coefficient, |product, (var, power)| product * point[var as usize].pow(power)),
        }
    }
}

impl Deref for Monomial {
    type Target = [Var];

    fn deref(&self) -> &[Var] {
        &self.0
    }
}

impl From<&[Var]> for Monomial {
    fn from(factors: &[Var]) -> Self {
        factors.iter().copied().collect()
    }
}

impl FromIterator<Var> for Monomial {
    fn from_iter<I: IntoIterator<Item = Var>>(factors: I) -> Self {
        let mut factors: SmallVec<[Var; 4]> = factors.into_iter().collect();
        factors.sort_unstable();
        Self(factors)
    }
}
