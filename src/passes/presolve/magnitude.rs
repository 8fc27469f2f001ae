//! An integer t that is minimized subject only to t ≥ p and t ≥ -p is |p|, which is least where p² is. That leaves a
//! polynomial without constraints, as in number partitioning. The variable stays behind, unused.

use crate::ir::{Constraint, Domain, Exact, Monomial, Polynomial, Problem};
use crate::passes::postsolve::Postsolve;

/// The terms of a polynomial that is squared.
const MOST_TERMS: usize = 300;

/// Only if all other variables are 0/1.
pub(crate) fn square_magnitude(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    let var = model.objective.occurrences().next().filter(|&var| model.is_integer(var))?;
    let own = Monomial::of(var);
    if model.objective != Polynomial::term(own.clone(), Exact::ONE) {
        return None;
    }
    if !model.vars().all(|other| other == var || model.domain(other) == Domain::Binary) {
        return None;
    }
    let (holding, others): (Vec<_>, Vec<_>) =
        model.constraints.iter().cloned().partition(|row| row.body.occurrences().any(|other| other == var));
    let floor = |row: &Constraint<Exact>| {
        let factor = row.body.coefficient(&own);
        let (side, other) =
            if factor.is_negative() { (&row.upper, &row.lower) } else { (&row.lower, &row.upper) };
        if factor.is_zero() || !side.is_finite() || other.is_finite() || row.slack != 0.0 {
            return None;
        }
        let mut floor = row.above(side.clone()).map_coefficients(|c| -c / factor.clone());
        floor.add_term(own.clone(), Exact::ONE);
        Some(floor)
    };
    let [first, second] = &holding[..] else { return None };
    let (value, (lower, upper)) = (floor(first)?, model.domain(var).exact_bounds());
    let (least, most) = value.unit_range();
    let is_plain =
        value.coefficients().all(Exact::is_integer) && value.occurrences().all(|other| other != var);
    let is_unhindered = lower <= Exact::ZERO && upper >= most.max(-least);
    if !is_plain || !is_unhindered || value.len() > MOST_TERMS || floor(second)?.scaled(-Exact::ONE) != value
    {
        return None;
    }
    let mut variables = model.variables.clone();
    variables[var as usize].domain = Domain::Binary;
    let squared = Problem {
        variables,
        objective: value.squared(|_| 1).ok()?,
        constraints: others,
        sense: model.sense,
        definitions: Vec::new(),
    };
    Some((squared, Postsolve::magnitude(var, value)))
}
