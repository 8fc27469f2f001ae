//! Sparse polynomials.

use super::terms::Terms;
use super::{Coefficient, CompensatedSum, Exact, Monomial, Var};
use crate::limits::{MAX_COEFFICIENT, MONOMIALS, STEPS};

/// A sum is measured against the limit this many times on its way there, since that takes a pass over it.
const MEASUREMENTS: usize = 32;
/// Terms are added so many at a time, so that their cache misses overlap.
const BATCH_TERMS: usize = 1 << 10;
/// The table of a polynomial this long fits the cache.
const CACHED_TERMS: usize = 1 << 16;
/// A term with its share of the hash table.
const TERM_BYTES: usize = 64;
/// A step that takes more bits than this to write is of no use, and many denominators would make it slow to find.
const MOST_STEP_BITS: usize = 512;

/// A sum of monomials with non-zero coefficients. The constant is the term of [`Monomial::ONE`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Polynomial<C = f64>(Terms<C>);

impl<C: Coefficient> Polynomial<C> {
    pub fn term(monomial: Monomial, coefficient: C) -> Self {
        Self::from_iter([(monomial, coefficient)])
    }

    /// Faster than `collect`, for terms of which no two have the same monomial.
    pub fn of_distinct(terms: impl IntoIterator<Item = (Monomial, C)>) -> Self {
        let mut list = Vec::from_iter(terms);
        list.retain(|(_, coefficient)| !coefficient.is_zero());
        Self(Terms::of_distinct(list))
    }

    /// `constant` plus a weighted sum of variables.
    pub fn affine(constant: C, terms: impl IntoIterator<Item = (Var, C)>) -> Self {
        let terms = terms.into_iter().map(|(var, coefficient)| (Monomial::of(var), coefficient));
        terms.chain([(Monomial::ONE, constant)]).collect()
    }

    #[inline]
    pub fn add_term(&mut self, monomial: Monomial, coefficient: C) {
        if coefficient.is_zero() {
            return;
        }
        let Some(position) = self.0.position(&monomial) else { return self.0.push(monomial, coefficient) };
        let sum = self.0.coefficient_mut(position);
        *sum += coefficient;
        if sum.is_zero() {
            self.0.swap_remove(position);
        }
    }

    pub fn add_scaled(&mut self, other: &Self, factor: C) {
        self.extend(other.terms().map(|(monomial, c)| (monomial.clone(), factor.clone() * c)));
    }

    pub fn scaled(self, factor: C) -> Self {
        self.map_coefficients(|coefficient| coefficient * factor.clone())
    }

    pub fn map_coefficients(self, map: impl Fn(C) -> C) -> Self {
        Self::of_distinct(self.into_iter().map(|(monomial, coefficient)| (monomial, map(coefficient))))
    }

    /// The same terms in another kind of number.
    pub fn converted<D: Coefficient>(&self, convert: impl Fn(&C) -> D) -> Polynomial<D> {
        Polynomial::of_distinct(self.0.list().iter().map(|(monomial, c)| (monomial.clone(), convert(c))))
    }

    pub fn in_doubles(&self) -> Polynomial {
        self.converted(C::nearest_double)
    }

