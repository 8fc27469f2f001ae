//! The bounded dual simplex method with steepest-edge pricing, for min c·x with Ax + s = 0 and bounds on x and s.
//!
//! A nonbasic variable stands at the bound that its reduced cost asks for, which is a made-up one where it has none. So
//! every basis is dual feasible, and a program can start warm after any change of its bounds, rows or costs. Rows and
//! columns are scaled by powers of two, which is exact.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::lu::{Lu, NOISE};
use super::matrix::{LinearRow, Vectors};
use super::ratio::{self, Breakpoint, DUAL_TOLERANCE};
use crate::ir::Interval;
use crate::limits::Deadline;
use crate::work::Work;

/// By how much a variable may miss a bound, as a share of that bound or of 1.
const PRIMAL_TOLERANCE: f64 = 2e-10;
/// A miss of this size is no rounding error.
const PLAIN_VIOLATION: f64 = 1e-5;
const LEAST_PIVOT: f64 = 1e-9;
/// How far out a missing bound is made up.
const FAR: f64 = 1e7;
/// Pivots between two factorizations, unless the updates have slowed the pivots down by more than one would take.
const MOST_UPDATES: usize = 100;
/// Passes over the matrix and its factors that a factorization is worth.
const FACTORING_PASSES: usize = 16;
/// After so many degenerate pivots, the costs are perturbed by about this share.
const STALLING_PIVOTS: usize = 30;
const PERTURBATION: f64 = 1e-7;
/// As a share of the largest cost.
const NOISE_ON_COSTS: f64 = 1e-7;
/// Work for an operation on an entry.
const OPERATION_WORK: Work = Work(1.3e-9);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BasisStatus {
    Basic,
    Lower,
    Upper,
    /// At zero, for want of any bound.
    Free,
}

/// What the method believes. Only [`Simplex::dual_bound`] proves anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LpStatus {
    Optimal,
    Infeasible,
    /// The value has passed the cutoff.
    CutOff,
    /// The pivots ran out, or the arithmetic failed.
    Unfinished,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    /// Its value times this is that in the caller's units.
    pub scale: f64,
    pub range: Interval,
    pub cost: f64,
    /// What the method has added to the cost.
    shift: f64,
    pub place: BasisStatus,
    value: f64,
    reduced_cost: f64,
    /// The squared norm of its row of the inverse, while it is basic.
    weight: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Simplex {
    /// The columns, and then a slack for each row.
    pub(super) variables: Vec<Variable>,
    pub(super) rows: Vectors,
    pub(super) columns: Vectors,
    pub(super) cost_scale: f64,
    /// The basic variable of each row.
    pub(super) basis: Vec<usize>,
    pub(super) factors: Lu,
    updates: usize,
    /// The size of the factors without their updates, and the operations that those have added so far.
    fresh_size: usize,
    update_work: usize,
    /// The size of the perturbation that each solve starts with.
    noise: f64,
    /// After [`LpStatus::Infeasible`], the multipliers that seem to show it.
    pub(super) ray: Option<Vec<f64>>,
    operations: usize,
    /// Where it counts its pivots.
    pub iterations: Arc<AtomicU64>,
    deadline: Deadline,
}

impl Variable {
    fn new(scale: f64, range: Interval, place: BasisStatus) -> Self {
        Self { scale, range, cost: 0.0, shift: 0.0, place, value: 0.0, reduced_cost: 0.0, weight: 1.0 }
    }

    /// How far it lies above its upper bound, or below its lower one if negative.
    fn violation(&self) -> f64 {
        let nearest = self.range.nearest(self.value);
        Some(self.value - nearest)
            .filter(|miss| miss.abs() > PRIMAL_TOLERANCE * nearest.abs().max(1.0))
            .unwrap_or(0.0)
    }

