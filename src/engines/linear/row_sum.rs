//! A weighted sum of rows that keeps account of its rounding errors, and the valid inequality that it gives.

use super::tuning::*;
use crate::ir::{DoubleDouble, Interval};
use crate::relax::{Column, LinearRow, is_whole};

#[derive(Default)]
pub(super) struct RowSum {
    /// For each column, its coefficient and a bound on the error of that. A column that is not listed has a negative one.
    entries: Vec<(f64, f64)>,
    pub columns: Vec<Column>,
}

impl RowSum {
    pub fn new(columns: usize) -> Self {
        Self { entries: vec![(0.0, -1.0); columns], columns: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.columns.drain(..).for_each(|column| self.entries[column as usize] = (0.0, -1.0));
    }

    pub fn value(&self, column: Column) -> f64 {
        self.entries[column as usize].0
    }

    /// It holds the true coefficient.
    pub fn enclosure(&self, column: Column) -> Interval {
        match self.entries[column as usize] {
            (value, ..=0.0) => Interval::point(value),
            (value, error) => {
                Interval::new((value - 2.0 * error).next_down(), (value + 2.0 * error).next_up())
            }
        }
    }

    /// Products with whole coefficients are mostly exact, so a column can cancel without a trace.
    pub fn add(&mut self, terms: &[(Column, f64)], factor: f64) {
        for &(column, c) in terms {
            let (value, error) = &mut self.entries[column as usize];
            if *error < 0.0 {
                *error = 0.0;
                self.columns.push(column);
            }
            let (part, sum) = (factor * c, DoubleDouble::sum(*value, factor * c));
            let is_exact = c.abs() == 1.0 || is_whole(c) && is_whole(factor) && part.abs() < 1e15;
            (*value, *error) = (
                sum.high,
                *error + sum.low.abs() + if is_exact { 0.0 } else { 3.0 * f64::EPSILON * part.abs() },
            );
        }
    }

    /// The sum is at most `side`. Columns that `is_relaxed` or whose coefficients are tiny go to the side, by their ranges.
    pub fn at_most(
        &self,
        side: f64,
        ranges: &[Interval],
        is_relaxed: impl Fn(Column, f64) -> bool,
    ) -> Option<LinearRow> {
        let largest = self.columns.iter().map(|&column| self.value(column).abs()).fold(0.0, f64::max);
        let (mut terms, mut side) = (Vec::new(), Interval::point(side));
        for &column in &self.columns {
            let (value, enclosure, range) =
                (self.value(column), self.enclosure(column), ranges[column as usize]);
            let is_tiny = value.abs() * *WIDEST_CUT < largest;
            let usable = |kept: &f64| {
                enclosure == Interval::point(*kept)
                    || ((Interval::point(*kept) - enclosure) * range).upper
                        < 1e-7 * largest * (1.0 + range.nearest(0.0).abs())
            };
            let may_go = (is_tiny || range.width() == 0.0 || is_relaxed(column, value))
                && (enclosure * range).lower.is_finite();
            // On a half-line a coefficient may always move towards the weaker side.
            let margin = if is_tiny { 2.0 * largest / *WIDEST_CUT } else { 0.0 };
            let weaker =
                if range.lower.is_finite() { enclosure.lower - margin } else { enclosure.upper + margin };
            let rounded = Some(value.round()).filter(|whole| (whole - value).abs() < 1e-11 * value.abs());
            let kept = if may_go {
                0.0
            } else {
                rounded.into_iter().chain([value]).filter(|_| !is_tiny).find(usable).unwrap_or(weaker)
            };
            if enclosure != Interval::point(kept) {
                let difference = Interval::point(kept) - enclosure;
                let difference = match kept {
                    _ if kept <= enclosure.lower => difference.meet(Interval::new(f64::NEG_INFINITY, 0.0)),
                    _ if kept >= enclosure.upper => difference.meet(Interval::new(0.0, f64::INFINITY)),
                    _ => difference,
                };
                side = side + difference * range;
            }
            if kept != 0.0 {
                terms.push((column, kept));
            }
        }
        side.upper
            .is_finite()
            .then(|| LinearRow { terms, sides: Interval::new(f64::NEG_INFINITY, side.upper) })
    }
}
