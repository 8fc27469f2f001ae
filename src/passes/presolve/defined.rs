//! Variables that others define are replaced by their definitions.
//!
//! - An equality c v + f(x) = b over 0/1 variables x makes v the polynomial (b - f(x)) / c. The bounds of v pass to that.
//! - A real v that is in no constraint, and enters the objective as a v² + g(x) v with a > 0, is -g(x) / 2a at every
//!   optimum, if its bounds never hinder that.

use super::epigraph::without_defined;
use crate::ir::{Constraint, Domain, Exact, Monomial, Polynomial, Problem, Set, Var};
use crate::passes::postsolve::Postsolve;

/// The most terms that the definitions may turn the model into.
const MOST_TERMS: f64 = 2e6;
/// The most reals that are minimized out.
const MOST_MINIMIZED: usize = 20;

/// Only if that leaves nothing but 0/1 variables, since otherwise the relaxations would lose by the higher degree.
pub(crate) fn substitute_defined(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    let (mut definitions, mut constraints) = (vec![None; model.variables.len()], Vec::new());
    for row in &model.constraints {
        match definition(model, row).filter(|(var, _)| definitions[*var as usize].is_none()) {
            Some((var, value)) => {
                constraints.extend(bounds_on(model, var, &value, &row.name));
                definitions[var as usize] = Some(value);
            }
            None => constraints.push(row.clone()),
        }
    }
    if !model.vars().all(|var| model.domain(var) == Domain::Binary || definitions[var as usize].is_some()) {
        return None;
    }
    // A constraint on reals has a tolerance, and one on 0/1 variables has none.
    if constraints.iter().any(|row| row.tolerance > 0.0) {
        return None;
    }
    substituted(&Problem { constraints, ..model.clone() }, &definitions)
}

/// A real in products that copies one 0/1 variable, as in v = 1 - z. Those products then show as implications.
pub(crate) fn substitute_copies(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    let products =
        model.polynomials().flat_map(Polynomial::monomials).filter(|monomial| monomial.degree() > 1);
    let factors: Set<Var> = products.flat_map(|monomial| monomial.iter().copied()).collect();
    let (mut definitions, mut constraints) = (vec![None; model.variables.len()], Vec::new());
    for row in &model.constraints {
        let is_copy = |(var, value): &(Var, Polynomial<Exact>)| {
            model.is_real(*var)
                && factors.contains(var)
                && definitions[*var as usize].is_none()
                && bounds_on(model, *var, value, "").is_none()
        };
        let is_doubleton = row.body.len() == 2 && row.body.degree() == 1;
        match is_doubleton.then(|| definition(model, row)).flatten().filter(is_copy) {
            Some((var, value)) => definitions[var as usize] = Some(value),
            None => constraints.push(row.clone()),
        }
    }
    definitions
        .iter()
        .any(Option::is_some)
        .then(|| substituted(&Problem { constraints, ..model.clone() }, &definitions))?
}

fn definition(model: &Problem<Exact>, row: &Constraint<Exact>) -> Option<(Var, Polynomial<Exact>)> {
    let mut others = row
        .body
        .terms()
        .filter(|(monomial, _)| monomial.iter().any(|&var| model.domain(var) != Domain::Binary));
    let ((monomial, factor), None) = (others.next()?, others.next()) else { return None };
    if monomial.degree() != 1 || !row.is_equality() || row.slack != 0.0 {
        return None;
    }
    let mut value = row.above(row.upper.clone());
    value.add_term(monomial.clone(), -factor.clone());
    let value = value.map_coefficients(|c| -c / factor.clone());
    (model.is_real(monomial[0]) || value.coefficients().all(Exact::is_integer))
        .then_some((monomial[0], value))
}

/// `None` if the terms of the value show that it keeps them, in 0/1 or in signs.
fn bounds_on(
    model: &Problem<Exact>,
    var: Var,
    value: &Polynomial<Exact>,
    name: &str,
) -> Option<Constraint<Exact>> {
    let ((lower, upper), (mut least, mut most)) = (model.domain(var).exact_bounds(), value.unit_range());
    if let Ok(signs) = value.in_signs() {
        let reach: Exact = signs.variable_terms().map(|(_, c)| c.abs()).sum();
        (least, most) = (least.max(signs.constant() - reach.clone()), most.min(signs.constant() + reach));
    }
    let lower = if least < lower { lower } else { Exact::NEG_INFINITY };
    let upper = if most > upper { upper } else { Exact::INFINITY };
    let tolerance = if model.is_real(var) { model.domain(var).tolerance() } else { 0.0 };
    (lower.is_finite() || upper.is_finite())
        .then(|| Constraint { tolerance, ..Constraint::new(name, lower, value.clone(), upper) })
}

/// Only for reals without finite bounds, which the engines can do least with.
pub(crate) fn minimize_out(model: &mut Problem<Exact>) -> Postsolve {
    let mut postsolve = Postsolve::default();
    for _ in 0..MOST_MINIMIZED {
        let (ranges, constrained) = (
            model.outer_ranges(),
            Set::from_iter(model.constraints.iter().flat_map(|row| row.body.occurrences())),
        );
        let is_candidate = |&var: &Var| {
            model.is_real(var) && !ranges[var as usize].is_finite() && !constrained.contains(&var)
        };
        let smaller = model.vars().filter(is_candidate).find_map(|var| {
            let value = vertex(&model.objective, var)
                .filter(|value| ranges[var as usize].meet(value.range(&ranges)) == value.range(&ranges))?;
            substituted(
                model,
                &model.vars().map(|other| (other == var).then(|| value.clone())).collect::<Vec<_>>(),
            )
        });
        let Some((smaller, step)) = smaller else { break };
        *model = smaller;
        postsolve.then(step);
    }
    postsolve
}

fn vertex(objective: &Polynomial<Exact>, var: Var) -> Option<Polynomial<Exact>> {
    let square = Monomial::from_iter([var; 2]);
    let curvature = Some(objective.coefficient(&square)).filter(|c| *c > Exact::ZERO)?;
    let slope = |(monomial, c): (&Monomial, Exact)| {
        let rest = monomial.filter(|other| other != var);
        (rest.degree() + 1 == monomial.degree()).then(|| (rest, -c / (curvature.clone() * 2.into())))
    };
    objective
        .terms()
        .filter(|(monomial, _)| monomial.contains(&var) && **monomial != square)
        .map(slope)
        .collect()
}

pub(super) fn substituted(
    model: &Problem<Exact>,
    definitions: &[Option<Polynomial<Exact>>],
) -> Option<(Problem<Exact>, Postsolve)> {
    let image = |(var, definition): (Var, &Option<_>)| {
        definition.clone().unwrap_or_else(|| Polynomial::term(Monomial::of(var), Exact::ONE))
    };
    let images: Vec<_> = model.vars().zip(definitions).map(image).collect();
    let terms =
        |monomial: &Monomial| monomial.iter().map(|&var| images[var as usize].len() as f64).product::<f64>();
    if model.polynomials().flat_map(Polynomial::monomials).map(terms).sum::<f64>() > MOST_TERMS {
        return None;
    }
    let rewritten = model
        .rewritten(model.variables.clone(), |sum| sum.substituted(&images, |var| model.domain(var).square()));
    Some(without_defined(&rewritten.ok()?, definitions))
}
