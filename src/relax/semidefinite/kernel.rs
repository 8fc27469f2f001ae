//! The null vectors that equality constraints give a moment matrix.
//!
//! If aᵀz = 0 at every feasible point, then z = P z for the projector P away from a, and any matrix G may
//! be replaced by P G P. This is what the products of constraints and variables achieve in QCR.

use faer::{Col, Mat};

use super::cone::{pack, unpack};
use super::moment::Block;
use crate::ir::Polynomial;

/// A vector of which less than this is left by the earlier ones counts as dependent on them.
const INDEPENDENCE: f64 = 1e-3;

#[derive(Debug)]
pub(crate) struct Kernel {
    /// Independent null vectors, as pairs of a row and its coefficient.
    vectors: Vec<Vec<(usize, f64)>>,
    /// An orthonormal basis of their span.
    basis: Mat<f64>,
    /// The position of each vector among the polynomials given, and its share in each column of the basis.
    combinations: Vec<(usize, Col<f64>)>,
    /// A bound on how much the orthonormalization magnifies rounding errors.
    pub error_growth: f64,
}

impl Kernel {
    pub fn new(block: &Block, zeros: &[Polynomial]) -> Option<Self> {
        let in_rows = |zero: &Polynomial| -> Option<Vec<(usize, f64)>> {
            zero.terms().map(|(monomial, c)| Some((block.rows.get_index_of(monomial)?, c))).collect()
        };
        // Each combination of the vectors gives one column of the basis.
        let (mut vectors, mut basis, mut combinations) =
            (Vec::new(), Vec::<Col<f64>>::new(), Vec::<Col<f64>>::new());
        let (mut origins, given) =
            (Vec::new(), zeros.iter().enumerate().filter_map(|(at, zero)| Some((at, in_rows(zero)?))));
        for (origin, vector) in given.filter(|(_, vector)| !vector.is_empty()) {
            let mut column = Col::<f64>::zeros(block.size());
            vector.iter().for_each(|&(row, coefficient)| column[row] = coefficient / block.weights[row]);
            let length = column.norm_l2();
            column /= length;
            let mut combination =
                Col::from_fn(zeros.len().min(block.size() + 1), |at| f64::from(at == basis.len()));
            // A second pass removes what rounding left of the first.
            for (other, other_combination) in
                basis.iter().zip(&combinations).chain(basis.iter().zip(&combinations))
            {
                let overlap: f64 = other.transpose() * &column;
                column -= other * overlap;
                combination -= other_combination * overlap;
            }
            let left = column.norm_l2();
            if left > INDEPENDENCE * combination.norm_l1() {
                vectors.push(vector);
                origins.push((origin, length));
                basis.push(column / left);
                combinations.push(combination / left);
            }
        }
        let error_growth =
            2.0 * combinations.iter().map(|combination| combination.norm_l1().powi(2)).sum::<f64>().sqrt();
        let basis = Mat::from_fn(block.size(), basis.len(), |row, column| basis[column][row]);
        let shares = |(at, (origin, length)): (usize, (usize, f64))| {
            (origin, Col::from_fn(combinations.len(), |column| combinations[column][at] / length))
        };
        let combinations = origins.into_iter().enumerate().map(shares).collect();
        (!vectors.is_empty()).then(|| Self { vectors, basis, combinations, error_growth })
    }

    pub fn spanning_vectors(&self) -> &[Vec<(usize, f64)>] {
        &self.vectors
    }

    /// Makes a matrix large along the null vectors, which changes none of its values at feasible points.
    pub fn stiffen(&self, matrix: &mut Mat<f64>) {
        *matrix += &self.basis * self.basis.transpose() * matrix.norm_l2();
    }

    /// Replaces the packed matrix G by P G P. Returns the W for which the difference is B Wᵀ + W Bᵀ, with the basis B.
    pub fn project_away(&self, packed: &mut [f64]) -> Mat<f64> {
        let basis = &self.basis;
        let mut matrix = unpack(basis.nrows(), packed);
        let image = &matrix * basis;
        let partner = &image - basis * (basis.transpose() * &image) * 0.5;
        matrix -= basis * partner.transpose() + &partner * basis.transpose();
        pack(matrix.as_ref(), packed);
        partner
    }

    /// That difference as a sum of the given polynomials, each times a combination of the weighted rows.
    pub fn factors(&self, partner: &Mat<f64>) -> impl Iterator<Item = (usize, Col<f64>)> {
        self.combinations.iter().map(move |(origin, shares)| (*origin, partner * shares * 2.0))
    }
}
