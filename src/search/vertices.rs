//! The exact finish of a linear problem: each solution is a vertex, and a node that doubles cannot close is solved exactly.

use std::sync::Arc;

use super::lock::locked;
use super::state::Search;
use crate::ir::{DoubleDouble, Exact, Interval, Var, exact_point};
use crate::relax::{BasisStatus, ExactVerdict, LinearProgram, LpStatus, is_fractional};
use crate::work::Work;

/// The work of exact pivots for a solution that refinement has not found. A proof has no such limit.
const MOST_EXACT_WORK: Work = Work(0.05);
/// An improvement by less than this share of the gap is not worth a refinement.
const LEAST_GAIN: f64 = 1e-3;

/// What is left of a node after its linear relaxation.
pub(crate) struct Remainder {
    pub bound: f64,
    /// An integer variable whose value there lies between this integer and the next.
    pub fractional: Option<(usize, f64)>,
}

impl Search {
    /// Whether the model is linear, and its linear relaxation is exact once the integers are fixed.
    pub fn is_milp(&self) -> bool {
        self.is_linear && !self.is_determined && self.strict_rows.is_empty()
    }

    /// Whether its solutions are the vertices of linear programs.
    pub fn has_vertices(&self) -> bool {
        self.is_milp() && self.exact.has_reals()
    }

    /// Keeps the best vertex with the integers of `values`, if that is the best solution so far. `basis` is a warm start,
    /// with the status of each variable and constraint. Returns whether it did, and the work.
    pub fn offer_vertex(
        &self,
        values: &[f64],
        basis: Option<&[BasisStatus]>,
        source: &'static str,
    ) -> (bool, Work) {
        let cell = self.model.with_discrete_fixed(&self.model.ranges(), values);
        let worthwhile =
            self.best_objective().map_or(f64::INFINITY, |best| best - LEAST_GAIN * self.allowance());
        self.with_program(basis, |program| match program.solve(self.integer_ranges(&cell), worthwhile) {
            LpStatus::Optimal if program.simplex.value() >= worthwhile => false,
            LpStatus::CutOff | LpStatus::Infeasible => false,
            status => {
                if status == LpStatus::Optimal
                    && let Some(vertex) = program.vertex()
                {
                    return self.keep_vertex(program, &vertex, source);
                }
                let before = self.best_value();
                program
                    .solve_exactly(MOST_EXACT_WORK)
                    .and_then(|verdict| self.conclude(program, verdict, source));
                self.best_value() < before
            }
        })
    }

    /// Gives the heuristics the solution of the root's relaxation, where no engine does.
    pub fn publish_relaxation(&self) {
        let solution = |program: &mut LinearProgram| {
            let status = program.solve(self.integer_ranges(&self.model.ranges()), f64::INFINITY);
            matches!(status, LpStatus::Optimal | LpStatus::Unbounded).then(|| program.simplex.point())
        };
        if let (Some(point), _) = self.with_program(None, solution) {
            self.offer(self.model.nearest_point(&point), "LP solution");
            *locked(&self.relaxed_point) = Some(point);
        }
    }

    /// Solves the relaxation of a node to the end, with the reals in their whole domains. `None` if that closes the node.
    pub fn finish_relaxation(
        &self,
        cell: &[Interval],
        basis: Option<&[BasisStatus]>,
    ) -> (Option<Remainder>, Work) {
        self.with_program(basis, |program| {
            let status = program.solve(self.integer_ranges(cell), f64::INFINITY);
            let point = program.simplex.point();
            let fractional = self.narrowest_integer(|var| is_fractional(point[var]));
            if status == LpStatus::Optimal
                && fractional.is_none()
                && let Some(vertex) = program.vertex()
            {
                self.keep_vertex(program, &vertex, "LP solution");
            }
            let is_open = status == LpStatus::Unbounded
                || status == LpStatus::Optimal && program.simplex.value() <= self.cutoff();
            let bound =
                program.bound(if is_open { f64::NEG_INFINITY } else { self.cutoff() }, Work::INFINITY);
            if self.integer_ranges(cell).next().is_none() {
                self.prove_for_all(bound);
            }
            if bound > self.cutoff() {
                return None;
            }
            if let Some(var) = fractional
                .filter(|_| is_open && (status == LpStatus::Optimal || self.best_objective().is_none()))
            {
                return Some(Remainder { bound, fractional: Some((var, point[var].floor())) });
            }
            match program.solve_exactly(Work::INFINITY) {
                Some(verdict) => self.conclude(program, verdict, "exact simplex"),
                None => Some(Remainder { bound, fractional: None }),
            }
        })
    }