    fn take_best_bound(&mut self) {
        let Interval { lower, upper } = self.range;
        self.place = match self.reduced_cost {
            cost if cost > 10.0 * DUAL_TOLERANCE => BasisStatus::Lower,
            cost if cost < -10.0 * DUAL_TOLERANCE => BasisStatus::Upper,
            _ if upper.is_finite() && (self.place == BasisStatus::Upper || !lower.is_finite()) => {
                BasisStatus::Upper
            }
            _ if lower.is_finite() => BasisStatus::Lower,
            _ => BasisStatus::Free,
        };
        self.value = match self.place {
            BasisStatus::Lower => {
                if lower.is_finite() {
                    lower
                } else {
                    2.0 * upper.min(0.0) - FAR
                }
            }
            BasisStatus::Upper => {
                if upper.is_finite() {
                    upper
                } else {
                    2.0 * lower.max(0.0) + FAR
                }
            }
            _ => 0.0,
        };
    }
}

/// The power of two that is nearest below a positive number, or 1.
fn power_of_two(size: f64) -> f64 {
    if (1e-100..1e100).contains(&size) {
        f64::from_bits(size.to_bits() & f64::INFINITY.to_bits())
    } else {
        1.0
    }
}

/// Stating the program.
impl Simplex {
    /// Each column has a range and a typical size. It has no rows and no costs yet.
    pub fn new(columns: impl Iterator<Item = (Interval, f64, BasisStatus)>, deadline: Deadline) -> Self {
        let variable = |(range, size, place): (Interval, f64, BasisStatus)| {
            let scale = power_of_two(size);
            Variable::new(scale, Interval::new(range.lower / scale, range.upper / scale), place)
        };
        let variables: Vec<_> = columns.map(variable).collect();
        Self {
            columns: Vectors::default().transposed(variables.len()),
            variables,
            cost_scale: 1.0,
            deadline,
            ..Self::default()
        }
    }

    pub fn set_costs(&mut self, costs: &[(u32, f64)]) {
        self.variables.iter_mut().for_each(|variable| variable.cost = 0.0);
        self.cost_scale = self.size_of(costs);
        for &(column, cost) in costs {
            let variable = &mut self.variables[column as usize];
            variable.cost = cost * variable.scale / self.cost_scale;
        }
    }

    /// Noise on the costs spares most degenerate pivots, and takes a little off the bound.
    pub fn set_noisy(&mut self, is_noisy: bool) {
        self.noise = if is_noisy { NOISE_ON_COSTS } else { 0.0 };
    }

    pub fn set_range(&mut self, column: usize, range: Interval) {
        let variable = &mut self.variables[column];
        variable.range = Interval::new(range.lower / variable.scale, range.upper / variable.scale);
    }

    pub fn add_row(&mut self, row: &LinearRow, place: BasisStatus) {
        let (scale, variables) = (self.size_of(&row.terms), &self.variables);
        self.rows.push(
            row.terms.iter().map(|&(column, c)| (column, c * variables[column as usize].scale / scale)),
        );
        self.variables.push(Variable::new(
            scale,
            -Interval::new(row.sides.lower / scale, row.sides.upper / scale),
            place,
        ));
        self.operations += 10 * row.terms.len() + 50;
    }

    /// Widens the rows until the point of the box that is nearest to zero meets them.
    pub fn loosen(&mut self) {
        let width = self.variables.len() - self.rows.len();
        let (columns, slacks) = self.variables.split_at_mut(width);
        for (row, slack) in slacks.iter_mut().enumerate() {
            let value: f64 = self
                .rows
                .get(row)
                .iter()
                .map(|&(column, c)| -c * columns[column as usize].range.nearest(0.0))
                .sum();
            slack.range = Interval::new(slack.range.lower.min(value), slack.range.upper.max(value));
        }
    }

    /// The power of two by which a row is divided.
    pub fn size_of(&self, terms: &[(u32, f64)]) -> f64 {
        power_of_two(
            terms
                .iter()
                .map(|&(column, c)| c.abs() * self.variables[column as usize].scale)
                .fold(0.0, f64::max),
        )
    }

    /// Of the columns, and then of the rows.
    pub fn places(&self) -> impl Iterator<Item = BasisStatus> {
        self.variables.iter().map(|variable| variable.place)
    }

