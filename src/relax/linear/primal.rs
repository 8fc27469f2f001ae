//! The primal simplex method, with Devex pricing and the two-pass ratio test of Harris (1973).

use super::matrix::Marks;
use super::ratio::DUAL_TOLERANCE;
use super::simplex::{BasisStatus, LpStatus, PRIMAL_TOLERANCE, Scratch, Simplex, Variable};
use crate::ir::Interval;

/// Smaller entries of a column count as zero, and a pivot below the second is taken only from fresh factors.
const LEAST_PIVOT: f64 = 1e-10;
const SAFE_PIVOT: f64 = 1e-7;
/// After so many degenerate pivots in a row, the bounds of the basic variables are widened by about this share.
const STALLING_PIVOTS: usize = 40;
const PERTURBATION: f64 = 1e-7;
/// The reference framework is reset once a weight has grown by this factor.
const LARGEST_WEIGHT: f64 = 1e7;

enum Step {
    Taken(f64),
    Ray,
    Inaccurate,
}

impl Variable {
    /// The direction in which it would lower the objective, or 0.
    fn improving_direction(&self) -> f64 {
        let may_rise = self.status != BasisStatus::Upper && self.reduced_cost < -5.0 * DUAL_TOLERANCE;
        let may_fall = self.status != BasisStatus::Lower && self.reduced_cost > 5.0 * DUAL_TOLERANCE;
        if self.status == BasisStatus::Basic || self.is_fixed() {
            0.0
        } else {
            f64::from(may_rise) - f64::from(may_fall)
        }
    }
}

impl Simplex {
    /// From a feasible basis. `None` if it ends at one that rounding or perturbation has left infeasible.
    pub(super) fn run_primal(&mut self, pivots_left: &mut usize, scratch: &mut Scratch) -> Option<LpStatus> {
        let mut true_ranges = Vec::new();
        let status = self.primal_pivots(pivots_left, &mut true_ranges, scratch);
        for (var, range) in true_ranges.into_iter().rev() {
            self.variables[var].range = range;
        }
        self.variables
            .iter_mut()
            .filter(|variable| variable.status != BasisStatus::Basic)
            .for_each(Variable::take_own_bound);
        self.compute_values(scratch);
        (status == LpStatus::Unfinished || self.price().is_none()).then_some(status)
    }

    fn primal_pivots(
        &mut self,
        pivots_left: &mut usize,
        true_ranges: &mut Vec<(usize, Interval)>,
        scratch: &mut Scratch,
    ) -> LpStatus {
        let (mut candidates, mut degenerate) = (Marks::default(), 0);
        self.reset_reference_framework();
        loop {
            if !self.is_factored || self.is_stale() {
                self.factor();
                self.variables
                    .iter_mut()
                    .filter(|variable| variable.status != BasisStatus::Basic)
                    .for_each(Variable::take_own_bound);
                self.compute_values(scratch);
                if self.deadline.has_passed() {
                    return LpStatus::Unfinished;
                }
            }
            if !self.has_reduced_costs {
                self.compute_reduced_costs(scratch);
                candidates = Marks::all(self.variables.len());
            }
            let Some(entering) = self.price_devex(&mut candidates) else { return LpStatus::Optimal };
            if *pivots_left == 0 {
                return LpStatus::Unfinished;
            }
            *pivots_left -= 1;
            match self.primal_pivot(entering, &mut candidates, scratch) {
                Step::Taken(length) => {
                    degenerate = if length > PRIMAL_TOLERANCE { 0 } else { degenerate + 1 }
                }
                Step::Ray if self.remove_noise_along(entering, scratch) => self.has_reduced_costs = false,
                _ if self.lu.updates() > 0 => self.is_factored = false,
                Step::Ray => return LpStatus::Unbounded,
                Step::Inaccurate => return LpStatus::Unfinished,
            }
            if degenerate > STALLING_PIVOTS {
                self.widen_bounds(true_ranges);
                degenerate = 0;
            }
        }
    }

    fn reset_reference_framework(&mut self) {
        self.variables
            .iter_mut()
            .filter(|variable| variable.status != BasisStatus::Basic)
            .for_each(|variable| variable.weight = 1.0);
    }

