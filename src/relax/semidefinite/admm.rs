//! ADMM for the semidefinite program.
//!
//! It alternates two projections: on the matrices that respect the classes and the rows, and on the cone.
//! In Douglas-Rachford form the whole state is one matrix V = Z - G/ρ, whose positive part Z estimates the
//! moment matrix and whose negative part gives the dual matrix G.

use pulp::Arch;

use super::certificate::Certificate;
use super::cone::{Cone, Precision, norm, packed_index};
use super::halfspaces::Halfspaces;
use super::sdp::Sdp;
use crate::limits::Deadline;

/// Over-relaxation: each step goes this many times as far as the plain method's.
const RELAXATION: f64 = 1.8;
/// Solving to the end stops when the bound is this close to the relaxed objective, as a share of either.
const TARGET_GAP: f64 = 1e-7;
/// A tolerance that is not reached by then is given up.
const MOST_ITERATIONS: usize = 200_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub precision: Precision,
    /// ρ is kept near this multiple of |G| / |Z|. The bound pays for what G lacks of being feasible, and a low ρ
    /// makes that converge first.
    pub balance: f64,
    /// The same at the start, with the cost standing in for G.
    pub first_balance: f64,
}

impl Tuning {
    pub const fn new(precision: Precision) -> Self {
        Self { precision, balance: 0.12, first_balance: 0.03 }
    }
}

#[derive(Debug)]
pub(crate) struct Admm {
    pub sdp: Sdp,
    /// The current value of each class.
    pub moments: Vec<f64>,
    /// With this, [`Self::solve`] goes on until [`Self::accuracy`] is no larger.
    pub tolerance: Option<f64>,
    tuning: Tuning,
    cone: Cone,
    halfspaces: Halfspaces,
    state: Vec<f64>,
    primal: Vec<f64>,
    rho: f64,
    iterations: usize,
}

/// What a solved program leaves for the programs derived from it.
#[derive(Debug)]
pub(crate) struct WarmStart {
    /// For each block, its size and the packed entries of Z and G/ρ, freed of the rows' weights.
    blocks: Vec<(usize, Vec<[f32; 2]>)>,
    rho: f64,
}

impl WarmStart {
    pub fn bytes(&self) -> usize {
        self.blocks.iter().map(|(_, entries)| size_of_val(&entries[..])).sum()
    }
}

impl Admm {
    /// Starts from the moments of the centre of the box.
    pub fn new(sdp: Sdp, precision: Precision) -> Self {
        Self::starting_at(sdp, Tuning::new(precision), 0.0)
    }

    /// Starts from the moments of independent variables that all have the given mean.
    pub fn starting_at(sdp: Sdp, tuning: Tuning, mean: f64) -> Self {
        let moments: Vec<f64> =
            sdp.matrix.classes.iter().map(|class| class.iter().map(|_| mean).product()).collect();
        let primal: Vec<f64> = sdp.matrix.spread(&moments).collect();
        let cost_norm = sdp
            .cost
            .iter()
            .zip(&sdp.matrix.inverse_mass)
            .skip(1)
            .map(|(c, inverse)| c * c * inverse)
            .sum::<f64>()
            .sqrt();
        let rho = if cost_norm > 0.0 { tuning.first_balance * cost_norm / norm(&primal) } else { 1.0 };
        Self {
            sdp,
            moments,
            tuning,
            cone: Cone::new(Arch::new()),
            halfspaces: Halfspaces::default(),
            state: primal.clone(),
            primal,
            rho,
            iterations: 0,
            tolerance: None,
        }
    }

    /// Starts from a parent in which row i of block b has become `sign` times row j: `merges[b][i] = (j, sign)`.
    ///
    /// Merged rows of Z are averaged and those of G added, which keeps both in the cone.
    pub fn resume(sdp: Sdp, tuning: Tuning, parent: &WarmStart, merges: &[Vec<(usize, f64)>]) -> Self {
        let mut admm = Self::starting_at(sdp, tuning, 0.0);
        admm.rho = parent.rho;
        for (block, ((_, entries), merge)) in parent.blocks.iter().zip(merges).enumerate() {
            let (range, weights) = (admm.sdp.matrix.entries(block), &admm.sdp.matrix.blocks[block].weights);
            let (primal, state) = (&mut admm.primal[range.clone()], &mut admm.state[range]);
            primal.fill(0.0);
            state.fill(0.0);
            let mut counts = vec![0.0; weights.len()];
            merge.iter().for_each(|&(row, _)| counts[row] += 1.0);
            let mut entries = entries.iter();
            for (j, &(column, column_sign)) in merge.iter().enumerate() {
                for (offset, (&(row, row_sign), &[z, g])) in merge[j..].iter().zip(&mut entries).enumerate() {
                    // An entry that lands on the diagonal brings its mirror image along.
                    let sign = row_sign
                        * column_sign
                        * if row == column && offset > 0 { std::f64::consts::SQRT_2 } else { 1.0 };
                    let weight = weights[row] * weights[column];
                    let z = sign * f64::from(z) * weight / (counts[row] * counts[column]);
                    let at = packed_index(weights.len(), row, column);
                    primal[at] += z;
                    state[at] += z - sign * f64::from(g) / weight;
                }
            }
        }
        admm
    }

    pub fn warm_start(&self) -> WarmStart {
        let block = |(index, block): (usize, &super::Block)| {
            let range = self.sdp.matrix.entries(index);
            let weights =
                (0..block.size()).flat_map(|j| block.weights[j..].iter().map(move |w| w * block.weights[j]));
            let entries = self.primal[range.clone()].iter().zip(&self.state[range]).zip(weights);
            (
                block.size(),
                entries.map(|((z, v), weight)| [(z / weight) as f32, ((z - v) * weight) as f32]).collect(),
            )
        };
        WarmStart { blocks: self.sdp.matrix.blocks.iter().enumerate().map(block).collect(), rho: self.rho }
    }

