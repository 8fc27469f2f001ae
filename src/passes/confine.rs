//! Finite bounds for every variable: from the constraints, or else from the value of a first solution, which no
//! optimum exceeds. Every optimum stays in the box, so there is no way back to keep.

use faer::Mat;

use super::tighten::tighten;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Interval, Model, Polynomial, Set, Var};
use crate::limits::Deadline;
use crate::relax::{convexity, descend};

/// The model minimizes.
pub(super) fn with_finite_bounds(mut model: Model) -> Result<Model> {
    let mut ranges = model.ranges();
    if !tighten(&model, f64::INFINITY, &mut ranges) {
        model.constraints = vec![Constraint::at_most("infeasible", Polynomial::default(), -1.0)];
        ranges.fill(Interval::point(0.0));
    }
    if !ranges.iter().all(|range| range.is_finite()) {
        ranges = below_a_solution(&model, &ranges).unwrap_or(ranges);
    }
    for (variable, range) in model.variables.iter_mut().zip(ranges) {
        let (given, example) = match variable.domain {
            Domain::Integer(..) => (Domain::Integer(range.lower, range.upper), "int in 0..100"),
            // Bounds that the user gave stay, since derived ones are blurred by their margins.
            Domain::Real(lower, upper) if (upper - lower).is_finite() && lower <= upper => continue,
            Domain::Real(..) => (Domain::Real(range.lower, range.upper), "real in -10..10"),
            _ => continue,
        };
        if !range.is_finite() {
            let message = format!(
                "the variable `{}` has no finite bounds, and none follow from the constraints",
                variable.name
            );
            return Err(Diagnostic::error(message).note(format!("give it bounds, as in `{example}`")));
        }
        variable.domain = given;
    }
    Ok(model)
}

fn below_a_solution(model: &Model, ranges: &[Interval]) -> Option<Vec<Interval>> {
    // The origin is often a saddle, so there are other starts.
    let point = [0.0, 0.7, -1.3].into_iter().find_map(|start| {
        let relaxed = descend(model, ranges, &vec![start; ranges.len()], &Deadline::default()).point;
        let point =
            descend(model, &model.with_discrete_fixed(ranges, &relaxed), &relaxed, &Deadline::default())
                .point;
        model.constraints.iter().all(|row| row.excess(&point) <= 1e-2 * row.tolerance).then_some(point)
    })?;
    let value = model.objective.evaluate(&point);
    // The point is feasible only to a tolerance, and may be that much better than any true solution.
    let cutoff = value + 1e-2 * (1.0 + value.abs());
    let mut ranges = ranges.to_vec();
    (cutoff.is_finite() && tighten(model, cutoff, &mut ranges)).then_some(())?;
    let open: Set<Var> = model.vars().filter(|&var| !ranges[var as usize].is_finite()).collect();
    let used: Set<Var> = model.objective.occurrences().filter(|var| open.contains(var)).collect();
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
        let factor = Interval::point(coefficient) * monomial.filter(|var| !open.contains(&var)).range(ranges);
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
    let eigenvalue = Some(convexity(&matrix)).filter(|&eigenvalue| eigenvalue > 0.0)?;
    let slope = slopes.iter().map(|slope| slope.magnitude().powi(2)).sum::<f64>().sqrt();
    let root = (slope * slope + 4.0 * eigenvalue * (cutoff - rest.lower).max(0.0)).sqrt();
    Some(1.001 * (slope + root) / (2.0 * eigenvalue))
}
