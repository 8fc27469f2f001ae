//! Convexity of the objective. For a 0/1 variable z, any multiple of z² - z may be added (Hammer and Rubin, 1970), so only
//! the other variables can stand in its way. The least multiples that make it convex give the best bound.

use faer::{Mat, Side};

use super::tuning::*;
use crate::ir::{Domain, Monomial, Polynomial, Problem, Set, Var};
use crate::relax::separable_diagonal;

/// The multiples that are tried, as shares of the greatest entry of the Hessian.
const SHIFTS: [f64; 6] = [1.0, 4.0, 16.0, 64.0, 1e3, 1e5];

/// Whether the objective can be made convex, or so nearly that the bounds lose little by it.
pub(super) fn is_convexifiable(model: &Problem) -> bool {
    shifted_hessian(model, &model.objective.quadratic_scope(), SHIFTS[SHIFTS.len() - 1]).is_some()
}

/// A convex quadratic that is nowhere above the objective at a solution.
pub(super) fn convexified(model: &Problem) -> Polynomial {
    let (mut objective, scope) = (model.objective.clone(), model.objective.quadratic_scope());
    let is_binary = |at: usize| model.domain(scope[at]) == Domain::Binary;
    let shifts = SHIFTS.into_iter().filter(|_| (0..scope.len()).any(is_binary));
    let Some(hessian) = shifts.filter_map(|shift| shifted_hessian(model, &scope, shift)).next() else {
        return objective;
    };
    let spare = separable_diagonal(&hessian, is_binary).unwrap_or_else(|| vec![0.0; scope.len()]);
    for at in (0..scope.len()).filter(|&at| is_binary(at)) {
        let multiple = (hessian[(at, at)] - spare[at]) / 2.0;
        objective.add_term(Monomial::from_iter([scope[at]; 2]), multiple);
        objective.add_term(Monomial::of(scope[at]), -multiple);
        // For the rounding of those sums.
        objective.add_term(Monomial::ONE, -4.0 * f64::EPSILON * multiple.abs());
    }
    objective
}

/// With that share of its greatest entry on the diagonal of the 0/1 variables. `None` unless it is positive definite.
fn shifted_hessian(model: &Problem, scope: &Set<Var>, shift: f64) -> Option<Mat<f64>> {
    let mut hessian = model.objective.hessian_on(scope);
    let greatest = hessian.norm_max();
    for (at, &var) in scope.iter().enumerate() {
        hessian[(at, at)] += match model.domain(var) {
            Domain::Binary => shift * greatest,
            Domain::Real(..) => *NEARLY_CONVEX * hessian[(at, at)],
            _ => *NEARLY_CONVEX_INTEGERS * hessian[(at, at)],
        };
    }
    hessian.llt(Side::Lower).is_ok().then_some(hessian)
}
