//! The dual active-set method for convex quadratic programs (van de Panne and Whinston, 1964), whose Hessian may be singular.
//!
//! Each variable and each row has a primal value p with bounds and a dual value d: x and its reduced cost, or -Ax and its
//! multiplier y. The KKT conditions are linear in these, with the matrix [H Aᵀ; -A 0]. A *basic* index has d = 0, and any
//! other has p at a bound and d of the matching sign. A step takes one basic p to the bound that it violates, and raises
//! the objective. Any basis is a start for other bounds.

use super::program::QuadraticProgram;
use super::tableau::Tableau;
use crate::ir::Interval;
use crate::relax::linear::{BasisStatus, LpStatus};
use crate::work::Work;

/// The tolerances in the scaled program: of bounds, of the signs of duals, of curvature, and of any other pivot.
const PRIMAL_TOLERANCE: f64 = 1e-9;
const DUAL_TOLERANCE: f64 = 1e-10;
const LEAST_CURVATURE: f64 = 1e-10;
const LEAST_PIVOT: f64 = 1e-9;
/// Pivots for each index: in one solve, and between two fresh tableaus.
const PIVOTS_PER_SOLVE: usize = 8;
const PIVOTS_PER_TABLEAU: usize = 60;
/// The work for an entry in a pivot, and for an index in a step.
const ENTRY_WORK: Work = Work(2.5e-10);
const INDEX_WORK: Work = Work(8e-9);

#[derive(Clone, Copy)]
struct Pair {
    range: Interval,
    primal: f64,
    dual: f64,
    status: BasisStatus,
}

impl Pair {
    /// The sign that its dual must have, or zero. Between its bounds it must have both, and `change` decides.
    fn sign(&self, change: f64) -> f64 {
        match self.status {
            _ if self.range.width() <= PRIMAL_TOLERANCE => 0.0,
            BasisStatus::Lower => 1.0,
            BasisStatus::Upper => -1.0,
            BasisStatus::Free => -change.signum(),
            BasisStatus::Basic => 0.0,
        }
    }
}

pub(crate) struct ActiveSet {
    tableau: Tableau,
    /// The variables, and then the rows.
    pairs: Vec<Pair>,
    /// One unit of each scaled primal value, and of the scaled objective.
    units: Vec<f64>,
    cost_unit: f64,
    costs: Vec<f64>,
    constant: f64,
    /// The direction of the duals that has shown the program to be infeasible.
    farkas: Vec<f64>,
    /// Since the tableau was fresh.
    pivots: usize,
    steps: usize,
}

impl ActiveSet {
    pub fn new(program: &QuadraticProgram) -> Self {
        let QuadraticProgram { hessian, costs, rows, scales, cost_scale, .. } = program;
        let variables = costs.len();
        let (mut tableau, mut units) = (Tableau::zeros(variables + rows.len()), scales.clone());
        let costs = Vec::from_iter(costs.iter().zip(scales).map(|(cost, scale)| cost * scale / cost_scale));
        let at_zero =
            Pair { range: Interval::point(0.0), primal: 0.0, dual: 0.0, status: BasisStatus::Lower };
        let mut pairs = Vec::from_iter(costs.iter().map(|&dual| Pair { dual, ..at_zero }));
        for j in 0..variables {
            for i in 0..variables {
                tableau.set(i, j, hessian[(i, j)] * scales[i] * scales[j] / cost_scale);
            }
        }
        for (var, scale) in scales.iter().enumerate() {
            // Pivots need a convex program. The bounds hold for the true one all the same.
            let shift = -2.0 * program.curvatures[var].min(0.0) * scale * scale / cost_scale;
            tableau.set(var, var, tableau.diagonal(var) + shift);
        }
        for (at, row) in (variables..).zip(rows) {
            let scaled = row.terms.iter().map(|&(var, c)| (var as usize, c * scales[var as usize]));
            let unit = scaled.clone().fold(f64::MIN_POSITIVE, |most, (_, c)| most.max(c.abs()));
            for (var, c) in scaled {
                tableau.set(var, at, c / unit);
                tableau.set(at, var, -c / unit);
            }
            let range = Interval::new(-row.sides.upper / unit, -row.sides.lower / unit);
            pairs.push(Pair { range, status: BasisStatus::Basic, ..at_zero });
            units.push(unit);
        }
        let (cost_unit, constant) = (*cost_scale, program.constant);
        Self { tableau, pairs, units, cost_unit, costs, constant, farkas: Vec::new(), pivots: 0, steps: 0 }
    }

