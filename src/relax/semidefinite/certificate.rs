//! Bounds that hold whatever the solver did.
//!
//! Take any multipliers γ for the rows, and correct any matrix G so that its class sums are the coefficients of
//! f + γᵀ(rows). Then f + γᵀ(rows) = c + zᵀG z at every point. The rows are not positive at feasible points,
//! so f ≥ c + λ|z|² for the least eigenvalue λ of G. An inexact G only makes λ more negative.

use faer::linalg::solvers::Llt;
use faer::{Mat, MatRef, Side};

use super::cone::{Cone, Precision, unpack};
use super::sdp::Sdp;
use crate::ir::Polynomial;

#[derive(Debug)]
pub(crate) struct Certificate {
    /// The c of the identity.
    pub constant: f64,
    pub multipliers: Vec<f64>,
    /// The packed blocks of G.
    dual: Vec<f64>,
    blocks: Vec<BlockSpectrum>,
    /// Bounds how far rounding has taken the identity from the truth.
    rounding: f64,
}

/// The objective is at least `base` + |Lᵀz|² at every feasible point.
pub(crate) struct Factored {
    pub factors: Llt<f64>,
    pub base: f64,
    /// The relative error of a sum along a row.
    pub error: f64,
    /// How far the rounding of a triangular solve may move |Lᵀz|.
    pub blur: f64,
}

#[derive(Debug)]
struct BlockSpectrum {
    estimate: f64,
    error: f64,
    /// The least and the greatest value of |z|².
    squared_length: (f64, f64),
    /// What the kernel has taken out of the block.
    partner: Option<Mat<f64>>,
}

impl BlockSpectrum {
    fn least_value(&self, eigenvalue: f64) -> f64 {
        eigenvalue * if eigenvalue < 0.0 { self.squared_length.1 } else { self.squared_length.0 }
    }
}

impl Certificate {
    pub(crate) fn new(sdp: &Sdp, mut dual: Vec<f64>, cone: &mut Cone, precision: Precision) -> Self {
        let matrix = &sdp.matrix;
        let mut wanted = sdp.cost.clone();
        let mut magnitude: f64 = wanted.iter().map(|cost| cost.abs()).sum();
        for row in &sdp.rows {
            for &(class, coefficient) in row.terms.iter().chain(&[(0, -row.side)]) {
                wanted[class as usize] += row.multiplier * coefficient;
                magnitude += (row.multiplier * coefficient).abs();
            }
        }

        let mut correction = Vec::new();
        matrix.class_sums(dual.iter().copied(), &mut correction);
        let constant = wanted[0] - correction[0];
        for ((sum, wanted), inverse_mass) in correction.iter_mut().zip(&wanted).zip(&matrix.inverse_mass) {
            *sum = (wanted - *sum) * inverse_mass;
        }
        correction[0] = 0.0;
        for ((entry, change), scale) in dual.iter_mut().zip(matrix.spread(&correction)).zip(&matrix.scale) {
            magnitude += scale * (entry.abs() + change.abs());
            *entry += change;
        }

        let mut blocks = Vec::new();
        let mut longest_sum = sdp.rows.len() as f64 + 16.0;
        for (index, (block, kernel)) in matrix.blocks.iter().zip(&sdp.kernels).enumerate() {
            let entries = &mut dual[matrix.entries(index)];
            let squares = |only_constant: bool| -> f64 {
                let rows =
                    (0..block.size()).filter(|&row| !only_constant || matrix.class_at(index, row, row) == 0);
                rows.map(|row| block.weights[row].powi(2)).sum()
            };
            let partner = kernel.as_ref().map(|kernel| {
                magnitude += kernel.error_growth * squares(false) * super::cone::norm(entries);
                kernel.project_away(entries)
            });
            // A class has at most one entry in each column of signs, and a few in each column of 0/1 products.
            longest_sum += 8.0 * block.size() as f64;
            let (estimate, error) = cone.least_eigenvalue(precision, block.size(), entries);
            blocks.push(BlockSpectrum {
                estimate,
                error,
                squared_length: (squares(true), squares(false)),
                partner,
            });
        }
        let multipliers = sdp.rows.iter().map(|row| row.multiplier).collect();
        Self {
            constant,
            multipliers,
            dual,
            blocks,
            rounding: (longest_sum * f64::EPSILON + sdp.blur) * magnitude,
        }
    }

    /// Very nearly what [`Self::proven_bound`] will give, at no cost.
    pub fn estimate(&self) -> f64 {
        let eigenvalue_part: f64 =
            self.blocks.iter().map(|block| block.least_value(block.estimate - block.error)).sum();
        self.constant - self.rounding + eigenvalue_part
    }

    /// A lower bound on the objective at every feasible point.
    pub fn proven_bound(&self, sdp: &Sdp) -> f64 {
        let least_value = |index: usize| self.blocks[index].least_value(self.block(sdp, index).1);
        let bound = self.constant - self.rounding + (0..self.blocks.len()).map(least_value).sum::<f64>();
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }

