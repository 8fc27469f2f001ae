//! With x = p + y for a first solution p, every optimum has f(p + y) - f(p) ≤ 0, which confines y.
//!
//! Written around p, that inequality has no large terms that cancel. Every optimum stays in the narrower box.

use super::level_set::{BRIEF_WORK, first_point, ranges_below};
use super::rescale::{movable, rescale};
use crate::ir::{Domain, Exact, Interval, Polynomial, Problem, Var, exact_point};
use crate::passes::postsolve::Postsolve;
use crate::propagate::tighten;

/// An integer with more values than this is worth narrowing,
const LOOSE_INTEGER: f64 = 100.0;
/// or than this once narrowing has paid,
const STILL_LOOSE: f64 = 4.0;
/// and so is a real whose range is wider than this.
const LOOSE_REAL: f64 = 1e5;
/// With more variables, the search for a first solution could outlast a time limit.
const MOST_VARIABLES: usize = 200;
/// A narrower range of a real is a point with its margins.
const LEAST_WIDTH: f64 = 1e-9;
const MOST_ROUNDS: usize = 5;

/// Also rescales the model, which has finite bounds. In a narrower box the next first solution may be better.
pub(crate) fn narrow_loose_bounds(model: &mut Problem<Exact>) -> Postsolve {
    let mut postsolve = rescale(model);
    for round in 0..MOST_ROUNDS {
        let before = model.ranges();
        narrow(model, if round == 0 { LOOSE_INTEGER } else { STILL_LOOSE });
        let has_gained =
            model.ranges().iter().zip(before).any(|(now, before)| now.width() < before.width() / 10.0);
        postsolve.then(rescale(model));
        if !has_gained {
            break;
        }
    }
    postsolve
}

fn narrow(model: &mut Problem<Exact>, loose_integer: f64) {
    let (doubles, mut ranges) = (model.on_boxes(), model.outer_ranges());
    if !tighten(&doubles, f64::INFINITY, &mut ranges) {
        return;
    }
    let is_loose =
        |var: Var| ranges[var as usize].width() > if model.is_real(var) { LOOSE_REAL } else { loose_integer };
    if ranges.len() <= MOST_VARIABLES && model.vars().any(is_loose) {
        ranges = below_first_point(model, &doubles, &ranges).unwrap_or(ranges);
    }
    for (variable, range) in model.variables.iter_mut().zip(ranges) {
        let within = range.meet(variable.domain.bounds().into());
        variable.domain = match variable.domain {
            Domain::Integer(..) => Domain::Integer(within.lower.ceil(), within.upper.floor()),
            // Derived bounds are blurred by their margins, so they must gain much.
            Domain::Real(lower, upper)
                if (LEAST_WIDTH * (upper - lower).min(1.0)..(upper - lower) / 100.0)
                    .contains(&within.width()) =>
            {
                Domain::Real(within.lower, within.upper)
            }
            domain => domain,
        };
    }
}

fn below_first_point(
    model: &Problem<Exact>,
    doubles: &Problem,
    ranges: &[Interval],
) -> Option<Vec<Interval>> {
    let point = first_point(model, doubles, ranges, BRIEF_WORK)?;
    let value = model.objective.evaluate(&exact_point(&point));
    // With reals the point is feasible only to a tolerance, and may be that much better than any true solution.
    let margin = if model.has_reals() { 1e-2 * (1.0 + value.to_f64().abs()) } else { 0.0 };

    let is_movable = movable(model);
    let centre: Vec<f64> = model
        .vars()
        .zip(point)
        .map(|(var, value)| {
            if model.domain(var) == Domain::Binary || !is_movable[var as usize] { 0.0 } else { value.round() }
        })
        .collect();
    let images: Vec<_> = (0..)
        .zip(exact_point(&centre))
        .map(|(var, centre)| Polynomial::affine(centre, [(var, Exact::ONE)]))
        .collect();
    let mut moved = model.rewritten(model.variables.clone(), |sum| sum.substituted(&images, |_| 2)).ok()?;
    let cutoff = (value - moved.objective.take_constant()).rounded_up() + margin;
    let shifted = |ranges: &[Interval], sign: f64| -> Vec<Interval> {
        let shifted = |(&range, &centre): (&Interval, &f64)| range + Interval::point(sign * centre);
        ranges.iter().zip(&centre).map(shifted).collect()
    };
    let below =
        ranges_below(&moved.on_boxes(), &shifted(ranges, -1.0), cutoff, |range| range.width() > STILL_LOOSE)?;
    Some(shifted(&below, 1.0))
}
