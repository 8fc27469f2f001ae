//! The linear program of one node: its rows with their ages, separation, reduced-cost fixing, and the warm start.

use std::sync::Arc;

use super::cuts::Cut;
use super::separators::{Family, Separation, Timing, families};
use super::squares::with_squares;
use super::tuning::*;
use crate::ir::{Interval, Polynomial};
use crate::limits::Deadline;
use crate::relax::{BasisStatus, Column, DualBound, Linearization, LpStatus, Simplex};
use crate::search::{Counters, Search};
use crate::work::Work;

/// What all nodes have in common.
pub(super) struct Relaxation {
    pub linearization: Linearization,
    families: Vec<Family>,
    /// Those of the model, which the linear forms of its squares follow.
    pub variables: usize,
    forms: Vec<Polynomial>,
    /// The ranges of all columns that the constraints leave.
    pub root: Vec<Interval>,
    deadline: Deadline,
    counters: Arc<Counters>,
}

impl Relaxation {
    pub fn new(search: &Search) -> Self {
        let model = &search.model;
        let (relaxed, forms) = with_squares(model);
        let (linearization, mut root) = (Linearization::new(&relaxed), relaxed.outer_ranges());
        root.resize(linearization.columns(), Interval::ALL);
        // If this finds that nothing is left, so will the first node.
        linearization.propagate(
            &mut root,
            &Vec::from_iter(0..linearization.columns() as Column),
            f64::INFINITY,
            &mut Work::default(),
        );
        Self {
            families: families(&linearization, &root),
            linearization,
            variables: model.variables.len(),
            forms,
            root,
            deadline: search.settings.budget.deadline.clone(),
            counters: Arc::clone(&search.settings.counters),
        }
    }

    /// The ranges of all columns, from those of the variables.
    pub fn lifted(&self, mut ranges: Vec<Interval>) -> Vec<Interval> {
        self.forms.iter().for_each(|form| ranges.push(form.range(&ranges)));
        self.linearization.lifted(ranges)
    }

    /// Before any program is solved: every constraint is in, and every row is slack.
    pub fn cold_start(&self) -> WarmStart {
        let rows = (0..self.linearization.constraints().len() as u32)
            .map(|row| (Cut::Model(row), 0, BasisStatus::Basic))
            .collect();
        WarmStart { columns: vec![BasisStatus::Lower; self.linearization.columns()], rows }
    }
}

/// The basis that a node leaves to its children.
pub(super) struct WarmStart {
    columns: Vec<BasisStatus>,
    /// Each with the number of nodes in a row at which it was slack.
    rows: Vec<(Cut, u8, BasisStatus)>,
}

impl WarmStart {
    pub fn bytes(&self) -> usize {
        self.columns.len() + 2 * size_of_val(&self.rows[..])
    }
}

pub(super) struct NodeLp<'a> {
    relaxation: &'a Relaxation,
    pub simplex: Simplex,
    /// The cut of each row, and its age.
    rows: Vec<(Cut, u8)>,
    least_violation: f64,
    work: Work,
}

impl<'a> NodeLp<'a> {
    pub fn new(relaxation: &'a Relaxation, ranges: &[Interval], start: &WarmStart) -> Self {
        let linearization = &relaxation.linearization;
        let columns = ranges.iter().zip(0..).zip(&start.columns);
        let mut simplex = Simplex::new(
            columns
                .map(|((&range, column), &place)| (range, linearization.scale_within(column, range), place)),
            relaxation.deadline.clone(),
        );
        simplex.set_costs(&linearization.objective().terms);
        simplex.set_noisy(true);
        simplex.iterations = Arc::clone(&relaxation.counters.lp_iterations);
        let mut rows = Vec::with_capacity(start.rows.len());
        for (cut, age, place) in &start.rows {
            let Some(row) = cut.row(linearization, ranges) else { continue };
            simplex.add_row(&row, *place);
            rows.push((cut.clone(), *age));
        }
        Self {
            relaxation,
            simplex,
            least_violation: *LEAST_VIOLATION,
            work: TERM_WORK * (8 * rows.len() + ranges.len()) as f64,
            rows,
        }
    }

    /// The proof is of a bound above `cutoff` if the method has found one.
    pub fn solve(&mut self, cutoff: f64) -> (LpStatus, DualBound) {
        self.work += TERM_WORK
            * (self.relaxation.linearization.terms + 3 * self.relaxation.linearization.columns()) as f64;
        let (mut ending, mut proof) = (self.simplex.solve(cutoff, *MOST_PIVOTS), self.simplex.dual_bound());
        let (value, is_open) = (self.simplex.value(), proof.bound <= cutoff);
        self.least_violation = if cutoff - value < *LAST_DIGITS * value.abs().max(1.0) {
            *FINAL_VIOLATION
        } else {
            *LEAST_VIOLATION
        };
        let is_blurred = value - proof.bound > *BLUR * (cutoff - value).min(value.abs());
        if is_open && (ending == LpStatus::CutOff || ending == LpStatus::Optimal && is_blurred) {
            self.simplex.set_noisy(false);
            (ending, proof) = (self.simplex.solve(f64::INFINITY, *MOST_PIVOTS), self.simplex.dual_bound());
        }
        (ending, proof)
    }

