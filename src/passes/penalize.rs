//! A constraint with integer coefficients holds exactly if (body - lower - slack)² = 0 for some slack from 0 to
//! upper - lower, and otherwise that square is at least 1.
//!
//! With a weight above the objective's whole range, no point that breaks a constraint can be optimal. The slack
//! bits come after all other variables, so the way back is to drop them.

use super::integers::bit_weights;
use super::quadratize::strictness;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Model, Monomial, Polynomial, Var};

/// More than any two values of the objective differ by.
pub(super) fn sufficient_weight(objective: &Polynomial) -> f64 {
    let in_signs = (objective.degree() <= 6).then(|| objective.in_signs().ok()).flatten();
    objective.weight().min(in_signs.map_or(f64::INFINITY, |signs| 2.0 * signs.weight()))
        + strictness(objective)
}

/// Replaces the constraints of `model`, whose objective is at least `original`, by penalties. Returns their weight.
pub(super) fn move_into_objective(model: &mut Model, original: &Polynomial) -> Result<f64> {
    let weight = sufficient_weight(original);
    let mut bits = 0;
    for constraint in std::mem::take(&mut model.constraints) {
        let new_bit = || {
            bits += 1;
            model.add_variable(format!("slack{bits}"), Domain::Binary)
        };
        let penalty = squared_violation(&constraint, new_bit).ok_or_else(|| {
            Diagnostic::error(format!("the constraint {} has no exact penalty, since no scale makes its coefficients small integers", constraint.name))
                .note("round them, or use a format with constraints")
        })?;
        model.objective.add_scaled(&penalty, weight);
    }
    Ok(weight)
}

/// A penalty with integer coefficients: at best 0 where the constraint holds, and at least 1 where it does not.
/// It takes its slack bits from `new_bit`. `None` if no scale makes the constraint's coefficients integers.
pub(crate) fn squared_violation(
    constraint: &Constraint,
    mut new_bit: impl FnMut() -> Var,
) -> Option<Polynomial> {
    let step = constraint.body.step()?;
    let mut body = constraint.body.clone().map_coefficients(|coefficient| (coefficient / step).round());
    let ((least, most), (lower, upper)) = (body.unit_range(), constraint.attainable_sides());
    let (lower, upper) = ((lower / step).round().max(least), (upper / step).round().min(most));
    if lower > upper || (lower, upper) == (least, most) {
        return Some(Polynomial::term(Monomial::ONE, f64::from(lower > upper)));
    }
    (body.weight() < 2_f64.powi(24)).then_some(())?;
    body.add_term(Monomial::ONE, -lower);
    // Two values, as in "at most one", need no slack: v (v - 1) / 2 is zero at just those.
    if upper - lower == 1.0 {
        let mut penalty = body.times(&body, |_| 1).ok()?;
        penalty.add_scaled(&body, -1.0);
        return Some(penalty.scaled(0.5));
    }
    body.extend(bit_weights(upper - lower).map(|weight| (Monomial::of(new_bit()), -weight)));
    body.times(&body, |_| 1).ok()
}

/// The polynomial that is 1 where the constraint is broken and 0 elsewhere, over the variables that it holds.
pub(crate) fn indicator(constraint: &Constraint, variables: &Monomial) -> Polynomial {
    let mut table = constraint.body.values_on_cube(variables);
    let holds = |value: f64| {
        constraint.lower - constraint.tolerance <= value && value <= constraint.upper + constraint.tolerance
    };
    table.iter_mut().for_each(|value| *value = f64::from(!holds(*value)));
    Polynomial::from_values_on_cube(variables, table)
}
