//! What a certificate says about single variables, and about pairs of them.
//!
//! With G - σI = L Lᵀ, the objective is at least a base plus |Lᵀz|², and |aᵀz| ≤ |L⁻¹a| |Lᵀz| for any vector a. This
//! closes the nodes whose relaxation is exact, long before the last digits of the bound have converged.

use faer::Mat;

use super::certificate::{Certificate, Factored};
use super::sdp::Sdp;
use crate::ir::{Interval, Monomial};

/// A sign that equals another, or its negation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aggregation {
    /// The position of the other, or `None` for the constant 1.
    pub leader: Option<usize>,
    pub is_negated: bool,
}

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
        self.length_between(k + 1, 0, level)
    }

    /// The same for the row of one column less `level` times that of another.
    fn length_between(&self, column: usize, other: usize, level: f64) -> f64 {
        let (row, other) = (self.columns.col(column), self.columns.col(other));
        (row - other * level).norm_l2()
            + self.factored.error * (row.norm_l2() + level.abs() * other.norm_l2())
    }

    /// A bound on the objective where that difference is 2 or -2.
    fn bound_at(&self, length: f64) -> f64 {
        let Factored { base, error, blur, .. } = self.factored;
        base + (2.0 * (1.0 - 4.0 * error) / length - blur).max(0.0).powi(2)
    }

    /// For each of so many rows. A row that others are tied to is tied to none.
    fn aggregations(&self, rows: usize, cutoff: f64) -> Vec<Option<Aggregation>> {
        let mut aggregations = vec![None; rows];
        let overlaps = self.columns.transpose() * &self.columns;
        let mut is_reached = vec![false; overlaps.nrows()];
        for first in 0..is_reached.len() {
            let leader = first.checked_sub(1).map(|k| self.present[k]);
            let mut stack = Vec::from_iter((!is_reached[first]).then_some((first, false)));
            is_reached[first] = true;
            while let Some((column, is_negated)) = stack.pop() {
                for other in first + 1..is_reached.len() {
                    let overlap = overlaps[(other, column)];
                    // This length is a guess, since its terms cancel.
                    let squared = overlaps[(column, column)] + overlaps[(other, other)] - 2.0 * overlap.abs();
                    if !is_reached[other]
                        && squared * (cutoff - self.factored.base) < 4.0
                        && self.bound_at(self.length_between(column, other, overlap.signum())) > cutoff
                    {
                        let is_negated = is_negated ^ overlap.is_sign_negative();
                        aggregations[self.present[other - 1]] = Some(Aggregation { leader, is_negated });
                        is_reached[other] = true;
                        stack.push((other, is_negated));
                    }
                }
            }
        }
        aggregations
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

    /// For each row of signs, proven bounds on the objective where it is -1 and where it is +1. Given a `cutoff`, also
    /// the aggregations that hold wherever the objective is at most that.
    pub fn bounds_by_sign(
        &self,
        sdp: &Sdp,
        rows: &[Monomial],
        cutoff: Option<f64>,
    ) -> (Vec<[f64; 2]>, Vec<Option<Aggregation>>) {
        let (mut bounds, mut aggregations) = (vec![[f64::NEG_INFINITY; 2]; rows.len()], Vec::new());
        for images in self.images(sdp, rows) {
            for (k, &at) in images.present.iter().enumerate() {
                for (bound, other_sign) in bounds[at].iter_mut().zip([1.0, -1.0]) {
                    *bound = bound.max(images.bound_at(images.length(k, other_sign)));
                }
            }
            aggregations = cutoff.map_or(aggregations, |cutoff| images.aggregations(rows.len(), cutoff));
        }
        (bounds, aggregations)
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
