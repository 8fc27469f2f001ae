//! A sum of rows as a mixed knapsack Σ a t ≤ b over t ≥ 0, by bound substitution (Marchand and Wolsey, 2001). Each t is the
//! distance of a column, or of the value of a row, from one of its ends. Lowering an a is always valid, which takes care
//! of rounding errors.

use super::separator::{Root, Separation};
use crate::engines::linear::row_sum::RowSum;
use crate::engines::linear::tuning::*;
use crate::ir::Interval;
use crate::relax::{Column, LinearRow, is_whole};

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Column(Column),
    Row(&'a LinearRow),
}

#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub weight: f64,
    /// The value of t at the point, and its greatest.
    pub value: f64,
    pub width: f64,
    pub is_integer: bool,
    source: Source<'a>,
    /// t is `sign` times the distance of the source above `end`.
    end: f64,
    sign: f64,
}

#[derive(Clone)]
pub(super) struct Knapsack<'a> {
    pub items: Vec<Item<'a>>,
    pub side: f64,
}

/// For each real column, the rows that bound it by one integer column: its variable bounds, with its own term first.
#[derive(Default)]
pub(super) struct VariableBounds(Vec<Vec<LinearRow>>);

impl VariableBounds {
    pub fn new(&Root { linearization, implied, .. }: &Root) -> Self {
        let mut lists = vec![Vec::new(); linearization.columns()];
        for row in linearization.constraints().iter().chain(implied) {
            let &[a, b] = &row.terms[..] else { continue };
            let [real, integer] = if linearization.is_integer[a.0 as usize] { [b, a] } else { [a, b] };
            let list = &mut lists[real.0 as usize];
            if !linearization.is_integer[real.0 as usize]
                && linearization.is_integer[integer.0 as usize]
                && list.len() < *MOST_VARIABLE_BOUNDS
            {
                list.push(LinearRow { terms: vec![real, integer], sides: row.sides });
            }
        }
        Self(lists)
    }

    /// The distance of a column from its nearest bound, and the row of that if it is a variable one. Of equally near ones,
    /// a variable bound goes first unless it would leave a negative coefficient where the sum has this `sign`.
    pub fn nearest(&self, at: &Separation, column: Column, sign: f64) -> (f64, Option<&LinearRow>) {
        let (range, value) = (at.ranges[column as usize], at.point[column as usize]);
        let (below, above) = (value - range.lower, range.upper - value);
        let (mut best, mut is_safe) = ((below.min(above), None), (below <= above) == (sign > 0.0));
        for row in self.0.get(column as usize).into_iter().flatten() {
            let distance = (-row.excess(at.point) / row.terms[0].1.abs()).max(0.0);
            let is_upper = row.sides.upper.is_finite() == (row.terms[0].1 > 0.0);
            let would_be_safe = is_upper != (sign > 0.0);
            if distance < best.0 - 1e-7
                || distance < best.0 + 1e-7 && (would_be_safe || !is_safe) && (best.1.is_none() || !is_safe)
            {
                (best, is_safe) = ((distance, Some(row)), would_be_safe);
            }
        }
        best
    }
}

/// The rows, less their values, sum to zero.
pub(super) type Weighted<'a> = (f64, &'a LinearRow);

