//! The passes that every command runs first. They depend on the model alone, never on a flag, so a solution of
//! any export can be read back through them.

use super::confine::with_finite_bounds;
use super::fold::fold;
use super::{Trace, WayBack, integers, signs};
use crate::diagnostic::{Result, counted};
use crate::ir::Model;

/// The same problem as a minimization over 0/1 variables and reals with finite bounds.
pub(crate) fn prepare(source: &Model, trace: &mut Trace) -> Result<(Model, WayBack)> {
    prepare_unless(source, trace, |_| false)
}

/// As [`prepare`], but the integers stay if `keeps_integers` says so once they have finite bounds.
pub(crate) fn prepare_unless(
    source: &Model,
    trace: &mut Trace,
    keeps_integers: impl FnOnce(&Model) -> bool,
) -> Result<(Model, WayBack)> {
    let (mut model, mut way_back) = signs::to_binary(source)?;
    model = model.into_minimization();
    model
        .constraints
        .iter_mut()
        .zip(&source.constraints)
        .for_each(|(constraint, given)| constraint.tolerance = source.tolerance(given));
    trace.record("signs", &model, || signs::notes(source));

    if model.has_reals()
        && let Some((folded, step)) = fold(&model)
    {
        let removed = model.variables.len() - folded.variables.len();
        trace.record("fold", &folded, || vec![format!("{} substituted", counted(removed, "real", "reals"))]);
        way_back.then(step);
        model = folded;
    }
    if model.has_reals() || integers::count(&model) > 0 {
        model = with_finite_bounds(model)?;
    }
    if integers::count(&model) > 0 && !keeps_integers(&model) {
        let (binary, step) = integers::to_binary(&model)?;
        trace.record("integers", &binary, || integers::notes(source));
        way_back.then(step);
        model = binary;
    }
    Ok((model, way_back))
}
