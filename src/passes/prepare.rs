//! The passes that every command runs first. They depend only on the model and the encoding of integers, so a solution of
//! any export can be read back through them.

use super::choices::Encoding;
use super::lower::{Lowered, integers, lower_logic, signs};
use super::postsolve::Postsolve;
use super::presolve::{Infinity, confine, fold};
use super::trace::Trace;
use crate::diagnostic::{Result, counted};
use crate::ir::{Exact, Model, Problem, Sense};

/// The same problem as a minimization over 0/1 variables and reals with finite bounds.
pub(crate) fn prepare(
    source: &Model,
    encoding: Encoding,
    trace: &mut Trace,
) -> Result<(Problem<Exact>, Postsolve)> {
    let lowered = lower_logic(source, trace)?;
    lowered.check_polynomial(
        "the phases of a reformulation take",
        "`solve` takes it without phase flags, and so does `export` to .nl or .pqm",
    )?;
    bounded_in_bits(source, minimization(&lowered, trace)?, encoding, trace)
}

/// The same with its integers, its infinite bounds and its functions.
pub(crate) fn prepare_as_stated(source: &Model) -> Result<(Problem<Exact>, Postsolve)> {
    let trace = &mut Trace::default();
    minimization(&lower_logic(source, trace)?, trace)
}

fn bounded_in_bits(
    source: &Model,
    (mut model, mut postsolve): (Problem<Exact>, Postsolve),
    encoding: Encoding,
    trace: &mut Trace,
) -> Result<(Problem<Exact>, Postsolve)> {
    if !model.is_all_binary() {
        model = confine(model, Infinity::Refused, source)?;
    }
    if integers::count(&model) > 0 {
        let (binary, step) = integers::to_bits(&model, encoding)?;
        trace.record("integers", &binary, || integers::notes(&model));
        postsolve.then(step);
        model = binary;
    }
    Ok((model, postsolve))
}

/// The variables of [`prepare`] and its postsolve. Only the bits of integers depend on bounds, which are slow to find.
pub(crate) fn prepare_for_solutions(
    source: &Model,
    encoding: Encoding,
) -> Result<(Problem<Exact>, Postsolve)> {
    let (model, postsolve) = prepare_as_stated(source)?;
    if integers::count(&model) > 0 && model.is_polynomial() {
        bounded_in_bits(source, (model, postsolve), encoding, &mut Trace::default())
    } else {
        Ok((model, postsolve))
    }
}

fn minimization(
    Lowered { model: source, postsolve, .. }: &Lowered,
    trace: &mut Trace,
) -> Result<(Problem<Exact>, Postsolve)> {
    let ((mut model, step), mut postsolve) =
        (signs::to_binary(source.to_problem().with_sense(Sense::Minimize))?, postsolve.clone());
    postsolve.then(step);
    trace.record("signs", &model, || signs::notes(&source.stated));
    if model.has_reals()
        && let Some((folded, step)) = fold(&model)
    {
        let removed = model.variables.len() - folded.variables.len();
        trace.record("fold", &folded, || vec![format!("{} substituted", counted(removed, "real", "reals"))]);
        postsolve.then(step);
        model = folded;
    }
    Ok((model, postsolve))
}
