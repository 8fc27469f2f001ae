//! Epigraph substitution: in "minimize t subject to f(x) ≤ t", t = f(x) at every optimum, so f takes its place. So does
//! the value of a real whose bounds are equal.

use crate::ir::{Constraint, Domain, Exact, Interval, Monomial, Polynomial, Problem, Stated, Var};
use crate::passes::postsolve::Postsolve;

/// `None` if there is nothing to fold. The model minimizes.
pub(crate) fn fold(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    let (frequencies, ranges) = (model.frequencies(), model.outer_ranges());
    let in_definitions = model.in_definitions();
    let mut definitions: Vec<Option<Polynomial<Exact>>> = model
        .vars()
        .map(|var| match model.domain(var) {
            Domain::Real(lower, upper) if lower == upper && !in_definitions[var as usize] => {
                Some(Polynomial::affine(Exact::of_decimal(lower), []))
            }
            _ => None,
        })
        .collect();
    let fixed = definitions.clone();
    let with_fixed = |polynomial: &Polynomial<Exact>| {
        polynomial.restricted(|var| fixed[var as usize].as_ref().map(Polynomial::constant))
    };

    let (mut objective, mut constraints) = (with_fixed(&model.objective), Vec::new());
    for constraint in model.constraints.iter().map(|row| row.with_body(with_fixed(&row.body))) {
        let carrier = constraint.body.monomials().find_map(|monomial| {
            let &[var] = &monomial[..] else { return None };
            let cost = model.objective.coefficient(monomial);
            let is_candidate = model.is_real(var)
                && frequencies[var as usize] == 2
                && !cost.is_zero()
                && !in_definitions[var as usize];
            let value = is_candidate.then(|| definition(&constraint, var, &cost, &ranges))??;
            Some((var, cost, value))
        });
        let Some((var, cost, value)) = carrier else {
            constraints.push(constraint);
            continue;
        };
        objective.add_term(Monomial::of(var), -cost.clone());
        objective.add_scaled(&value, cost);
        let (allowed, reached) = (ranges[var as usize], value.range(&ranges));
        if allowed.meet(reached) != reached {
            constraints.push(bounds_on(model, var, &value, &constraint));
        }
        definitions[var as usize] = Some(value);
    }
    definitions.iter().any(Option::is_some).then(|| {
        without_defined(
            &Problem {
                objective,
                constraints,
                variables: model.variables.clone(),
                sense: model.sense,
                definitions: model.definitions.clone(),
            },
            &definitions,
        )
    })
}

/// The value of `var` at every optimum, if the constraint decides it.
fn definition(
    constraint: &Constraint<Exact>,
    var: Var,
    cost: &Exact,
    ranges: &[Interval],
) -> Option<Polynomial<Exact>> {
    let factor = constraint.body.coefficient(&Monomial::of(var));
    let side = if cost.is_negative() == factor.is_negative() { &constraint.lower } else { &constraint.upper };
    if !side.is_finite() || constraint.is_strict {
        return None;
    }
    let mut value = constraint.above(side.clone());
    value.add_term(Monomial::of(var), -factor.clone());
    let value = value.map_coefficients(|coefficient| -coefficient / factor.clone());
    // Against an inequality, the variable's own bound might stop it first.
    let (allowed, reached) = (ranges[var as usize], value.range(ranges));
    let is_unhindered =
        if !cost.is_negative() { allowed.lower <= reached.lower } else { allowed.upper >= reached.upper };
    (constraint.is_equality() || is_unhindered).then_some(value)
}

/// The bounds of `var` as a constraint on its `value`, which `row` has given it.
pub(super) fn bounds_on(
    model: &Problem<Exact>,
    var: Var,
    value: &Polynomial<Exact>,
    row: &Constraint<Exact>,
) -> Constraint<Exact> {
    let (domain, factor) = (model.domain(var), row.body.coefficient(&Monomial::of(var)).to_f64().abs());
    let ((lower, upper), tolerance) = (domain.exact_bounds(), domain.tolerance());
    // A bound such as 1/3 is a double, and the value may be the fraction itself.
    let ends = <[f64; 2]>::from(domain.bounds()).into_iter().filter(|end| end.is_finite());
    let doubt = ends.map(|end| Stated::of_double(end).doubt()).fold(0.0, f64::max);
    let slack = (row.slack / factor + doubt).min(tolerance);
    Constraint { slack, tolerance, ..Constraint::new(&row.name, lower, value.clone(), upper) }
}

pub(super) fn without_defined(
    model: &Problem<Exact>,
    definitions: &[Option<Polynomial<Exact>>],
) -> (Problem<Exact>, Postsolve) {
    let (mut variables, mut position) = (Vec::new(), Vec::new());
    for (variable, definition) in model.variables.iter().zip(definitions) {
        position.push(variables.len() as Var);
        variables.extend(definition.is_none().then(|| variable.clone()));
    }
    let renamed = |polynomial: &Polynomial<Exact>| polynomial.renamed(|var| position[var as usize]);
    let earlier = definitions.iter().zip(&position).map(|(definition, &var)| {
        definition.as_ref().map_or_else(|| Polynomial::term(Monomial::of(var), Exact::ONE), renamed)
    });
    (model.mapped(variables, renamed), Postsolve::definitions(earlier.collect()))
}