    /// Whether rounding errors may have built up in its tableau.
    pub fn is_worn(&self) -> bool {
        self.pivots > PIVOTS_PER_TABLEAU * (self.pairs.len() + 10)
    }

    /// Solves within a finite box, or until the objective passes the cutoff.
    pub fn solve(&mut self, ranges: &[Interval], cutoff: f64) -> LpStatus {
        for (var, range) in ranges.iter().enumerate() {
            self.set_range(var, Interval::new(range.lower / self.units[var], range.upper / self.units[var]));
        }
        let last = self.steps + PIVOTS_PER_SOLVE * (self.pairs.len() + 10);
        while self.steps < last {
            self.steps += 1;
            if let Some(at) = self.most_dual_infeasible() {
                self.release(at);
            } else if self.value() > cutoff {
                return LpStatus::CutOff;
            } else if let Some(at) = self.most_primal_infeasible() {
                if !self.drive(at) {
                    return LpStatus::Infeasible;
                }
            } else {
                return LpStatus::Optimal;
            }
        }
        LpStatus::Unfinished
    }

    fn set_range(&mut self, at: usize, range: Interval) {
        let pair = &mut self.pairs[at];
        if pair.range == range {
            return;
        }
        if pair.status != BasisStatus::Basic {
            pair.status = match pair.primal {
                primal if primal <= range.lower => BasisStatus::Lower,
                primal if primal >= range.upper => BasisStatus::Upper,
                _ => BasisStatus::Free,
            };
        }
        pair.range = range;
        self.move_to_bound(at);
    }

    fn move_to_bound(&mut self, at: usize) {
        let Pair { range, primal, status, .. } = self.pairs[at];
        let bound = match status {
            BasisStatus::Lower => range.lower,
            BasisStatus::Upper => range.upper,
            BasisStatus::Basic | BasisStatus::Free => return,
        };
        if bound != primal {
            self.shift_input(at, bound - primal);
            self.pairs[at].primal = bound;
        }
    }

    /// The input of a basic index is its dual, and that of any other its primal value.
    fn shift_input(&mut self, at: usize, step: f64) {
        for (pair, entry) in self.pairs.iter_mut().zip(self.tableau.column(at)) {
            let is_basic = pair.status == BasisStatus::Basic;
            *(if is_basic { &mut pair.primal } else { &mut pair.dual }) += step * entry;
        }
        let pair = &mut self.pairs[at];
        *(if pair.status == BasisStatus::Basic { &mut pair.dual } else { &mut pair.primal }) += step;
        self.steps += 1;
    }

    fn most_dual_infeasible(&self) -> Option<usize> {
        greatest(self.pairs.iter().map(|pair| -pair.sign(pair.dual) * pair.dual - 10.0 * DUAL_TOLERANCE))
    }

    /// The index whose step promises most: violation² / M_kk.
    fn most_primal_infeasible(&self) -> Option<usize> {
        greatest(self.pairs.iter().enumerate().map(|(at, pair)| {
            let violation = (pair.range.lower - pair.primal).max(pair.primal - pair.range.upper);
            let is_violated = pair.status == BasisStatus::Basic && violation > PRIMAL_TOLERANCE;
            if is_violated { violation * violation / (self.tableau.diagonal(at).abs() + 1e-3) } else { 0.0 }
        }))
    }

    /// Moves an index with a dual of the wrong sign until that is zero, or to the bound that it points to.
    fn release(&mut self, at: usize) {
        let (curvature, Pair { range, primal, dual, .. }) = (self.tableau.diagonal(at), self.pairs[at]);
        let (room, status) = if dual < 0.0 {
            (range.upper - primal, BasisStatus::Upper)
        } else {
            (primal - range.lower, BasisStatus::Lower)
        };
        if curvature > LEAST_CURVATURE && dual.abs() < curvature * room {
            self.shift_input(at, -dual / curvature);
            self.enter(at);
        } else {
            self.pairs[at].status = status;
            self.move_to_bound(at);
        }
    }

    fn enter(&mut self, at: usize) {
        self.tableau.pivot(at);
        (self.pairs[at].status, self.pairs[at].dual, self.pivots) =
            (BasisStatus::Basic, 0.0, self.pivots + 1);
    }

