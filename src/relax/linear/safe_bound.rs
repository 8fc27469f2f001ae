//! Safe dual bounds (Neumaier and Shcherbina, 2004). For any multipliers y, c·x = y·Ax + (c - yA)·x, and each term on
//! the right has a least value over the sides or the box. So errors of the simplex method only weaken a bound.

use super::simplex::{BasisStatus, FAR, Simplex};
use crate::ir::Interval;

/// The reduced cost that a basic variable on a half-line is given, so that rounding leaves no doubt of its sign.
const TILT: f64 = 1e-11;
/// Rounds of dropping the rows of columns with a dual residual.
const MOST_DROPS: usize = 4;

/// In the caller's units.
#[derive(Clone, Debug)]
pub(crate) struct DualBound {
    /// Infinite if the program is proven infeasible.
    pub bound: f64,
    /// A column that moves in from its best end raises the bound by at least this much for each unit. It is negative
    /// if that end is the upper one.
    pub reduced_costs: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The columns whose reduced cost may point to an infinite end, each with its *dual residual* r. They leave no bound,
    /// a weak one, or no proof of infeasibility. The objective is still at least `but_for_residuals` - Σ r |x|.
    pub residuals: Vec<(usize, f64)>,
    pub but_for_residuals: f64,
    /// The columns whose reduced cost may point to a wide end, where they are not. Each takes much off the bound.
    pub wide: Vec<usize>,
}

impl Simplex {
    pub fn dual_bound(&self) -> DualBound {
        let mut residuals = Vec::new();
        match self
            .farkas
            .clone()
            .map(|multipliers| self.lagrangian(self.usable(multipliers, false), false, &[]))
        {
            Some(farkas) if farkas.bound > 0.0 => return DualBound { bound: f64::INFINITY, ..farkas },
            Some(farkas) if farkas.but_for_residuals > 0.0 => residuals = farkas.residuals,
            _ => {}
        }
        let mut proof = self.lagrangian(self.tilted_duals(0.0), true, &[]);
        if !proof.residuals.is_empty() || !proof.wide.is_empty() && !self.has_artificial_bounds {
            let other = match self.has_artificial_bounds {
                true => self.despite_residuals(),
                false => self.lagrangian(self.noisy_duals(), true, &[]),
            };
            proof = if other.bound >= proof.bound { other } else { proof };
        }
        proof.residuals.append(&mut residuals);
        proof
    }

    /// Without the rows of the columns with a dual residual, there may still be a weaker bound.
    fn despite_residuals(&self) -> DualBound {
        let tilted = self.lagrangian(self.tilted_duals(TILT), true, &[]);
        let (mut duals, mut residuals) = (self.tilted_duals(0.0), tilted.residuals.clone());
        for _ in (0..MOST_DROPS).filter(|_| !tilted.residuals.is_empty()) {
            for entry in residuals.iter().flat_map(|residual| self.matrix.columns.get(residual.0)) {
                duals[entry.0 as usize] = 0.0;
            }
            let weaker = self.lagrangian(duals.clone(), true, &[]);
            if weaker.residuals.is_empty() {
                return DualBound { bound: weaker.bound, reduced_costs: weaker.reduced_costs, ..tilted };
            }
            residuals = weaker.residuals;
        }
        tilted
    }

    /// The rows, with their multipliers, whose sum has no basic column but the given one.
    pub fn tableau_row(&self, column: usize) -> Vec<(f64, usize)> {
        let multipliers = self.duals(|var, _| f64::from(var == column), &mut self.scratch());
        let all = multipliers
            .into_iter()
            .zip(&self.variables[self.width..])
            .zip(0..)
            .filter(|((multiplier, _), _)| multiplier.abs() > 1e-11);
        all.map(|((multiplier, slack), row)| (multiplier * self.variables[column].scale / slack.scale, row))
            .collect()
    }

