//! Polynomials with integer coefficients, over bits (x·x = x) or over signs (s·s = 1).

use dashu_int::IBig;
use dashu_int::ops::Abs;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The reason for a refusal.
pub type Result<T> = std::result::Result<T, String>;

/// A polynomial with more terms is refused before it fills the memory.
const MOST_TERMS: usize = 1 << 22;

pub fn ensure(holds: bool, refusal: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(refusal.to_owned()) }
}

/// Distinct variables in ascending order.
pub type Monomial = SmallVec<[u32; 4]>;

/// For each variable its value as a bit, if it has one. The sign of a bit x is 2x - 1.
pub type Assignment = [Option<bool>];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    Bits,
    Signs,
}

impl Basis {
    pub fn times(self, mut left: &[u32], mut right: &[u32]) -> Monomial {
        let mut product = Monomial::new();
        while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
            if a != b || self == Self::Bits {
                product.push(a.min(b));
            }
            (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
        }
        product.extend(left.iter().chain(right).copied());
        product
    }
}

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(FxHashMap<Monomial, IBig>);

impl Polynomial {
    pub fn of(terms: impl IntoIterator<Item = (Monomial, IBig)>) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|(monomial, coefficient)| sum.add(monomial, coefficient));
        sum
    }

    pub fn constant(value: impl Into<IBig>) -> Self {
        Self::of([(Monomial::new(), value.into())])
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, &IBig)> {
        self.0.iter()
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Monomial::len).max().unwrap_or(0)
    }

    pub fn add(&mut self, monomial: Monomial, coefficient: IBig) {
        use std::collections::hash_map::Entry;
        match self.0.entry(monomial) {
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
            Entry::Vacant(entry) if !coefficient.is_zero() => drop(entry.insert(coefficient)),
            Entry::Vacant(_) => {}
        }
    }

    pub fn check_size(&self) -> Result<()> {
        ensure(self.0.len() <= MOST_TERMS, "a polynomial has too many terms")
    }

    pub fn scaled(&self, factor: &IBig) -> Self {
        Self::of(self.terms().map(|(monomial, coefficient)| (monomial.clone(), coefficient * factor)))
    }

    pub fn add_product(&mut self, left: &Self, right: &Self, basis: Basis) -> Result<()> {
        ensure(left.0.len() * right.0.len() <= 16 * MOST_TERMS, "a product has too many terms")?;
        for (first, a) in left.terms() {
            right.terms().for_each(|(second, b)| self.add(basis.times(first, second), a * b));
            self.check_size()?;
        }
        Ok(())
    }

    /// With the assigned variables put in.
    pub fn restricted(&self, assignment: &Assignment, basis: Basis) -> Self {
        Self::of(self.terms().filter_map(|(monomial, coefficient)| {
            let zeros = monomial.iter().filter(|&&var| assignment[var as usize] == Some(false)).count();
            let rest =
                || monomial.iter().copied().filter(|&var| assignment[var as usize].is_none()).collect();
            (zeros == 0 || basis == Basis::Signs)
                .then(|| (rest(), if zeros % 2 == 1 { -coefficient } else { coefficient.clone() }))
        }))
    }

    /// The sum of the least values of the terms. No value of the polynomial is less.
    pub fn least(&self, basis: Basis) -> IBig {
        let least = |(monomial, coefficient): (&Monomial, &IBig)| match basis {
            _ if monomial.is_empty() => coefficient.clone(),
            Basis::Bits => coefficient.clone().min(IBig::ZERO),
            Basis::Signs => -coefficient.abs(),
        };
        self.terms().map(least).sum()
    }

    /// The same for the greatest value.
    pub fn greatest(&self, basis: Basis) -> IBig {
        -self.scaled(&IBig::NEG_ONE).least(basis)
    }

    /// 2^degree times a polynomial over bits, written over their signs: each x is (1 + s) / 2.
    pub fn in_signs(&self) -> Result<Self> {
        let (degree, mut sum) = (self.degree(), Self::default());
        ensure(
            degree < MOST_TERMS.ilog2() as usize,
            "a polynomial has too high a degree to be written in signs",
        )?;
        for (monomial, coefficient) in self.terms() {
            for subset in 0..1_usize << monomial.len() {
                let factors = monomial.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1);
                sum.add(factors.map(|(_, &var)| var).collect(), coefficient << (degree - monomial.len()));
            }
            sum.check_size()?;
        }
        Ok(sum)
    }
}
