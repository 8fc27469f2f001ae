//! A variable whose range is one value is a constant.

use crate::ir::{Definition, Domain, Exact, Interval, Polynomial, Problem, Set, Var, Variable};
use crate::passes::postsolve::{Affine, Postsolve};

/// The problem on a part of its box, without the constants and the constraints on them alone, which must hold.
pub(crate) fn restrict(model: &Problem<Exact>, ranges: &[Interval]) -> (Problem<Exact>, Postsolve) {
    let (mut variables, mut position, mut earlier) = (Vec::new(), Vec::new(), Vec::new());
    let is_open = |each: &&Definition| each.vars().iter().any(|&var| ranges[var as usize].width() > 0.0);
    let definitions = Vec::from_iter(model.definitions.iter().filter(is_open));
    let held = Set::from_iter(definitions.iter().flat_map(|each| each.vars()));
    for ((var, variable), &Interval { lower, upper }) in (0..).zip(&model.variables).zip(ranges) {
        position.push(variables.len() as Var);
        if lower == upper && !held.contains(&var) {
            earlier.push(Affine::constant(Exact::of_decimal(lower)));
            continue;
        }
        earlier.push(Affine::same(variables.len() as Var));
        let domain = match variable.domain {
            Domain::Real(..) => Domain::Real(lower, upper),
            Domain::Integer(..) => Domain::Integer(lower, upper),
            domain => domain,
        };
        variables.push(Variable::new("", domain));
    }
    let value = |var: Var| {
        Some(&earlier[var as usize]).filter(|own| own.terms.is_empty()).map(|own| own.constant.clone())
    };
    let image = |sum: &Polynomial<Exact>| sum.restricted(value).renamed(|var| position[var as usize]);
    let is_free = |var: Var| !earlier[var as usize].terms.is_empty();
    let touched = model.constraints.iter().filter(|row| row.body.occurrences().any(is_free));
    let constraints =
        touched.map(|row| row.with_body(image(&row.body))).filter(|row| !row.body.is_empty()).collect();
    let definitions =
        definitions.into_iter().map(|each| each.renamed(|var| position[var as usize])).collect();
    let problem = Problem {
        variables,
        sense: model.sense,
        objective: image(&model.objective),
        constraints,
        definitions,
    };
    (problem, Postsolve::substitution(earlier))
}
