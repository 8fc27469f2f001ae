//! Tangents and secants of a power y = xⁿ with n ≥ 3, on a range of x where it is convex or concave.

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::ir::Interval;
use crate::relax::Column;
use crate::relax::LinearRow;

/// A slope beyond this, or below its reciprocal, is of no use to the simplex method.
const STEEPEST: f64 = 1e9;

pub(super) struct Powers(Vec<Power>);

struct Power {
    column: Column,
    var: Column,
    exponent: usize,
}

impl Separator for Powers {
    fn new(&Root { linearization, .. }: &Root) -> Self {
        let power = |(column, _): (Column, _)| match linearization.monomial(column)[..] {
            [var, _, .., last] if var == last => {
                Some(Power { column, var, exponent: linearization.monomial(column).degree() })
            }
            _ => None,
        };
        // The columns of no row are only steps on the way to higher powers.
        let is_in_row = |power: &Power| {
            linearization.uses[power.column as usize]
                .iter()
                .any(|&row| (row as usize) < linearization.rows.len())
        };
        Self(linearization.products().filter_map(power).filter(is_in_row).collect())
    }

    fn applies(&self) -> bool {
        !self.0.is_empty()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        self.0.iter().filter_map(|power| power.cut(at.ranges, at.point)).map(Cut::from).collect()
    }
}

impl Power {
    /// The tangent or the secant that `point` breaks, if there is one.
    pub fn cut(&self, ranges: &[Interval], point: &[f64]) -> Option<LinearRow> {
        let (range, n) = (ranges[self.var as usize], self.exponent as i32);
        // With x = sign · u and y = sign · v, v = uⁿ is convex.
        let sign = match () {
            () if n % 2 == 0 || range.lower >= 0.0 => 1.0,
            () if range.upper <= 0.0 => -1.0,
            () => return None,
        };
        let range = if sign > 0.0 { range } else { -range };
        let (at, height) =
            (range.nearest(sign * point[self.var as usize]), sign * point[self.column as usize]);
        let (slope, sides) = if height < at.powi(n) {
            // The least of uⁿ - s u for s = n tⁿ⁻¹ is (1 - n) tⁿ, and moves by no more than the rounding of s.
            let least = f64::from(1 - n) * at.powi(n) * (1.0 + f64::from(4 * n + 16) * f64::EPSILON);
            (f64::from(n) * at.powi(n - 1), Interval::new(least, f64::INFINITY))
        } else {
            // A convex function is greatest at an end.
            let slope = (range.upper.powi(n) - range.lower.powi(n)) / range.width();
            let at_end = |end: f64| {
                (Interval::point(end).power(self.exponent) - Interval::point(slope) * Interval::point(end))
                    .upper
            };
            (slope, Interval::new(f64::NEG_INFINITY, at_end(range.lower).max(at_end(range.upper))))
        };
        let row = LinearRow { terms: vec![(self.column, sign), (self.var, -sign * slope)], sides };
        ((STEEPEST.recip()..STEEPEST).contains(&slope.abs()) && row.excess(point) > 0.0).then_some(row)
    }
}