    pub(super) fn tilted_duals(&self, tilt: f64) -> Vec<f64> {
        let side = |range: Interval| f64::from(range.upper.is_finite()) - f64::from(range.lower.is_finite());
        let duals = self.duals(
            |var, own| own.cost + if var < self.width { tilt * side(own.range) } else { 0.0 },
            &mut self.scratch(),
        );
        self.usable(duals, true)
    }

    pub(super) fn noisy_duals(&self) -> Vec<f64> {
        self.usable(self.duals(|_, own| own.cost + own.noise, &mut self.scratch()), true)
    }

    /// Drops the multipliers that point to a missing side, and with `is_complementary` those of rows that are slack.
    pub(super) fn usable(&self, mut multipliers: Vec<f64>, is_complementary: bool) -> Vec<f64> {
        for (multiplier, slack) in multipliers.iter_mut().zip(&self.variables[self.width..]) {
            let side = if *multiplier > 0.0 { slack.range.upper } else { slack.range.lower };
            if !(*multiplier * side).is_finite()
                || multiplier.abs() < 1e-30
                || is_complementary && slack.status == BasisStatus::Basic
            {
                *multiplier = 0.0;
            }
        }
        multipliers
    }

    /// Without the costs, a positive bound proves that the program is infeasible. The columns that are `cancelled` are
    /// known to have the reduced cost zero, at multipliers that round to these.
    pub(super) fn lagrangian(
        &self,
        mut multipliers: Vec<f64>,
        has_costs: bool,
        cancelled: &[usize],
    ) -> DualBound {
        let ((columns, slacks), weight) = (self.variables.split_at(self.width), f64::from(has_costs));
        let mut sums =
            Vec::from_iter(columns.iter().map(|column| (weight * column.cost, weight * column.cost.abs())));
        let (mut bound, mut magnitude, mut residuals, mut wide) = (0.0, 0.0, Vec::new(), Vec::new());
        for (row, (multiplier, slack)) in
            multipliers.iter_mut().zip(slacks).enumerate().filter(|(_, (multiplier, _))| **multiplier != 0.0)
        {
            let term = *multiplier * if *multiplier > 0.0 { -slack.range.upper } else { -slack.range.lower };
            (bound, magnitude) = (bound + term, magnitude + term.abs());
            for &(column, entry) in self.matrix.rows.get(row) {
                let (sum, part) = (&mut sums[column as usize], *multiplier * entry);
                *sum = (sum.0 - part, sum.1 + part.abs());
            }
            *multiplier *= self.cost_scale / slack.scale;
        }
        cancelled.iter().for_each(|&column| sums[column] = (0.0, 0.0));
        let mut reduced_costs = vec![0.0; columns.len()];
        for (at, (column, (sum, size))) in
            columns.iter().zip(sums).enumerate().filter(|(_, (_, (_, size)))| *size != 0.0)
        {
            let error = (self.matrix.columns.get(at).len() + 6) as f64 * f64::EPSILON * size;
            let (cost, Interval { lower, upper }) = (Interval::new(sum - error, sum + error), column.range);
            match (cost * column.range).lower {
                f64::NEG_INFINITY => residuals.push((at, cost.magnitude() * self.cost_scale / column.scale)),
                term => {
                    (bound, magnitude) = (bound + term, magnitude + term.abs());
                    if cost.lower < 0.0 && upper - column.value > FAR
                        || cost.upper > 0.0 && column.value - lower > FAR
                    {
                        wide.push(at);
                    }
                }
            }
            reduced_costs[at] = cost.nearest(0.0) * self.cost_scale / column.scale;
        }
        let bound = self.cost_scale * (bound - (self.variables.len() + 4) as f64 * f64::EPSILON * magnitude);
        let but_for_residuals = if bound.is_finite() { bound } else { f64::NEG_INFINITY };
        let bound = if residuals.is_empty() { but_for_residuals } else { f64::NEG_INFINITY };
        DualBound { bound, reduced_costs, multipliers, residuals, but_for_residuals, wide }
    }
}
