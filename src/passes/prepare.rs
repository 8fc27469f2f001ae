//! The passes that every command runs first. They depend on the model alone, never on a flag, so a solution of
//! any export can be read back through them.

use super::lower::{Lowered, integers, lower_logic, signs};
use super::presolve::{
    Infinity, confine, drop_columns, fold, linearize_implications, minimize_out, narrow_loose_bounds,
    square_magnitude, substitute_defined, substitute_doubletons,
};
use super::trace::Trace;
use super::way_back::WayBack;
use crate::diagnostic::{Result, counted};
use crate::ir::{Exact, Model, Problem, Sense};

/// The same problem as a minimization over 0/1 variables and reals with finite bounds.
pub(crate) fn prepare(source: &Model, trace: &mut Trace) -> Result<(Problem<Exact>, WayBack)> {
    bounded_in_bits(source, minimization(&lower_logic(source, trace)?, trace)?, trace)
}

fn bounded_in_bits(
    source: &Model,
    (mut model, mut way_back): (Problem<Exact>, WayBack),
    trace: &mut Trace,
) -> Result<(Problem<Exact>, WayBack)> {
    if !model.is_all_binary() {
        model = confine(model, Infinity::Refused, source)?;
    }
    if integers::count(&model) > 0 {
        let (binary, step) = integers::to_bits(&model)?;
        trace.record("integers", &binary, || integers::notes(&model));
        way_back.then(step);
        model = binary;
    }
    Ok((model, way_back))
}

/// The variables of [`prepare`] and its way back. Only the bits of integers depend on bounds, which are slow to find.
pub(crate) fn prepare_for_solutions(source: &Model) -> Result<(Problem<Exact>, WayBack)> {
    let trace = &mut Trace::default();
    let (model, way_back) = minimization(&lower_logic(source, trace)?, trace)?;
    if integers::count(&model) > 0 {
        bounded_in_bits(source, (model, way_back), trace)
    } else {
        Ok((model, way_back))
    }
}

/// For a solve: the integers stay, and bounds are as tight and as near to zero as they can be made. `reduces` allows
/// what changes the variables for speed alone, and `redefines` also what changes those of stored work.
pub(crate) fn prepare_for_engines(
    source: &Lowered,
    infinity: Infinity,
    reduces: bool,
    redefines: bool,
) -> Result<(Problem<Exact>, WayBack)> {
    let (mut model, mut way_back) = minimization(source, &mut Trace::default())?;
    for pass in [square_magnitude, substitute_defined] {
        if let Some((binary, step)) =
            (reduces && redefines && !model.is_all_binary()).then(|| pass(&model)).flatten()
        {
            way_back.then(step);
            model = binary;
        }
    }
    if reduces && redefines && !model.is_all_binary() {
        way_back.then(drop_columns(&mut model));
    }
    if model.is_all_binary() {
        return Ok((model, way_back));
    }
    model = confine(model, infinity, &source.source)?;
    if reduces {
        let variables = model.variables.len();
        way_back.then(minimize_out(&mut model));
        if model.variables.len() < variables {
            model = confine(model, infinity, &source.source)?;
        }
        way_back.then(substitute_doubletons(&mut model));
    }
    way_back.then(narrow_loose_bounds(&mut model));
    if reduces {
        linearize_implications(&mut model);
    }
    Ok((model, way_back))
}

fn minimization(
    Lowered { model: source, way_back, .. }: &Lowered,
    trace: &mut Trace,
) -> Result<(Problem<Exact>, WayBack)> {
    let ((mut model, step), mut way_back) =
        (signs::to_binary(source.to_problem().with_sense(Sense::Minimize))?, way_back.clone());
    way_back.then(step);
    trace.record("signs", &model, || signs::notes(&source.stated));
    if model.has_reals()
        && let Some((folded, step)) = fold(&model)
    {
        let removed = model.variables.len() - folded.variables.len();
        trace.record("fold", &folded, || vec![format!("{} substituted", counted(removed, "real", "reals"))]);
        way_back.then(step);
        model = folded;
    }
    Ok((model, way_back))
}
