//! The rows of a node's linear program. A row that depends on the bounds is generated anew from those of each node, so
//! it gets tighter as the box shrinks.

use std::borrow::Cow;
use std::sync::Arc;

use super::coefficient_tightening::tightened;
use super::envelope::Envelope;
use crate::ir::{Definition, Interval};
use crate::relax::{Column, LinearRow, Linearization};

#[derive(Clone, Debug)]
pub(super) enum Cut {
    /// A constraint of the model, with its coefficients tightened.
    Model(u32),
    /// ±(x - end)(y - end) ≥ 0, with the lower or the upper end of each factor.
    McCormick { product: Column, uppers: [bool; 2] },
    /// ±(a·x - side)(v - end) ≥ 0.
    Rlt { pair: Arc<RltPair>, uppers: [bool; 2] },
    /// The secant below ±f, where that is concave.
    Secant(Arc<(Definition, f64)>),
    /// One that holds in the box that it was found in.
    Fixed(Arc<LinearRow>),
}

/// A constraint, and a variable that has a product with each of its columns.
#[derive(Debug)]
pub(super) struct RltPair {
    pub row: usize,
    pub var: Column,
    pub products: Vec<Column>,
}

impl From<LinearRow> for Cut {
    fn from(row: LinearRow) -> Self {
        Self::Fixed(Arc::new(row))
    }
}

impl Cut {
    /// `None` if it needs an end or a side that is infinite.
    pub fn row<'a>(
        &'a self,
        linearization: &'a Linearization,
        ranges: &[Interval],
    ) -> Option<Cow<'a, LinearRow>> {
        match *self {
            Self::Model(row) => {
                let row = &linearization.rows[row as usize];
                Some(tightened(row, linearization, ranges).map_or(Cow::Borrowed(row), Cow::Owned))
            }
            Self::Fixed(ref row) => Some(Cow::Borrowed(row)),
            Self::Secant(ref secant) => {
                let (curve, sign) = **secant;
                let line = Envelope::new(curve.function, sign, ranges[curve.argument as usize])?.secant()?;
                Some(Cow::Owned(line.row(curve, sign)))
            }
            Self::McCormick { product, uppers } => {
                let [a, b] = linearization.factors[product as usize - linearization.variables];
                let envelope =
                    || product_of_distances(&[(a, 1.0)], &[product], ranges[a as usize], b, uppers, ranges);
                with_fixed_factor(product, [a, b], ranges).or_else(envelope).map(Cow::Owned)
            }
            Self::Rlt { ref pair, uppers } => {
                let LinearRow { terms, sides } = &linearization.rows[pair.row];
                product_of_distances(terms, &pair.products, *sides, pair.var, uppers, ranges).map(Cow::Owned)
            }
        }
    }
}

/// A product is linear once a factor is fixed, which its envelope cannot say if the other is unbounded.
pub(super) fn with_fixed_factor(
    product: Column,
    [a, b]: [Column; 2],
    ranges: &[Interval],
) -> Option<LinearRow> {
    let range = |column: Column| ranges[column as usize];
    let (fixed, other) = [(a, b), (b, a)]
        .into_iter()
        .find(|&(fixed, other)| range(fixed).width() == 0.0 && !range(other).is_finite())?;
    let terms = [(product, 1.0), (other, -range(fixed).lower)].into_iter().filter(|term| term.1 != 0.0);
    Some(LinearRow { terms: terms.collect(), sides: Interval::point(0.0) })
}

fn end(range: Interval, is_upper: bool) -> (f64, f64) {
    if is_upper { (range.upper, -1.0) } else { (range.lower, 1.0) }
}

/// The ends of two factors whose distances have the most negative product, if `product` takes the place of theirs.
pub(super) fn worst_corner(
    product: f64,
    (a, of_a): (f64, Interval),
    (b, of_b): (f64, Interval),
) -> Option<[bool; 2]> {
    let value = |uppers: [bool; 2]| {
        let ((end_a, sign_a), (end_b, sign_b)) = (end(of_a, uppers[0]), end(of_b, uppers[1]));
        sign_a * sign_b * (product - end_a * b - end_b * a + end_a * end_b)
    };
    let corners =
        [[false, false], [false, true], [true, false], [true, true]].map(|uppers| (value(uppers), uppers));
    corners
        .into_iter()
        .filter(|corner| corner.0 < 0.0 && corner.0.is_finite())
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|corner| corner.1)
}

/// ±(Σ c x - side)(v - end) ≥ 0, where `products` are the columns of each x v.
fn product_of_distances(
    sum: &[(Column, f64)],
    products: &[Column],
    sides: Interval,
    var: Column,
    uppers: [bool; 2],
    ranges: &[Interval],
) -> Option<LinearRow> {
    let ((side, first_sign), (end, second_sign)) =
        (end(sides, uppers[0]), end(ranges[var as usize], uppers[1]));
    let sign = first_sign * second_sign;
    let mut terms = vec![(var, -sign * side)];
    for (&(column, c), &product) in sum.iter().zip(products) {
        terms.extend([(product, sign * c), (column, -sign * c * end)]);
    }
    // Where two terms of a column may cancel, the rounding of each must be made up for.
    let mut error = 0.0;
    terms.sort_unstable_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same && (next.1 * kept.1 < 0.0 || sum.len() > 1) {
            error += 4.0 * f64::EPSILON * (next.1.abs() + kept.1.abs()) * ranges[kept.0 as usize].magnitude();
        }
        kept.1 += if is_same { next.1 } else { 0.0 };
        is_same
    });
    at_least(terms, -sign * side * end - error - 4.0 * f64::EPSILON * (side * end).abs())
}

pub(super) fn at_least(mut terms: Vec<(Column, f64)>, side: f64) -> Option<LinearRow> {
    terms.retain(|term| term.1 != 0.0);
    let sides = Interval::new(side - 4.0 * f64::EPSILON * side.abs(), f64::INFINITY);
    (side.is_finite() && terms.iter().all(|term| term.1.is_finite())).then_some(LinearRow { terms, sides })
}
