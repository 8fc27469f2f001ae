//! The dual simplex method with steepest-edge pricing (Forrest and Goldfarb, 1992) and bound flipping.
//!
//! A start that is not dual feasible is made so by shifting costs (Koberstein, 2005). The primal method then removes
//! those shifts, and those of the perturbation against stalling.

use super::ratio::{self, Breakpoint, DUAL_TOLERANCE};
use super::simplex::{BasisStatus, LpStatus, PRIMAL_TOLERANCE, Scratch, Simplex};
use crate::ir::Interval;

/// A violation of this size is no rounding error.
const PLAIN_VIOLATION: f64 = 1e-5;
/// Smaller entries of the tableau count as zero.
const LEAST_PIVOT: f64 = 1e-9;
/// A smaller pivot is taken only from fresh factors.
const SAFE_PIVOT: f64 = 1e-7;
/// After so many degenerate pivots in a row, the costs are perturbed by about this share.
const STALLING_PIVOTS: usize = 30;
const PERTURBATION: f64 = 1e-7;
/// How often the two methods may hand the program to each other.
const MOST_HANDOVERS: usize = 12;

impl Simplex {
    pub fn solve(&mut self, cutoff: f64, mut most_pivots: usize) -> LpStatus {
        let (mut scratch, mut status) = (self.scratch(), LpStatus::Unfinished);
        self.farkas = None;
        for handover in 0..MOST_HANDOVERS {
            status = self.run_dual(cutoff, handover < 2, &mut most_pivots, &mut scratch);
            if status != LpStatus::Optimal || !self.has_shifts {
                break;
            }
            self.remove_shifts();
            status = LpStatus::Unfinished;
            if !self.has_artificial_bounds
                && let Some(end) = self.run_primal(&mut most_pivots, &mut scratch)
            {
                status = end;
                break;
            }
        }
        self.operations += scratch.space.operations;
        status
    }

    /// The dual method alone, which ends at a feasible basis whose costs may still be shifted.
    pub(super) fn restore_feasibility(&mut self, mut most_pivots: usize) -> LpStatus {
        let mut scratch = self.scratch();
        let status = self.run_dual(f64::INFINITY, true, &mut most_pivots, &mut scratch);
        self.operations += scratch.space.operations;
        status
    }

    fn run_dual(
        &mut self,
        cutoff: f64,
        mut may_perturb: bool,
        pivots_left: &mut usize,
        scratch: &mut Scratch,
    ) -> LpStatus {
        let (mut value, mut degenerate) = (self.refresh_dual(scratch), 0);
        loop {
            if !self.has_shifts && self.cost_scale * value > cutoff {
                return LpStatus::CutOff;
            }
            let Some(position) = self.price() else { return LpStatus::Optimal };
            if *pivots_left == 0 {
                return LpStatus::Unfinished;
            }
            *pivots_left -= 1;
            match self.dual_pivot(position, &mut value, scratch) {
                Ok(step) => degenerate = if step.abs() > DUAL_TOLERANCE { 0 } else { degenerate + 1 },
                Err(LpStatus::Infeasible)
                    if self.variables[self.basis[position]].violation().abs() > PLAIN_VIOLATION
                        || self.lu.updates() == 0 =>
                {
                    let sign = self.variables[self.basis[position]].violation().signum();
                    self.farkas = Some(scratch.inverse_row.values.iter().map(|entry| sign * entry).collect());
                    return LpStatus::Infeasible;
                }
                // A failure counts only if it is not that of stale factors.
                Err(status) if self.lu.updates() == 0 => return status,
                Err(_) => self.is_factored = false,
            }
            if degenerate > STALLING_PIVOTS && std::mem::take(&mut may_perturb) {
                self.perturb_costs();
            }
            if !self.is_factored || self.is_stale() {
                self.factor();
                value = self.refresh_dual(scratch);
                if self.deadline.has_passed() {
                    return LpStatus::Unfinished;
                }
            }
        }
    }

    /// Returns the value of the working costs.
    fn refresh_dual(&mut self, scratch: &mut Scratch) -> f64 {
        if !self.is_factored || self.is_stale() {
            self.factor();
        }
        if !self.has_reduced_costs {
            self.compute_reduced_costs(scratch);
        }
        self.become_dual_feasible();
        self.compute_values(scratch);
        self.variables.iter().map(|each| each.working_cost() * each.value).sum()
    }

    fn perturb_costs(&mut self) {
        let mut random = fastrand::Rng::with_seed(self.height() as u64);
        for variable in &mut self.variables {
            let side = f64::from(variable.status == BasisStatus::Lower)
                - f64::from(variable.status == BasisStatus::Upper);
            let shift = side * PERTURBATION * (1.0 + variable.cost.abs()) * (1.0 + random.f64());
            (variable.shift, variable.reduced_cost) = (variable.shift + shift, variable.reduced_cost + shift);
        }
        self.has_shifts = true;
    }

