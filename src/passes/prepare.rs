//! The passes that every command runs first. They depend on the model alone, never on a flag, so a solution of
//! any export can be read back through them.

use super::lower::{integers, signs};
use super::presolve::{fold, with_finite_bounds};
use super::trace::Trace;
use super::way_back::WayBack;
use crate::diagnostic::{Result, counted};
use crate::ir::{Exact, Model, Problem, Sense};

/// The same problem as a minimization over 0/1 variables and reals with finite bounds.
pub(crate) fn prepare(source: &Model, trace: &mut Trace) -> Result<(Problem<Exact>, WayBack)> {
    let (mut model, mut way_back) = prepare_ranges(source, trace)?;
    if integers::count(&model) > 0 {
        let (binary, step) = integers::to_bits(&model)?;
        trace.record("integers", &binary, || integers::notes(&source.stated));
        way_back.then(step);
        model = binary;
    }
    Ok((model, way_back))
}

/// As [`prepare`], but the integers stay, with finite bounds.
pub(crate) fn prepare_ranges(source: &Model, trace: &mut Trace) -> Result<(Problem<Exact>, WayBack)> {
    let (mut model, mut way_back) = signs::to_binary(source.to_problem().with_sense(Sense::Minimize))?;
    trace.record("signs", &model, || signs::notes(&source.stated));
    if model.has_reals()
        && let Some((folded, step)) = fold(&model)
    {
        let removed = model.variables.len() - folded.variables.len();
        trace.record("fold", &folded, || vec![format!("{} substituted", counted(removed, "real", "reals"))]);
        way_back.then(step);
        model = folded;
    }
    if !model.is_all_binary() {
        model = with_finite_bounds(model)?;
    }
    Ok((model, way_back))
}