    /// In the box, but otherwise only as feasible as the last ending says.
    pub fn point(&self) -> Vec<f64> {
        let columns = self.variables[..self.columns.len()].iter();
        columns.map(|column| column.scale * column.range.nearest(column.value)).collect()
    }

    /// The value of the present basis, unproven.
    pub fn value(&self) -> f64 {
        self.value_with(0.0)
    }

    fn value_with(&self, share_of_shifts: f64) -> f64 {
        let terms = self.variables.iter().map(|each| (each.cost + share_of_shifts * each.shift) * each.value);
        self.cost_scale * terms.sum::<f64>()
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> Work {
        OPERATION_WORK * std::mem::take(&mut self.operations) as f64
    }
}

/// Solving it.
impl Simplex {
    pub fn solve(&mut self, cutoff: f64, most_pivots: usize) -> LpStatus {
        self.ray = None;
        self.reset_shifts();
        self.refresh(self.basis.len() != self.rows.len());
        let (mut idle, mut is_perturbed, mut may_perturb) = (0, false, true);
        for pivots in 0..most_pivots {
            if pivots % 4 == 0 && !is_perturbed && self.value_with(1.0) > cutoff {
                return LpStatus::CutOff;
            }
            let Some(row) = self.leaving_row() else {
                if !is_perturbed {
                    return LpStatus::Optimal;
                }
                self.reset_shifts();
                self.refresh(false);
                is_perturbed = false;
                continue;
            };
            match self.pivot(row) {
                Ok(step) => idle = if step.abs() > DUAL_TOLERANCE { 0 } else { idle + 1 },
                // A failure counts only if it is not that of stale factors.
                Err(ending)
                    if self.updates == 0
                        || ending == LpStatus::Infeasible
                            && self.variables[self.basis[row]].violation().abs() > PLAIN_VIOLATION =>
                {
                    return ending;
                }
                Err(_) => {
                    self.ray = None;
                    self.refresh(true);
                }
            }
            if idle > STALLING_PIVOTS && may_perturb {
                self.perturb();
                (is_perturbed, may_perturb) = (true, false);
            }
            if self.updates >= MOST_UPDATES
                || self.update_work
                    > FACTORING_PASSES * (self.rows.entries.len() + self.fresh_size + self.variables.len())
            {
                if self.deadline.has_passed() {
                    break;
                }
                self.refresh(true);
            }
        }
        LpStatus::Unfinished
    }

    /// The noise of a column is the same in every program, so that a warm start is as little degenerate as its parent.
    fn reset_shifts(&mut self) {
        let (mut random, (columns, slacks)) =
            (fastrand::Rng::with_seed(0), self.variables.split_at_mut(self.columns.len()));
        slacks.iter_mut().for_each(|slack| slack.shift = 0.0);
        for column in columns {
            let side =
                if column.range.lower.is_finite() { 1.0 } else { -f64::from(column.range.upper.is_finite()) };
            column.shift = self.noise * side * (1.0 + random.f64());
        }
    }

    fn perturb(&mut self) {
        let mut random = fastrand::Rng::with_seed(self.rows.len() as u64);
        for variable in self
            .variables
            .iter_mut()
            .filter(|variable| matches!(variable.place, BasisStatus::Lower | BasisStatus::Upper))
        {
            let size = PERTURBATION * (1.0 + variable.cost.abs()) * (1.0 + random.f64());
            let shift = if variable.place == BasisStatus::Lower { size } else { -size };
            (variable.shift, variable.reduced_cost) = (variable.shift + shift, variable.reduced_cost + shift);
        }
    }

