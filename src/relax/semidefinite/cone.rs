//! The cone of positive semidefinite matrices.
//!
//! A symmetric matrix is *packed*: its lower triangle column by column, with the entries off the diagonal
//! times √2, so that inner products of matrices are those of vectors.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par, Side};
use pulp::Arch;

use super::spectrum::Spectrum;

/// The arithmetic of eigendecompositions. Everything else, and every proof, is in double precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    Single,
    Double,
}

pub(crate) fn packed_len(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Where the entry in `row` and `column`, in either order, is packed.
pub(crate) fn packed_index(size: usize, row: usize, column: usize) -> usize {
    let (row, column) = (row.max(column), row.min(column));
    column * (2 * size - column - 1) / 2 + row
}

pub(crate) fn unpack(size: usize, packed: &[f64]) -> Mat<f64> {
    Mat::from_fn(size, size, |i, j| {
        packed[packed_index(size, i, j)] * if i == j { 1.0 } else { FRAC_1_SQRT_2 }
    })
}

pub(crate) fn pack(matrix: MatRef<f64>, packed: &mut [f64]) {
    for (j, column) in columns_mut(matrix.nrows(), packed).enumerate() {
        column
            .iter_mut()
            .zip(j..)
            .for_each(|(entry, i)| *entry = matrix[(i, j)] * if i == j { 1.0 } else { SQRT_2 });
    }
}

fn columns_mut(size: usize, mut packed: &mut [f64]) -> impl Iterator<Item = &mut [f64]> {
    (0..size).filter_map(move |column| packed.split_off_mut(..size - column))
}

/// Projects on the cone, keeping its scratch space between calls.
#[derive(Debug)]
pub(crate) struct Cone {
    spectrum: Spectrum,
    product: Mat<f32>,
}

impl Cone {
    pub fn new(arch: Arch) -> Self {
        Self { spectrum: Spectrum::new(arch), product: Mat::new() }
    }

    /// Replaces a packed matrix by the nearest positive semidefinite one.
    pub fn project(&mut self, precision: Precision, size: usize, packed: &mut [f64]) {
        if precision == Precision::Double
            && let Ok(eigen) = unpack(size, packed).self_adjoint_eigen(Side::Lower)
        {
            let factor = Mat::from_fn(size, size, |i, j| eigen.U()[(i, j)] * eigen.S()[j].max(0.0).sqrt());
            return pack((&factor * factor.transpose()).as_ref(), packed);
        }
        let scale = self.load(size, packed);
        let side = self.spectrum.smaller_side();
        if self.product.nrows() != size {
            self.product = Mat::zeros(size, size);
        }
        let (whole, lower) = (BlockStructure::Rectangular, BlockStructure::TriangularLower);
        matmul(
            &mut self.product,
            lower,
            Accum::Replace,
            side.factor,
            whole,
            side.factor.transpose(),
            whole,
            1.0,
            Par::Seq,
        );
        let kept = if side.is_positive { 0.0 } else { 1.0 };
        for (j, column) in columns_mut(size, packed).enumerate() {
            let product = &self.product.col_as_slice(j)[j..];
            let diagonal = kept * column[0] + scale * f64::from(product[0]);
            column
                .iter_mut()
                .zip(product)
                .for_each(|(entry, &p)| *entry = kept * *entry + SQRT_2 * scale * f64::from(p));
            column[0] = diagonal;
        }
    }

    /// An estimate of the least eigenvalue of a packed matrix, and of its error.
    pub fn least_eigenvalue(&mut self, precision: Precision, size: usize, packed: &[f64]) -> (f64, f64) {
        if precision == Precision::Double
            && let Ok(values) = unpack(size, packed).self_adjoint_eigenvalues(Side::Lower)
        {
            return (values[0], 1e-14 * norm(packed));
        }
        let scale = self.load(size, packed);
        (scale * f64::from(self.spectrum.least_eigenvalue()), 2e-7 * scale)
    }

    /// Hands the matrix to the spectrum at norm 1, and returns the factor taken out.
    fn load(&mut self, size: usize, mut packed: &[f64]) -> f64 {
        let scale = norm(packed).max(f64::MIN_POSITIVE);
        let off_diagonal = FRAC_1_SQRT_2 / scale;
        for (j, target) in self.spectrum.load(size).col_iter_mut().enumerate() {
            let target =
                &mut target.try_as_col_major_mut().expect("columns are contiguous").as_slice_mut()[j..];
            target.iter_mut().zip(packed).for_each(|(target, entry)| *target = (entry * off_diagonal) as f32);
            target[0] = (packed[0] / scale) as f32;
            packed = &packed[size - j..];
        }
        scale
    }
}

pub(crate) fn norm(vector: &[f64]) -> f64 {
    let column = faer::ColRef::from_slice(vector);
    (column.transpose() * column).sqrt()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{all_archs, config};

    /// A random rotation of a spectrum with `levels` distinct values, so that few levels give large clusters.
    fn matrix(size: usize, levels: usize, seed: u64) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(seed);
        let rotation = Mat::from_fn(size, size, |_, _| random.f64() - 0.5).qr().compute_Q();
        let offset = random.f64();
        let spectrum: Vec<f64> = (0..levels).map(|_| (random.f64() - offset).powi(3)).collect();
        let scaled = Mat::from_fn(size, size, |i, j| rotation[(i, j)] * spectrum[j % levels]);
        let mut packed = vec![0.0; packed_len(size)];
        pack((scaled * rotation.transpose()).as_ref(), &mut packed);
        packed
    }

    proptest! {
        #![proptest_config(config(150))]

        #[test]
        fn single_precision_agrees_with_faer_on_every_instruction_set(size in 1..70_usize, levels in 1..70_usize, seed: u64) {
            let packed = matrix(size, levels, seed);
            for arch in all_archs() {
                let mut cone = Cone::new(arch);
                let (mut single, mut double) = (packed.clone(), packed.clone());
                cone.project(Precision::Single, size, &mut single);
                cone.project(Precision::Double, size, &mut double);
                let error: Vec<f64> = single.iter().zip(&double).map(|(a, b)| a - b).collect();
                prop_assert!(norm(&error) <= 1e-4 * norm(&packed), "{arch:?}: {}", norm(&error) / norm(&packed));

                let [single, double] = [Precision::Single, Precision::Double].map(|p| cone.least_eigenvalue(p, size, &packed).0);
                prop_assert!((single - double).abs() <= 1e-5 * norm(&packed));
            }
        }
    }

    #[test]
    fn diagonal_and_zero_matrices_are_projected() {
        for diagonal in [[0.0; 4], [2.0, 2.0, -1.0, -1.0], [1.0, -3.0, 1.0, 1.0]] {
            let mut packed = vec![0.0; packed_len(4)];
            (0..4).for_each(|i| packed[packed_index(4, i, i)] = diagonal[i]);
            let expected: Vec<f64> = packed.iter().map(|&entry| f64::max(entry, 0.0)).collect();
            Cone::new(Arch::new()).project(Precision::Single, 4, &mut packed);
            assert!(packed.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-4), "{packed:?}");
        }
    }
}
