//! Outer approximation of second-order cones Σ a x² + c ≤ b y z, where y and z keep one sign and may be the same.
//! For any u of length 1 and any λ > 0, u·(√a x, √c) ≤ √b (λy + z/λ) / 2.

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::ir::Interval;
use crate::relax::LinearRow;
use crate::relax::{Column, Linearization};

pub(super) struct Cones(Vec<Cone>);

struct Cone {
    /// Each x with its √a.
    squares: Vec<(Column, f64)>,
    /// It may be negative.
    constant: f64,
    axes: [Column; 2],
    /// √b, with the sign of the axes.
    slope: f64,
}

impl Separator for Cones {
    fn new(&Root { linearization, ranges, .. }: &Root) -> Self {
        let sides = |row| [1.0, -1.0].map(|sign| Cone::new(linearization, ranges, row, sign));
        Self(linearization.constraints().iter().flat_map(sides).flatten().collect())
    }

    fn applies(&self) -> bool {
        !self.0.is_empty()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        self.0.iter().filter_map(|cone| cone.tangent(at.point)).map(Cut::from).collect()
    }
}

impl Cone {
    /// From the upper side of the row if `sign` is 1, and from its lower one if it is -1.
    fn new(linearization: &Linearization, ranges: &[Interval], row: &LinearRow, sign: f64) -> Option<Self> {
        let constant = if sign > 0.0 { -row.sides.upper } else { row.sides.lower };
        let (mut squares, mut product) = (Vec::new(), None);
        for &(column, c) in &row.terms {
            let factors = linearization.factors[(column as usize).checked_sub(linearization.variables)?];
            match sign * c > 0.0 {
                true => squares.push((factors[0] == factors[1]).then(|| (factors[0], c.abs().sqrt()))?),
                false if product.is_some() => return None,
                false => product = Some((factors, c.abs().sqrt())),
            }
        }
        let (axes, slope) = product.filter(|_| constant > -1e-6 && !squares.is_empty())?;
        let keeps = |sign: &f64| {
            axes.iter().all(|&axis| (ranges[axis as usize] * Interval::point(*sign)).lower >= 0.0)
        };
        Some(Self { squares, constant, axes, slope: slope * [1.0, -1.0].into_iter().find(keeps)? })
    }

    /// The plane that touches the cone below `point`, if that lies outside.
    pub fn tangent(&self, point: &[f64]) -> Option<LinearRow> {
        let parts =
            || self.squares.iter().map(|&(column, root)| (column, root, root * point[column as usize]));
        let length = (parts().map(|part| part.2 * part.2).sum::<f64>() + self.constant.max(0.0)).sqrt();
        let [y, z] = self.axes.map(|axis| (self.slope * point[axis as usize]).max(1e-4 * length));
        // With u a little short, the roundings of its entries do not matter.
        let (scale, ratio) =
            (length * (1.0 + (self.squares.len() + 16) as f64 * f64::EPSILON), (z / y).sqrt());
        let mut terms: Vec<_> = parts().map(|(column, root, part)| (column, root * part / scale)).collect();
        terms.retain(|term| term.1.abs() > 1e-9 * self.slope.abs());
        match self.axes {
            [axis, other] if axis == other => terms.push((axis, -self.slope)),
            [y, z] => terms.extend([(y, -self.slope * ratio / 2.0), (z, -self.slope / ratio / 2.0)]),
        }
        let side = if self.constant < 0.0 { 1.001 * (-self.constant).sqrt() } else { -self.constant / scale };
        let row = LinearRow { terms, sides: Interval::new(f64::NEG_INFINITY, side) };
        let is_apart = self.squares.iter().all(|square| !self.axes.contains(&square.0));
        (length.is_normal() && is_apart && row.excess(point) > 0.0).then_some(row)
    }
}
