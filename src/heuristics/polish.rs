//! From relaxed and random points to solutions, through the local solver.

use crate::ir::{Constraint, Interval};
use crate::relax::{LocalSolver, settle};
use crate::search::Search;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// A point that misses no constraint by more than this many tolerances is worth moving onto them.
    const NEARLY_FEASIBLE: f64 = 10.0;
    /// The free variables beyond which the sparse interior-point method is faster than dense Newton steps.
    const LARGEST_DENSE: usize = 120;

    /// The work of evaluating a point whose discrete values determine its reals, for each term.
    const EVALUATION_WORK: Work = Work(1e-6);
}

/// How far into an infinite range a model's values mostly lie.
pub(super) const USUAL_REACH: f64 = 10.0;

const LOCAL_SOLVER: &str = "local solver";

/// The point that is equally far along each range, from -1 to 1. Like the flat start of a power flow, it is alike for
/// variables that are alike, where a random point may lie in a basin without a feasible point.
pub(super) fn flat_start(ranges: &[Interval], coordinate: f64) -> Vec<f64> {
    ranges.iter().map(|range| range.finite_part(USUAL_REACH).at(coordinate)).collect()
}

pub(crate) struct Polisher<'a> {
    search: &'a Search,
    ranges: Vec<Interval>,
    random: fastrand::Rng,
    considered: u64,
    pub solver: LocalSolver,
}

impl<'a> Polisher<'a> {
    /// A descent ends after `most_work`.
    pub fn new(search: &'a Search, stream: usize, most_work: Work) -> Self {
        let mut solver = LocalSolver::new(search.settings.budget.deadline.clone(), most_work);
        solver.largest_dense = *LARGEST_DENSE;
        Self { search, ranges: search.model.ranges(), random: search.random(stream), considered: 0, solver }
    }

    /// Offers the point rounded. It is polished if it is the best so far, and otherwise ever more rarely.
    pub fn consider(&mut self, point: &[f64]) {
        self.considered += 1;
        let rounded = self.search.model.nearest_point(point);
        let is_due = !(self.search.model.constraints.is_empty() && self.search.model.is_polynomial())
            && self.considered.isqrt().pow(2) == self.considered;
        if self.offer(rounded, "rounding") || is_due {
            self.finish(point);
        }
    }

    /// Descends with the discrete variables relaxed, and then with them rounded.
    pub fn polish(&mut self, start: &[f64]) {
        if self.search.has_vertices() {
            return self.finish(start);
        }
        let search = self.search;
        let local = search
            .counters()
            .heuristics
            .time(LOCAL_SOLVER, || self.solver.local_optimum(&search.model, &self.ranges, start));
        self.finish(&local);
    }

    pub fn try_random_start(&mut self) {
        let start: Vec<f64> = self
            .ranges
            .iter()
            .map(|range| range.finite_part(USUAL_REACH).at(2.0 * self.random.f64() - 1.0))
            .collect();
        self.polish(&start);
    }

    pub fn finish(&mut self, point: &[f64]) {
        if self.search.is_determined {
            self.solver.work += *EVALUATION_WORK * self.search.model.term_count() as f64;
            self.search.offer(self.search.model.nearest_point(point), LOCAL_SOLVER);
        } else if self.search.has_vertices() {
            self.solver.work += self.search.offer_vertex(point, None, "rounding").1;
        } else if let Some(point) = self
            .search
            .counters()
            .heuristics
            .time(LOCAL_SOLVER, || self.solver.finish(&self.search.exact, &self.ranges, point))
        {
            self.search.offer(point, LOCAL_SOLVER);
        }
    }

    /// For a point in the domains that may need no more than its last digits mended. Returns whether it was the best.
    pub fn offer(&self, point: Vec<f64>, source: &'static str) -> bool {
        let Search { model, exact, .. } = self.search;
        let is_near = |row: &Constraint| {
            row.excess(&point)
                <= row.slack + *NEARLY_FEASIBLE * row.tolerance + 2.0 * row.body.error_at(&point)
        };
        if !self.search.may_improve(&point) || !model.constraints.iter().all(is_near) {
            return false;
        }
        let is_constrained = !model.constraints.is_empty() || !model.is_polynomial();
        let point = if model.has_reals()
            && is_constrained
            && !self.search.is_determined
            && !self.search.has_vertices()
        {
            settle(exact, point)
        } else {
            Some(point)
        };
        point.is_some_and(|point| self.search.offer(point, source))
    }
}
