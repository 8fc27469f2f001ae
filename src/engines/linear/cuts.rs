//! Inequalities between the columns. Most say that a product of two factors that cannot be negative is not negative.
//!
//! A cut is kept as the recipe for its row, so that it gets tighter as the box shrinks.

use std::sync::Arc;

use super::coefficient_tightening::tightened;
use super::cones::Cone;
use super::linearization::{Column, Linearization};
use super::powers::Power;
use crate::ir::{Interval, Map, Set};
use crate::relax::LinearRow;

#[derive(Clone, Debug)]
pub(super) enum Cut {
    /// A constraint of the model.
    Model(u32),
    /// McCormick's: the distances of a product's factors from their lower or upper ends.
    McCormick { product: Column, uppers: [bool; 2] },
    /// The room of a constraint below its upper side or above its lower one, and the distance of a variable from an end.
    Rlt { pair: u32, uppers: [bool; 2] },
    /// One that holds in the box that it was found in.
    Fixed(Arc<LinearRow>),
}

/// A constraint whose columns all have a product with one variable.
struct Pair {
    row: usize,
    var: Column,
    products: Vec<Column>,
}

/// A variable that is within `tolerance` of zero unless a 0/1 variable is 1.
#[derive(Clone, Copy)]
struct Switch {
    var: Column,
    tolerance: f64,
}

/// What the model has to offer for cuts.
pub(super) struct Cuts {
    pairs: Vec<Pair>,
    switches: Map<Column, Switch>,
    cones: Vec<Cone>,
    powers: Vec<Power>,
}

impl Cuts {
    pub fn new(linearization: &Linearization, ranges: &[Interval]) -> Self {
        let mut partners = vec![Vec::new(); linearization.columns()];
        linearization
            .factors
            .iter()
            .for_each(|&[a, b]| [(a, b), (b, a)].into_iter().for_each(|(a, b)| partners[a as usize].push(b)));
        let mut pairs = Vec::new();
        for (row, LinearRow { terms, .. }) in
            linearization.constraints().iter().enumerate().filter(|(_, row)| row.terms.len() > 1)
        {
            let loneliest =
                terms.iter().map(|term| term.0).min_by_key(|&column| partners[column as usize].len());
            let candidates: Set<Column> = loneliest
                .into_iter()
                .flat_map(|column| partners[column as usize].iter().copied().chain([column]))
                .collect();
            for var in candidates {
                let product = |&(column, _): &(Column, f64)| match column == var
                    && is_switch(linearization, ranges, var)
                {
                    true => Some(var),
                    false => linearization.product(column, var),
                };
                pairs.extend(terms.iter().map(product).collect::<Option<_>>().map(|products| Pair {
                    row,
                    var,
                    products,
                }));
            }
        }
        Self {
            pairs,
            cones: Cone::all(linearization, ranges),
            powers: Power::all(linearization),
            switches: linearization
                .constraints()
                .iter()
                .filter_map(|row| switch(linearization, ranges, row))
                .collect(),
        }
    }

    /// `None` if it needs an end or a side that is infinite.
    pub fn row(&self, cut: &Cut, linearization: &Linearization, ranges: &[Interval]) -> Option<LinearRow> {
        match *cut {
            Cut::Model(row) => {
                let row = &linearization.rows[row as usize];
                tightened(row, linearization, ranges).or_else(|| Some(row.clone()))
            }
            Cut::Fixed(ref row) => Some(LinearRow::clone(row)),
            Cut::McCormick { product, uppers } => {
                let [a, b] = linearization.factors[product as usize - linearization.variables];
                with_fixed_factor(product, [a, b], ranges).or_else(|| {
                    product_of_distances(&[(a, 1.0)], &[product], ranges[a as usize], b, uppers, ranges)
                })
            }
            Cut::Rlt { pair, uppers } => {
                let Pair { row, var, ref products } = self.pairs[pair as usize];
                product_of_distances(
                    &linearization.rows[row].terms,
                    products,
                    linearization.rows[row].sides,
                    var,
                    uppers,
                    ranges,
                )
            }
        }
    }