    /// Slacks take the places of columns that depend on others.
    fn factor(&mut self) {
        let width = self.columns.len();
        if self.basis.len() != self.rows.len() {
            self.columns = self.rows.transposed(width);
        }
        let basic: Vec<u32> = (0..width as u32)
            .filter(|&column| self.variables[column as usize].place == BasisStatus::Basic)
            .collect();
        let taken = self.variables[width..].iter().map(|slack| slack.place == BasisStatus::Basic).collect();
        let pivots;
        (self.factors, pivots) = Lu::new(&self.columns, &self.rows, &basic, taken);
        self.basis = (width..self.variables.len()).collect();
        pivots.into_iter().for_each(|(row, column)| self.basis[row as usize] = column as usize);
        basic.into_iter().for_each(|column| self.variables[column as usize].place = BasisStatus::Lower);
        self.basis.iter().for_each(|&var| self.variables[var].place = BasisStatus::Basic);
        debug_assert_eq!(
            self.places().filter(|&status| status == BasisStatus::Basic).count(),
            self.rows.len(),
            "a basis has one variable for each row"
        );
        (self.updates, self.fresh_size, self.update_work) = (0, self.factors.size(), 0);
        self.operations += 12 * (self.rows.entries.len() + self.factors.size() + self.variables.len());
    }

    /// Computes reduced costs and values afresh.
    fn refresh(&mut self, must_factor: bool) {
        if must_factor {
            self.factor();
        }
        let mut duals: Vec<f64> =
            self.basis.iter().map(|&var| self.variables[var].cost + self.variables[var].shift).collect();
        self.factors.solve_transposed(&mut duals);
        let (prices, mut values) = (self.combination(&duals), vec![0.0; self.rows.len()]);
        for (var, price) in prices.into_iter().enumerate() {
            let variable = &mut self.variables[var];
            variable.reduced_cost = variable.cost + variable.shift - price;
            if variable.place != BasisStatus::Basic {
                variable.take_best_bound();
                self.add_column(var, -self.variables[var].value, &mut values);
            }
        }
        self.factors.solve(&mut values);
        self.basis.iter().zip(values).for_each(|(&var, value)| self.variables[var].value = value);
        self.operations +=
            4 * (self.rows.entries.len() + self.factors.size()) + 20 * self.variables.len() + 500;
    }

    /// The sum of the rows with these multipliers, over all variables.
    fn combination(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut sum = Vec::with_capacity(self.variables.len());
        sum.resize(self.columns.len(), 0.0);
        for (row, &multiplier) in
            multipliers.iter().enumerate().filter(|(_, multiplier)| multiplier.abs() > NOISE)
        {
            self.rows.get(row).iter().for_each(|&(column, entry)| sum[column as usize] += multiplier * entry);
        }
        sum.extend(multipliers);
        sum
    }

    fn add_column(&self, var: usize, factor: f64, sum: &mut [f64]) {
        match var.checked_sub(self.columns.len()) {
            _ if factor == 0.0 => {}
            Some(row) => sum[row] += factor,
            None => {
                self.columns.get(var).iter().for_each(|&(row, entry)| sum[row as usize] += factor * entry)
            }
        }
    }

    fn solved_column(&self, var: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.rows.len()];
        self.add_column(var, 1.0, &mut column);
        self.factors.solve(&mut column);
        column
    }

    fn leaving_row(&self) -> Option<usize> {
        let mut best = (0.0, None);
        for (row, variable) in self.basis.iter().map(|&var| &self.variables[var]).enumerate() {
            if variable.value < variable.range.lower || variable.value > variable.range.upper {
                let score = variable.violation().powi(2) / variable.weight;
                best = if score > best.0 { (score, Some(row)) } else { best };
            }
        }
        best.1
    }

