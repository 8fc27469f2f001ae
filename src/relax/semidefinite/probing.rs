//! What a certificate says about single variables.
//!
//! With G - σI = L Lᵀ, the objective is at least a base plus |Lᵀz|², and |aᵀz| ≤ |L⁻¹a| |Lᵀz| for any vector a. This
//! closes the nodes whose relaxation is exact, long before the last digits of the bound have converged.

use faer::Mat;

use super::certificate::{Certificate, Factored};
use super::sdp::Sdp;
use crate::ir::{Interval, Monomial};

/// L⁻¹ applied to the rows of one block.
struct Images {
    factored: Factored,
    /// The positions, among the rows asked for, of those in the block.
    present: Vec<usize>,
    /// A column for the constant, and then one for each of `present`.
    columns: Mat<f64>,
}

impl Images {
    /// At least |L⁻¹a|, for the a with aᵀz = the k-th present row - `level`.
    fn length(&self, k: usize, level: f64) -> f64 {
        let (one, row) = (self.columns.col(0), self.columns.col(k + 1));
        (row - one * level).norm_l2() + self.factored.error * (row.norm_l2() + level.abs() * one.norm_l2())
    }
}

impl Certificate {
    fn images<'a>(&'a self, sdp: &'a Sdp, rows: &'a [Monomial]) -> impl Iterator<Item = Images> {
        sdp.matrix.blocks.iter().enumerate().filter_map(move |(index, block)| {
            let one = block.rows.get_index_of(&Monomial::ONE)?;
            let factored = self.factored(sdp, index)?;
            let (present, places): (Vec<usize>, Vec<usize>) = rows
                .iter()
                .enumerate()
                .filter_map(|(at, row)| Some((at, block.rows.get_index_of(row)?)))
                .unzip();
            let mut columns = Mat::zeros(block.size(), 1 + places.len());
            for (column, row) in [one].into_iter().chain(places).enumerate() {
                columns[(row, column)] = block.weights[row].recip();
            }
            factored.factors.L().solve_lower_triangular_in_place(&mut columns);
            Some(Images { factored, present, columns })
        })
    }

    /// For each row of signs, proven bounds on the objective where it is -1 and where it is +1.
    pub fn bounds_by_sign(&self, sdp: &Sdp, rows: &[Monomial]) -> Vec<[f64; 2]> {
        let mut bounds = vec![[f64::NEG_INFINITY; 2]; rows.len()];
        for images in self.images(sdp, rows) {
            let Factored { base, error, blur, .. } = images.factored;
            for (k, &at) in images.present.iter().enumerate() {
                for (bound, other_sign) in bounds[at].iter_mut().zip([1.0, -1.0]) {
                    let length = 2.0 * (1.0 - 4.0 * error) / images.length(k, other_sign) - blur;
                    *bound = bound.max(base + length.max(0.0).powi(2));
                }
            }
        }
        bounds
    }

    /// For each row, a range that holds its value at every point whose objective is at most `cutoff`.
    pub fn ranges_below(&self, sdp: &Sdp, rows: &[Monomial], cutoff: f64) -> Vec<Interval> {
        let mut ranges = vec![Interval::new(-1.0, 1.0); rows.len()];
        for images in self.images(sdp, rows) {
            let Factored { base, error, blur, .. } = images.factored;
            let room = (cutoff - base).max(0.0).sqrt() * (1.0 + 4.0 * error) + blur;
            let one = images.columns.col(0);
            for (k, &at) in images.present.iter().enumerate() {
                let centre = one.transpose() * images.columns.col(k + 1) / one.squared_norm_l2();
                let radius = room * images.length(k, centre) + 1e-12;
                if radius.is_finite() {
                    ranges[at] = ranges[at].meet(Interval::new(centre - radius, centre + radius));
                }
            }
        }
        ranges
    }
}
