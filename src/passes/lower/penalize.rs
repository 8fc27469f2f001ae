//! A constraint with integer coefficients holds exactly if (body - lower - slack)² = 0 for some slack from 0 to
//! upper - lower, and otherwise that square is at least 1.
//!
//! With a weight above the objective's whole range, no point that breaks a constraint can be optimal. The slack
//! bits come after all other variables, so postsolve is to drop them.

use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Exact, Monomial, Polynomial, Problem, Var};
use crate::passes::choices::Encoding;

/// More than any two values of the objective differ by.
pub(crate) fn sufficient_weight(objective: &Polynomial<Exact>) -> Exact {
    let in_signs = (objective.degree() <= 6).then(|| objective.in_signs().ok()).flatten();
    objective
        .exact_weight()
        .min(in_signs.map_or(Exact::INFINITY, |signs| Exact::whole(2) * signs.exact_weight()))
        + strictness(objective)
}

/// Takes the constraints out of `model`, and returns the name and the penalty of each.
pub(crate) fn take_as_penalties(
    model: &mut Problem<Exact>,
    encoding: Encoding,
) -> Result<Vec<(String, Polynomial<Exact>)>> {
    let (mut bits, mut penalties) = (0, Vec::new());
    for constraint in std::mem::take(&mut model.constraints) {
        let mut new_bit = || {
            bits += 1;
            model.add_variable(format!("slack{bits}"), Domain::Binary)
        };
        let penalty = encoded_violation(&constraint, encoding, &mut new_bit)?.ok_or_else(|| {
            Diagnostic::error(format!("the constraint {} has no exact penalty, since no scale makes its coefficients small integers", constraint.name))
                .note("round them, or use a format with constraints")
        })?;
        penalties.push((constraint.name, penalty));
    }
    Ok(penalties)
}

/// A penalty with integer coefficients: at best 0 where the constraint holds, and at least 1 where it does not.
/// It takes its slack bits from `new_bit`. `None` if no scale makes the constraint's coefficients integers.
pub(crate) fn squared_violation(
    constraint: &Constraint<Exact>,
    mut new_bit: impl FnMut() -> Var,
) -> Option<Polynomial<Exact>> {
    encoded_violation(constraint, Encoding::Binary, &mut new_bit).ok().flatten()
}

fn encoded_violation(
    constraint: &Constraint<Exact>,
    encoding: Encoding,
    new_bit: &mut dyn FnMut() -> Var,
) -> Result<Option<Polynomial<Exact>>> {
    let Some(step) = constraint.body.step() else { return Ok(None) };
    let row = constraint.divided(&step);
    let ((least, most), (lower, upper)) = (row.body.unit_range(), row.sides_on(Some(&Exact::ONE)));
    let is_redundant = lower <= least && most <= upper;
    let (lower, upper) = (lower.max(least), upper.min(most));
    if lower > upper || is_redundant {
        return Ok(Some(Polynomial::term(Monomial::ONE, i32::from(!is_redundant).into())));
    } else if row.body.weight() >= 2_f64.powi(24) {
        return Ok(None);
    }
    let (mut body, span) = (row.above(lower.clone()), upper - lower);
    // Two values, as in "at most one", need no slack: v (v - 1) / 2 is zero at just those.
    if span == Exact::ONE {
        return Ok(body.times(&body, |_| 1).ok().map(|mut penalty| {
            penalty.add_scaled(&body, -Exact::ONE);
            penalty.map_coefficients(|coefficient| coefficient / 2.into())
        }));
    }
    let weights = encoding.bits(span, &format!("the slack of {}", constraint.name))?;
    let bits = Vec::from_iter(weights.iter().map(|_| new_bit()));
    body.extend(bits.iter().zip(weights).map(|(&bit, (_, weight))| (Monomial::of(bit), -weight)));
    let own = encoding
        .constraints("", &bits)
        .into_iter()
        .filter_map(|row| squared_violation(&row, || unreachable!("these have no slack")));
    Ok(body.times(&body, |_| 1).ok().map(|mut penalty| {
        penalty.extend(Vec::from_iter(own).into_iter().flatten());
        penalty
    }))
}

/// The polynomial that is 1 where the constraint is broken and 0 elsewhere, over the variables that it holds.
pub(crate) fn indicator(constraint: &Constraint<Exact>, variables: &Monomial) -> Polynomial<Exact> {
    let values = constraint.body.values_on_cube(variables).into_iter();
    Polynomial::from_values_on_cube(
        variables,
        values.map(|value| i32::from(!constraint.admits(value)).into()).collect(),
    )
}

/// A step below this share of the coefficients is too fine a margin for other solvers to notice.
const FINEST_MARGIN: f64 = 1e-6;

/// A margin on the scale of the objective, which keeps integers integers.
pub(crate) fn strictness(objective: &Polynomial<Exact>) -> Exact {
    let step = objective
        .step()
        .filter(|step| step.to_f64() >= FINEST_MARGIN * objective.least_coefficient().min(1.0));
    step.unwrap_or_else(|| Exact::of_decimal(objective.weight() / objective.len() as f64))
}