    /// Those that `point` breaks at all.
    pub fn broken(&self, linearization: &Linearization, ranges: &[Interval], point: &[f64]) -> Vec<Cut> {
        let value = |column: Column| point[column as usize];
        let mut cuts: Vec<Cut> = (0..)
            .zip(linearization.constraints())
            .filter(|(_, row)| {
                row.excess(point) > 0.0
                    || tightened(row, linearization, ranges).is_some_and(|row| row.excess(point) > 0.0)
            })
            .map(|(row, _)| Cut::Model(row))
            .collect();
        cuts.extend(
            self.cones.iter().filter_map(|cone| cone.tangent(point)).map(|row| Cut::Fixed(Arc::new(row))),
        );
        cuts.extend(
            self.powers
                .iter()
                .filter_map(|power| power.cut(ranges, point))
                .map(|row| Cut::Fixed(Arc::new(row))),
        );
        for (product, [a, b]) in linearization.products() {
            let sides = ranges[a as usize];
            let corner = worst_corner(value(product), (value(a), sides), (value(b), ranges[b as usize]));
            let is_missed = |row: LinearRow| (row.excess(point) > 0.0).then_some([false; 2]);
            let corner = with_fixed_factor(product, [a, b], ranges).map_or(corner, is_missed);
            let tangent = (a == b).then(|| self.tangent(linearization, product, a, point)).flatten();
            cuts.extend(
                tangent
                    .map(|row| Cut::Fixed(Arc::new(row)))
                    .or(corner.map(|uppers| Cut::McCormick { product, uppers })),
            );
        }
        for (pair, Pair { row, var, products }) in (0..).zip(&self.pairs) {
            let row = &linearization.rows[*row];
            let product = row.terms.iter().zip(products).map(|(&(_, c), &product)| c * value(product)).sum();
            let corner =
                worst_corner(product, (row.value_at(point), row.sides), (value(*var), ranges[*var as usize]));
            cuts.extend(corner.map(|uppers| Cut::Rlt { pair, uppers }));
        }
        cuts
    }

    pub fn terms(&self) -> usize {
        self.pairs.iter().map(|pair| pair.products.len()).sum()
    }

    /// (x - t)² ≥ 0, or with a switch z its perspective x² ≥ 2tx - t²z; for an integer, (x - t)(x - t - 1) ≥ 0.
    fn tangent(
        &self,
        linearization: &Linearization,
        square: Column,
        var: Column,
        point: &[f64],
    ) -> Option<LinearRow> {
        let (value, switch) =
            (point[var as usize], self.switches.get(&var).filter(|switch| point[switch.var as usize] > 1e-6));
        let (terms, side) = match switch {
            Some(switch) => {
                let at = value / point[switch.var as usize];
                (
                    vec![(square, 1.0), (var, -2.0 * at), (switch.var, at * at)],
                    -3.0 * at.abs() * switch.tolerance,
                )
            }
            None if linearization.is_integer[var as usize] => (
                vec![(square, 1.0), (var, -2.0 * value.floor() - 1.0)],
                -value.floor() * (value.floor() + 1.0),
            ),
            None => (vec![(square, 1.0), (var, -2.0 * value)], -value * value),
        };
        at_least(terms, side).filter(|row| row.excess(point) > 0.0 && value.abs() < 1e15)
    }
}

pub(super) fn is_switch(linearization: &Linearization, ranges: &[Interval], column: Column) -> bool {
    (column as usize) < linearization.variables
        && linearization.is_integer[column as usize]
        && ranges[column as usize] == Interval::new(0.0, 1.0)
}

/// From a row that holds a variable at zero while a 0/1 variable is.
fn switch(linearization: &Linearization, ranges: &[Interval], row: &LinearRow) -> Option<(Column, Switch)> {
    let &[first, second] = &row.terms[..] else { return None };
    let ((column, c), (var, _)) =
        if is_switch(linearization, ranges, first.0) { (second, first) } else { (first, second) };
    let when_off = row.sides.divided_by(Interval::rounded_to(c)).meet(*ranges.get(column as usize)?);
    (is_switch(linearization, ranges, var) && when_off.magnitude() < 1e-9)
        .then(|| (column, Switch { var, tolerance: when_off.magnitude() }))
}

/// A product is linear once a factor is fixed, which its envelope cannot say if the other is unbounded.
fn with_fixed_factor(product: Column, [a, b]: [Column; 2], ranges: &[Interval]) -> Option<LinearRow> {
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
fn worst_corner(product: f64, (a, of_a): (f64, Interval), (b, of_b): (f64, Interval)) -> Option<[bool; 2]> {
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

fn at_least(mut terms: Vec<(Column, f64)>, side: f64) -> Option<LinearRow> {
    terms.retain(|term| term.1 != 0.0);
    let sides = Interval::new(side - 4.0 * f64::EPSILON * side.abs(), f64::INFINITY);
    (side.is_finite() && terms.iter().all(|term| term.1.is_finite())).then_some(LinearRow { terms, sides })
}
