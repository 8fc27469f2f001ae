//! Derivatives of polynomials.

use faer::Mat;

use super::{Coefficient, Monomial, Polynomial, Set, Var};

impl Monomial {
    /// The partial derivative at `point` in the variables `by`, which may repeat.
    #[inline]
    pub fn derivative_at<const N: usize>(&self, by: [Var; N], point: &[f64]) -> f64 {
        let factor = |(var, power): (Var, usize)| {
            let order = by.iter().filter(|&&other| other == var).count();
            let falling: f64 = (0..order).map(|step| (power - step) as f64).product();
            match (power - order, point[var as usize]) {
                (0, _) => falling,
                (1, value) => falling * value,
                (rest, value) => falling * value.powi(rest as i32),
            }
        };
        self.powers().map(factor).product()
    }

    /// The pairs i ≤ j of variables in which its second derivative is not zero.
    pub fn hessian_pattern(&self) -> impl Iterator<Item = [Var; 2]> {
        self.powers().flat_map(|(second, power)| {
            let earlier =
                self.powers().take_while(move |&(first, _)| first < second || first == second && power > 1);
            earlier.map(move |(first, _)| [first, second])
        })
    }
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
            monomial.powers().map(move |(var, _)| (var, coefficient * monomial.derivative_at([var], point)))
        })
    }

    pub fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; point.len()];
        self.gradient_parts(point).for_each(|(var, part)| gradient[var as usize] += part);
        gradient
    }

    /// The variables of its terms of degree two.
    pub fn quadratic_scope(&self) -> Set<Var> {
        let products = self.monomials().filter(|monomial| monomial.degree() == 2);
        products.flat_map(|monomial| monomial.iter().copied()).collect()
    }

    /// The Hessian at the origin, in the rows and columns of `scope`.
    pub fn hessian_on(&self, scope: &Set<Var>) -> Mat<f64> {
        let mut hessian = Mat::zeros(scope.len(), scope.len());
        for (monomial, coefficient) in self.terms() {
            if let [a, b] = monomial[..]
                && let (Some(i), Some(j)) = (scope.get_index_of(&a), scope.get_index_of(&b))
            {
                hessian[(i, j)] += coefficient;
                hessian[(j, i)] += coefficient;
            }
        }
        hessian
    }

    /// Calls `add(i, j, part)` with i ≤ j for parts that add up to the Hessian at `point`.
    pub fn visit_hessian(&self, point: &[f64], mut add: impl FnMut(usize, usize, f64)) {
        for (monomial, coefficient) in self.terms() {
            for pair @ [i, j] in monomial.hessian_pattern() {
                add(i as usize, j as usize, coefficient * monomial.derivative_at(pair, point));
            }
        }
    }
}
