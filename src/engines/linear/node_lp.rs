//! The linear program of one node: its rows with their ages, separation, reduced-cost fixing, and the warm start.

use std::sync::Arc;

use super::cut_pool::{CutPool, select};
use super::cuts::Cut;
use super::relaxation::Relaxation;
use super::separators::{Separation, Timing};
use super::tuning::*;
use crate::ir::{Exact, Interval, Monomial, Var};
use crate::relax::{BasisStatus, DualBound, LpStatus, Simplex};
use crate::work::Work;

/// The cut of each row, with the number of nodes in a row at which it was slack.
type Rows = Arc<Vec<(Cut, u8)>>;

/// The basis that a node leaves to its children.
#[derive(Clone)]
pub(super) struct WarmStart {
    rows: Rows,
    /// Of the columns, and then of the rows.
    statuses: Vec<BasisStatus>,
}

impl WarmStart {
    /// Before any program is solved: every constraint is in, and every row is slack.
    pub fn cold(relaxation: &Relaxation) -> Self {
        let linearization = &relaxation.linearization;
        let used = (0..).zip(linearization.constraints()).filter(|(_, row)| row.sides != Interval::ALL);
        let rows = Vec::from_iter(used.map(|(row, _)| (Cut::Model(row), 0)));
        let mut statuses = vec![BasisStatus::Lower; linearization.columns()];
        statuses.resize(statuses.len() + rows.len(), BasisStatus::Basic);
        Self { rows: Arc::new(rows), statuses }
    }

    /// The same for the relaxation of a restart, which may have fewer constraints.
    pub fn restarted(&self, relaxation: &Relaxation) -> Self {
        let rows = &relaxation.linearization.rows;
        self.retain(|cut, _, _| !matches!(*cut, Cut::Model(row) if rows[row as usize].sides == Interval::ALL))
    }

    fn retain(&self, mut keeps: impl FnMut(&Cut, &mut u8, BasisStatus) -> bool) -> Self {
        let (columns, of_rows) = self.statuses.split_at(self.statuses.len() - self.rows.len());
        let (mut rows, mut statuses) = (Vec::with_capacity(of_rows.len()), columns.to_vec());
        for (&(ref cut, mut age), &status) in self.rows.iter().zip(of_rows) {
            if keeps(cut, &mut age, status) {
                rows.push((cut.clone(), age));
                statuses.push(status);
            }
        }
        Self { rows: Arc::new(rows), statuses }
    }

    pub fn bytes(&self) -> usize {
        self.statuses.len() + size_of_val(&self.rows[..])
    }
}

#[derive(Clone)]
pub(super) struct NodeLp<'a> {
    relaxation: &'a Relaxation<'a>,
    pub simplex: Simplex,
    rows: Rows,
    has_new_rows: bool,
    least_violation: f64,
    work: Work,
}

impl<'a> NodeLp<'a> {
    pub fn new(relaxation: &'a Relaxation<'a>, ranges: &[Interval], start: &WarmStart) -> Self {
        let Relaxation { linearization, search, .. } = relaxation;
        let columns = ranges.iter().zip(0..).zip(&start.statuses);
        let columns = columns
            .map(|((&range, column), &status)| (range, linearization.scale_within(column, range), status));
        let mut simplex = Simplex::new(columns, search.settings.budget.deadline.clone());
        (simplex.has_artificial_bounds, simplex.iterations) =
            (!search.is_milp(), Arc::clone(&search.counters().lp_iterations));
        simplex.set_costs(&linearization.objective().terms);
        simplex.set_noisy(true);
        let kept = start
            .retain(|cut, _, status| {
                relaxation.row(cut, ranges).map(|row| simplex.add_row(&row, status)).is_some()
            })
            .rows;
        let rows = if kept.len() == start.rows.len() { Arc::clone(&start.rows) } else { kept };
        let work = TERM_WORK * (8 * rows.len() + ranges.len()) as f64;
        Self { relaxation, simplex, rows, has_new_rows: false, least_violation: *LEAST_VIOLATION, work }
    }

