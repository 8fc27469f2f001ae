//! The separable part of a convex quadratic form, by the semidefinite program max Σ w_i d_i with H - diag(d) ⪰ 0 and d ≥ 0
//! (Frangioni and Gentile, 2007). It is solved by coordinate ascent on Σ w_i d_i + σ log det(H - diag(d)) (Dong, 2016).

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

/// The weights σ of the barrier, for a matrix with a unit diagonal. Each gets one sweep.
const BARRIERS: [f64; 12] = [0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.05, 0.03, 0.02, 0.01, 0.005, 0.003];

/// A diagonal that leaves the matrix positive definite, and is zero where not `is_wanted`. `None` unless the matrix is
/// positive definite itself.
pub(crate) fn separable_diagonal(matrix: &Mat<f64>, is_wanted: impl Fn(usize) -> bool) -> Option<Vec<f64>> {
    let order = matrix.nrows();
    let roots = Vec::from_iter((0..order).map(|i| matrix[(i, i)].sqrt()));
    let unit = Mat::from_fn(order, order, |i, j| matrix[(i, j)] / (roots[i] * roots[j]));
    let (mut inverse, mut shares) = (unit.llt(Side::Lower).ok()?.inverse(), vec![0.0; order]);
    // No share can exceed the inverse of its diagonal entry in the inverse.
    let typical = (0..order).map(|i| inverse[(i, i)].recip()).sum::<f64>() / order as f64;
    for barrier in BARRIERS {
        for i in (0..order).filter(|&i| is_wanted(i)) {
            let column = inverse.col_as_slice(i).to_vec();
            let step = (column[i].recip() - barrier * typical).max(-shares[i]);
            shares[i] += step;
            // The formula of Sherman and Morrison.
            let weight = step / (1.0 - step * column[i]);
            for (j, factor) in column.iter().enumerate() {
                for (entry, other) in inverse.col_as_slice_mut(j).iter_mut().zip(&column) {
                    *entry += weight * factor * other;
                }
            }
        }
    }
    let diagonal = Vec::from_iter(shares.iter().enumerate().map(|(i, share)| share * matrix[(i, i)]));
    diagonal.iter().all(|entry| entry.is_finite()).then_some(diagonal)
}
