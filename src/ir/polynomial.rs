//! Sparse polynomials with real coefficients.

use indexmap::map::Entry;

use super::{CompensatedSum, Map, Monomial, Var, common_step};
use crate::limits::{MAX_COEFFICIENT, MONOMIALS, STEPS};

/// A sum is measured against the limit this many times on its way there, since that takes a pass over it.
const MEASUREMENTS: usize = 32;
/// The table of a polynomial this long fits the cache.
const CACHED_TERMS: usize = 1 << 16;
/// A term with its share of the hash table.
const TERM_BYTES: usize = 64;

/// A sum of monomials with non-zero coefficients. The constant is the term of [`Monomial::ONE`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Polynomial(Map<Monomial, f64>);

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: f64) -> Self {
        Self::from_iter([(monomial, coefficient)])
    }

    /// `constant` plus a weighted sum of variables.
    pub fn affine(constant: f64, terms: impl IntoIterator<Item = (Var, f64)>) -> Self {
        let terms = terms.into_iter().map(|(var, coefficient)| (Monomial::of(var), coefficient));
        terms.chain([(Monomial::ONE, constant)]).collect()
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: f64) {
        match self.0.entry(monomial) {
            Entry::Occupied(entry) if *entry.get() == -coefficient => drop(entry.swap_remove()),
            Entry::Occupied(mut entry) => *entry.get_mut() += coefficient,
            Entry::Vacant(entry) if coefficient != 0.0 => drop(entry.insert(coefficient)),
            Entry::Vacant(_) => {}
        }
    }

    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        self.extend(other.terms().map(|(monomial, coefficient)| (monomial.clone(), factor * coefficient)));
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.map_coefficients(|coefficient| coefficient * factor)
    }

    pub fn map_coefficients(mut self, map: impl Fn(f64) -> f64) -> Self {
        self.0.retain(|_, coefficient| {
            *coefficient = map(*coefficient);
            *coefficient != 0.0
        });
        self
    }

    /// The product, reduced by `square` as in [`Monomial::times`]. Fails past the size limits.
    pub fn times(&self, other: &Self, square: impl Fn(Var) -> usize) -> Result<Self, String> {
        STEPS.check(self.len().saturating_mul(other.len()), "the product", "pairs of terms")?;
        let degree = self.degree() + other.degree();
        let mut product = Self::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                product.add_term(left.times(right, &square).within_degree_limit()?, a * b);
            }
            check_expansion(product.len(), degree)?;
        }
        Ok(product)
    }

    /// Fails if the coefficients overflowed, or are so large that squaring them would.
    pub fn check_finite(&self) -> Result<(), String> {
        match self.terms().all(|(_, coefficient)| coefficient.abs() <= MAX_COEFFICIENT) {
            true => Ok(()),
            false => Err(format!("a coefficient exceeds the limit of {MAX_COEFFICIENT:e}")),
        }
    }

    /// Adds terms whose number the input decides. Fails past the size limit.
    pub fn absorb(&mut self, terms: impl IntoIterator<Item = (Monomial, f64)>) -> Result<(), String> {
        let (before, stride) = (self.len(), MONOMIALS.get() / MEASUREMENTS);
        self.extend(terms);
        match self.len() >= stride && self.len() / stride != before / stride {
            true => check_expansion(self.bytes() / TERM_BYTES, 0),
            false => Ok(()),
        }
    }

    /// About the memory that the terms take.
    pub fn bytes(&self) -> usize {
        self.monomials().map(|monomial| TERM_BYTES / 4 * monomial.degree().max(4)).sum()
    }

    fn with_capacity(terms: usize) -> Self {
        Self(Map::with_capacity_and_hasher(terms, Default::default()))
    }

    /// Replaces each variable v by a + b·v, where (a, b) = `map(v)`. Those with a ≠ 0 must have no powers.
    pub fn shifted(&self, map: impl Fn(Var) -> (f64, f64)) -> Result<Self, String> {
        let mut result = Self::with_capacity(self.len());
        for (monomial, coefficient) in self.terms() {
            let kept = monomial.filter(|var| map(var).0 == 0.0);
            let split = monomial.filter(|var| map(var).0 != 0.0);
            check_splitting(split.degree())?;
            let coefficient = kept.iter().fold(coefficient, |product, &var| product * map(var).1);
            result.absorb(split.divisors().map(|divisor| {
                let factor = |var: &Var| if divisor.contains(var) { map(*var).1 } else { map(*var).0 };
                let coefficient = coefficient * split.iter().map(factor).product::<f64>();
                (if kept.is_empty() { divisor } else { divisor.union(&kept) }, coefficient)
            }))?;
        }
        Ok(result)
    }

    /// Replaces each variable by its image. Products are reduced by `square` as in [`Monomial::times`].
    pub fn substituted(&self, images: &[Self], square: impl Fn(Var) -> usize + Copy) -> Result<Self, String> {
        let mut sum = Self::default();
        for (monomial, coefficient) in self.terms() {
            let start = Self::term(Monomial::ONE, coefficient);
            let mut factors = monomial.iter().map(|&var| &images[var as usize]);
            sum.absorb(factors.try_fold(start, |product, factor| product.times(factor, square))?)?;
        }
        Ok(sum)
    }

    /// The same function of 0/1 variables x, written in the signs s = 2x - 1.
    pub fn in_signs(&self) -> Result<Self, String> {
        self.shifted(|_| (0.5, 0.5))
    }

    /// Puts in the values that `value` knows.
    pub fn restricted(&self, value: impl Fn(Var) -> Option<f64>) -> Self {
        let restrict = |(monomial, mut coefficient): (&Monomial, f64)| {
            let rest = monomial.filter(|var| value(var).inspect(|value| coefficient *= value).is_none());
            (coefficient != 0.0).then_some((rest, coefficient))
        };
        self.terms().filter_map(restrict).collect()
    }

    pub fn renamed(&self, name: impl Fn(Var) -> Var) -> Self {
        self.terms()
            .map(|(monomial, coefficient)| (monomial.iter().map(|&v| name(v)).collect(), coefficient))
            .collect()
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, f64)> + Clone {
        self.0.iter().map(|(monomial, &coefficient)| (monomial, coefficient))
    }

    pub fn variable_terms(&self) -> impl Iterator<Item = (&Monomial, f64)> + Clone {
        self.terms().filter(|(monomial, _)| !monomial.is_empty())
    }

    /// The terms other than the constant, by rising degree and then lexicographically.
    pub fn sorted_terms(&self) -> Vec<(&Monomial, f64)> {
        let mut terms: Vec<_> = self.variable_terms().collect();
        terms.sort_unstable_by_key(|&(monomial, _)| (monomial.degree(), monomial));
        terms
    }

    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> + Clone {
        self.0.keys()
    }

    /// The variables of all terms, with repeats.
    pub fn occurrences(&self) -> impl Iterator<Item = Var> {
        self.monomials().flat_map(|monomial| monomial.iter().copied())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.monomials().map(Monomial::degree).max().unwrap_or(0)
    }

    pub fn coefficient(&self, monomial: &Monomial) -> f64 {
        self.0.get(monomial).copied().unwrap_or(0.0)
    }

    pub fn constant(&self) -> f64 {
        self.coefficient(&Monomial::ONE)
    }

    pub fn take_constant(&mut self) -> f64 {
        self.0.swap_remove(&Monomial::ONE).unwrap_or(0.0)
    }

    /// The sum of the absolute coefficients, the constant apart.
    pub fn weight(&self) -> f64 {
        self.variable_terms().map(|(_, coefficient)| coefficient.abs()).sum()
    }

    /// A step that divides every difference between values at integer points.
    pub fn step(&self) -> Option<f64> {
        common_step(self.variable_terms().map(|(_, coefficient)| coefficient))
    }

    /// Bounds on the value over the unit box, term by term.
    pub fn unit_range(&self) -> (f64, f64) {
        let extreme = |pick: fn(f64, f64) -> f64| {
            CompensatedSum::of(self.variable_terms().map(|(_, c)| pick(c, 0.0)).chain([self.constant()]))
        };
        (extreme(f64::min), extreme(f64::max))
    }

    /// The values at all 0/1 points of `variables`, which include its own. Bit k of the position is variable k.
    pub fn values_on_cube(&self, variables: &Monomial) -> Vec<f64> {
        subset_sums(variables.divisors().map(|monomial| self.coefficient(&monomial)).collect(), 1.0)
    }

    /// The inverse of [`Self::values_on_cube`].
    pub fn from_values_on_cube(variables: &Monomial, values: Vec<f64>) -> Self {
        variables.divisors().zip(subset_sums(values, -1.0)).collect()
    }

    pub fn evaluate(&self, values: &[f64]) -> f64 {
        CompensatedSum::of(
            self.terms().map(|(monomial, coefficient)| coefficient * monomial.evaluate(values)),
        )
    }
}

