//! Passes from model to model, each with its way back to the variables before it.
//!
//! The order is fixed. [`prepare`] gives a 0/1 model to minimize, [`simplify`] fixes variables of it, and
//! [`lift`] runs the three phases: scheme, quadratic reformulation and convexification.

mod convexify;
mod fix;
mod phases;
mod quadratize;
mod reformulation;
mod scheme;
mod sense;
mod signs;
mod symmetry;
mod trace;
mod way_back;

pub(crate) use self::fix::fix_variables;
pub(crate) use self::phases::Plan;
pub use self::phases::{Convexification, Phases, Quadratization, SchemeKind};
pub(crate) use self::quadratize::Lifted;
pub use self::reformulation::{ReformulateOptions, Reformulation, reformulate};
pub(crate) use self::scheme::Scheme;
pub(crate) use self::sense::with_sense;
pub(crate) use self::symmetry::Symmetry;
pub use self::trace::Stage;
pub(crate) use self::trace::Trace;
pub(crate) use self::way_back::WayBack;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Domain, Model};
use crate::limits::Budget;

/// The same problem as a minimization over 0/1 variables.
pub(crate) fn prepare(model: &Model, trace: &mut Trace) -> Result<(Model, WayBack)> {
    refuse_unsupported(model)?;
    let (binary, way_back) = signs::to_binary(model)?;
    let binary = binary.into_minimization();
    trace.record("signs", &binary, || signs::notes(model));
    Ok((binary, way_back))
}

fn refuse_unsupported(model: &Model) -> Result<()> {
    let advice = "`pqmc check` accepts the model; the other commands take binary and sign variables without constraints";
    if let Some(variable) =
        model.variables.iter().find(|v| !matches!(v.domain, Domain::Binary | Domain::Sign))
    {
        let message = format!(
            "pqmc cannot yet solve models with integer or real variables, such as `{}`",
            variable.name
        );
        return Err(Diagnostic::error(message).note(advice));
    }
    match model.constraints.is_empty() {
        true => Ok(()),
        false => Err(Diagnostic::error("pqmc cannot yet solve models with constraints").note(advice)),
    }
}

/// Removes variables of a prepared model that some optimal solution lets us fix.
pub(crate) fn simplify(mut model: Model, phases: &Phases, trace: &mut Trace) -> (Model, WayBack) {
    let mut way_back = WayBack::default();
    if phases.symmetry {
        let symmetry = Symmetry::find(&model);
        let (fixed, step) = fix_variables(&model, &symmetry.fixings());
        trace.record("symmetry", &fixed, || symmetry.notes(&model));
        model = fixed;
        way_back.then(step);
    }
    (model, way_back)
}

/// Runs the three phases on a prepared model.
pub(crate) fn lift(model: &Model, plan: &Plan, budget: &Budget, trace: &mut Trace) -> Result<Lifted> {
    let scheme = Scheme::for_model(model, &plan.schemes);
    let mut lifted = match plan.quadratization {
        None => Lifted::unchanged(model),
        Some(quadratization) => {
            trace.record("scheme", model, || scheme.notes());
            let lifted = quadratize::quadratize(model, scheme, quadratization, plan.strict);
            trace.record("reformulate", &lifted.model, || lifted.notes());
            lifted
        }
    };
    if plan.convexification != Convexification::None {
        let notes = convexify::convexify(&mut lifted, model, plan, budget)?;
        trace.record("convexify", &lifted.model, || notes);
    }
    Ok(lifted)
}

/// The variables that every export of `model` starts with, in a model of nothing else, and their way back.
pub(crate) fn exported_variables(model: &Model) -> (Model, WayBack) {
    let bare = Model { variables: model.variables.clone(), ..Model::default() };
    signs::to_binary(&bare).expect("there is nothing to expand")
}
