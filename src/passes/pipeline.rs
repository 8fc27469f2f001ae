//! The passes that follow preparation, in their fixed order.

use super::convexify::convexify;
use super::lower::{continuous, sufficient_weight, take_as_penalties};
use super::phases::{Convexification, Phases, Plan};
use super::postsolve::Postsolve;
use super::presolve::{Reach, fix_variables, presolve};
use super::quadratize::{Lifted, Scheme, quadratize};
use super::qubo::PenaltyTerm;
use super::symmetry::Symmetry;
use super::trace::Trace;
use crate::diagnostic::Result;
use crate::ir::{Exact, Problem};
use crate::limits::Budget;

/// Removes variables of a prepared model that some optimal solution lets us fix.
pub(crate) fn simplify(
    mut model: Problem<Exact>,
    phases: &Phases,
    trace: &mut Trace,
) -> (Problem<Exact>, Postsolve) {
    let mut postsolve = Postsolve::default();
    if model.has_reals() {
        return (model, postsolve);
    }
    if phases.presolve {
        let presolved = presolve(&model, Reach::Fix);
        trace.record("presolve", &presolved.model, || presolved.notes());
        (model, postsolve) = (presolved.model, presolved.postsolve);
    }
    if phases.symmetry {
        let symmetry = Symmetry::find(&model);
        let fixed = (!symmetry.pivots.is_empty()).then(|| fix_variables(&model, &symmetry.fixings()));
        trace.record("symmetry", fixed.as_ref().map_or(&model, |fixed| &fixed.0), || symmetry.notes(&model));
        if let Some((fixed, step)) = fixed {
            model = fixed;
            postsolve.then(step);
        }
    }
    (model, postsolve)
}

/// Runs the first two phases on a prepared model, which keep its numbers exact.
pub(crate) fn lift_exactly(model: &Problem<Exact>, plan: &Plan, trace: &mut Trace) -> Result<Lifted<Exact>> {
    if model.has_reals() {
        continuous::check(plan)?;
    }
    let scheme = Scheme::for_model(model, &plan.schemes, &plan.given_splits);
    let mut lifted = match plan.quadratization {
        None => Lifted::unchanged(model),
        Some(quadratization) => {
            trace.record("scheme", model, || scheme.notes());
            let lifted = quadratize(model, scheme, quadratization, plan);
            trace.record("reformulate", &lifted.model, || lifted.notes());
            lifted
        }
    };
    if plan.unconstrained && !lifted.model.constraints.is_empty() {
        let safe = sufficient_weight(&model.objective);
        for (name, value) in take_as_penalties(&mut lifted.model, plan.encoding)? {
            lifted.model.objective.add_scaled(&value, safe.clone());
            lifted.penalty_terms.push(PenaltyTerm { name, value, safe: safe.clone(), given: None });
        }
        lifted.constraint_weight = Some(safe.to_f64());
    }
    Ok(lifted)
}

/// Runs the three phases on a prepared model. The last one works in doubles, unless it only linearizes.
pub(crate) fn lift(
    model: &Problem<Exact>,
    plan: &Plan,
    budget: &Budget,
    trace: &mut Trace,
) -> Result<Lifted<Exact>> {
    if plan.convexification == Convexification::None || !model.has_reals() {
        return make_convex(lift_exactly(model, plan, trace)?, model, plan, budget, trace);
    }
    continuous::check(plan)?;
    let unit = continuous::to_unit_box(model)?;
    trace.record("scale", &unit, || vec!["each real scaled to [0, 1]".to_owned()]);
    let mut lifted = make_convex(lift_exactly(&unit, plan, trace)?, &unit, plan, budget, trace)?;
    continuous::restore_ranges(&mut lifted, model);
    Ok(lifted)
}

/// The last phase, on what the first two have made of `source`.
pub(super) fn make_convex(
    lifted: Lifted<Exact>,
    source: &Problem<Exact>,
    plan: &Plan,
    budget: &Budget,
    trace: &mut Trace,
) -> Result<Lifted<Exact>> {
    if plan.convexification == Convexification::None {
        return Ok(lifted);
    }
    let (lifted, notes) = convexify(lifted, source, plan, budget)?;
    trace.record("convexify", &lifted.model, || notes);
    Ok(lifted)
}
