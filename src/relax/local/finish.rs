//! From any point to a solution: the discrete variables are rounded and put in exactly, so that no big M is left, and
//! the reals are solved for.

use super::descent::LocalSolver;
use super::functions::Functions;
use super::interior::Interior;
use super::projection::project;
use super::start::make_consistent;
use crate::ir::{Exact, Interval, Problem, Var};
use crate::work::Work;

/// The work of putting in the discrete values and of the projection, for each term.
const TERM_WORK: Work = Work(2e-6);

/// A range that is this share of its magnitude wide, or of 1, is a point to the interior-point method.
const NARROWEST: f64 = 1e-9;

const FIRST_BARRIER: f64 = 1e-3;

impl LocalSolver {
    /// A local optimum by the interior-point method, with every variable as a real, and whether it is feasible. The
    /// smaller the first `barrier`, the nearer to `start` it lies. `None` if the problem is too large.
    pub fn converge(
        &mut self,
        model: &Problem,
        ranges: &[Interval],
        start: &[f64],
        barrier: f64,
    ) -> Option<(Vec<f64>, bool)> {
        let widened = |&range: &Interval| match range.width() <= NARROWEST * range.magnitude().max(1.0)
            && range.is_finite()
        {
            true => Interval::point(range.nearest(0.0)),
            false => range,
        };
        let inner = Vec::from_iter(ranges.iter().map(widened));
        let mut point: Vec<f64> =
            inner.iter().zip(start).map(|(range, &value)| range.nearest(value)).collect();
        if !model.is_polynomial() {
            make_consistent(model, &inner, &mut point);
        }
        let mut interior = Interior::new(Functions::new(model, &inner, &point)?, &point, barrier);
        let is_met = interior.run(|work| work > self.most_work || self.deadline.has_passed());
        interior.write(ranges, &mut point);
        self.work += interior.work;
        point.iter().all(|value| value.is_finite()).then_some((point, is_met))
    }

    /// By the method that suits the problem, with every variable as a real. It lies in the box, but need not be feasible.
    pub fn local_optimum(&mut self, model: &Problem, ranges: &[Interval], start: &[f64]) -> Vec<f64> {
        let free = ranges.iter().filter(|range| range.width() > 0.0).count();
        let is_large = free > self.largest_dense && !model.constraints.is_empty();
        // Steps that are projected on the box would end where a logarithm or a root has no slope.
        let inner =
            (is_large || !model.is_polynomial()).then(|| self.converge(model, ranges, start, FIRST_BARRIER));
        match inner.flatten() {
            Some((point, _)) => point,
            None if model.is_polynomial() => self.descend(model, ranges, start).point,
            None => start.iter().zip(ranges).map(|(&value, range)| range.nearest(value)).collect(),
        }
    }

    /// `None` if the discrete values alone break a constraint. The reals may still miss one.
    pub fn finish(&mut self, model: &Problem<Exact>, ranges: &[Interval], start: &[f64]) -> Option<Vec<f64>> {
        self.work += TERM_WORK * model.term_count() as f64;
        let (reals, ranges) = in_reals(model, ranges, start)?;
        let point = match model.has_reals() {
            true => self.local_optimum(&reals, &ranges, start),
            false => ranges.iter().map(|range| range.lower).collect(),
        };
        Some(project(&reals, &ranges, point))
    }
}

/// As [`LocalSolver::finish`], for a point that is good enough and only needs to meet the constraints to the last digit.
pub(crate) fn settle(model: &Problem<Exact>, point: Vec<f64>) -> Option<Vec<f64>> {
    let (reals, ranges) = in_reals(model, &model.ranges(), &point)?;
    Some(project(&reals, &ranges, point))
}

pub(super) fn in_reals(
    model: &Problem<Exact>,
    ranges: &[Interval],
    point: &[f64],
) -> Option<(Problem, Vec<Interval>)> {
    let ranges = model.with_discrete_fixed(ranges, point);
    let value = |var: Var| (!model.is_real(var)).then(|| Exact::of_binary(ranges[var as usize].lower));
    let mut reals = Problem { definitions: model.definitions.clone(), ..Problem::default() };
    for row in &model.constraints {
        match row.with_body(row.body.restricted(value)) {
            rest if rest.body.is_empty() => {
                let is_near =
                    || model.holds_reals(&row.body) && rest.excess_of(Exact::ZERO).to_f64() <= rest.tolerance;
                if !rest.admits(Exact::ZERO) && !is_near() {
                    return None;
                }
            }
            rest => reals.constraints.push(rest.converted(Exact::to_f64)),
        }
    }
    reals.objective = model.objective.restricted(value).in_doubles();
    reals.objective.take_constant();
    Some((reals, ranges))
}
