//! The extended formulation of a convex quadratic: xᵀQx = Σ y² with y = Lᵀx, for the Cholesky factor L of Q (Vielma et
//! al., 2017). Tangents of the y² bound it far better than McCormick's envelopes of its products, and in fewer columns.

use faer::{Mat, Side};

use super::tuning::*;
use crate::ir::{Constraint, Domain, Monomial, Polynomial, Problem, Set, Var};

/// A relaxation of the model but for rounding, with a further variable for each y, and the definitions of those.
pub(super) fn with_squares(model: &Problem) -> (Problem, Vec<Polynomial>) {
    let (mut relaxed, mut forms) = (model.clone(), Vec::new());
    // The squares of integers and of switched variables have cuts of their own, so as much as can be is left to them.
    let (first, spares_diagonal) = (model.variables.len(), model.vars().any(|var| !model.is_real(var)));
    rewrite(&mut relaxed.objective, 1.0, spares_diagonal, first, &mut forms);
    for row in relaxed.constraints.iter_mut().filter(|row| row.lower.is_finite() != row.upper.is_finite()) {
        rewrite(
            &mut row.body,
            if row.upper.is_finite() { 1.0 } else { -1.0 },
            spares_diagonal,
            first,
            &mut forms,
        );
    }
    for form in &forms {
        let mut body = form.clone();
        body.add_term(
            Monomial::of(relaxed.add_variable("", Domain::Real(f64::NEG_INFINITY, f64::INFINITY))),
            -1.0,
        );
        relaxed.constraints.push(Constraint::new("", 0.0, body, 0.0));
    }
    (relaxed, forms)
}

/// If `sign` times the products of two variables and the squares that they touch are convex, puts in what lies below.
fn rewrite(
    sum: &mut Polynomial,
    sign: f64,
    spares_diagonal: bool,
    first: usize,
    forms: &mut Vec<Polynomial>,
) -> Option<()> {
    let is_cross = |monomial: &&Monomial| matches!(monomial[..], [a, b] if a != b);
    let scope: Set<Var> =
        sum.monomials().filter(is_cross).flat_map(|monomial| monomial.iter().copied()).collect();
    let pair = |i: usize, j: usize| Monomial::from_iter([scope[i], scope[j]]);
    let (order, entry) =
        (scope.len(), |i, j| sign * sum.coefficient(&pair(i, j)) / if i == j { 1.0 } else { 2.0 });
    if !(2..=*LARGEST_FORM).contains(&order) || !(0..order).all(|i| entry(i, i) > 0.0) {
        return None;
    }
    // Rounding moves the form by less than this share of its diagonal.
    let error = (2 * order * (order + 6)) as f64 * f64::EPSILON;
    let factor = |shift: f64| {
        Mat::from_fn(order, order, |i, j| entry(i, j) * if i == j { 1.0 + shift } else { 1.0 })
            .llt(Side::Lower)
            .ok()
    };
    let (mut factors, mut kept) =
        factor(-error).map(|factors| (factors, 0.0_f64)).or_else(|| Some((factor(error)?, -2.0 * error)))?;
    for halving in (1..=*DIAGONAL_HALVINGS).filter(|_| spares_diagonal) {
        let more = kept.max(0.0) + 0.5_f64.powi(halving);
        (factors, kept) = factor(-more - 2.0 * error).map_or((factors, kept), |smaller| (smaller, more));
    }
    let diagonal: Vec<f64> = (0..order).map(|i| entry(i, i)).collect();
    let is_outside =
        |monomial: &Monomial| monomial.degree() != 2 || !monomial.iter().all(|var| scope.contains(var));
    *sum = sum
        .terms()
        .filter(|(monomial, _)| is_outside(monomial))
        .map(|(monomial, c)| (monomial.clone(), c))
        .collect();
    for (i, column) in factors.L().col_iter().enumerate() {
        sum.add_term(pair(i, i), sign * kept * diagonal[i]);
        // Where the form is singular, a column holds nothing but the shift.
        if column[i].powi(2) > 1e3 * error * diagonal[i] {
            sum.add_term(Monomial::from_iter([(first + forms.len()) as Var; 2]), sign);
            forms.push(Polynomial::affine(0.0, (i..order).map(|j| (scope[j], column[j]))));
        }
    }
    Some(())
}