    /// As [`Self::new`], but a `spare` program with the same rows is only given other bounds.
    pub fn reusing(
        spare: Option<Self>,
        relaxation: &'a Relaxation<'a>,
        ranges: &[Interval],
        start: &WarmStart,
    ) -> Self {
        let Some(mut lp) = spare.filter(|lp| relaxation.is_static && Arc::ptr_eq(&lp.rows, &start.rows))
        else {
            return Self::new(relaxation, ranges, start);
        };
        ranges.iter().enumerate().for_each(|(column, &range)| lp.simplex.set_range(column, range));
        lp.simplex.set_statuses(start.statuses.iter().copied());
        if !lp.simplex.is_noisy() {
            lp.simplex.set_noisy(true);
        }
        lp.work += TERM_WORK * ranges.len() as f64;
        lp
    }

    pub fn solve_unproven(&mut self, cutoff: f64) -> LpStatus {
        let is_large = self.relaxation.search.is_linear;
        self.simplex.solve(cutoff, *MOST_PIVOTS + if is_large { 2 * self.rows.len() } else { 0 })
    }

    /// The proof is of a bound above `cutoff` if the method has found one.
    pub fn solve(&mut self, cutoff: f64) -> (LpStatus, DualBound) {
        self.work += TERM_WORK
            * (self.relaxation.linearization.terms / 2 + 3 * self.relaxation.linearization.columns()) as f64;
        let (mut ending, mut proof) = (self.solve_unproven(cutoff), self.simplex.dual_bound());
        let (value, is_open) = (self.simplex.value(), proof.bound <= cutoff);
        self.least_violation = if cutoff - value < *LAST_DIGITS * value.abs().max(1.0) {
            *FINAL_VIOLATION
        } else {
            *LEAST_VIOLATION
        };
        let is_blurred = value - proof.bound > *BLUR * (cutoff - value).min(value.abs());
        // Without the noise, a half-line would have no margin.
        let needs_noise = self.relaxation.search.is_milp() && !proof.residuals.is_empty();
        if is_open
            && (ending == LpStatus::CutOff || ending == LpStatus::Optimal && is_blurred && !needs_noise)
        {
            self.simplex.set_noisy(needs_noise);
            ending = self.solve_unproven(f64::INFINITY);
            proof = std::cmp::max_by(proof, self.simplex.dual_bound(), |a, b| a.bound.total_cmp(&b.bound));
        }
        (ending, proof)
    }

    /// The bound of a linear model's program, with exact arithmetic on the columns whose ranges spoil it.
    pub fn repaired_bound(&mut self, cutoff: f64, operations: f64) -> DualBound {
        let exact = &self.relaxation.search.exact;
        // A double that is not the model's was computed, and is itself the coefficient.
        let entry = |row: Option<usize>, column: usize, double: f64| {
            let sum = match row.map(|row| &self.rows[row].0) {
                None => Some(&exact.objective),
                Some(&Cut::Model(row)) => Some(&exact.constraints[row as usize].body),
                Some(_) => None,
            };
            let stated = sum.map(|sum| sum.coefficient(&Monomial::of(column as Var)));
            Some(
                stated.filter(|stated| stated.to_f64() == double).unwrap_or_else(|| Exact::of_binary(double)),
            )
        };
        self.simplex.repaired_bound(cutoff, &entry, operations)
    }