    /// The rows of the program may change between calls.
    pub fn iterate(&mut self, count: usize, deadline: &Deadline) {
        self.halfspaces.load(&self.sdp);
        (0..count).take_while(|_| !deadline.has_passed()).for_each(|_| self.step());
        self.halfspaces.store(&mut self.sdp.rows);
    }

    fn step(&mut self) {
        self.project_on_constraints();
        let target = self.sdp.matrix.spread(&self.moments);
        for ((state, primal), target) in self.state.iter_mut().zip(&mut self.primal).zip(target) {
            *state += RELAXATION * (target - *primal);
            *primal = *state;
        }
        for (index, (block, kernel)) in self.sdp.matrix.blocks.iter().zip(&self.sdp.kernels).enumerate() {
            let entries = &mut self.primal[self.sdp.matrix.entries(index)];
            kernel.iter().for_each(|kernel| drop(kernel.project_away(entries)));
            self.cone.project(self.tuning.precision, block.size(), entries);
        }
        self.iterations += 1;
        if self.iterations.is_multiple_of(10) {
            self.rebalance();
        }
    }

    /// Averages 2Z - V over each class, steps against the cost, and meets the rows.
    fn project_on_constraints(&mut self) {
        let Sdp { matrix, cost, .. } = &self.sdp;
        let (moments, step) = (&mut self.moments, self.rho.recip());
        matrix.class_sums(self.primal.iter().zip(&self.state).map(|(z, v)| 2.0 * z - v), moments);
        for ((moment, cost), inverse_mass) in moments.iter_mut().zip(cost).zip(&matrix.inverse_mass) {
            *moment = (*moment - step * cost) * inverse_mass;
        }
        moments[0] = 1.0;
        self.halfspaces.project(moments, self.rho);
    }

    /// Moves ρ towards its balance. It is left alone in the end, since ADMM converges only for a fixed ρ.
    fn rebalance(&mut self) {
        let dual_norm = self.primal.iter().zip(&self.state).map(|(z, v)| (z - v).powi(2)).sum::<f64>().sqrt();
        let factor = (self.tuning.balance * dual_norm / norm(&self.primal)).sqrt().clamp(0.5, 2.0);
        if (factor.ln()).abs() > 0.1 && self.iterations <= 2000 {
            self.rho *= factor;
            self.state.iter_mut().zip(&self.primal).for_each(|(v, z)| *v = z - (z - *v) / factor);
        }
    }

    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The objective at the current moments. It tends to the value of the program, and bounds nothing.
    pub fn relaxed_objective(&self) -> f64 {
        self.sdp.cost.iter().zip(&self.moments).map(|(cost, moment)| cost * moment).sum()
    }

    /// The identity that the current dual matrix gives, with the bound that it would prove.
    pub fn certificate(&mut self) -> Certificate {
        let dual = self.primal.iter().zip(&self.state).map(|(z, v)| self.rho * (z - v)).collect();
        Certificate::new(&self.sdp, dual, &mut self.cone, self.tuning.precision)
    }

    /// The larger of the duality gap as a share of the value, and of the primal residual as a share of the matrix.
    pub fn accuracy(&self, certificate: &Certificate) -> f64 {
        let misses =
            self.sdp.matrix.spread(&self.moments).zip(&self.primal).map(|(target, z)| (target - z).powi(2));
        let scale = certificate.estimate().abs().max(1e-2 * norm(&self.sdp.cost[1..])).max(f64::MIN_POSITIVE);
        ((self.relaxed_objective() - certificate.estimate()).abs() / scale)
            .max(misses.sum::<f64>().sqrt() / norm(&self.primal))
    }

    /// Iterates until the bound has converged or stalled, and returns the best certificate met.
    pub fn solve(&mut self, deadline: &Deadline) -> Certificate {
        let entries = self.state.len() as f64;
        // Small programs get the many cheap iterations that their last digits take.
        let patience = (1e7 / entries)
            .clamp(300.0, if self.tuning.precision == Precision::Double { 10_000.0 } else { 3_000.0 })
            as usize;
        let scale = 1e-2 * norm(&self.sdp.cost[1..]);
        let (mut best, mut last_gain) = (self.certificate(), 0);
        // No point has a higher objective, so a bound above this proves that there is none.
        let ceiling = self.sdp.cost[0]
            + 2.0 * self.sdp.cost[1..].iter().map(|cost| cost.abs()).sum::<f64>()
            + f64::MIN_POSITIVE;
        while self.iterations < self.tolerance.map_or(patience, |_| MOST_ITERATIONS) && !deadline.has_passed()
        {
            self.iterate(10, deadline);
            let certificate = self.certificate();
            let gap = (self.relaxed_objective() - certificate.estimate()).abs();
            let share =
                if self.tuning.precision == Precision::Double { TARGET_GAP } else { 100.0 * TARGET_GAP };
            let tolerance = share * (certificate.estimate() - self.sdp.cost[0]).abs().max(scale);
            if certificate.estimate() > best.estimate() {
                last_gain = if certificate.estimate() > best.estimate() + tolerance {
                    self.iterations
                } else {
                    last_gain
                };
                best = certificate;
            }
            let has_ended = match self.tolerance {
                Some(wanted) => self.accuracy(&best) <= wanted,
                None => gap <= tolerance || self.iterations > 2 * last_gain + 300,
            };
            if has_ended || best.estimate() > ceiling {
                break;
            }
        }
        best
    }
}