/// A long monomial takes more memory, so it counts once for every four factors.
fn check_expansion(terms: usize, degree: usize) -> Result<(), String> {
    MONOMIALS.check(terms.saturating_mul(degree.max(4)) / 4, "the expansion", "monomials")
}

/// Fails if a product of so many sums of two terms would be too large.
pub(crate) fn check_splitting(factors: usize) -> Result<(), String> {
    check_expansion(2_usize.saturating_pow(factors as u32), factors)
        .map_err(|cause| format!("a product of {factors} such variables has 2^{factors} terms, so {cause}"))
}

/// Adds to each entry, with the given sign for each element left out, those of the subsets of its position.
fn subset_sums(mut table: Vec<f64>, sign: f64) -> Vec<f64> {
    for bit in (0..table.len().ilog2()).map(|bit| 1 << bit) {
        (0..table.len())
            .filter(|index| index & bit != 0)
            .for_each(|index| table[index] += sign * table[index ^ bit]);
    }
    table
}

impl Extend<(Monomial, f64)> for Polynomial {
    fn extend<I: IntoIterator<Item = (Monomial, f64)>>(&mut self, terms: I) {
        terms.into_iter().for_each(|(monomial, coefficient)| self.add_term(monomial, coefficient));
    }
}

impl FromIterator<(Monomial, f64)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, f64)>>(terms: I) -> Self {
        let terms = terms.into_iter();
        let expected = terms.size_hint().0;
        let mut polynomial = Self::with_capacity(expected);
        match expected > CACHED_TERMS {
            // In a loop that does nothing else, the cache misses overlap.
            true => polynomial.extend(Vec::from_iter(terms)),
            false => polynomial.extend(terms),
        }
        polynomial
    }
}

impl IntoIterator for Polynomial {
    type Item = (Monomial, f64);
    type IntoIter = indexmap::map::IntoIter<Monomial, f64>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
