//! What all nodes of a tree have in common: the linearization, presolved within the box of the root, and its separators.

use std::borrow::Cow;

use super::coefficient_tightening::tightened;
use super::cuts::Cut;
use super::probing::probe;
use super::separators::{Family, Root, families};
use super::squares::with_squares;
use super::tuning::*;
use crate::ir::{Interval, Polynomial};
use crate::relax::{Column, DualBound, LinearRow, Linearization};
use crate::search::Search;
use crate::work::Work;

pub(super) struct Relaxation<'a> {
    pub search: &'a Search,
    pub linearization: Linearization,
    pub families: Vec<Family>,
    /// Those of the model, which the linear forms of its squares follow.
    pub variables: usize,
    pub forms: Vec<Polynomial>,
    /// The ranges of all columns that propagation and probing leave. `is_empty` if they leave no point.
    pub root: Vec<Interval>,
    pub is_empty: bool,
    /// Whether no row depends on the box of a node. All cuts then hold in the whole root, and nodes share their programs.
    pub is_static: bool,
    /// That of setting it up.
    pub work: Work,
}

impl<'a> Relaxation<'a> {
    /// After a restart, `known` are ranges that hold every point below the cutoff.
    pub fn new(search: &'a Search, known: Option<Vec<Interval>>) -> Self {
        let (relaxed, forms) = with_squares(&search.model);
        let cutoff = if known.is_some() { search.cutoff() } else { f64::INFINITY };
        let (mut linearization, mut root) =
            (Linearization::new(&relaxed), known.unwrap_or_else(|| relaxed.outer_ranges()));
        root.resize(linearization.columns(), Interval::ALL);
        let (mut work, mut implied) = (20.0 * TERM_WORK * linearization.terms as f64, Vec::new());
        let mut is_empty = linearization
            .propagate(&mut root, &Vec::from_iter(0..linearization.columns() as Column), cutoff, &mut work)
            .is_none();
        if !is_empty {
            if search.is_linear {
                linearization.rewrite_rows(|own, row| simplified(row, own, &root));
            }
            is_empty = probe(&linearization, &mut root, &mut implied, &mut work).is_none();
        }
        if !is_empty && search.is_linear {
            linearization.rewrite_rows(|own, row| simplified(row, own, &root));
        }
        let is_static =
            search.is_linear && !linearization.constraints().iter().any(|row| has_big_m(row, &linearization));
        let families =
            families(&Root { search, linearization: &linearization, ranges: &root, implied: &implied });
        Self {
            search,
            variables: search.model.variables.len(),
            linearization,
            families,
            forms,
            root,
            is_empty,
            is_static,
            work,
        }
    }

    /// The ranges of all columns, from those of the variables. `None` if they hold no point of the root.
    pub fn lifted(&self, mut ranges: Vec<Interval>) -> Option<Vec<Interval>> {
        self.forms.iter().for_each(|form| ranges.push(form.range(&ranges)));
        let mut ranges = self.linearization.lifted(ranges);
        for (column, (range, &root)) in ranges.iter_mut().zip(&self.root).enumerate() {
            if self.search.is_linear || self.linearization.is_integer[column] {
                *range = range.meet(root);
            }
        }
        (!self.is_empty && !ranges.iter().any(|range| range.is_empty())).then_some(ranges)
    }

    /// Reduced-cost fixing: a column moves at most (cutoff - bound) / |reduced cost| from its best end. Returns those that changed.
    pub fn fix_by_reduced_costs(
        &self,
        proof: &DualBound,
        cutoff: f64,
        ranges: &mut [Interval],
    ) -> Vec<Column> {
        let room = Interval::new(0.0, (Interval::point(cutoff) - Interval::point(proof.bound)).upper);
        let narrow = |(column, (range, &cost)): (Column, (&mut Interval, &f64))| {
            let is_narrowed = cost.abs() * range.width() > room.upper;
            if !is_narrowed {
                return None;
            }
            let best_end = if cost > 0.0 { range.lower } else { range.upper };
            let within = Interval::point(best_end) + room.divided_by(Interval::rounded_to(cost));
            *range = self.linearization.narrower(column, *range, within).filter(|new| !new.is_empty())?;
            Some(column)
        };
        (0..).zip(ranges.iter_mut().zip(&proof.reduced_costs)).filter_map(narrow).collect()
    }

    pub fn row<'c>(&'c self, cut: &'c Cut, ranges: &[Interval]) -> Option<Cow<'c, LinearRow>> {
        match *cut {
            Cut::Model(row) if self.is_static => Some(Cow::Borrowed(&self.linearization.rows[row as usize])),
            _ => cut.row(&self.linearization, ranges),
        }
    }
}

/// Without its fixed columns and its redundant sides, and with its coefficients tightened.
fn simplified(row: &LinearRow, linearization: &Linearization, ranges: &[Interval]) -> LinearRow {
    let (mut terms, mut sides, mut activity) =
        (Vec::with_capacity(row.terms.len()), row.sides, Interval::point(0.0));
    for &(column, c) in &row.terms {
        match ranges[column as usize] {
            range if range.magnitude() == 0.0 => {}
            range if range.width() == 0.0 => sides = sides - Interval::rounded_to(c) * range,
            range => {
                activity = activity + Interval::rounded_to(c) * range;
                terms.push((column, c));
            }
        }
    }
    let mut row = LinearRow { terms, sides };
    if linearization.is_integral(&row) {
        (row.sides, activity) = (
            Interval::new(sides.lower.ceil(), sides.upper.floor()),
            Interval::new(activity.lower.ceil(), activity.upper.floor()),
        );
    }
    if row.sides.is_empty() {
        return LinearRow { sides, ..row };
    }
    let (needs_lower, needs_upper) = (activity.lower < row.sides.lower, activity.upper > row.sides.upper);
    if !needs_lower && !needs_upper {
        return LinearRow { terms: Vec::new(), sides: Interval::ALL };
    }
    // An equation stays one, since its slack then never enters a basis.
    if row.sides.width() > 1e-9 {
        row.sides = Interval::new(
            if needs_lower { row.sides.lower } else { f64::NEG_INFINITY },
            if needs_upper { row.sides.upper } else { f64::INFINITY },
        );
    }
    tightened(&row, linearization, ranges).unwrap_or(row)
}

/// Whether an integer that is within the tolerance of whole can still switch the row off.
fn has_big_m(row: &LinearRow, linearization: &Linearization) -> bool {
    let sizes = row.terms.iter().map(|&(column, c)| (linearization.is_integer[column as usize], c.abs()));
    let largest = sizes.clone().filter(|size| size.0).fold(0.0, |most: f64, size| most.max(size.1));
    let second =
        sizes.filter(|size| size.1 < largest / 10.0 || !size.0).fold(0.0, |most: f64, size| most.max(size.1));
    second > 0.0 && largest > *BIG_M * second
}
