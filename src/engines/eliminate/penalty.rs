//! Constraints enter elimination as a penalty with integer values, which is zero exactly at the feasible points.

use super::tuning::*;
use crate::ir::{Constraint, Exact, Monomial, Polynomial, Set, Var};
use crate::passes::{indicator, squared_violation};
use crate::search::Assignment;
use crate::work::Work;

/// Why a subproblem cannot be eliminated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// No order is narrow enough, or no plan fits the memory.
    Width,
    /// A constraint has no exact penalty, or the numbers fit no lane, until more variables are fixed, such as this one.
    Constraint(Var),
    /// Writing down the penalties would take long beside the work to beat.
    Effort,
}

/// The sum of the penalties, and the number of variables with the slack bits.
pub(super) fn penalty(
    constraints: &[Constraint<Exact>],
    fixed: &Assignment,
    work_to_beat: Work,
) -> Result<(Polynomial<Exact>, usize), Obstacle> {
    let (mut sum, mut variables) = (Polynomial::default(), fixed.len());
    let mut products_left = *FREE_PRODUCTS + work_to_beat / *PRODUCT_WORK;
    for constraint in constraints {
        let rest = constraint.with_body(constraint.body.assigned(fixed));
        if rest.holds_on_cube() {
            continue;
        }
        let scope: Monomial = rest.body.occurrences().collect::<Set<Var>>().into_iter().collect();
        if scope.degree() > super::order::MAX_WIDTH {
            return Err(Obstacle::Width);
        }
        let new_bit = || {
            variables += 1;
            variables as Var - 1
        };
        let slack = (rest.upper.clone() - rest.lower.clone()).to_f64().min(rest.body.weight());
        let most_tabulated = if slack > *MOST_SLACK { *MOST_TABULATED } else { *ALWAYS_TABULATED };
        products_left -= rest.body.len().pow(2) as f64;
        if products_left < 0.0 {
            return Err(Obstacle::Effort);
        }
        let squared = (scope.degree() > most_tabulated && rest.body.len() < 2000)
            .then(|| squared_violation(&rest, new_bit))
            .flatten();
        let tabulated = || (scope.degree() <= *MOST_TABULATED).then(|| indicator(&rest, &scope));
        sum.extend(squared.or_else(tabulated).ok_or_else(|| Obstacle::Constraint(scope[0]))?);
    }
    Ok((sum, variables))
}
