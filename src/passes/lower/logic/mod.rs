//! From the constructs of a stated model to polynomials, with a pass for each.
//!
//! A pass replaces its constructs by polynomials, or by variables, constraints and simpler constructs. It keeps the
//! feasible points of the declared variables, and the best objective at each.

mod choices;
mod conditions;
mod division;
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
use crate::passes::trace::Trace;
use crate::passes::way_back::WayBack;

/// A model without constructs, with the declared variables in front.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub model: Model,
    pub way_back: WayBack,
}

/// Each returns a line for `explain` about each thing that it has done.
type Pass = fn(&mut Lowering) -> Result<Vec<String>>;

const PASSES: [(&str, Pass); 8] = [
    ("requirements", requirements::lower),
    ("tables", tables::lower),
    ("division", division::lower),
    ("sqrt", roots::lower),
    ("max", maxima::lower),
    ("if", choices::lower),
    ("conditions", conditions::lower),
    ("one-hot", one_hot::replace_integers),
];

pub(crate) fn lower_logic(source: &Model, trace: &mut Trace) -> Result<Lowered> {
    if source.live_constructs().next().is_none() {
        return Ok(Lowered { model: source.clone(), way_back: WayBack::default() });
    }
    let mut lowering = Lowering::new(source);
    for (name, pass) in PASSES {
        let notes = pass(&mut lowering)?;
        if !notes.is_empty() {
            trace.record_model(name, || lowering.draft.clone().finish(Vec::new()).0, || notes);
        }
    }
    let (model, way_back) = lowering.finish();
    Ok(Lowered { model, way_back })
}
