//! From the constructs of a stated model to polynomials, with a pass for each.
//!
//! A pass replaces its constructs by polynomials, or by variables, constraints and simpler constructs. It keeps the
//! feasible points of the declared variables, and the best objective at each.

mod choices;
mod conditions;
mod division;
mod domains;
mod factors;
mod lowering;
mod margins;
mod maxima;
mod one_hot;
mod requirements;
mod roots;
mod tables;

use self::lowering::Lowering;
use crate::diagnostic::Result;
use crate::ir::Model;
use crate::limits::Budget;
use crate::passes::postsolve::Postsolve;
use crate::passes::trace::Trace;

/// A model without constructs, with the declared variables in front.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub model: Model,
    pub postsolve: Postsolve,
    pub source: Model,
    /// No two values of an objective with constructs are closer than this. It is zero if that is not known.
    pub separation: f64,
}

/// Each returns a line for `explain` about each thing that it has done.
type Pass = fn(&mut Lowering) -> Result<Vec<String>>;

const PASSES: [(&str, Pass); 10] = [
    ("factors", factors::lower_continuous),
    ("requirements", requirements::lower),
    ("tables", tables::lower),
    ("products", factors::lower),
    ("division", division::lower),
    ("sqrt", roots::lower),
    ("max", maxima::lower),
    ("if", choices::lower),
    ("conditions", conditions::lower),
    ("one-hot", one_hot::replace_integers),
];

pub(crate) fn lower_logic(source: &Model, trace: &mut Trace) -> Result<Lowered> {
    let unlimited = Budget { memory: usize::MAX, ..Budget::default() };
    Ok(lower_logic_within(source, &unlimited, trace)?.expect("the budget has no limit"))
}

/// `None` if the time or the memory runs out.
pub(crate) fn lower_logic_within(
    source: &Model,
    budget: &Budget,
    trace: &mut Trace,
) -> Result<Option<Lowered>> {
    trace.record_expansion(source);
    if source.live_constructs().next().is_none() {
        return Ok(Some(Lowered {
            model: source.clone(),
            postsolve: Postsolve::default(),
            source: source.clone(),
            separation: 0.0,
        }));
    }
    let mut lowering = Lowering::new(source, budget.memory);
    for (name, pass) in PASSES {
        if !lowering.has_room_for(0) || budget.deadline.has_passed() {
            return Ok(None);
        }
        let notes = pass(&mut lowering)?;
        if !notes.is_empty() {
            trace.record_model(name, || lowering.draft.clone().finish(Vec::new()).0, || notes);
        }
    }
    let separation = lowering.separation;
    let (model, postsolve) = lowering.finish();
    Ok(Some(Lowered { model, postsolve, source: source.clone(), separation }))
}
