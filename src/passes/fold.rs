//! A real t that the objective pushes against its only constraint, as in "minimize t subject to f(x) ≤ t", equals
//! f(x) at every optimum. So f takes its place. So does the value of a real whose bounds are equal.

use super::way_back::WayBack;
use crate::ir::{Constraint, Domain, Interval, Model, Monomial, Polynomial, Var};

/// What is left of a variable's bounds holds ten times as closely as a solution is checked.
const TOLERANCE: f64 = 1e-7;

/// `None` if there is nothing to fold. The model minimizes.
pub(super) fn fold(model: &Model) -> Option<(Model, WayBack)> {
    let (frequencies, ranges) = (model.frequencies(), model.ranges());
    let mut definitions: Vec<Option<Polynomial>> = model
        .vars()
        .map(|var| match model.domain(var) {
            Domain::Real(lower, upper) if lower == upper => Some(Polynomial::affine(lower, [])),
            _ => None,
        })
        .collect();
    let fixed = definitions.clone();
    let with_fixed = |polynomial: &Polynomial| {
        polynomial.restricted(|var| fixed[var as usize].as_ref().map(Polynomial::constant))
    };

    let (mut objective, mut constraints) = (with_fixed(&model.objective), Vec::new());
    for constraint in model.constraints.iter().map(|row| row.with_body(with_fixed(&row.body))) {
        let carrier = constraint.body.monomials().find_map(|monomial| {
            let &[var] = &monomial[..] else { return None };
            let cost = model.objective.coefficient(monomial);
            let is_candidate = model.is_real(var) && frequencies[var as usize] == 2 && cost != 0.0;
            is_candidate.then(|| Some((var, cost, definition(&constraint, var, cost, &ranges)?)))?
        });
        let Some((var, cost, value)) = carrier else {
            constraints.push(constraint);
            continue;
        };
        objective.add_term(Monomial::of(var), -cost);
        objective.add_scaled(&value, cost);
        let (allowed, reached) = (ranges[var as usize], value.range(&ranges));
        if allowed.meet(reached) != reached {
            let bounds = Constraint::new(&constraint.name, allowed.lower, value.clone(), allowed.upper);
            constraints.push(Constraint { tolerance: TOLERANCE, ..bounds });
        }
        definitions[var as usize] = Some(value);
    }
    definitions.iter().any(Option::is_some).then(|| {
        without_defined(&Model { objective, constraints, ..model.without_objective() }, &definitions)
    })
}

/// The value of `var` at every optimum, if the constraint decides it.
fn definition(constraint: &Constraint, var: Var, cost: f64, ranges: &[Interval]) -> Option<Polynomial> {
    let factor = constraint.body.coefficient(&Monomial::of(var));
    let side = if cost * factor > 0.0 { constraint.lower } else { constraint.upper };
    side.is_finite().then_some(())?;
    let mut value = constraint.above(side);
    value.add_term(Monomial::of(var), -factor);
    let value = value.map_coefficients(|coefficient| -coefficient / factor);
    // Against an inequality, the variable's own bound might stop it first.
    let (allowed, reached) = (ranges[var as usize], value.range(ranges));
    let is_unhindered =
        if cost > 0.0 { allowed.lower <= reached.lower } else { allowed.upper >= reached.upper };
    (constraint.is_equality() || is_unhindered).then_some(value)
}

fn without_defined(model: &Model, definitions: &[Option<Polynomial>]) -> (Model, WayBack) {
    let (mut variables, mut position) = (Vec::new(), Vec::new());
    for (variable, definition) in model.variables.iter().zip(definitions) {
        position.push(variables.len() as Var);
        variables.extend(definition.is_none().then(|| variable.clone()));
    }
    let renamed = |polynomial: &Polynomial| polynomial.renamed(|var| position[var as usize]);
    let earlier = definitions.iter().zip(&position).map(|(definition, &var)| {
        definition.as_ref().map_or_else(|| Polynomial::affine(0.0, [(var, 1.0)]), renamed)
    });
    (model.mapped(variables, renamed), WayBack::definitions(earlier.collect()))
}
