//! A linear program min c·x with Ax + s = 0 and bounds on x and s, and the state that both simplex methods work on.
//!
//! A nonbasic variable stands at the bound that its reduced cost asks for. So a program starts warm after any change
//! of its bounds, rows or costs. Rows and columns are scaled by powers of two, which is exact.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::lu::{Lu, MOST_UPDATES, Workspace};
use super::matrix::{LinearRow, Marks, Scattered, Vectors};
use super::ratio::{Breakpoint, DUAL_TOLERANCE};
use crate::ir::Interval;
use crate::limits::Deadline;
use crate::tuning::tuning;
use crate::work::Work;

/// By how much a variable may miss a bound, as a share of that bound or of 1.
pub(super) const PRIMAL_TOLERANCE: f64 = 2e-10;
/// How far out an artificial bound is. A bound beyond it is *wide*.
pub(super) const FAR: f64 = 1e7;

tuning! {
    /// The perturbation of the costs, as a share of the largest.
    const COST_NOISE: f64 = 1e-7;
    /// The work of an operation on an entry.
    const OPERATION_WORK: Work = Work(1.8e-9);
}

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
    /// The point is feasible, and the objective falls along a ray from it.
    Unbounded,
    /// The value has passed the cutoff.
    CutOff,
    /// The pivots ran out, or the arithmetic failed.
    Unfinished,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub range: Interval,
    pub value: f64,
    pub reduced_cost: f64,
    /// For pricing: the squared norm of its row of the inverse while it is basic, and else its Devex weight.
    pub weight: f64,
    pub status: BasisStatus,
    /// Its value times this is that in the caller's units.
    pub scale: f64,
    pub cost: f64,
    /// The perturbation of its cost, which stays, and what the dual method has added to that for a while.
    pub noise: f64,
    pub shift: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    pub rows: Vectors,
    /// As of the last factorization.
    pub columns: Vectors,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Simplex {
    /// The columns, and then a slack for each row.
    pub(super) variables: Vec<Variable>,
    pub(super) width: usize,
    pub(super) matrix: Arc<Matrix>,
    pub(super) cost_scale: f64,
    /// The variable at each position of the basis.
    pub(super) basis: Vec<usize>,
    pub(super) lu: Lu,
    pub(super) is_factored: bool,
    pub(super) has_reduced_costs: bool,
    pub(super) has_shifts: bool,
    pub(super) is_noisy: bool,
    /// Whether a missing bound is made up far out, which gives a point to separate where a program is unbounded.
    pub has_artificial_bounds: bool,
    /// The positions whose variable may violate a bound.
    pub(super) suspects: Marks,
    /// The operations of the last factorization, and those that its updates have added to the pivots since.
    factor_operations: usize,
    update_operations: usize,
    /// After [`LpStatus::Infeasible`], the multipliers that seem to show it.
    pub(super) farkas: Option<Vec<f64>>,
    pub(super) operations: usize,
    /// Where it counts its pivots.
    pub iterations: Arc<AtomicU64>,
    pub(super) deadline: Deadline,
}

/// The vectors of a pivot.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    pub space: Workspace,
    /// A row of B⁻¹, and that of the tableau over all variables.
    pub inverse_row: Scattered,
    pub tableau_row: Scattered,
    /// A column of the tableau, and any other solution.
    pub column: Scattered,
    pub other: Scattered,
    pub breakpoints: Vec<Breakpoint>,
}

impl Variable {
    fn new(scale: f64, range: Interval, status: BasisStatus) -> Self {
        Self {
            scale,
            range,
            status,
            cost: 0.0,
            noise: 0.0,
            shift: 0.0,
            value: 0.0,
            reduced_cost: 0.0,
            weight: 1.0,
        }
    }