    /// The product, reduced by `square` as in [`Monomial::times`]. Fails past the size limits.
    pub fn times(&self, other: &Self, square: impl Fn(Var) -> usize) -> Result<Self, String> {
        STEPS.check(self.len().saturating_mul(other.len()), "the product", "pairs of terms")?;
        let degree = self.degree() + other.degree();
        let mut product = Self::with_capacity(self.len().max(other.len()).min(CACHED_TERMS));
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                product.add_term(left.times(right, &square).within_degree_limit()?, a.clone() * b);
            }
            check_expansion(product.len(), degree)?;
        }
        Ok(product)
    }

    /// As [`Self::times`] with itself, in half the steps and another order of rounding.
    pub fn squared(&self, square: impl Fn(Var) -> usize) -> Result<Self, String> {
        STEPS.check(self.len().saturating_mul(self.len()), "the product", "pairs of terms")?;
        let (degree, mut product) =
            (2 * self.degree(), Self::with_capacity((self.len().pow(2) / 2).min(CACHED_TERMS)));
        for (at, (left, a)) in self.terms().enumerate() {
            product.add_term(left.times(left, &square).within_degree_limit()?, a.clone() * a.clone());
            let twice = a.clone() + a;
            for (right, b) in &self.0.list()[at + 1..] {
                product
                    .add_term(left.times(right, &square).within_degree_limit()?, twice.clone() * b.clone());
            }
            check_expansion(product.len(), degree)?;
        }
        Ok(product)
    }

    /// With the powers of binaries and signs reduced by `square` as in [`Monomial::times`].
    pub fn reduced(self, square: impl Fn(Var) -> usize) -> Self {
        let exponent = |(var, power): (Var, usize)| [power % 2, 1, power][square(var)];
        if self.monomials().flat_map(Monomial::powers).all(|power| exponent(power) == power.1) {
            return self;
        }
        let reduced = |monomial: Monomial| {
            monomial.powers().flat_map(|power| std::iter::repeat_n(power.0, exponent(power))).collect()
        };
        self.into_iter().map(|(monomial, coefficient)| (reduced(monomial), coefficient)).collect()
    }

    /// Fails if the coefficients overflowed, or are so large that squaring them would.
    pub fn check_finite(&self) -> Result<(), String> {
        match self.coefficients().all(|coefficient| coefficient.nearest_double().abs() <= MAX_COEFFICIENT) {
            true => Ok(()),
            false => Err(format!("a coefficient exceeds the limit of {MAX_COEFFICIENT:e}")),
        }
    }

    /// Adds terms whose number the input decides. Fails past the size limit.
    pub fn absorb(&mut self, terms: impl IntoIterator<Item = (Monomial, C)>) -> Result<(), String> {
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

    pub fn with_capacity(terms: usize) -> Self {
        let mut polynomial = Self::default();
        polynomial.0.reserve(terms);
        polynomial
    }

    /// Replaces each variable v for which `is_shifted` holds by a + b·v. Those must have no powers.
    pub fn shifted(&self, is_shifted: impl Fn(Var) -> bool, a: C, b: C) -> Result<Self, String> {
        // For each number of shifted factors, and each number of them that stay, the product of the a and the b.
        let mut factors = vec![vec![C::from(1)]];
        let (mut result, mut batch) = (Self::with_capacity(self.len()), Vec::new());
        for (monomial, coefficient) in self.terms() {
            let (kept, split) = (monomial.filter(|var| !is_shifted(var)), monomial.filter(&is_shifted));
            while factors.len() <= split.degree() {
                check_splitting(split.degree())?;
                let last = &factors[factors.len() - 1];
                let all_stay = last[last.len() - 1].clone() * b.clone();
                factors
                    .push(last.iter().map(|factor| factor.clone() * a.clone()).chain([all_stay]).collect());
            }
            batch.extend(split.divisors().map(|divisor| {
                let coefficient = coefficient.clone() * factors[split.degree()][divisor.degree()].clone();
                (if kept.is_empty() { divisor } else { divisor.union(&kept) }, coefficient)
            }));
            if batch.len() >= BATCH_TERMS {
                result.absorb(batch.drain(..))?;
            }
        }
        result.absorb(batch).map(|()| result)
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
        let half = C::from(1) / C::from(2);
        self.shifted(|_| true, half.clone(), half)
    }

    /// Puts in the values that `value` knows.
    pub fn restricted(&self, value: impl Fn(Var) -> Option<C>) -> Self {
        let restrict = |(monomial, mut coefficient): (&Monomial, C)| {
            let mut put_in = |factor: C| coefficient = std::mem::take(&mut coefficient) * factor;
            let rest = monomial.filter(|var| value(var).map(&mut put_in).is_none());
            (!coefficient.is_zero()).then_some((rest, coefficient))
        };
        self.terms().filter_map(restrict).collect()
    }

    /// Puts in the values of the 0/1 variables that have one.
    pub fn assigned(&self, values: &[Option<bool>]) -> Self {
        if self.occurrences().all(|var| values[var as usize].is_none()) {
            return self.clone();
        }
        let alive = self
            .0
            .list()
            .iter()
            .filter(|(monomial, _)| monomial.iter().all(|&var| values[var as usize] != Some(false)));
        let mut rest = Self::with_capacity(self.len());
        rest.extend(
            alive.map(|(monomial, c)| (monomial.filter(|var| values[var as usize].is_none()), c.clone())),
        );
        rest
    }

    /// No two of its variables may get the same name.
    pub fn renamed(&self, name: impl Fn(Var) -> Var) -> Self {
        Self::of_distinct(
            self.terms().map(|(monomial, c)| (monomial.iter().map(|&var| name(var)).collect(), c)),
        )
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, C)> + Clone {
        self.0.list().iter().map(|(monomial, coefficient)| (monomial, coefficient.clone()))
    }

    pub fn variable_terms(&self) -> impl Iterator<Item = (&Monomial, C)> + Clone {
        self.terms().filter(|(monomial, _)| !monomial.is_empty())
    }

    /// The terms other than the constant, by rising degree and then lexicographically.
    pub fn sorted_terms(&self) -> Vec<(&Monomial, C)> {
        let mut terms: Vec<_> = self.variable_terms().collect();
        terms.sort_unstable_by_key(|&(monomial, _)| (monomial.degree(), monomial));
        terms
    }

    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> + Clone {
        self.0.list().iter().map(|term| &term.0)
    }

    pub fn coefficients(&self) -> impl Iterator<Item = &C> + Clone {
        self.0.list().iter().map(|term| &term.1)
    }

    pub fn variable_coefficients(&self) -> impl Iterator<Item = &C> + Clone {
        self.0.list().iter().filter(|(monomial, _)| !monomial.is_empty()).map(|(_, coefficient)| coefficient)
    }

    /// The variables of all terms, with repeats.
    pub fn occurrences(&self) -> impl Iterator<Item = Var> {
        self.monomials().flat_map(|monomial| monomial.iter().copied())
    }

    pub fn len(&self) -> usize {
        self.0.list().len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.list().is_empty()
    }

    pub fn degree(&self) -> usize {
        self.monomials().map(Monomial::degree).max().unwrap_or(0)
    }

    pub fn coefficient(&self, monomial: &Monomial) -> C {
        self.0.position(monomial).map(|at| self.0.list()[at].1.clone()).unwrap_or_default()
    }

    pub fn has_term(&self, monomial: &Monomial) -> bool {
        self.0.position(monomial).is_some()
    }

    /// The variable that it is, with the coefficient 1.
    pub fn as_variable(&self) -> Option<Var> {
        match self.0.list() {
            [(monomial, coefficient)] if monomial.degree() == 1 && *coefficient == C::from(1) => {
                Some(monomial[0])
            }
            _ => None,
        }
    }

    pub fn constant(&self) -> C {
        self.coefficient(&Monomial::ONE)
    }

    pub fn take_constant(&mut self) -> C {
        self.0.position(&Monomial::ONE).map(|at| self.0.swap_remove(at)).unwrap_or_default()
    }

    /// About the sum of the absolute coefficients, the constant apart.
    pub fn weight(&self) -> f64 {
        self.variable_coefficients().map(|coefficient| coefficient.nearest_double().abs()).sum()
    }

    /// About the least absolute coefficient, the constant apart.
    pub fn least_coefficient(&self) -> f64 {
        self.variable_coefficients().map(|c| c.nearest_double().abs()).fold(f64::INFINITY, f64::min)
    }

    /// The values at all 0/1 points of `variables`, which include its own. Bit k of the position is variable k.
    pub fn values_on_cube(&self, variables: &Monomial) -> Vec<C> {
        subset_sums(variables.divisors().map(|monomial| self.coefficient(&monomial)).collect(), 1)
    }

    /// The inverse of [`Self::values_on_cube`].
    pub fn from_values_on_cube(variables: &Monomial, values: Vec<C>) -> Self {
        variables.divisors().zip(subset_sums(values, -1)).collect()
    }
}

