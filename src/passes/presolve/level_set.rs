//! A box around the level set f(x) ≤ f(p) of a first solution p, which holds every optimum.

use faer::Mat;

use crate::ir::{Exact, Interval, Polynomial, Problem, Set, Var};
use crate::limits::Deadline;
use crate::propagate::tighten;
use crate::relax::{LocalSolver, convexity};
use crate::work::Work;

/// How far from the nearest integer a dive looks, and how many values it tries in all.
const DIVE_OFFSETS: [f64; 9] = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0, -4.0];
const MOST_TRIALS: usize = 100;
/// The work of a descent where the engines can do without its point.
pub(super) const BRIEF_WORK: Work = Work(0.02);

/// A feasible point that depends on the model alone, which `doubles` is the image of. Each of a few descents may
/// take `most_work`.
pub(crate) fn first_point(
    model: &Problem<Exact>,
    doubles: &Problem,
    ranges: &[Interval],
    most_work: Work,
) -> Option<Vec<f64>> {
    let solver = || LocalSolver::new(Deadline::default(), most_work);
    let solution = |ranges: &[Interval], start: &[f64]| {
        solver().finish(model, ranges, start).filter(|point| model.is_met_at(point))
    };
    // The origin is often a saddle, so there are other starts.
    let mut relaxed = Vec::new();
    let nearest = [0.0, 0.7, -1.3].into_iter().find_map(|start| {
        relaxed.push(solver().local_optimum(doubles, ranges, &vec![start; ranges.len()]));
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
    if !cutoff.is_finite() || !tighten(model, cutoff, &mut ranges) {
        return None;
    }
    let used: Set<Var> =
        model.objective.occurrences().filter(|&var| is_loose(ranges[var as usize])).collect();
    let by_leading_terms = || {
        ranges
            .iter()
            .any(|range| !range.is_finite())
            .then(|| radius_of_powers(&model.objective, &used, &ranges, cutoff))?
    };
    if let Some(radius) = radius_below(&model.objective, &used, &ranges, cutoff).or_else(by_leading_terms) {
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

/// A product of degree d is at most the mean of the d-th powers of its factors. So the objective is at least a sum of
/// polynomials in the magnitude of one variable each. If those all grow, returns the magnitude beyond which that sum
/// exceeds the cutoff.
fn radius_of_powers(
    objective: &Polynomial,
    open: &Set<Var>,
    ranges: &[Interval],
    cutoff: f64,
) -> Option<f64> {
    let (mut powers, mut rest) =
        (vec![vec![Interval::point(0.0); objective.degree() + 1]; open.len()], Interval::point(0.0));
    for (monomial, coefficient) in objective.terms() {
        let own = monomial.filter(|var| open.contains(&var));
        let factor =
            Interval::rounded_to(coefficient) * monomial.filter(|var| !open.contains(&var)).range(ranges);
        let least = if own.range(ranges).lower >= 0.0 { factor.lower } else { -factor.magnitude() };
        rest = rest + if own.degree() == 0 { factor } else { Interval::point(0.0) };
        // A product that cannot be negative adds nothing for sure.
        for (var, power) in own.powers().filter(|&(_, power)| least < 0.0 || power == own.degree()) {
            let sum = &mut powers[open.get_index_of(&var)?][own.degree()];
            *sum = *sum + Interval::point(least) * Interval::rounded_to(power as f64 / own.degree() as f64);
        }
    }
    // Fujiwara's bound on the roots of each polynomial less `constant`.
    let radius = |coefficients: &[Interval], constant: f64| {
        let degree = coefficients
            .iter()
            .rposition(|c| c.magnitude() > 0.0)
            .filter(|&degree| coefficients[degree].lower > 0.0)?;
        let pull = |at: usize| if at == 0 { constant } else { -coefficients[at].lower }.max(0.0);
        let roots = (0..degree)
            .map(|at| (pull(at) / coefficients[degree].lower).powf(((degree - at) as f64).recip()));
        Some(2.001 * roots.fold(0.0, f64::max))
    };
    let depth = |coefficients: &Vec<Interval>| {
        let radius = radius(coefficients, 0.0)?;
        Some((0..).zip(coefficients).map(|(power, c)| (-c.lower).max(0.0) * radius.powi(power)).sum::<f64>())
    };
    let room = 1.001 * ((cutoff - rest.lower).max(0.0) + powers.iter().map(depth).sum::<Option<f64>>()?);
    powers
        .iter()
        .map(|coefficients| radius(coefficients, room))
        .try_fold(0.0, |most, own| Some(own?.max(most)))
        .filter(|_| room.is_finite())
}