    /// How far it lies above its upper bound, or below its lower one if negative.
    #[inline]
    pub fn violation(&self) -> f64 {
        let Interval { lower, upper } = self.range;
        let bound = if self.value < lower {
            lower
        } else if self.value > upper {
            upper
        } else {
            return 0.0;
        };
        let miss = self.value - bound;
        if miss.abs() > PRIMAL_TOLERANCE * bound.abs().max(1.0) { miss } else { 0.0 }
    }

    #[inline]
    pub fn is_fixed(&self) -> bool {
        self.range.upper - self.range.lower <= PRIMAL_TOLERANCE / 2.0
    }

    pub fn working_cost(&self) -> f64 {
        self.cost + self.noise + self.shift
    }

    /// 1 if only its upper bound is wide, -1 if only its lower one is, and else 0.
    pub fn open_side(&self) -> f64 {
        f64::from(self.range.upper > FAR) - f64::from(self.range.lower < -FAR)
    }

    /// Keeps its side if that has a bound.
    pub fn take_own_bound(&mut self) {
        let Interval { lower, upper } = self.range;
        (self.status, self.value) = match self.status {
            BasisStatus::Upper if upper.is_finite() => (BasisStatus::Upper, upper),
            _ if lower.is_finite() => (BasisStatus::Lower, lower),
            _ if upper.is_finite() => (BasisStatus::Upper, upper),
            _ => (BasisStatus::Free, 0.0),
        };
    }

    /// Moves it to the bound that its reduced cost asks for. If that is missing, or wide, it shifts its cost instead and
    /// returns true, unless it may make a bound up.
    fn become_dual_feasible(&mut self, may_make_up: bool) -> bool {
        self.take_own_bound();
        let (Interval { lower, upper }, cost) = (self.range, self.reduced_cost);
        let (status, bound, artificial) = if cost > 0.0 {
            (BasisStatus::Lower, lower, 2.0 * upper.min(0.0) - FAR)
        } else {
            (BasisStatus::Upper, upper, 2.0 * lower.max(0.0) + FAR)
        };
        if cost.abs() <= 10.0 * DUAL_TOLERANCE || status == self.status {
            return false;
        }
        if may_make_up || (bound - self.value).abs() <= FAR {
            (self.status, self.value) = (status, if bound.is_finite() { bound } else { artificial });
            return false;
        }
        // A reduced cost of zero would make the next pivots degenerate.
        self.reduced_cost = if self.status == BasisStatus::Free { 0.0 } else { -cost * 1e-3 };
        self.shift += self.reduced_cost - cost;
        true
    }
}