impl Polynomial {
    /// Bounds on the value over the unit box, term by term.
    pub fn unit_range(&self) -> (f64, f64) {
        let extreme = |pick: fn(f64, f64) -> f64| {
            CompensatedSum::of(self.variable_terms().map(|(_, c)| pick(c, 0.0)).chain([self.constant()]))
        };
        (extreme(f64::min), extreme(f64::max))
    }

    pub fn evaluate(&self, values: &[f64]) -> f64 {
        CompensatedSum::of(
            self.terms().map(|(monomial, coefficient)| coefficient * monomial.evaluate(values)),
        )
    }

    /// The sum of the magnitudes of the terms at a point, the constant apart.
    pub fn magnitude_at(&self, values: &[f64]) -> f64 {
        self.variable_terms().map(|(monomial, c)| (c * monomial.evaluate(values)).abs()).sum()
    }

    /// At least the error of [`Self::evaluate`], with that of rounding the coefficients and the values.
    pub fn error_at(&self, values: &[f64]) -> f64 {
        2.0 * (self.degree() + 2) as f64 * f64::EPSILON * (self.magnitude_at(values) + self.constant().abs())
    }
}

impl Polynomial<Exact> {
    /// The largest step that divides every difference between values at integer points, unless it is minute.
    pub fn step(&self) -> Option<Exact> {
        common_step(self.variable_coefficients())
    }

