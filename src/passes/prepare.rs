//! The passes that every command runs first. They depend on the model alone, never on a flag, so a solution of
//! any export can be read back through them.

use super::tighten::tighten;
use super::{Trace, WayBack, integers, signs};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Interval, Model, Polynomial};

/// The same problem as a minimization over 0/1 variables.
pub(crate) fn prepare(source: &Model, trace: &mut Trace) -> Result<(Model, WayBack)> {
    if let Some(variable) =
        source.variables.iter().find(|variable| matches!(variable.domain, Domain::Real(..)))
    {
        return Err(Diagnostic::error(format!(
            "pqmc cannot yet solve models with real variables, such as `{}`",
            variable.name
        )));
    }
    let (mut model, mut way_back) = signs::to_binary(source)?;
    model = model.into_minimization();
    model
        .constraints
        .iter_mut()
        .zip(&source.constraints)
        .for_each(|(constraint, given)| constraint.tolerance = source.tolerance(given));
    trace.record("signs", &model, || signs::notes(source));

    if integers::count(&model) > 0 {
        let (binary, step) = integers::to_binary(&with_finite_bounds(model)?)?;
        trace.record("integers", &binary, || integers::notes(source));
        way_back.then(step);
        model = binary;
    }
    Ok((model, way_back))
}

/// Narrows the domains of the integers to what the constraints allow.
fn with_finite_bounds(mut model: Model) -> Result<Model> {
    let mut ranges: Vec<Interval> =
        model.variables.iter().map(|variable| variable.domain.bounds().into()).collect();
    if !tighten(&model, f64::INFINITY, &mut ranges) {
        model.constraints = vec![Constraint::at_most("infeasible", Polynomial::default(), -1.0)];
        ranges.fill(Interval::point(0.0));
    }
    for (variable, range) in
        model.variables.iter_mut().zip(ranges).filter(|(variable, _)| variable.domain != Domain::Binary)
    {
        if !range.is_finite() {
            let message = format!(
                "the variable `{}` has no finite bounds, and none follow from the constraints",
                variable.name
            );
            return Err(Diagnostic::error(message).note("give it bounds, as in `int in 0..100`"));
        }
        variable.domain = Domain::Integer(range.lower, range.upper);
    }
    Ok(model)
}
