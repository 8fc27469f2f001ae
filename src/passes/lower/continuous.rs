//! The three phases on a model with real variables.
//!
//! Over [0, 1], Fortet's inequalities are McCormick's: they hold for a product, but no longer force it. So with
//! x = l + (u - l) y the phases of 0/1 models give relaxations. The x stay in front, tied to the y by equalities.

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Constraint, Domain, Exact, Monomial, Polynomial, Problem, Var};
use crate::passes::phases::{Convexification, Plan, Quadratization};
use crate::passes::quadratize::Lifted;

pub(crate) fn check(plan: &Plan) -> Result<()> {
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
pub(crate) fn is_relaxation(model: &Problem<Exact>, plan: &Plan) -> bool {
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

pub(crate) fn to_unit_box(model: &Problem<Exact>) -> Result<Problem<Exact>> {
    let image = |var: Var| {
        let (lower, width) = model.domain(var).start_and_width();
        Polynomial::affine(lower, [(var, width)])
    };
    let images: Vec<_> = model.vars().map(image).collect();
    let mut variables = model.variables.clone();
    scaled_vars(model).for_each(|var| variables[var as usize].domain = Domain::Real(0.0, 1.0));
    model
        .rewritten(variables, |polynomial| polynomial.substituted(&images, |_| 2))
        .map_err(|cause| Diagnostic::error(format!("cannot scale the variables to [0, 1]: {cause}")))
}

fn scaled_vars(model: &Problem<Exact>) -> impl Iterator<Item = Var> {
    model.vars().filter(|&var| model.domain(var).bounds() != (0.0, 1.0))
}

/// Moves each scaled variable to the end, and puts the variable of `source` in its place.
pub(crate) fn restore_ranges(lifted: &mut Lifted<Exact>, source: &Problem<Exact>) {
    let mut position: Vec<Var> = lifted.model.vars().collect();
    for var in scaled_vars(source) {
        let name = format!("{}.unit", source.name(var));
        position[var as usize] = lifted.add_variable(name, Domain::Real(0.0, 1.0), Monomial::of(var));
        lifted.model.variables[var as usize].domain = source.domain(var);
    }
    let renamed = |polynomial: &Polynomial<Exact>| polynomial.renamed(|var| position[var as usize]);
    lifted.model = lifted.model.mapped(lifted.model.variables.clone(), renamed);
    for (number, var) in (1..).zip(scaled_vars(source)) {
        let (lower, width) = source.domain(var).start_and_width();
        let body = Polynomial::affine(Exact::ZERO, [(var, Exact::ONE), (position[var as usize], -width)]);
        lifted.model.constraints.push(Constraint::new(format!("scale{number}"), lower.clone(), body, lower));
    }
}