    /// Adds the cuts of these separators and of the pool that `point` violates most, and returns whether there was one.
    pub fn separate(
        &mut self,
        ranges: &[Interval],
        point: &[f64],
        timings: &[Timing],
        random: &mut fastrand::Rng,
        mut pool: Option<&mut CutPool>,
    ) -> bool {
        let Self { relaxation, ref simplex, .. } = *self;
        let (linearization, tallies) = (&relaxation.linearization, &relaxation.search.counters().cuts);
        let rows = if timings.contains(&Timing::Integer) {
            Vec::from_iter(self.rows.iter().map(|(cut, _)| relaxation.row(cut, ranges)))
        } else {
            Vec::new()
        };
        let valid_in = if relaxation.is_static { &relaxation.root } else { ranges };
        let mut at = Separation {
            linearization,
            ranges: valid_in,
            point,
            simplex,
            rows: &rows,
            random,
            work: Work::ZERO,
        };
        let (mut violated, mut integer_cuts) = (Vec::new(), Vec::new());
        for family in relaxation.families.iter().filter(|family| timings.contains(&family.timing)) {
            for cut in tallies.time(family.name, || family.separator.separate(&mut at)) {
                let Some(row) = relaxation.row(&cut, ranges) else { continue };
                let size: f64 = row.terms.iter().map(|&(column, c)| (c * point[column as usize]).abs()).sum();
                let violation = row.excess(point) / simplex.size_of(&row.terms).max(size);
                match cut {
                    _ if violation <= self.least_violation => {}
                    Cut::Fixed(row) if family.timing == Timing::Integer => {
                        integer_cuts.push((row, family.name))
                    }
                    cut => violated.push((violation, cut, family.name)),
                }
            }
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        violated.truncate(*CUTS_PER_ROUND);
        if let Some(pool) = &mut pool {
            integer_cuts = pool.exchange(integer_cuts, point, &mut at.work);
        }
        let selected = select(integer_cuts, point, &mut at.work).into_iter().take(*CUTS_PER_ROUND);
        violated.extend(selected.map(|(row, name)| (0.0, Cut::Fixed(row), name)));
        self.work += at.work + 40.0 * TERM_WORK * violated.len() as f64;
        drop(rows);
        for (_, cut, name) in &violated {
            if let Some(row) = relaxation.row(cut, ranges) {
                tallies.add_found(name, 1);
                self.simplex.add_row(&row, BasisStatus::Basic);
                Arc::make_mut(&mut self.rows).push((cut.clone(), 0));
                self.has_new_rows = true;
            }
        }
        !violated.is_empty()
    }

    pub fn cuts(&self) -> impl Iterator<Item = &Cut> {
        self.rows.iter().map(|(cut, _)| cut)
    }

    /// The status of each variable and constraint of the model.
    pub fn model_basis(&self) -> Vec<BasisStatus> {
        let (mut statuses, linearization) = (self.simplex.statuses(), &self.relaxation.linearization);
        let mut basis = Vec::from_iter(statuses.by_ref().take(linearization.columns()));
        basis.resize(basis.len() + linearization.constraints().len(), BasisStatus::Basic);
        for (cut, status) in self.cuts().zip(statuses) {
            if let Cut::Model(row) = *cut {
                basis[linearization.columns() + row as usize] = status;
            }
        }
        basis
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

    fn basis(&self) -> WarmStart {
        WarmStart { rows: Arc::clone(&self.rows), statuses: self.simplex.statuses().collect() }
    }

    /// Without the rows that have long been slack. A static program keeps its rows until it gets new ones, or many are slack.
    pub fn warm_start(&self) -> WarmStart {
        let is_static = self.relaxation.is_static;
        let basis = self.basis();
        let is_slack_cut = |((cut, _), status): &(&(Cut, u8), &BasisStatus)| {
            **status == BasisStatus::Basic && !matches!(cut, Cut::Model(_))
        };
        let slack_cuts = self.rows.iter().rev().zip(basis.statuses.iter().rev()).filter(is_slack_cut);
        if is_static
            && !self.has_new_rows
            && slack_cuts.count() as f64 <= *SLACK_CUT_SHARE * self.rows.len() as f64
        {
            return basis;
        }
        basis.retain(|cut, age, status| {
            *age = if status == BasisStatus::Basic { age.saturating_add(1) } else { 0 };
            *age <= match cut {
                Cut::Model(_) if is_static => u8::MAX,
                _ if is_static => 0,
                Cut::Model(_) => *CONSTRAINT_AGE,
                Cut::McCormick { .. } | Cut::Secant(_) => *MCCORMICK_AGE,
                _ => *CUT_AGE,
            }
        })
    }

    /// Drops the cuts that are slack.
    pub fn purge(&mut self, ranges: &[Interval]) {
        let keeps_model = self.relaxation.is_static || self.rows.len() < *LAZY_ROWS * ranges.len();
        let start = self.warm_start().retain(|cut, _, status| {
            status != BasisStatus::Basic || keeps_model && matches!(cut, Cut::Model(_))
        });
        let work = self.take_work();
        *self = Self {
            least_violation: self.least_violation,
            has_new_rows: true,
            ..Self::new(self.relaxation, ranges, &start)
        };
        self.work += work;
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
        for row in self.rows.iter().filter_map(|(cut, _)| self.relaxation.row(cut, ranges)) {
            let size: f64 = row.terms.iter().map(|&(column, c)| (c * point[column as usize]).abs()).sum();
            assert!(
                row.excess(&point) <= 1e-9 * (1.0 + size),
                "the row {row:?} cuts off the optimum {optimum:?}"
            );
        }
    }
}
