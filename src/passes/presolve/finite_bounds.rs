//! Finite bounds for every variable: by FBBT, or else from the level set f(x) ≤ f(p) of a first solution p.

use super::level_set::{BRIEF_WORK, first_point, ranges_below};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Exact, Interval, Model, Polynomial, Problem};
use crate::propagate::tighten;
use crate::work::Work;

/// Whether whatever takes the problem can do with ranges that stay infinite.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Infinity {
    Refused,
    Allowed,
}

/// The model minimizes. An error names what its `source` has.
pub(crate) fn confine(
    mut model: Problem<Exact>,
    infinity: Infinity,
    source: &Model,
) -> Result<Problem<Exact>> {
    let (mut ranges, doubles) = (model.outer_ranges(), model.on_boxes());
    if !tighten(&doubles, f64::INFINITY, &mut ranges) {
        model.constraints = vec![Constraint::at_most("infeasible", Polynomial::default(), -Exact::ONE)];
        ranges.fill(Interval::point(0.0));
    }
    // Any value will do for a variable that nothing holds.
    for (range, _) in
        ranges.iter_mut().zip(model.frequencies()).filter(|(range, uses)| *uses == 0 && !range.is_finite())
    {
        *range = Interval::point(range.nearest(0.0));
    }
    if !ranges.iter().all(|range| range.is_finite()) {
        let work = if infinity == Infinity::Allowed { BRIEF_WORK } else { Work::INFINITY };
        ranges = below_a_solution(&model, &doubles, &ranges, work).unwrap_or(ranges);
    }
    for (variable, range) in model.variables.iter_mut().zip(ranges) {
        let (given, example) = match variable.domain {
            Domain::Integer(..) => (Domain::Integer(range.lower, range.upper), "int in 0..100"),
            // Bounds that the user gave stay, since derived ones are blurred by their margins.
            Domain::Real(lower, upper) if (upper - lower).is_finite() && lower <= upper => continue,
            Domain::Real(lower, upper) => {
                let within = Some(range.meet(Interval::new(lower, upper)))
                    .filter(|within| !within.is_empty())
                    .unwrap_or(range);
                (Domain::Real(within.lower, within.upper), "real in -10..10")
            }
            _ => continue,
        };
        if !range.is_finite() && infinity == Infinity::Refused {
            let name = source.name_as_written(&variable.name);
            let (subject, advice) = if source.variables().iter().any(|each| each.name == name) {
                ("the variable", format!("give it bounds, as in `{example}`"))
            } else {
                ("the expression", "keep its divisors away from zero, or bound it by a constraint".to_owned())
            };
            let message =
                format!("{subject} `{name}` has no finite bounds, and none follow from the constraints");
            return Err(Diagnostic::error(message).note(advice));
        }
        variable.domain = given;
    }
    Ok(model)
}

fn below_a_solution(
    model: &Problem<Exact>,
    doubles: &Problem,
    ranges: &[Interval],
    work: Work,
) -> Option<Vec<Interval>> {
    let point = first_point(model, doubles, ranges, work)?;
    let value = doubles.objective.evaluate(&point);
    // The point is feasible only to a tolerance, and may be that much better than any true solution.
    let cutoff = value + 1e-2 * (1.0 + value.abs()) + doubles.objective.error_at(&point);
    ranges_below(doubles, ranges, cutoff, |range| !range.is_finite())
}
