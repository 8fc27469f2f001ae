//! The three phases on a model with real variables.
//!
//! Over [0, 1], Fortet's inequalities are McCormick's: they hold for a product, but no longer force it. So with
//! x = l + (u - l) y the phases of 0/1 models give relaxations. The x stay in front, tied to the y by equalities.

use super::{Convexification, Lifted, Plan, Quadratization};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Constraint, Domain, Interval, Model, Monomial, Polynomial, Var};

/// How far scaling may move a value, as a share of the sum of the terms' magnitudes.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

pub(super) fn check(plan: &Plan) -> Result<()> {
    let flag = match (plan.quadratization, plan.convexification) {
        (Some(method), _) if method != Quadratization::Fortet => format!("--reformulate {method}"),
        (_, Convexification::Pqcr | Convexification::Linear | Convexification::None) => return Ok(()),
        (_, method) => format!("--convexify {method}"),
    };
    Err(Diagnostic::new(
        Severity::Usage,
        format!("{flag} relies on x^2 = x, which real variables do not obey"),
    )
    .note("use --convexify pqcr, linear or none, without --reformulate"))
}

/// Whether the plan gives no more than a bound on this model.
pub(super) fn is_relaxation(model: &Model, plan: &Plan) -> bool {
    let mut products =
        model.polynomials().flat_map(Polynomial::monomials).filter(|monomial| monomial.degree() > 1);
    match plan.convexification {
        Convexification::None => false,
        Convexification::Linear => {
            products.any(|product| product.iter().filter(|&&var| model.is_real(var)).count() > 1)
        }
        _ => model.has_reals(),
    }
}

pub(super) fn to_unit_box(model: &Model) -> Result<Model> {
    let ranges = model.ranges();
    let images: Vec<Polynomial> = model
        .vars()
        .zip(&ranges)
        .map(|(var, range)| Polynomial::affine(range.lower, [(var, range.width())]))
        .collect();
    let mut variables = model.variables.clone();
    scaled_vars(model).for_each(|var| variables[var as usize].domain = Domain::Real(0.0, 1.0));
    let mut unit = model
        .rewritten(variables, |polynomial| polynomial.substituted(&images, |_| 2))
        .map_err(|cause| Diagnostic::error(format!("cannot scale the variables to [0, 1]: {cause}")))?;
    if scaled_vars(model).next().is_some() {
        let reach: Vec<_> =
            ranges.iter().map(|range| Interval::point(range.lower.abs() + range.width())).collect();
        unit.objective.add_term(Monomial::ONE, -ROUNDING * model.objective.magnitude(&reach));
    }
    Ok(unit)
}

fn scaled_vars(model: &Model) -> impl Iterator<Item = Var> {
    model.vars().filter(|&var| model.domain(var).bounds() != (0.0, 1.0))
}

/// Moves each scaled variable to the end, and puts the variable of `source` in its place.
pub(super) fn restore_ranges(lifted: &mut Lifted, source: &Model) {
    let mut position: Vec<Var> = lifted.model.vars().collect();
    for var in scaled_vars(source) {
        let name = format!("{}.unit", source.name(var));
        position[var as usize] = lifted.add_variable(name, Domain::Real(0.0, 1.0), Monomial::of(var));
        lifted.model.variables[var as usize].domain = source.domain(var);
    }
    let renamed = |polynomial: &Polynomial| polynomial.renamed(|var| position[var as usize]);
    lifted.model = lifted.model.mapped(lifted.model.variables.clone(), renamed);
    for (number, var) in (1..).zip(scaled_vars(source)) {
        let (lower, upper) = source.domain(var).bounds();
        let body = Polynomial::affine(0.0, [(var, 1.0), (position[var as usize], lower - upper)]);
        lifted.model.constraints.push(Constraint::new(format!("scale{number}"), lower, body, lower));
    }
}
