//! Small steps from a boundary into the interior of inequalities, and from there back onto the side of a strict one.

use super::finish::in_reals;
use super::projection::project;
use crate::ir::{Constraint, Exact, Interval, Problem, exact_point};

/// Each round moves the sides of further inequalities, which the round before has left missed.
const MOST_ROUNDS: usize = 3;
/// A side moves by so many times the error of evaluating its constraint in doubles.
const ROUNDINGS: f64 = 2.0;

/// The variables that are tried for one inequality.
const MOST_NUDGES: usize = 4;

/// What a margin on a constraint is a share of: the range of its body, up to 1, or else the size of its terms.
fn scale(row: &Constraint, ranges: &[Interval], point: &[f64]) -> f64 {
    row.body.range(ranges).width().min(1.0).max(1e-3 * row.body.magnitude_at(point))
}

/// A point nearby at which each strict inequality holds by this `share` of its scale, as far as projection gets there.
pub(crate) fn inside_strict(model: &Problem<Exact>, point: Vec<f64>, share: f64) -> Option<Vec<f64>> {
    let (mut reals, ranges) = in_reals(model, &model.ranges(), &point)?;
    for row in reals.constraints.iter_mut().filter(|row| row.is_strict) {
        row.lower += share * scale(row, &ranges, &point);
    }
    Some(project(&reals, &ranges, point))
}

/// The projection onto the sides of the strict inequalities that hold by less than this `share` of their scale, and the
/// least of those distances. `None` if there are none, or if the closure of the constraints has no point there.
pub(crate) fn onto_strict(model: &Problem<Exact>, point: Vec<f64>, share: f64) -> Option<(Vec<f64>, f64)> {
    let (mut reals, ranges) = in_reals(model, &model.ranges(), &point)?;
    let mut least: Option<f64> = None;
    for row in reals.constraints.iter_mut().filter(|row| row.is_strict) {
        let distance = -row.excess(&point);
        if distance <= share * scale(row, &ranges, &point) {
            (row.upper, least) = (row.lower, Some(least.map_or(distance, |least| least.min(distance))));
        }
    }
    let (least, boundary) = (least?, project(&reals, &ranges, point));
    let is_met = |row: &Constraint| {
        row.excess(&boundary) <= row.slack + row.body.error_at(&boundary).max(1e-6 * least)
    };
    reals.constraints.iter().all(is_met).then_some((boundary, least))
}

/// A point next to one that misses inequalities in the last digits, which meets them exactly if projection gets there.
/// Only the variables that are `free` move.
pub(crate) fn inside_inequalities(
    model: &Problem<Exact>,
    mut point: Vec<f64>,
    is_free: impl Fn(f64) -> bool,
) -> Option<Vec<f64>> {
    let range = |(range, &value): (Interval, &f64)| {
        if is_free(value) { range } else { Interval::point(range.nearest(value)) }
    };
    let ranges: Vec<Interval> = model.ranges().into_iter().zip(&point).map(range).collect();
    let mut narrower = model.clone();
    for _ in 0..MOST_ROUNDS {
        let exact = exact_point(&point);
        let mut has_moved = false;
        for (row, moved) in model.constraints.iter().zip(&mut narrower.constraints) {
            if !row.is_equality() && !row.admits(row.body.evaluate(&exact)) {
                let reals =
                    row.body.restricted(|var| (!model.is_real(var)).then(|| exact[var as usize].clone()));
                let margin = Exact::of_decimal(ROUNDINGS * reals.in_doubles().error_at(&point));
                (moved.lower, moved.upper) =
                    (moved.lower.clone() + margin.clone(), moved.upper.clone() - margin);
                has_moved = true;
            }
        }
        let (reals, ranges) = in_reals(&narrower, &ranges, &point)?;
        let start = ranges.iter().zip(&point).map(|(range, &value)| range.nearest(value)).collect();
        let projected = project(&reals, &ranges, start);
        if !has_moved && projected == point {
            break;
        }
        point = projected;
    }
    Some(point)
}

/// Mends each inequality that a point misses in the last digits by moving one `free` real, where that breaks no other.
pub(crate) fn nudged_inside(
    model: &Problem<Exact>,
    mut point: Vec<f64>,
    is_free: impl Fn(f64) -> bool,
) -> Vec<f64> {
    let inequalities = Vec::from_iter(model.constraints.iter().filter(|row| !row.is_equality()));
    let in_definitions = model.in_definitions();
    let (mut exact, mut rows_of) = (exact_point(&point), vec![Vec::new(); point.len()]);
    for &row in &inequalities {
        row.body.occurrences().for_each(|var| rows_of[var as usize].push(row));
    }
    let holds = |row: &Constraint<Exact>, exact: &[Exact]| row.admits(row.body.evaluate(exact));
    for row in inequalities {
        let value = row.body.evaluate(&exact);
        if row.admits(value.clone()) {
            continue;
        }
        let change = (value.clone().min(row.upper.clone()).max(row.lower.clone()) - value).to_f64();
        let slopes = Vec::from_iter(row.body.in_doubles().gradient_parts(&point));
        let movable = slopes.into_iter().filter(|&(var, slope)| {
            model.is_real(var)
                && !in_definitions[var as usize]
                && slope.is_normal()
                && is_free(point[var as usize])
        });
        for (var, slope) in Vec::from_iter(movable.take(MOST_NUDGES)) {
            let (at, step) = (var as usize, change / slope);
            let moved =
                if step > 0.0 { (point[at] + step).next_up() } else { (point[at] + step).next_down() };
            let kept = Vec::from_iter(rows_of[at].iter().filter(|other| holds(other, &exact)));
            let before = std::mem::replace(&mut exact[at], Exact::of_decimal(moved));
            let is_in_range = Interval::from(model.domain(var).bounds()).nearest(moved) == moved;
            if is_in_range && holds(row, &exact) && kept.into_iter().all(|other| holds(other, &exact)) {
                point[at] = moved;
                break;
            }
            exact[at] = before;
        }
    }
    point
}