    /// A block of G, less a little more than its least eigenvalue, as L Lᵀ.
    pub(crate) fn factored(&self, sdp: &Sdp, index: usize) -> Option<Factored> {
        let (size, spectrum) = (sdp.matrix.blocks[index].size(), &self.blocks[index]);
        let mut matrix = unpack(size, &self.dual[sdp.matrix.entries(index)]);
        sdp.kernels[index].iter().for_each(|kernel| kernel.stiffen(&mut matrix));
        // Stepping back from the eigenvalue costs some of the bound, and keeps L⁻¹ moderate.
        let shift = spectrum.estimate - 0.3 * spectrum.estimate.abs() - 4.0 * spectrum.error;
        (0..size).for_each(|i| matrix[(i, i)] -= shift);
        let factors = matrix.llt(Side::Lower).ok()?;
        let error = (size + 4) as f64 * f64::EPSILON;
        let mass = ((0..size).map(|i| matrix[(i, i)]).sum::<f64>() + shift.abs()) * spectrum.squared_length.1;
        let others = (0..self.blocks.len()).filter(|&other| other != index);
        let others: f64 = others.map(|other| self.blocks[other].least_value(self.block(sdp, other).1)).sum();
        let base = self.constant - 2.0 * self.rounding + others + spectrum.least_value(shift) - error * mass;
        base.is_finite().then(|| Factored { factors, base, error, blur: error * mass.sqrt() })
    }

    /// The lower triangle L for which a block gives a constant plus |Lᵀm|², where m are its monomials of signs.
    pub fn square_root(&self, sdp: &Sdp, index: usize) -> Option<Mat<f64>> {
        let ((mut matrix, least), weights) = (self.block(sdp, index), &sdp.matrix.blocks[index].weights);
        (0..weights.len()).for_each(|i| matrix[(i, i)] -= least);
        let factors = matrix.llt(Side::Lower).ok()?;
        Some(Mat::from_fn(weights.len(), weights.len(), |i, j| {
            if j <= i { weights[i] * factors.L()[(i, j)] } else { 0.0 }
        }))
    }

    /// The multiples of the equalities that a block leaves out, each as its position and its factor.
    pub fn kernel_factors(&self, sdp: &Sdp, index: usize) -> Vec<(usize, Polynomial)> {
        let (block, kernel) = (&sdp.matrix.blocks[index], sdp.kernels[index].as_ref());
        let factors = kernel
            .zip(self.blocks[index].partner.as_ref())
            .into_iter()
            .flat_map(|(kernel, partner)| kernel.factors(partner));
        let in_rows = |factor: faer::Col<f64>| {
            block
                .rows
                .iter()
                .enumerate()
                .map(|(at, row)| (row.clone(), factor[at] * block.weights[at]))
                .collect()
        };
        factors.map(|(equality, factor)| (equality, in_rows(factor))).collect()
    }

    /// A block of G, and a number that is proven not to exceed its least eigenvalue.
    pub fn block(&self, sdp: &Sdp, index: usize) -> (Mat<f64>, f64) {
        let matrix = unpack(sdp.matrix.blocks[index].size(), &self.dual[sdp.matrix.entries(index)]);
        let eigenvalue =
            proven_least_eigenvalue(matrix.as_ref(), self.blocks[index].estimate, self.blocks[index].error);
        (matrix, eigenvalue)
    }
}

/// A proven lower bound on the least eigenvalue of a symmetric matrix, and very close to it.
pub(crate) fn convexity(matrix: &Mat<f64>) -> f64 {
    let norm = matrix.norm_l2();
    if norm == 0.0 {
        return 0.0;
    }
    let least = matrix.self_adjoint_eigenvalues(Side::Lower).ok().and_then(|values| values.first().copied());
    proven_least_eigenvalue(matrix.as_ref(), least.unwrap_or(0.0), 1e-14 * norm)
}

/// A lower bound on the least eigenvalue, a little under `estimate` if that is good to within `error`.
///
/// If the Cholesky factorization of A runs to its end in floating point, in any order of summation, no
/// eigenvalue of A is below -(n + 1) ε trace(A) (Demmel; Rump).
fn proven_least_eigenvalue(matrix: MatRef<f64>, estimate: f64, error: f64) -> f64 {
    let size = matrix.nrows();
    let mut retreat = error.max(1e-150);
    while retreat.is_finite() && estimate.is_finite() {
        let shift = estimate - retreat;
        let mut shifted = matrix.to_owned();
        (0..size).for_each(|i| shifted[(i, i)] -= shift);
        if shifted.llt(Side::Lower).is_ok() {
            let trace: f64 = (0..size).map(|i| shifted[(i, i)]).sum();
            return shift - (size + 4) as f64 * f64::EPSILON * (trace + shift.abs());
        }
        retreat *= 4.0;
    }
    f64::NEG_INFINITY
}
