//! x² = x, so xᵀQx - λ Σ (x_i² - x_i) has the values of xᵀQx, and is convex for the least eigenvalue λ of Q
//! (Hammer and Rubin).
//!
//! `eigen-penalty` first adds β (aᵀx - b)² for each equality, which is zero where they hold and raises λ.

use faer::Mat;

use super::memory::check_memory;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Monomial, Polynomial, Problem, Set, Var};
use crate::limits::Budget;
use crate::passes::phases::Convexification;
use crate::relax::convexity;

/// The least eigenvalue is left at this share of the norm, so that other solvers' tests of convexity pass too.
const MARGIN: f64 = 1e-11;
/// λ rises with β towards a limit, and a large β costs digits. Each power of ten must gain this share of the norm.
const WORTHWHILE_GAIN: f64 = 1e-5;

pub(super) fn convexify(
    model: &mut Problem,
    method: Convexification,
    budget: &Budget,
) -> Result<Vec<String>> {
    let variables: Set<Var> = model.vars().collect();
    check_memory(method, variables.len(), variables.len().pow(2).saturating_mul(48), budget)?;
    let mut notes = Vec::new();
    if method == Convexification::EigenPenalty {
        let squares = squared_equalities(model).map_err(Diagnostic::error)?;
        let beta = penalty_weight(&matrix(&model.objective, &variables), &matrix(&squares, &variables));
        model.objective.add_scaled(&squares, beta);
        notes.push(format!("squared equalities, each of norm 1, with weight {beta:.4e}"));
    }
    let shift = needed_shift(&matrix(&model.objective, &variables));
    variables.iter().for_each(|&var| add_vanishing_square(&mut model.objective, var, shift));
    notes.push(format!("{shift:.6} times x^2 - x for each variable"));
    Ok(notes)
}

/// Repairs what rounding did to a quadratic that should be convex, so that it is convex as stored and printed.
pub(super) fn ensure_convex(objective: &mut Polynomial) {
    let variables: Set<Var> =
        objective.monomials().filter(|m| m.degree() == 2).flat_map(|m| m.iter().copied()).collect();
    let shift = needed_shift(&matrix(objective, &variables)).max(0.0);
    variables.iter().for_each(|&var| add_vanishing_square(objective, var, shift));
}

pub(super) fn add_vanishing_square(objective: &mut Polynomial, var: Var, factor: f64) {
    objective.extend([(Monomial::from_iter([var, var]), factor), (Monomial::of(var), -factor)]);
}

fn matrix(quadratic: &Polynomial, variables: &Set<Var>) -> Mat<f64> {
    let mut matrix = Mat::zeros(variables.len(), variables.len());
    for (monomial, coefficient) in quadratic.terms().filter(|(monomial, _)| monomial.degree() == 2) {
        let [i, j] =
            [0, 1].map(|at| variables.get_index_of(&monomial[at]).expect("the caller lists all variables"));
        matrix[(i, j)] += coefficient / 2.0;
        matrix[(j, i)] += coefficient / 2.0;
    }
    matrix
}

fn needed_shift(matrix: &Mat<f64>) -> f64 {
    MARGIN * matrix.norm_l2() - convexity(matrix)
}

fn squared_equalities(model: &Problem) -> std::result::Result<Polynomial, String> {
    let mut squares = Polynomial::default();
    for constraint in
        model.constraints.iter().filter(|constraint| constraint.is_equality() && !constraint.body.is_empty())
    {
        let residual = constraint.above(constraint.upper);
        let squared_norm: f64 =
            constraint.body.terms().map(|(_, coefficient)| coefficient * coefficient).sum();
        squares.add_scaled(&residual.times(&residual, |_| 2)?, squared_norm.recip());
    }
    Ok(squares)
}

fn penalty_weight(objective: &Mat<f64>, squares: &Mat<f64>) -> f64 {
    let norm = objective.norm_l2();
    let (mut beta, mut eigenvalue) = (0.0, convexity(objective));
    for candidate in (0..6).map(|power| norm * 10_f64.powi(power)) {
        let raised = convexity(&(objective + squares * candidate));
        if raised - eigenvalue <= WORTHWHILE_GAIN * norm {
            break;
        }
        (beta, eigenvalue) = (candidate, raised);
    }
    beta
}