    fn with_program<T>(
        &self,
        basis: Option<&[BasisStatus]>,
        run: impl FnOnce(&mut LinearProgram) -> T,
    ) -> (T, Work) {
        let new = || {
            LinearProgram::new(
                &self.exact,
                self.settings.budget.deadline.clone(),
                Arc::clone(&self.counters().lp_iterations),
            )
        };
        let spare = locked(&self.programs).pop();
        let mut program = spare.unwrap_or_else(new);
        program.simplex.set_statuses(basis.unwrap_or_default().iter().copied());
        let result = (run(&mut program), program.simplex.take_work());
        locked(&self.programs).push(program);
        result
    }

    fn integer_ranges(&self, cell: &[Interval]) -> impl Iterator<Item = (usize, Interval)> {
        cell.iter().copied().enumerate().filter(|&(var, _)| !self.exact.is_real(var as Var))
    }

    /// Branching on a wide one may move its bound by 1 at a time.
    fn narrowest_integer(&self, is_candidate: impl Fn(usize) -> bool) -> Option<usize> {
        let ranges = self.model.ranges();
        let candidates = self.integer_ranges(&ranges).filter(|&(var, _)| is_candidate(var));
        candidates.min_by(|a, b| a.1.width().total_cmp(&b.1.width())).map(|(var, _)| var)
    }

    /// Refinement has met the constraints to far more digits than doubles have. Those on integers must hold exactly.
    fn keep_vertex(
        &self,
        program: &mut LinearProgram,
        vertex: &[DoubleDouble],
        source: &'static str,
    ) -> bool {
        let integers = Vec::from_iter(vertex.iter().map(|value| Interval::point(value.high.round())));
        if self.integer_ranges(&integers).any(|(var, whole)| whole.lower != vertex[var].high) {
            return false;
        }
        let values = self.model.nearest_point(&program.rounded(vertex, self.integer_ranges(&integers)));
        let point = exact_point(&values);
        let mut on_integers = self.exact.constraints.iter().filter(|row| !self.exact.holds_reals(&row.body));
        if !on_integers.all(|row| row.admits(row.body.evaluate(&point))) {
            return false;
        }
        self.audit.iter().for_each(|audit| audit.note_offer(&self.exact, &values));
        self.keep(values, self.exact.objective.evaluate(&point), source)
    }

    fn conclude(
        &self,
        program: &mut LinearProgram,
        verdict: ExactVerdict,
        source: &'static str,
    ) -> Option<Remainder> {
        let (point, bound) = match verdict {
            ExactVerdict::Infeasible => return None,
            ExactVerdict::Unbounded(point) => (point, Exact::NEG_INFINITY),
            ExactVerdict::Optimal(point) => {
                let value = self.exact.objective.evaluate(&point);
                (point, value)
            }
        };
        let fractional = self.narrowest_integer(|var| !point[var].is_integer());
        if fractional.is_none() {
            self.keep_vertex(program, &Vec::from_iter(point.iter().map(Exact::to_double_double)), source);
        }
        // A multiple of a rational ray is integral, so it leaves from every solution (Meyer, 1974).
        if !bound.is_finite() && self.best_objective().is_some() {
            self.prove_unbounded();
            return None;
        }
        let fractional = fractional.map(|var| (var, point[var].clone().floor().to_f64()));
        (!self.is_pruned_by(&bound)).then(|| Remainder { bound: bound.rounded_down(), fractional })
    }
}