impl<'a> Knapsack<'a> {
    /// `None` if a column has no bound, or no integer lies inside its range.
    pub fn new(
        rows: &[Weighted<'a>],
        bounds: &'a VariableBounds,
        at: &mut Separation,
        sum: &mut RowSum,
    ) -> Option<Self> {
        sum.clear();
        rows.iter().for_each(|&(multiplier, row)| sum.add(&row.terms, multiplier));
        at.work += TERM_WORK
            * (rows.iter().map(|row| row.1.terms.len()).sum::<usize>() + 4 * sum.columns.len()) as f64;
        let mut rows = rows.to_vec();
        for place in 0..sum.columns.len() {
            let (column, c) = (sum.columns[place], sum.value(sum.columns[place]));
            if !at.linearization.is_integer[column as usize]
                && c.abs() > 1e-10
                && let (_, Some(row)) = bounds.nearest(at, column, c)
            {
                rows.push((-c / row.terms[0].1, row));
                sum.add(&row.terms, -c / row.terms[0].1);
            }
        }
        let columns = sum.columns.iter().map(|&column| (sum.enclosure(column), Source::Column(column)));
        let values = rows.iter().map(|&(multiplier, row)| (Interval::point(-multiplier), Source::Row(row)));
        let (mut items, mut side, mut size) = (Vec::new(), 0.0, 0.0);
        for (c, source) in columns.chain(values).filter(|(c, _)| c.magnitude() > 0.0) {
            let (range, value, is_integer) = match source {
                Source::Column(column) => (
                    at.ranges[column as usize],
                    at.point[column as usize],
                    at.linearization.is_integer[column as usize],
                ),
                Source::Row(row) => {
                    let is_integer = at.linearization.is_integral(row);
                    let sides = if is_integer {
                        Interval::new(row.sides.lower.ceil(), row.sides.upper.floor())
                    } else {
                        row.sides
                    };
                    (sides, row.value_at(at.point), is_integer)
                }
            };
            let is_negligible = c.magnitude() * range.width() < 1e-9;
            let (end, sign) = if value - range.lower <= range.upper - value {
                (range.lower, 1.0)
            } else {
                (range.upper, -1.0)
            };
            let least = if is_negligible { (c * range).lower } else { (c.lower * end).min(c.upper * end) };
            (side, size) = (side - least, size + least.abs());
            if !is_negligible {
                let weight = if sign > 0.0 { c.lower } else { -c.upper };
                items.push(Item {
                    weight,
                    value: (sign * (value - end)).max(0.0),
                    width: range.width(),
                    is_integer: is_integer && is_whole(end),
                    source,
                    end,
                    sign,
                });
            }
        }
        let side = side + (sum.columns.len() + rows.len() + 2) as f64 * f64::EPSILON * size;
        (side.is_finite() && items.iter().any(Item::is_inside)).then_some(Self { items, side })
    }

    /// Measures an integer with a finite range from its other end.
    pub fn complement(&mut self, at: usize) {
        let item = &mut self.items[at];
        let part = item.weight * item.width;
        self.side = self.side - part + 2.0 * f64::EPSILON * (self.side.abs() + part.abs());
        *item = Item {
            weight: -item.weight,
            value: item.width - item.value,
            end: item.end + item.sign * item.width,
            sign: -item.sign,
            ..*item
        };
    }

    /// How far the point lies outside.
    pub fn efficacy(&self) -> f64 {
        let (activity, squares) = self.items.iter().fold((0.0, 1e-18), |(sum, squares), item| {
            (sum + item.weight * item.value, squares + item.weight * item.weight)
        });
        (activity - self.side) / squares.sqrt()
    }

    /// The inequality on the columns, if it is sparse and the point violates it.
    pub fn as_cut(&self, at: &mut Separation, sum: &mut RowSum) -> Option<LinearRow> {
        sum.clear();
        let (mut side, mut size) = (self.side, self.side.abs());
        for item in self.items.iter().filter(|item| item.weight != 0.0) {
            let factor = item.weight * item.sign;
            (side, size) = (side + factor * item.end, size + (factor * item.end).abs());
            match item.source {
                Source::Column(column) => sum.add(&[(column, 1.0)], factor),
                Source::Row(row) => {
                    sum.add(&row.terms, factor);
                    at.work += TERM_WORK * row.terms.len() as f64;
                }
            }
        }
        at.work += 6.0 * TERM_WORK * sum.columns.len() as f64;
        let cut =
            sum.at_most(side + (self.items.len() + 2) as f64 * f64::EPSILON * size, at.ranges, |_, _| false)?;
        let is_sparse = cut.terms.len() as f64 <= *CUT_TERMS + *CUT_DENSITY * at.ranges.len() as f64;
        (is_sparse && cut.excess(at.point) > 1e-5 * at.simplex.size_of(&cut.terms)).then_some(cut)
    }
}

impl Item<'_> {
    /// Whether it is an integer that is away from its end.
    pub fn is_inside(&self) -> bool {
        self.is_integer && self.value > 1e-6 && self.weight.abs() > 1e-9
    }

    pub fn has_two_ends(&self) -> bool {
        self.is_integer && is_whole(self.width)
    }
}