    /// Takes the basic variable of `row` to the bound that it misses, and returns the step of the duals.
    fn pivot(&mut self, row: usize) -> Result<f64, LpStatus> {
        self.operations += 3 * self.factors.size() + 3 * self.variables.len() + 10 * self.rows.len() + 300;
        let (leaving, mut inverse_row) = (self.basis[row], vec![0.0; self.rows.len()]);
        let violation = self.variables[leaving].violation();
        let bound = self.variables[leaving].range.nearest(self.variables[leaving].value);
        inverse_row[row] = 1.0;
        self.factors.solve_transposed(&mut inverse_row);
        let entries = self.combination(&inverse_row);
        let mut breakpoints = self.breakpoints(&entries, violation.signum());
        let Some((Breakpoint { var: entering, ratio, .. }, flipped)) =
            ratio::choose(&mut breakpoints, violation.abs() - PRIMAL_TOLERANCE / 2.0)
        else {
            self.ray = Some(inverse_row.into_iter().map(|entry| entry * violation.signum()).collect());
            return Err(LpStatus::Infeasible);
        };
        debug_assert!(self.variables[entering].place != BasisStatus::Basic, "a basic variable cannot enter");
        let column = self.solved_column(entering);
        let is_consistent = (column[row] - entries[entering]).abs() <= 1e-6 * column[row].abs();
        if !is_consistent {
            return Err(LpStatus::Unfinished);
        }
        self.flip(flipped);
        let dual_step = ratio * violation.signum();
        self.variables
            .iter_mut()
            .zip(&entries)
            .filter(|(_, entry)| **entry != 0.0)
            .for_each(|(variable, entry)| variable.reduced_cost -= dual_step * entry);
        self.variables[entering].shift -= std::mem::take(&mut self.variables[entering].reduced_cost);
        let primal_step = (self.variables[leaving].value - bound) / column[row];
        let weight: f64 = inverse_row.iter().map(|entry| entry * entry).sum();
        self.factors.solve(&mut inverse_row);
        for ((&var, &entry), overlap) in
            self.basis.iter().zip(&column).zip(inverse_row).filter(|((_, entry), _)| **entry != 0.0)
        {
            let (variable, share) = (&mut self.variables[var], entry / column[row]);
            variable.value -= primal_step * entry;
            variable.weight =
                (variable.weight + share * (share * weight - 2.0 * overlap)).max(share * share).max(1e-4);
        }
        let (old, place) = (
            &mut self.variables[leaving],
            if violation > 0.0 { BasisStatus::Upper } else { BasisStatus::Lower },
        );
        (old.place, old.value, old.reduced_cost) = (place, bound, -dual_step);
        let new = &mut self.variables[entering];
        (new.place, new.value, new.weight) =
            (BasisStatus::Basic, new.value + primal_step, weight / column[row].powi(2));
        self.basis[row] = entering;
        self.factors.update(row, &column);
        self.updates += 1;
        self.iterations.fetch_add(1, Ordering::Relaxed);
        self.update_work += 3 * (self.factors.size() - self.fresh_size);
        Ok(dual_step)
    }

    /// The variables that could move the leaving one down if `sign` is 1, or up if it is -1.
    fn breakpoints(&self, entries: &[f64], sign: f64) -> Vec<Breakpoint> {
        let breakpoint = |(var, (variable, &entry)): (usize, (&Variable, &f64))| {
            let direction = match variable.place {
                _ if entry.abs() <= LEAST_PIVOT => return None,
                BasisStatus::Basic => return None,
                BasisStatus::Lower => 1.0,
                BasisStatus::Upper => -1.0,
                BasisStatus::Free => sign * entry.signum(),
            };
            let (pivot, width) = (sign * direction * entry, variable.range.width());
            (pivot > 0.0 && width > PRIMAL_TOLERANCE / 2.0).then(|| Breakpoint {
                var,
                ratio: (direction * variable.reduced_cost).max(0.0) / pivot,
                pivot,
                width,
            })
        };
        self.variables.iter().zip(entries).enumerate().filter_map(breakpoint).collect()
    }

    fn flip(&mut self, flipped: &[Breakpoint]) {
        if flipped.is_empty() {
            return;
        }
        let mut change = vec![0.0; self.rows.len()];
        for &Breakpoint { var, .. } in flipped {
            let variable = &mut self.variables[var];
            let (before, Interval { lower, upper }) = (variable.value, variable.range);
            (variable.place, variable.value) = if variable.place == BasisStatus::Lower {
                (BasisStatus::Upper, upper)
            } else {
                (BasisStatus::Lower, lower)
            };
            self.add_column(var, self.variables[var].value - before, &mut change);
        }
        self.factors.solve(&mut change);
        self.basis.iter().zip(change).for_each(|(&var, change)| self.variables[var].value -= change);
    }
}
