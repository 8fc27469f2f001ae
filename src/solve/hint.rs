//! The likely cause of a gap that the arithmetic could not close.

use super::state::SolveState;
use crate::ir::{Domain, EXACT_INTEGERS, Model, Number};
use crate::outcome::{Outcome, Progress, Status};
use crate::search::Search;

/// Magnitudes that are this far apart leave doubles few digits to work with.
const WIDE_SPREAD: f64 = 1e9;

const UNATTAINED: &str = "there is no best solution: the objective improves towards a point where an `if` or a `floor` jumps, or a divisor or the argument of a logarithm is zero; state a margin there, as in `x >= 0.001`";

pub(super) const TOO_MUCH_LOGIC: &str =
    "the model's conditions would not fit the memory limit as polynomials; raise --memory-limit";

/// Says why the outcome lacks a proof or a bound. An infimum that is not attained also changes the status.
pub(super) fn explain(state: &SolveState, outcome: &mut Outcome) {
    let (model, is_in_trouble) = (&*state.model, outcome.status == Status::NumericalTrouble);
    if (is_in_trouble || outcome.status == Status::Optimal) && state.searches().any(Search::is_unattained) {
        (outcome.status, outcome.hint) = (Status::NumericalTrouble, Some(UNATTAINED.to_owned()));
        return;
    }
    let lacks_bound = !outcome.last.proof.is_conclusive() && (outcome.last.bound.is_none() || is_in_trouble);
    let open_variable = state.searches().find_map(Search::unbounded_variable).filter(|_| lacks_bound);
    outcome.hint = match state.searches().find_map(|search| search.overflowing.as_deref()) {
        Some(name) if outcome.status != Status::Optimal => Some(overflow(model, name)),
        _ => (is_in_trouble || open_variable.is_some())
            .then(|| likely_cause(model, &outcome.last, open_variable)),
    };
}

fn overflow(model: &Model, variable: &str) -> String {
    let name = model.name_as_written(variable);
    format!(
        "a power of `{name}` passes 1e300 within the bounds, so no bound is proven; give tighter bounds, or take a root of both sides"
    )
}

fn likely_cause(model: &Model, last: &Progress, open_variable: Option<String>) -> String {
    let reach = |domain: Domain| domain.bounds().0.abs().max(domain.bounds().1.abs());
    if let Some(name) = open_variable.map(|name| model.name_as_written(&name)) {
        let is_declared = model.variables().iter().any(|variable| variable.name == name);
        let advice = if is_declared {
            "give it bounds"
        } else {
            "keep its divisors away from zero, or bound it by a constraint"
        };
        return format!(
            "`{name}` has no finite bounds, and better solutions far out could not be ruled out; {advice}"
        );
    }
    let bounded = model.variables().iter().filter(|variable| reach(variable.domain).is_finite());
    let widest = bounded.max_by(|a, b| reach(a.domain).total_cmp(&reach(b.domain)));
    let cause = match (widest, model.coefficient_range()) {
        (Some(variable), _) if matches!(variable.domain, Domain::Integer(..)) && reach(variable.domain) > EXACT_INTEGERS => {
            format!("`{}` may pass 2^53, beyond which a solution cannot hold every integer; give it tighter bounds", variable.name)
        }
        (_, Some((least, greatest))) if greatest > WIDE_SPREAD * least => {
            format!("the coefficients range from {} to {}; choose units that bring them closer", Number(least), Number(greatest))
        }
        (Some(variable), _) if reach(variable.domain) > WIDE_SPREAD => {
            format!("`{}` reaches {}; give it tighter bounds, or measure it from a nearer origin", variable.name, Number(reach(variable.domain)))
        }
        _ => "the constraints may only just touch, so that rounding decides whether they hold; loosen one a little".to_owned(),
    };
    match last.relative_gap().filter(|&gap| gap > 0.0 && gap < 0.1) {
        Some(gap) => format!(
            "{cause}, or accept the gap with --gap {:.0e}",
            10_f64.powf((2.0 * gap).log10().ceil()).min(0.5)
        ),
        None => cause,
    }
}
