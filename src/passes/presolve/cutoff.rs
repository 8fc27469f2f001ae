//! No optimum is worse than a solution. So a first solution, and the box in which the objective can match it.

use faer::Mat;

use super::tighten::tighten;
use crate::ir::{Exact, Interval, Polynomial, Problem, Set, Var};
use crate::limits::Deadline;
use crate::relax::{convexity, descend, finish};

/// How far from the nearest integer a dive looks, and how many values it tries in all.
const DIVE_OFFSETS: [f64; 9] = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0, -4.0];
const MOST_TRIALS: usize = 100;

/// A feasible point that depends on the model alone, which `doubles` is the image of.
pub(crate) fn first_point(
    model: &Problem<Exact>,
    doubles: &Problem,
    ranges: &[Interval],
) -> Option<Vec<f64>> {
    let deadline = Deadline::default();
    let solution = |ranges: &[Interval], start: &[f64]| {
        finish(model, ranges, start, &deadline).filter(|point| model.is_met_at(point))
    };
    // The origin is often a saddle, so there are other starts.
    let mut relaxed = Vec::new();
    let nearest = [0.0, 0.7, -1.3].into_iter().find_map(|start| {
        relaxed.push(descend(doubles, ranges, &vec![start; ranges.len()], &deadline).point);
        solution(ranges, relaxed.last()?)
    });
    nearest.or_else(|| {
        relaxed
            .iter()
            .find_map(|point| solution(&dive(doubles, ranges.to_vec(), point, &mut { MOST_TRIALS })?, point))
    })
}

/// Fixes one discrete variable after another near `point`, as far as the constraints let it.
fn dive(model: &Problem, ranges: Vec<Interval>, point: &[f64], trials: &mut usize) -> Option<Vec<Interval>> {
    let Some(var) = (0..ranges.len()).find(|&var| !model.is_real(var as Var) && ranges[var].width() > 0.0)
    else {
        return Some(ranges);
    };
    let nearest = ranges[var].nearest(point[var].round());
    let values = DIVE_OFFSETS.into_iter().map(|offset| nearest + offset);
    values.filter(|&value| ranges[var].nearest(value) == value).find_map(|value| {
        *trials = trials.checked_sub(1)?;
        let mut narrower = ranges.clone();
        narrower[var] = Interval::point(value);
        tighten(model, f64::INFINITY, &mut narrower).then(|| dive(model, narrower, point, trials))?
    })
}

/// Narrows `ranges` to where the objective is at most `cutoff`. It takes most care of those that are `loose`.
pub(crate) fn ranges_below(
    model: &Problem,
    ranges: &[Interval],
    cutoff: f64,
    is_loose: impl Fn(Interval) -> bool,
) -> Option<Vec<Interval>> {
    let mut ranges = ranges.to_vec();
    (cutoff.is_finite() && tighten(model, cutoff, &mut ranges)).then_some(())?;
    let used: Set<Var> =
        model.objective.occurrences().filter(|&var| is_loose(ranges[var as usize])).collect();
    if let Some(radius) = radius_below(&model.objective, &used, &ranges, cutoff) {
        for &var in &used {
            let radius = if model.is_real(var) { radius } else { radius.floor() };
            ranges[var as usize] = ranges[var as usize].meet(Interval::new(-radius, radius));
        }
    }
    tighten(model, cutoff, &mut ranges).then_some(ranges)
}

/// If the objective is a strictly convex quadratic in the variables `open`, it is at least λr² - br + c where they
/// have the norm r. Returns the r beyond which that exceeds the cutoff.
fn radius_below(objective: &Polynomial, open: &Set<Var>, ranges: &[Interval], cutoff: f64) -> Option<f64> {
    let mut matrix = Mat::<f64>::zeros(open.len(), open.len());
    let (mut slopes, mut rest) = (vec![Interval::point(0.0); open.len()], Interval::point(0.0));
    for (monomial, coefficient) in objective.terms() {
        let places: Vec<usize> = monomial.iter().filter_map(|var| open.get_index_of(var)).collect();
        let factor =
            Interval::rounded_to(coefficient) * monomial.filter(|var| !open.contains(&var)).range(ranges);
        match places[..] {
            [] => rest = rest + factor,
            [at] => slopes[at] = slopes[at] + factor,
            [i, j] if monomial.degree() == 2 => {
                matrix[(i, j)] += coefficient / 2.0;
                matrix[(j, i)] += coefficient / 2.0;
            }
            _ => return None,
        }
    }
    let eigenvalue =
        Some(convexity(&matrix) - f64::EPSILON * matrix.norm_l2()).filter(|&eigenvalue| eigenvalue > 0.0)?;
    let slope = slopes.iter().map(|slope| slope.magnitude().powi(2)).sum::<f64>().sqrt();
    let root = (slope * slope + 4.0 * eigenvalue * (cutoff - rest.lower).max(0.0)).sqrt();
    Some(1.001 * (slope + root) / (2.0 * eigenvalue))
}