    /// The sum of the absolute coefficients, the constant apart.
    pub fn exact_weight(&self) -> Exact {
        self.variable_terms().map(|(_, coefficient)| coefficient.abs()).sum()
    }

    pub fn is_integral(&self) -> bool {
        self.coefficients().all(Exact::is_integer)
    }

    /// Bounds on the value over the unit box, term by term.
    pub fn unit_range(&self) -> (Exact, Exact) {
        let (mut least, mut most) = (self.constant(), self.constant());
        for (_, coefficient) in self.variable_terms() {
            *(if coefficient.is_negative() { &mut least } else { &mut most }) += coefficient.clone();
        }
        (least, most)
    }

    pub fn evaluate(&self, point: &[Exact]) -> Exact {
        self.terms().map(|(monomial, coefficient)| monomial.times_value(coefficient, point)).sum()
    }
}

/// The largest number of which all are multiples, unless it is minute.
pub(crate) fn common_step<'a>(numbers: impl Iterator<Item = &'a Exact>) -> Option<Exact> {
    let mut step = Exact::ZERO;
    for number in numbers {
        // Most are integers that the step already divides.
        let is_multiple = step
            .to_i64()
            .zip(number.to_i64())
            .is_some_and(|(step, number)| step == 1 || number.checked_rem(step) == Some(0));
        if !is_multiple {
            step = Some(step.gcd(number)).filter(|step| step.bits() <= MOST_STEP_BITS)?;
        }
    }
    Some(if step.is_zero() { Exact::ONE } else { step })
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
fn subset_sums<C: Coefficient>(mut table: Vec<C>, sign: i32) -> Vec<C> {
    for bit in (0..table.len().ilog2()).map(|bit| 1 << bit) {
        for index in (0..table.len()).filter(|index| index & bit != 0) {
            let subset = C::from(sign) * table[index ^ bit].clone();
            table[index] += subset;
        }
    }
    table
}

impl<C: Coefficient> Extend<(Monomial, C)> for Polynomial<C> {
    fn extend<I: IntoIterator<Item = (Monomial, C)>>(&mut self, terms: I) {
        terms.into_iter().for_each(|(monomial, coefficient)| self.add_term(monomial, coefficient));
    }
}

impl<C: Coefficient> FromIterator<(Monomial, C)> for Polynomial<C> {
    fn from_iter<I: IntoIterator<Item = (Monomial, C)>>(terms: I) -> Self {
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

impl<C> IntoIterator for Polynomial<C> {
    type Item = (Monomial, C);
    type IntoIter = std::vec::IntoIter<(Monomial, C)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_list().into_iter()
    }
}