    /// Adds the cuts of these separators that `point` violates most, and returns whether there was one.
    pub fn separate(
        &mut self,
        ranges: &[Interval],
        point: &[f64],
        timings: &[Timing],
        random: &mut fastrand::Rng,
    ) -> bool {
        let (linearization, simplex) = (&self.relaxation.linearization, &self.simplex);
        let mut at =
            Separation { linearization, ranges, point, simplex, rows: &self.rows, random, work: Work::ZERO };
        let (mut violated, tallies) = (Vec::new(), &self.relaxation.counters.cuts);
        for family in self.relaxation.families.iter().filter(|family| timings.contains(&family.timing)) {
            for cut in tallies.time(family.name, || family.separator.separate(&mut at)) {
                let Some(row) = cut.row(linearization, ranges) else { continue };
                let size: f64 = row.terms.iter().map(|&(column, c)| (c * point[column as usize]).abs()).sum();
                let violation = row.excess(point) / simplex.size_of(&row.terms).max(size);
                if violation > self.least_violation {
                    violated.push((violation, cut, family.name));
                }
            }
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        violated.truncate(*CUTS_PER_ROUND);
        self.work += at.work + 40.0 * TERM_WORK * violated.len() as f64;
        for (_, cut, name) in &violated {
            tallies.add_found(name, 1);
            if let Some(row) = cut.row(linearization, ranges) {
                self.simplex.add_row(&row, BasisStatus::Basic);
                self.rows.push((cut.clone(), 0));
            }
        }
        !violated.is_empty()
    }

    /// For each constraint of the model, the magnitude of its multiplier.
    pub fn multipliers(&self, proof: &DualBound) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.relaxation.linearization.constraints().len()];
        for ((cut, _), multiplier) in self.rows.iter().zip(&proof.multipliers) {
            if let Cut::Model(row) = cut {
                multipliers[*row as usize] += multiplier.abs();
            }
        }
        multipliers
    }

    /// Narrows each column to where its reduced cost leaves the bound at most `cutoff`, and returns those that changed.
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
            *range = self
                .relaxation
                .linearization
                .narrower(column, *range, within)
                .filter(|new| !new.is_empty())?;
            Some(column)
        };
        (0..).zip(ranges.iter_mut().zip(&proof.reduced_costs)).filter_map(narrow).collect()
    }

    /// Without the rows that have long been slack.
    pub fn warm_start(&self) -> WarmStart {
        let mut places = self.simplex.places();
        let columns = places.by_ref().take(self.relaxation.linearization.columns()).collect();
        let kept = |((cut, age), place): (&(Cut, u8), BasisStatus)| {
            let age = if place == BasisStatus::Basic { age + 1 } else { 0 };
            let oldest = match cut {
                Cut::Model(_) => *CONSTRAINT_AGE,
                Cut::McCormick { .. } => *MCCORMICK_AGE,
                _ => *CUT_AGE,
            };
            (age <= oldest).then(|| (cut.clone(), age, place))
        };
        WarmStart { columns, rows: self.rows.iter().zip(places).filter_map(kept).collect() }
    }

    /// Drops the cuts that are slack.
    pub fn purge(&mut self, ranges: &[Interval]) {
        let mut start = self.warm_start();
        start.rows.retain(|(cut, _, place)| {
            *place != BasisStatus::Basic
                || matches!(cut, Cut::Model(_)) && self.rows.len() < *LAZY_ROWS * ranges.len()
        });
        *self = Self { least_violation: self.least_violation, ..Self::new(self.relaxation, ranges, &start) };
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work) + self.simplex.take_work()
    }

    /// For the audit: every row must hold at a feasible point of the node.
    pub fn check_rows_at(&self, ranges: &[Interval], optimum: &[f64]) {
        let Relaxation { linearization, forms, .. } = self.relaxation;
        let point = linearization
            .completed(&[optimum, &Vec::from_iter(forms.iter().map(|form| form.evaluate(optimum)))].concat());
        for row in self.rows.iter().filter_map(|(cut, _)| cut.row(linearization, ranges)) {
            let size: f64 = row.terms.iter().map(|&(column, c)| (c * point[column as usize]).abs()).sum();
            assert!(
                row.excess(&point) <= 1e-9 * (1.0 + size),
                "the row {row:?} cuts off the optimum {optimum:?}"
            );
        }
    }
}