/// The power of two that is nearest below a positive number, or 1.
pub(super) fn power_of_two(size: f64) -> f64 {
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
        let variable = |(range, size, status): (Interval, f64, BasisStatus)| {
            let scale = power_of_two(size);
            Variable::new(scale, Interval::new(range.lower / scale, range.upper / scale), status)
        };
        let variables: Vec<_> = columns.map(variable).collect();
        Self { width: variables.len(), variables, cost_scale: 1.0, deadline, ..Self::default() }
    }

    pub fn set_costs(&mut self, costs: &[(u32, f64)]) {
        self.variables.iter_mut().for_each(|variable| variable.cost = 0.0);
        self.cost_scale = self.size_of(costs);
        for &(column, cost) in costs {
            let variable = &mut self.variables[column as usize];
            variable.cost = cost * variable.scale / self.cost_scale;
        }
        self.set_noisy(self.is_noisy);
    }

    /// Cost perturbation spares most degenerate pivots, and takes a little off the bound. It is the same in every
    /// program, so that a warm start is as little degenerate as its parent.
    ///
    /// It lowers the cost of moving along a half-line. The true reduced costs then have the safe sign by a margin (Jansson,
    /// 2004). Artificial bounds would turn that into a far point, so with them it raises that cost.
    pub fn set_noisy(&mut self, is_noisy: bool) {
        let (mut random, size) = (fastrand::Rng::with_seed(0), if is_noisy { *COST_NOISE } else { 0.0 });
        for column in &mut self.variables[..self.width] {
            let Interval { lower, upper } = column.range;
            let side = match column.open_side() {
                _ if self.has_artificial_bounds => {
                    if lower.is_finite() {
                        1.0
                    } else {
                        -f64::from(upper.is_finite())
                    }
                }
                0.0 if lower < -FAR => 0.0,
                0.0 => (0.2 + column.cost.abs()).copysign(column.cost),
                side => -0.1 * side,
            };
            column.noise = size * side * (1.0 + random.f64());
        }
        self.is_noisy = is_noisy;
        self.remove_shifts();
    }

    pub fn is_noisy(&self) -> bool {
        self.is_noisy
    }

    pub(super) fn remove_shifts(&mut self) {
        self.variables.iter_mut().for_each(|variable| variable.shift = 0.0);
        (self.has_shifts, self.has_reduced_costs) = (false, false);
    }

    pub fn set_range(&mut self, column: usize, range: Interval) {
        let variable = &mut self.variables[column];
        variable.range = Interval::new(range.lower / variable.scale, range.upper / variable.scale);
    }

    /// Of the columns, and then of the rows. They need not form a basis.
    pub fn set_statuses(&mut self, statuses: impl Iterator<Item = BasisStatus>) {
        for (variable, status) in self.variables.iter_mut().zip(statuses) {
            if (variable.status == BasisStatus::Basic) != (status == BasisStatus::Basic) {
                (self.is_factored, variable.weight) = (false, 1.0);
            }
            variable.status = status;
        }
    }

    pub fn add_row(&mut self, row: &LinearRow, status: BasisStatus) {
        let (scale, variables) = (self.size_of(&row.terms), &self.variables);
        let terms =
            row.terms.iter().map(|&(column, c)| (column, c * variables[column as usize].scale / scale));
        Arc::make_mut(&mut self.matrix).rows.push(terms);
        self.variables.push(Variable::new(
            scale,
            -Interval::new(row.sides.lower / scale, row.sides.upper / scale),
            status,
        ));
        (self.is_factored, self.basis) = (false, Vec::new());
        self.operations += 6 * row.terms.len() + 30;
    }

    /// Widens the rows until the point of the box that is nearest to zero meets them.
    pub fn loosen(&mut self) {
        let (columns, slacks) = self.variables.split_at_mut(self.width);
        for (row, slack) in slacks.iter_mut().enumerate() {
            let terms = self.matrix.rows.get(row).iter();
            slack.range = slack.range.hull(Interval::point(
                terms.map(|&(column, c)| -c * columns[column as usize].range.nearest(0.0)).sum(),
            ));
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
    pub fn statuses(&self) -> impl Iterator<Item = BasisStatus> {
        self.variables.iter().map(|variable| variable.status)
    }

    /// In the box, but otherwise only as feasible as the last status says.
    pub fn point(&self) -> Vec<f64> {
        self.variables[..self.width]
            .iter()
            .map(|column| column.scale * column.range.nearest(column.value))
            .collect()
    }

    /// The value of the present basis, unproven.
    pub fn value(&self) -> f64 {
        self.cost_scale * self.variables.iter().map(|each| each.cost * each.value).sum::<f64>()
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> Work {
        *OPERATION_WORK * std::mem::take(&mut self.operations) as f64
    }
}

/// The steps that both methods share.
impl Simplex {
    pub(super) fn height(&self) -> usize {
        self.variables.len() - self.width
    }

    pub(super) fn scratch(&self) -> Scratch {
        let mut scratch = Scratch::default();
        scratch.space.slots.resize(self.height() + MOST_UPDATES);
        scratch.tableau_row.resize(self.variables.len());
        for vector in [&mut scratch.inverse_row, &mut scratch.column, &mut scratch.other] {
            vector.resize(self.height());
        }
        scratch
    }

    /// Slacks take the places of columns that depend on others.
    pub(super) fn factor(&mut self) {
        if self.basis.is_empty() {
            let matrix = Arc::make_mut(&mut self.matrix);
            matrix.columns = matrix.rows.transposed(self.width);
            self.operations += 3 * matrix.rows.entries.len();
        }
        let basic = Vec::from_iter(
            (0..self.variables.len()).filter(|&var| self.variables[var].status == BasisStatus::Basic),
        );
        let mut columns = Vectors::default();
        for &var in &basic {
            match var.checked_sub(self.width) {
                Some(row) => columns.push([(row as u32, 1.0)]),
                None => columns.push(self.matrix.columns.get(var).iter().copied()),
            }
            let variable = &mut self.variables[var];
            let is_high = variable.range.upper - variable.value < variable.value - variable.range.lower;
            variable.status = if is_high { BasisStatus::Upper } else { BasisStatus::Lower };
        }
        (self.factor_operations, self.update_operations) =
            (3 * self.matrix.rows.entries.len() + 12 * self.variables.len(), 0);
        let positions;
        (self.lu, positions) = Lu::new(&columns, self.height(), &mut self.factor_operations);
        self.basis = (self.width..)
            .zip(positions)
            .map(|(slack, column)| column.map_or(slack, |at| basic[at as usize]))
            .collect();
        for &var in &self.basis {
            self.variables[var].status = BasisStatus::Basic;
        }
        debug_assert_eq!(
            self.statuses().filter(|&status| status == BasisStatus::Basic).count(),
            self.height()
        );
        (self.is_factored, self.has_reduced_costs) = (true, false);
        self.operations += self.factor_operations / 2;
    }

    /// Whether the updates have slowed the pivots down by more than a factorization would take.
    pub(super) fn is_stale(&self) -> bool {
        self.lu.updates() == MOST_UPDATES || self.update_operations > self.factor_operations
    }

    /// B⁻ᵀ times a number for each basic variable.
    pub(super) fn duals(
        &self,
        cost: impl Fn(usize, &Variable) -> f64,
        Scratch { space, other, .. }: &mut Scratch,
    ) -> Vec<f64> {
        for (position, &var) in self.basis.iter().enumerate() {
            let cost = cost(var, &self.variables[var]);
            if cost != 0.0 {
                self.lu.load_transposed(space, position, cost);
            }
        }
        self.lu.solve_transposed(space, other, false);
        let duals = other.values.clone();
        other.clear();
        duals
    }

    pub(super) fn compute_reduced_costs(&mut self, scratch: &mut Scratch) {
        let duals = self.duals(|_, variable| variable.working_cost(), scratch);
        for (var, variable) in self.variables.iter_mut().enumerate() {
            let price = match var.checked_sub(self.width) {
                _ if variable.status == BasisStatus::Basic => variable.working_cost(),
                Some(row) => duals[row],
                None => {
                    self.matrix.columns.get(var).iter().map(|&(row, entry)| entry * duals[row as usize]).sum()
                }
            };
            variable.reduced_cost = variable.working_cost() - price;
        }
        self.has_reduced_costs = true;
        self.operations += self.matrix.rows.entries.len() + 4 * self.variables.len();
    }

    pub(super) fn become_dual_feasible(&mut self) {
        for variable in self.variables.iter_mut().filter(|variable| variable.status != BasisStatus::Basic) {
            self.has_shifts |= variable.become_dual_feasible(self.has_artificial_bounds);
        }
    }

    /// Those of the basic variables, from those of the others.
    pub(super) fn compute_values(&mut self, Scratch { space, other, .. }: &mut Scratch) {
        for (var, variable) in self.variables.iter().enumerate() {
            if variable.status != BasisStatus::Basic && variable.value != 0.0 {
                self.load_column(var, -variable.value, space);
            }
        }
        self.lu.solve(space, other, false);
        for (&var, &value) in self.basis.iter().zip(&other.values) {
            self.variables[var].value = value;
        }
        other.clear();
        self.suspects = Marks::all(self.height());
        self.operations += 8 * self.variables.len() + 200;
    }

    #[inline]
    pub(super) fn load_column(&self, var: usize, factor: f64, space: &mut Workspace) {
        let Some(row) = var.checked_sub(self.width) else {
            space.operations += self.matrix.columns.get(var).len();
            return self
                .matrix
                .columns
                .get(var)
                .iter()
                .for_each(|&(row, entry)| self.lu.load(space, row as usize, factor * entry));
        };
        self.lu.load(space, row, factor);
    }

    pub(super) fn compute_column(&self, entering: usize, Scratch { space, column, .. }: &mut Scratch) {
        column.clear();
        self.load_column(entering, 1.0, space);
        self.lu.solve(space, column, true);
    }

    /// The rows of the inverse and of the tableau at a position.
    pub(super) fn compute_rows(
        &self,
        position: usize,
        Scratch { space, inverse_row, tableau_row, .. }: &mut Scratch,
    ) {
        inverse_row.clear();
        tableau_row.clear();
        self.lu.load_transposed(space, position, 1.0);
        self.lu.solve_transposed(space, inverse_row, true);
        let (rows, mut entries) = (&self.matrix.rows, 0);
        inverse_row.for_each(|row, multiplier| {
            tableau_row.add(self.width + row, multiplier);
            entries += rows.get(row).len();
        });
        if entries < self.width {
            inverse_row.for_each(|row, multiplier| tableau_row.add_scaled(rows.get(row), multiplier));
        } else {
            // Marking each entry would take as long as adding it.
            let Scattered { values, marks } = tableau_row;
            inverse_row.for_each(|row, multiplier| {
                rows.get(row)
                    .iter()
                    .for_each(|&(column, entry)| values[column as usize] += multiplier * entry)
            });
            for (word, values) in marks.0.iter_mut().zip(values[..self.width].chunks(64)) {
                *word |= values
                    .iter()
                    .enumerate()
                    .fold(0, |bits, (bit, &value)| bits | u64::from(value != 0.0) << bit);
            }
        }
        space.operations += entries + 6 * tableau_row.marks.count() + self.variables.len() / 16 + 100;
    }

    /// Exchanges the variable at `position`, which stops at `bound`, for `entering`. Both of their vectors are computed.
    pub(super) fn exchange(
        &mut self,
        position: usize,
        entering: usize,
        (status, bound): (BasisStatus, f64),
        scratch: &Scratch,
    ) {
        debug_assert!(self.variables[entering].status != BasisStatus::Basic, "a basic variable cannot enter");
        let (leaving, pivot) = (self.basis[position], scratch.column.values[position]);
        let step = (self.variables[leaving].value - bound) / pivot;
        self.move_basics(&scratch.column, step);
        (self.variables[leaving].status, self.variables[leaving].value) = (status, bound);
        (self.variables[entering].status, self.variables[entering].value) =
            (BasisStatus::Basic, self.variables[entering].value + step);
        self.basis[position] = entering;
        self.lu.update(position, pivot, &scratch.space);
        self.update_operations += self.lu.growth();
        self.iterations.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
    }

    /// The position with the greatest violation² / weight.
    pub(super) fn price(&mut self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        self.suspects.retain(|position| {
            let variable = &self.variables[self.basis[position]];
            let square = variable.violation().powi(2);
            if square > best_score * variable.weight {
                (best, best_score) = (Some(position), square / variable.weight);
            }
            self.operations += 3;
            square > 0.0
        });
        best
    }

    /// Subtracts a multiple of a vector from the basic variables.
    pub(super) fn move_basics(&mut self, direction: &Scattered, step: f64) {
        direction.for_each(|position, entry| self.variables[self.basis[position]].value -= step * entry);
        self.suspects.0.iter_mut().zip(&direction.marks.0).for_each(|(suspects, moved)| *suspects |= moved);
        self.operations += 8 * direction.marks.count();
    }
}