    /// Raises the dual of a basic index until its primal value is at the violated bound. Returns false if it never is.
    fn drive(&mut self, at: usize) -> bool {
        let Pair { range, primal, .. } = self.pairs[at];
        let (sign, status, bound) = if primal < range.lower {
            (1.0, BasisStatus::Lower, range.lower)
        } else {
            (-1.0, BasisStatus::Upper, range.upper)
        };
        loop {
            let (curvature, distance) = (self.tableau.diagonal(at), sign * (bound - self.pairs[at].primal));
            let full_step = if curvature > LEAST_CURVATURE { distance / curvature } else { f64::INFINITY };
            match self.ratio_test(at, sign, full_step) {
                Some((blocking, step)) => {
                    self.shift_input(at, sign * step);
                    if self.tableau.diagonal(blocking) > LEAST_CURVATURE {
                        self.enter(blocking);
                        continue;
                    }
                    self.tableau.pivot_pair(blocking, at);
                    (self.pairs[blocking].status, self.pairs[blocking].dual) = (BasisStatus::Basic, 0.0);
                }
                None if full_step.is_finite() => {
                    self.shift_input(at, sign * full_step);
                    self.tableau.pivot(at);
                }
                None => {
                    self.farkas = self.dual_direction(at, sign);
                    // The next solve needs the dual of every basic index at zero.
                    if self.pairs[at].dual != 0.0 {
                        self.shift_input(at, -self.pairs[at].dual);
                    }
                    return false;
                }
            }
            (self.pairs[at].status, self.pivots) = (status, self.pivots + 1);
            self.move_to_bound(at);
            return true;
        }
    }

    /// Harris's ratio test: of the duals that reach zero at about the same step below `full_step`, the steepest.
    fn ratio_test(&self, at: usize, sign: f64, full_step: f64) -> Option<(usize, f64)> {
        let falling = self.pairs.iter().zip(self.tableau.column(at)).enumerate();
        let falling = falling
            .map(|(other, (pair, entry))| {
                let own = pair.sign(sign * entry);
                (other, (own * pair.dual).max(0.0), -own * sign * entry)
            })
            .filter(|&(_, _, rate)| rate > LEAST_PIVOT);
        let longest =
            falling.clone().fold(full_step, |step, (_, room, rate)| step.min((room + DUAL_TOLERANCE) / rate));
        if longest >= full_step {
            return None;
        }
        let near = falling.filter(|&(_, room, rate)| room <= longest * rate);
        near.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(other, room, rate)| (other, room / rate))
    }

    fn dual_direction(&self, at: usize, sign: f64) -> Vec<f64> {
        let rate = |(other, (pair, entry)): (usize, (&Pair, &f64))| match pair.status {
            BasisStatus::Basic => sign * f64::from(other == at),
            _ => sign * entry,
        };
        self.pairs.iter().zip(self.tableau.column(at)).enumerate().map(rate).collect()
    }

    /// The value of the Lagrangian, ½(p·d + c·x), which bounds the objective but for the errors of the tableau.
    pub fn value(&self) -> f64 {
        let products: f64 = self.pairs.iter().map(|pair| pair.primal * pair.dual).sum();
        let linear: f64 = self.pairs.iter().zip(&self.costs).map(|(pair, cost)| pair.primal * cost).sum();
        self.constant + self.cost_unit * (products + linear) / 2.0
    }

    pub fn point(&self) -> Vec<f64> {
        self.pairs
            .iter()
            .zip(&self.units)
            .take(self.costs.len())
            .map(|(pair, unit)| pair.primal * unit)
            .collect()
    }

    pub fn multipliers(&self) -> Vec<f64> {
        self.of_rows(self.pairs.iter().map(|pair| pair.dual))
    }

    /// After a solve that has found the program infeasible.
    pub fn farkas_multipliers(&self) -> Vec<f64> {
        self.of_rows(self.farkas.iter().copied())
    }

    fn of_rows(&self, duals: impl Iterator<Item = f64>) -> Vec<f64> {
        duals
            .zip(&self.units)
            .skip(self.costs.len())
            .map(|(dual, unit)| dual * self.cost_unit / unit)
            .collect()
    }

    /// The second derivative of the least objective in a basic variable, while the active set stays.
    pub fn curvature(&self, var: usize) -> f64 {
        self.cost_unit / (self.tableau.diagonal(var).max(LEAST_CURVATURE) * self.units[var].powi(2))
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> Work {
        ENTRY_WORK * std::mem::take(&mut self.tableau.operations) as f64
            + INDEX_WORK * (std::mem::take(&mut self.steps) * self.pairs.len()) as f64
    }
}

/// The position of the greatest score, if that is positive.
fn greatest(scores: impl Iterator<Item = f64>) -> Option<usize> {
    let better =
        |best: (Option<usize>, f64), (at, score)| if score > best.1 { (Some(at), score) } else { best };
    scores.enumerate().fold((None, 0.0), better).0
}
