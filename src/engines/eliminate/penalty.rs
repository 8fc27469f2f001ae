//! Constraints enter elimination as a penalty with integer values, which is zero exactly at the feasible points.

use crate::engines::Assignment;
use crate::ir::{Constraint, Monomial, Polynomial, Set, Var};
use crate::passes::{indicator, squared_violation};

/// A constraint on this few variables is tabulated. A longer one is squared, with slack bits,
const ALWAYS_TABULATED: usize = 6;
/// unless its coefficients are not integers at any scale.
const MOST_TABULATED: usize = 14;

/// Why a subproblem cannot be eliminated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engines) enum Obstacle {
    /// No order is narrow enough, or no plan fits the memory.
    Width,
    /// A constraint has no exact penalty until more of its variables are fixed, such as this one.
    Constraint(Var),
}

/// The sum of the penalties, and the number of variables with the slack bits.
pub(super) fn penalty(
    constraints: &[Constraint],
    fixed: &Assignment,
) -> Result<(Polynomial, usize), Obstacle> {
    let (mut sum, mut variables) = (Polynomial::default(), fixed.len());
    for constraint in constraints {
        let rest = constraint.with_body(constraint.body.restricted(|var| fixed[var as usize].map(f64::from)));
        let (least, most) = rest.body.unit_range();
        if rest.lower - rest.tolerance <= least && most <= rest.upper + rest.tolerance {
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
        let squared = (scope.degree() > ALWAYS_TABULATED && rest.body.len() < 2000)
            .then(|| squared_violation(&rest, new_bit))
            .flatten();
        let tabulated = || (scope.degree() <= MOST_TABULATED).then(|| indicator(&rest, &scope));
        sum.extend(squared.or_else(tabulated).ok_or_else(|| Obstacle::Constraint(scope[0]))?);
    }
    Ok((sum, variables))
}
