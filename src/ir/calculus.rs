//! Derivatives of polynomials.

use super::{Coefficient, Monomial, Polynomial, Var};

/// The value of a monomial without the factors at the given positions.
fn value_without(monomial: &Monomial, skipped: &[usize], point: &[f64]) -> f64 {
    let kept = monomial.iter().enumerate().filter(|(at, _)| !skipped.contains(at));
    kept.map(|(_, &var)| point[var as usize]).product()
}

impl<C: Coefficient> Polynomial<C> {
    /// For each of the first `variables` variables, the derivative of the given order in it alone.
    pub fn derivatives(&self, variables: usize, order: usize) -> Vec<Self> {
        let mut derivatives = vec![Self::default(); variables];
        for (monomial, coefficient) in self.terms() {
            for (var, power) in monomial.powers().filter(|&(_, power)| power >= order) {
                let factor: i32 = (0..order).map(|step| (power - step) as i32).product();
                let rest = monomial.without(&std::iter::repeat_n(var, order).collect());
                derivatives[var as usize].add_term(rest, C::from(factor) * coefficient.clone());
            }
        }
        derivatives
    }
}

impl Polynomial {
    /// Parts of the gradient at `point`, which add up to it.
    pub fn gradient_parts(&self, point: &[f64]) -> impl Iterator<Item = (Var, f64)> {
        self.terms().flat_map(move |(monomial, coefficient)| {
            let part = move |(at, &var)| (var, coefficient * value_without(monomial, &[at], point));
            monomial.iter().enumerate().map(part)
        })
    }

    pub fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; point.len()];
        self.gradient_parts(point).for_each(|(var, part)| gradient[var as usize] += part);
        gradient
    }

    /// Calls `add(i, j, part)` with i ≤ j for parts that add up to the Hessian at `point`.
    pub fn visit_hessian(&self, point: &[f64], mut add: impl FnMut(usize, usize, f64)) {
        for (monomial, coefficient) in self.terms() {
            for (second, first) in (0..monomial.degree()).flat_map(|j| (0..j).map(move |i| (j, i))) {
                let (i, j) = (monomial[first] as usize, monomial[second] as usize);
                let part = coefficient * value_without(monomial, &[first, second], point);
                add(i, j, if i == j { 2.0 * part } else { part });
            }
        }
    }
}
