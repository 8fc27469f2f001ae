//! Certificates of unboundedness: a feasible x and a ray d such that x + t d is feasible for all large t while the
//! objective falls without end. Along a ray each polynomial is one in t, whose leading term decides that exactly.

use super::tuning::*;
use crate::ir::{Constraint, Exact, Interval, Monomial, Polynomial, Problem, Var, common_step, exact_point};
use crate::limits::Deadline;
use crate::relax::{BasisStatus, Equation, LinearRow, Simplex, solve_exactly};
use crate::search::Search;
use crate::work::Work;

/// Tries rays from the incumbent: towards a `far` point of the relaxation, away from zero, along the linear
/// constraints, and along the axes. Returns the work.
pub(super) fn seek_ray(search: &Search, far: &[f64]) -> Work {
    let Some((origin, _)) = search.snapshot().incumbent else { return Work::ZERO };
    let ranges = search.model.ranges();
    let is_open = |var: usize, step: f64| {
        if step > 0.0 { ranges[var].upper.is_infinite() } else { ranges[var].lower.is_infinite() }
    };
    let towards = |way: &[f64], steps: f64| -> Vec<f64> {
        let way = way.iter().enumerate().map(|(var, &step)| if is_open(var, step) { step } else { 0.0 });
        let longest = way.clone().fold(f64::MIN_POSITIVE, |longest, step| step.abs().max(longest));
        way.map(|step| (steps * step / longest).round()).collect()
    };
    let onwards: Vec<f64> = far.iter().zip(&origin).map(|(far, origin)| far - origin).collect();
    let axes =
        (0..far.len()).flat_map(|var| [(var, 1.0), (var, -1.0)]).filter(|&(var, step)| is_open(var, step));
    let axes = axes.take(*MOST_AXES).map(|(var, step)| {
        (0..far.len()).map(|at| Exact::of_binary(if at == var { step } else { 0.0 })).collect()
    });
    let directions = [1.0, 60.0, 1e5]
        .into_iter()
        .flat_map(|steps| [&onwards, &origin].map(|way| (towards(way, steps), steps)))
        .chain([(steepest_recession(search), *FINE_STEPS)])
        .filter_map(|(direction, steps)| along_rows(&search.exact, &direction, steps))
        .chain(axes);
    let stays_open = |direction: &[Exact]| {
        direction
            .iter()
            .enumerate()
            .all(|(var, step)| step.is_zero() || is_open(var, if step.is_negative() { -1.0 } else { 1.0 }))
    };
    let mut tried = 0;
    if directions
        .inspect(|_| tried += 1)
        .any(|direction| stays_open(&direction) && is_ray(&search.exact, &origin, &direction) == Some(true))
    {
        search.prove_unbounded();
    }
    100.0 * TERM_WORK * (tried * search.model.term_count()) as f64
}

/// The direction in which the linear terms of the objective fall fastest while the linear constraints and the bounds
/// keep holding, in up to [`FINE_STEPS`] whole steps.
fn steepest_recession(search: &Search) -> Vec<f64> {
    let cone = |range: Interval, reach: f64| {
        Interval::new(
            if range.lower.is_finite() { 0.0 } else { -reach },
            if range.upper.is_finite() { 0.0 } else { reach },
        )
    };
    let linear_terms = |sum: &Polynomial| {
        sum.terms()
            .filter(|(monomial, _)| monomial.degree() == 1)
            .map(|(monomial, c)| (monomial[0], c))
            .collect::<Vec<_>>()
    };
    let columns = search.model.ranges().into_iter().map(|range| (cone(range, 1.0), 1.0, BasisStatus::Lower));
    let mut simplex = Simplex::new(columns, search.settings.budget.deadline.clone());
    simplex.set_costs(&linear_terms(&search.model.objective));
    for row in search.model.constraints.iter().filter(|row| row.body.degree() == 1) {
        simplex.add_row(
            &LinearRow { terms: linear_terms(&row.body), sides: cone(row.outer_sides(), f64::INFINITY) },
            BasisStatus::Basic,
        );
    }
    simplex.solve(f64::INFINITY, *MOST_PIVOTS);
    simplex.point().into_iter().map(|step| (*FINE_STEPS * step).round()).collect()
}