    /// The variable with the greatest reduced cost² / weight, of those that would lower the objective.
    fn price_devex(&mut self, candidates: &mut Marks) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        candidates.retain(|var| {
            let variable = &self.variables[var];
            let square = (variable.improving_direction() * variable.reduced_cost).powi(2);
            if square > best_score * variable.weight {
                (best, best_score) = (Some(var), square / variable.weight);
            }
            self.operations += 3;
            square > 0.0
        });
        best
    }

    fn primal_pivot(&mut self, entering: usize, candidates: &mut Marks, scratch: &mut Scratch) -> Step {
        let (direction, Interval { lower, upper }) =
            (self.variables[entering].improving_direction(), self.variables[entering].range);
        self.compute_column(entering, scratch);
        let Some((position, length)) =
            self.blocking_position(direction, scratch).filter(|block| block.1 < upper - lower)
        else {
            if (upper - lower).is_infinite() {
                return Step::Ray;
            }
            self.move_basics(&scratch.column, direction * (upper - lower));
            self.variables[entering].status =
                if direction > 0.0 { BasisStatus::Upper } else { BasisStatus::Lower };
            self.variables[entering].take_own_bound();
            return Step::Taken(upper - lower);
        };
        self.compute_rows(position, scratch);
        let (leaving, pivot) = (self.basis[position], scratch.column.values[position]);
        let is_accurate = (pivot - scratch.tableau_row.values[entering]).abs()
            <= if self.lu.updates() > 0 { 1e-8 } else { 1e-2 } * pivot.abs();
        if !is_accurate || pivot.abs() < SAFE_PIVOT && self.lu.updates() > 0 {
            return Step::Inaccurate;
        }

        let Variable { reduced_cost, weight, .. } = self.variables[entering];
        let (dual_step, weight) = (reduced_cost / pivot, weight / (pivot * pivot));
        scratch.tableau_row.for_each(|var, entry| {
            let variable = &mut self.variables[var];
            if variable.status != BasisStatus::Basic {
                (variable.reduced_cost, variable.weight) =
                    (variable.reduced_cost - dual_step * entry, variable.weight.max(entry * entry * weight));
            }
        });
        candidates
            .0
            .iter_mut()
            .zip(&scratch.tableau_row.marks.0)
            .for_each(|(candidates, changed)| *candidates |= changed);
        (self.variables[entering].reduced_cost, self.variables[entering].weight) = (0.0, 1.0);
        let old = &mut self.variables[leaving];
        (old.reduced_cost, old.weight) = (-dual_step, weight.max(1.0));
        let (status, bound) = if direction * pivot > 0.0 {
            (BasisStatus::Lower, old.range.lower)
        } else {
            (BasisStatus::Upper, old.range.upper)
        };
        // A variable that is a little beyond its bound stays there, since a step back could violate others.
        let stop = if length > 0.0 { bound } else { old.value };
        self.exchange(position, entering, (status, stop), scratch);
        if weight > LARGEST_WEIGHT {
            self.reset_reference_framework();
        }
        Step::Taken(length)
    }

    /// Of the basic variables that reach a bound about first, the one with the largest pivot; and the step to there.
    fn blocking_position(&self, direction: f64, scratch: &Scratch) -> Option<(usize, f64)> {
        let room = |position: usize, entry: f64| {
            let Variable { value, range, .. } = self.variables[self.basis[position]];
            let room = if direction * entry > 0.0 { value - range.lower } else { range.upper - value };
            if entry.abs() > LEAST_PIVOT { room.max(0.0) } else { f64::INFINITY }
        };
        let (mut longest, mut best, mut largest) = (f64::MAX, None, 0.0);
        scratch.column.for_each(|position, entry| {
            longest = longest.min((room(position, entry) + PRIMAL_TOLERANCE / 2.0) / entry.abs())
        });
        scratch.column.for_each(|position, entry| {
            if entry.abs() > largest && room(position, entry) / entry.abs() <= longest {
                (best, largest) = (Some((position, room(position, entry) / entry.abs())), entry.abs());
            }
        });
        best
    }

    /// A ray of optima seems to lower the objective under noise. Returns whether this one had any.
    fn remove_noise_along(&mut self, entering: usize, scratch: &Scratch) -> bool {
        let mut had_noise = std::mem::take(&mut self.variables[entering].noise) != 0.0;
        scratch.column.for_each(|position, entry| {
            if entry.abs() > LEAST_PIVOT {
                had_noise |= std::mem::take(&mut self.variables[self.basis[position]].noise) != 0.0;
            }
        });
        had_noise
    }

    fn widen_bounds(&mut self, true_ranges: &mut Vec<(usize, Interval)>) {
        let mut random = fastrand::Rng::with_seed(true_ranges.len() as u64);
        for &var in &self.basis {
            let Variable { range, value, .. } = &mut self.variables[var];
            let margin = PERTURBATION * (1.0 + value.abs()) * (1.0 + random.f64());
            if (*value - range.lower).min(range.upper - *value) < margin / 4.0 {
                true_ranges.push((var, *range));
                *range = range.hull(Interval::new(*value - margin, *value + margin));
            }
        }
    }
}