    /// Takes the variable at `position` to the bound that it violates, and returns the step of the duals.
    fn dual_pivot(
        &mut self,
        position: usize,
        value: &mut f64,
        scratch: &mut Scratch,
    ) -> Result<f64, LpStatus> {
        let leaving = &self.variables[self.basis[position]];
        let (violation, bound) = (leaving.violation(), leaving.range.nearest(leaving.value));
        self.compute_rows(position, scratch);
        self.list_breakpoints(violation.signum(), scratch);
        let choice = ratio::choose(&mut scratch.breakpoints, violation.abs() - PRIMAL_TOLERANCE / 2.0);
        let (Breakpoint { var: entering, ratio, .. }, flips) =
            choice.map(|(entering, flipped)| (entering, flipped.len())).ok_or(LpStatus::Infeasible)?;
        self.compute_column(entering, scratch);
        let pivot = scratch.column.values[position];
        let is_accurate = (pivot - scratch.tableau_row.values[entering]).abs()
            <= if self.lu.updates() > 0 { 1e-8 } else { 1e-2 } * pivot.abs();
        if !is_accurate || pivot.abs() < SAFE_PIVOT && self.lu.updates() > 0 {
            return Err(LpStatus::Unfinished);
        }

        *value += self.flip(flips, scratch);
        *value += self.variables[entering].reduced_cost
            * (self.variables[self.basis[position]].value - bound)
            / pivot;
        let step = ratio * violation.signum();
        scratch.tableau_row.for_each(|var, entry| self.variables[var].reduced_cost -= step * entry);
        let new = &mut self.variables[entering];
        new.shift -= std::mem::take(&mut new.reduced_cost);
        self.variables[self.basis[position]].reduced_cost = -step;
        self.variables[entering].weight = self.update_weights(pivot, scratch);
        let status = if violation > 0.0 { BasisStatus::Upper } else { BasisStatus::Lower };
        self.exchange(position, entering, (status, bound), scratch);
        Ok(step)
    }

    /// The variables that could move the leaving one down if `sign` is 1, or up if it is -1.
    fn list_breakpoints(&self, sign: f64, Scratch { tableau_row, breakpoints, .. }: &mut Scratch) {
        breakpoints.clear();
        tableau_row.for_each(|var, entry| {
            let variable = &self.variables[var];
            let direction = match variable.status {
                BasisStatus::Basic => return,
                BasisStatus::Lower => 1.0,
                BasisStatus::Upper => -1.0,
                BasisStatus::Free => sign * entry.signum(),
            };
            let pivot = sign * direction * entry;
            if pivot > LEAST_PIVOT && !variable.is_fixed() {
                let ratio = (direction * variable.reduced_cost).max(0.0) / pivot;
                breakpoints.push(Breakpoint {
                    var,
                    ratio,
                    pivot,
                    width: variable.range.upper - variable.range.lower,
                });
            }
        });
    }

    /// Moves the variables of the first breakpoints to their other bounds, and returns the change of the objective.
    fn flip(&mut self, count: usize, Scratch { space, other, breakpoints, .. }: &mut Scratch) -> f64 {
        if count == 0 {
            return 0.0;
        }
        let mut change = 0.0;
        for &Breakpoint { var, .. } in &breakpoints[..count] {
            let variable = &mut self.variables[var];
            let (before, Interval { lower, upper }) = (variable.value, variable.range);
            (variable.status, variable.value) = if variable.status == BasisStatus::Lower {
                (BasisStatus::Upper, upper)
            } else {
                (BasisStatus::Lower, lower)
            };
            change += variable.reduced_cost * (variable.value - before);
            self.load_column(var, self.variables[var].value - before, space);
        }
        self.lu.solve(space, other, false);
        self.move_basics(other, 1.0);
        other.clear();
        change
    }

    /// Returns the weight of the entering variable.
    fn update_weights(
        &mut self,
        pivot: f64,
        Scratch { space, inverse_row, column, other, .. }: &mut Scratch,
    ) -> f64 {
        let mut weight = 0.0;
        inverse_row.for_each(|row, entry| {
            weight += entry * entry;
            self.lu.load(space, row, entry);
        });
        self.lu.solve(space, other, false);
        column.for_each(|position, entry| {
            let (variable, share) = (&mut self.variables[self.basis[position]], entry / pivot);
            variable.weight =
                (variable.weight + share * (share * weight - 2.0 * other.values[position])).max(1e-4);
        });
        other.clear();
        weight / (pivot * pivot)
    }
}