/// Mends a direction whose longest step is `steps`, so that it keeps exactly the linear constraints that it keeps
/// nearly, and scales it to whole steps.
fn along_rows(model: &Problem<Exact>, direction: &[f64], steps: f64) -> Option<Vec<Exact>> {
    let moves = |var: Var| direction[var as usize] != 0.0;
    let is_finite = direction.iter().all(|step| step.is_finite());
    if !is_finite || model.vars().filter(|&var| moves(var)).count() > *LARGEST_EXACT_RAY {
        return None;
    }
    let is_nearly_kept = |row: &Constraint<Exact>| {
        let body = row.body.restricted(|var| (!moves(var)).then_some(Exact::ZERO));
        let room = body.weight() * (steps / 1e5).min(1.0);
        (row.is_equality() || body.in_doubles().evaluate(direction).abs() <= room).then_some(body)
    };
    let exact = meet_exactly(
        model.constraints.iter().filter(|row| row.body.degree() == 1).filter_map(is_nearly_kept),
        direction,
    );
    let step = common_step(exact.iter().filter(|step| !step.is_zero()))?;
    Some(exact.into_iter().map(|own| own / step.clone()).collect())
        .filter(|steps: &Vec<Exact>| steps.iter().all(Exact::is_integer))
}

/// Moves a point so that linear forms that are nearly zero there are zero.
pub(super) fn meet_exactly(forms: impl Iterator<Item = Polynomial<Exact>>, point: &[f64]) -> Vec<Exact> {
    let mut exact = exact_point(point);
    let equation = |form: Polynomial<Exact>| Equation {
        terms: form.terms().map(|(monomial, c)| (monomial[0] as usize, c)).collect(),
        side: -form.evaluate(&exact),
    };
    let changes =
        solve_exactly(forms.map(equation).collect(), &|_| true, &mut { f64::INFINITY }, &Deadline::default());
    changes.into_iter().flatten().for_each(|(var, change)| exact[var] += change);
    exact
}

/// The steps of `direction` are whole, and lead to no finite bound.
fn is_ray(model: &Problem<Exact>, origin: &[f64], direction: &[Exact]) -> Option<bool> {
    if model.definitions.iter().flat_map(|each| each.vars()).any(|var| !direction[var as usize].is_zero()) {
        return None;
    }
    let line = |(start, step): (Exact, Exact)| Polynomial::affine(start, [(0, step)]);
    let images: Vec<_> = exact_point(origin).into_iter().zip(direction.iter().cloned()).map(line).collect();
    let limit = |sum: &Polynomial<Exact>| {
        let along = sum.substituted(&images, |_| 2).ok()?;
        Some(match along.coefficient(&Monomial::from_iter(vec![0; along.degree()])) {
            constant if along.degree() == 0 => constant,
            leading if leading.is_negative() => Exact::NEG_INFINITY,
            _ => Exact::INFINITY,
        })
    };
    // Where no product moves, the slopes do not depend on how closely the solution meets a constraint.
    let moves = |monomial: &Monomial| monomial.iter().any(|&var| !direction[var as usize].is_zero());
    let is_linear =
        !model.polynomials().flat_map(Polynomial::monomials).any(|each| each.degree() > 1 && moves(each));
    let holds = |row: &Constraint<Exact>| {
        limit(&row.body)
            .is_some_and(|value| is_linear && value.is_finite() || row.lower <= value && value <= row.upper)
    };
    Some(limit(&model.objective)? == Exact::NEG_INFINITY && model.constraints.iter().all(holds))
}
