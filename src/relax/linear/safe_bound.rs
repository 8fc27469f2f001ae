//! Safe dual bounds (Neumaier and Shcherbina, 2004). For any multipliers y, c·x = y·Ax + (c - yA)·x, and each term on
//! the right has a least value over the sides or the box. So errors of the simplex method only weaken a bound.

use super::simplex::{BasisStatus, Simplex};
use crate::ir::Interval;

/// The reduced cost that a basic variable on a half-line is given, so that rounding leaves no doubt of its sign.
const TILT: f64 = 1e-11;

/// Rounds of dropping the rows of columns with a dual residual.
const MOST_REPAIRS: usize = 4;

/// In the caller's units.
#[derive(Debug)]
pub(crate) struct DualBound {
    /// Infinite if the program is proven infeasible.
    pub bound: f64,
    /// A column that moves in from its best end raises the bound by at least this much for each unit. It is negative
    /// if that end is the upper one.
    pub reduced_costs: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// Columns whose infinite ranges leave no bound, a weak one, or no proof of infeasibility, each with a rate. The objective is still at least `but_for_residuals`
    /// less the sum of those rates times the magnitudes of the columns.
    pub residuals: Vec<(usize, f64)>,
    pub but_for_residuals: f64,
}

impl Simplex {
    pub fn dual_bound(&self) -> DualBound {
        let mut residuals = Vec::new();
        match self.ray.clone().map(|ray| self.lagrangian(ray, 0.0)) {
            Some(refutation) if refutation.bound > 0.0 => {
                return DualBound { bound: f64::INFINITY, ..refutation };
            }
            Some(refutation) if refutation.but_for_residuals > 0.0 => residuals = refutation.residuals,
            _ => {}
        }
        let plain = self.lagrangian(self.duals(0.0), 1.0);
        let mut proof = if plain.residuals.is_empty() { plain } else { self.despite_residuals() };
        proof.residuals.append(&mut residuals);
        proof
    }

    /// Without the rows of the columns with a dual residual, there may still be a weaker bound.
    fn despite_residuals(&self) -> DualBound {
        let tilted = self.lagrangian(self.duals(TILT), 1.0);
        let (mut duals, mut residuals) = (self.duals(0.0), tilted.residuals.clone());
        for _ in (0..MOST_REPAIRS).filter(|_| !tilted.residuals.is_empty()) {
            residuals
                .iter()
                .flat_map(|residual| self.columns.get(residual.0))
                .for_each(|entry| duals[entry.0 as usize] = 0.0);
            let weaker = self.lagrangian(duals.clone(), 1.0);
            if weaker.residuals.is_empty() {
                return DualBound { bound: weaker.bound, reduced_costs: weaker.reduced_costs, ..tilted };
            }
            residuals = weaker.residuals;
        }
        tilted
    }

    /// The rows, with their multipliers, whose sum has no basic column but the given one.
    pub fn tableau_row(&self, column: usize) -> Vec<(f64, usize)> {
        let mut multipliers: Vec<f64> = self.basis.iter().map(|&var| f64::from(var == column)).collect();
        self.factors.solve_transposed(&mut multipliers);
        let slacks = self.variables[self.columns.len()..].iter();
        let all = multipliers
            .into_iter()
            .zip(slacks)
            .zip(0..)
            .filter(|((multiplier, _), _)| multiplier.abs() > 1e-11);
        all.map(|((multiplier, slack), row)| (multiplier * self.variables[column].scale / slack.scale, row))
            .collect()
    }

    fn duals(&self, tilt: f64) -> Vec<f64> {
        let cost = |&var: &usize| {
            let (variable, is_column) = (&self.variables[var], var < self.columns.len());
            let side =
                f64::from(variable.range.upper.is_finite()) - f64::from(variable.range.lower.is_finite());
            variable.cost + if is_column { tilt * side } else { 0.0 }
        };
        let mut duals: Vec<f64> = self.basis.iter().map(cost).collect();
        self.factors.solve_transposed(&mut duals);
        duals
    }

    /// With the costs if `weight` is 1, and without if it is 0.
    fn lagrangian(&self, mut multipliers: Vec<f64>, weight: f64) -> DualBound {
        let (columns, slacks) = self.variables.split_at(self.columns.len());
        let mut sums: Vec<(f64, f64)> =
            columns.iter().map(|column| (weight * column.cost, weight * column.cost.abs())).collect();
        let (mut bound, mut magnitude, mut residuals) = (0.0, 0.0, Vec::new());
        for (row, (multiplier, slack)) in multipliers.iter_mut().zip(slacks).enumerate() {
            let term = *multiplier * if *multiplier > 0.0 { -slack.range.upper } else { -slack.range.lower };
            if !term.is_finite()
                || multiplier.abs() < 1e-30
                || weight > 0.0 && slack.place == BasisStatus::Basic
            {
                *multiplier = 0.0;
                continue;
            }
            (bound, magnitude) = (bound + term, magnitude + term.abs());
            for &(column, entry) in self.rows.get(row) {
                let (sum, part) = (&mut sums[column as usize], *multiplier * entry);
                *sum = (sum.0 - part, sum.1 + part.abs());
            }
            *multiplier *= self.cost_scale / slack.scale;
        }
        let mut reduced_costs = Vec::with_capacity(columns.len());
        for (at, (column, (sum, size))) in columns.iter().zip(sums).enumerate() {
            let error = (self.columns.get(at).len() + 6) as f64 * f64::EPSILON * size;
            let cost = Interval::new(sum - error, sum + error);
            match (cost * column.range).lower {
                f64::NEG_INFINITY => residuals.push((at, cost.magnitude() * self.cost_scale / column.scale)),
                term => (bound, magnitude) = (bound + term, magnitude + term.abs()),
            }
            reduced_costs.push(cost.nearest(0.0) * self.cost_scale / column.scale);
        }
        let bound = self.cost_scale * (bound - (self.variables.len() + 4) as f64 * f64::EPSILON * magnitude);
        let but_for_residuals = if bound.is_finite() { bound } else { f64::NEG_INFINITY };
        let bound = if residuals.is_empty() { but_for_residuals } else { f64::NEG_INFINITY };
        DualBound { bound, reduced_costs, multipliers, residuals, but_for_residuals }
    }
}
