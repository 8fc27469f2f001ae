//! From the constructs of a stated model to polynomials and definitions, with a pass for each.
//!
//! A pass replaces its constructs by polynomials, or by variables, constraints and simpler constructs. It keeps the
//! feasible points of the declared variables, and the best objective at each.

mod choices;
mod conditions;
mod division;
mod domains;
mod factors;
mod functions;
mod identities;
mod lowering;
mod margins;
mod maxima;
mod one_hot;
mod requirements;
mod roots;
mod rounding;
mod signomials;
mod tables;

use self::lowering::Lowering;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::ir::{Function, Model};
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
    /// The first function that is left as a definition, with its place.
    first_function: Option<(Function, Option<Span>)>,
}

impl Lowered {
    /// Fails at the first function of a variable, for a `taker` of polynomials, such as "the format lp holds".
    pub fn check_polynomial(&self, taker: &str, advice: &str) -> Result<()> {
        let Some((function, place)) = self.first_function else { return Ok(()) };
        let what = match function {
            Function::Power | Function::SignedPower => "this power".to_owned(),
            Function::XLogX => "`log`".to_owned(),
            _ => format!("`{}`", function.name()),
        };
        let error = Diagnostic::error(format!("{taker} only polynomials, and {what} of a variable is none"))
            .note(advice);
        Err(place.into_iter().fold(error, Diagnostic::at))
    }
}

/// Each returns a line for `explain` about each thing that it has done.
type Pass = fn(&mut Lowering) -> Result<Vec<String>>;

const PASSES: [(&str, Pass); 15] = [
    ("identities", identities::lower),
    ("factors", factors::lower_continuous),
    ("requirements", requirements::lower),
    ("tables", tables::lower),
    ("exponents", functions::lower_exponents),
    ("signomials", signomials::lower),
    ("rounding", rounding::lower),
    ("functions", functions::lower),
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
            first_function: None,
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
    let (separation, first_function) = (lowering.separation, lowering.first_function);
    let (model, postsolve) = lowering.finish();
    Ok(Some(Lowered { model, postsolve, source: source.clone(), separation, first_function }))
}
