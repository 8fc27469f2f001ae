//! The linear program of one node.

use super::cliques::Conflicts;
use super::coefficient_tightening::tightened;
use super::mir::MirSeparator;
use super::squares::with_squares;
use crate::limits::Deadline;
use std::sync::Arc;

use super::cuts::{Cut, Cuts, is_switch};
use super::linearization::{Column, Linearization};
use super::odd_cycles::Graph;
use super::tuning::*;
use crate::ir::{Interval, Polynomial, Problem};
use crate::relax::{BasisStatus, DualBound, LinearRow, LpStatus, Simplex};
use crate::work::Work;

/// What all nodes have in common.
pub(super) struct Relaxation {
    pub linearization: Linearization,
    pub cuts: Cuts,
    pub graph: Graph,
    conflicts: Conflicts,
    /// Those of the model, which the linear forms of its squares follow.
    pub variables: usize,
    forms: Vec<Polynomial>,
    /// The ranges of all columns that the constraints leave.
    pub root: Vec<Interval>,
    deadline: Deadline,
}

impl Relaxation {
    pub fn new(model: &Problem, deadline: Deadline) -> Self {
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
        let graph = Graph::new(&linearization, |column| is_switch(&linearization, &root, column));
        Self {
            cuts: Cuts::new(&linearization, &root),
            conflicts: Conflicts::new(&linearization, &root),
            linearization,
            graph,
            variables: model.variables.len(),
            forms,
            root,
            deadline,
        }
    }

    /// The ranges of all columns, from those of the variables.
    pub fn lifted(&self, mut ranges: Vec<Interval>) -> Vec<Interval> {
        self.forms.iter().for_each(|form| ranges.push(form.range(&ranges)));
        for &[a, b] in &self.linearization.factors {
            ranges.push(if a == b {
                ranges[a as usize].power(2)
            } else {
                ranges[a as usize] * ranges[b as usize]
            });
        }
        ranges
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
        let Relaxation { linearization, cuts, .. } = relaxation;
        let columns = ranges.iter().zip(0..).zip(&start.columns);
        let mut simplex = Simplex::new(
            columns
                .map(|((&range, column), &place)| (range, linearization.scale_within(column, range), place)),
            relaxation.deadline.clone(),
        );
        simplex.set_costs(&linearization.objective().terms);
        simplex.set_noisy(true);
        let mut rows = Vec::with_capacity(start.rows.len());
        for (cut, age, place) in &start.rows {
            match cut {
                Cut::Model(row) => {
                    let row = &linearization.rows[*row as usize];
                    simplex.add_row(tightened(row, linearization, ranges).as_ref().unwrap_or(row), *place)
                }
                Cut::Fixed(row) => simplex.add_row(row, *place),
                _ => match cuts.row(cut, linearization, ranges) {
                    Some(row) => simplex.add_row(&row, *place),
                    None => continue,
                },
            }
            rows.push((cut.clone(), *age));
        }
        Self {
            relaxation,
            simplex,
            least_violation: LEAST_VIOLATION,
            work: TERM_WORK * (8 * rows.len() + ranges.len()) as f64,
            rows,
        }
    }

    /// The proof is of a bound above `cutoff` if the method has found one.
    pub fn solve(&mut self, cutoff: f64) -> (LpStatus, DualBound) {
        self.work += TERM_WORK
            * (self.relaxation.linearization.terms + 3 * self.relaxation.linearization.columns()) as f64;
        let (mut ending, mut proof) = (self.simplex.solve(cutoff, MOST_PIVOTS), self.simplex.dual_bound());
        let (value, is_open) = (self.simplex.value(), proof.bound <= cutoff);
        self.least_violation = if cutoff - value < LAST_DIGITS * value.abs().max(1.0) {
            FINAL_VIOLATION
        } else {
            LEAST_VIOLATION
        };
        let is_blurred = value - proof.bound > BLUR * (cutoff - value).min(value.abs());
        if is_open && (ending == LpStatus::CutOff || ending == LpStatus::Optimal && is_blurred) {
            self.simplex.set_noisy(false);
            (ending, proof) = (self.simplex.solve(f64::INFINITY, MOST_PIVOTS), self.simplex.dual_bound());
        }
        (ending, proof)
    }

    /// Adds the cuts that `point` breaks most, and returns whether there was one. Odd cycles and cliques need `random`.
    pub fn separate(
        &mut self,
        ranges: &[Interval],
        point: &[f64],
        random: Option<&mut fastrand::Rng>,
    ) -> bool {
        let Relaxation { linearization, cuts, graph, conflicts, .. } = self.relaxation;
        let cycles = random.map(|random| {
            let cycles =
                graph.broken(point, random, CYCLE_WORK_PER_TERM * linearization.terms as f64, &mut self.work);
            [cycles, conflicts.broken(point, &mut self.work)].concat()
        });
        let others = cycles.into_iter().flatten().map(|row| Cut::Fixed(Arc::new(row)));
        let measured = |cut: Cut| {
            let row = cuts.row(&cut, linearization, ranges)?;
            let size: f64 = row.terms.iter().map(|&(column, c)| (c * point[column as usize]).abs()).sum();
            let violation = row.excess(point) / self.simplex.size_of(&row.terms).max(size);
            (violation > self.least_violation).then_some((violation, cut, row))
        };
        let mut broken: Vec<_> = cuts
            .broken(linearization, ranges, point)
            .into_iter()
            .chain(others)
            .filter_map(measured)
            .collect();
        broken.sort_by(|a, b| b.0.total_cmp(&a.0));
        broken.truncate(CUTS_PER_ROUND);
        self.work += TERM_WORK
            * (linearization.terms + cuts.terms() + 5 * linearization.factors.len() + 40 * broken.len())
                as f64;
        let has_any = !broken.is_empty();
        for (_, cut, row) in broken {
            self.simplex.add_row(&row, BasisStatus::Basic);
            self.rows.push((cut, 0));
        }
        has_any
    }

    /// Adds cuts by rounding constraints and rows of the tableau, and returns whether there was one. The program is solved.
    pub fn round_rows(&mut self, ranges: &[Interval], point: &[f64]) -> bool {
        let Relaxation { linearization, cuts, .. } = self.relaxation;
        let (rounder, most_terms) =
            (MirSeparator { linearization, ranges, point }, ROUNDED_TERMS + ranges.len() / 10);
        let rows: Vec<Option<LinearRow>> =
            self.rows.iter().map(|(cut, _)| cuts.row(cut, linearization, ranges)).collect();
        let mut fractional: Vec<usize> = linearization.fractional(point).collect();
        fractional.sort_by_key(|&var| (1e3 * (point[var].abs().fract() - 0.5).abs()) as u32);
        let of_tableau = fractional.iter().take(ROUNDED_ROWS).filter_map(|&var| {
            let sum = self.simplex.tableau_row(var).into_iter();
            sum.map(|(multiplier, row)| Some((multiplier, rows[row].as_ref()?))).collect::<Option<Vec<_>>>()
        });
        let tight =
            linearization.constraints().iter().filter(|row| row.terms.len() > 2 && row.excess(point) > -1e-6);
        let of_model = tight.flat_map(|row| [vec![(1.0, row)], vec![(-1.0, row)]]);
        let mut terms = self.rows.len() * (4 + fractional.len().min(ROUNDED_ROWS));
        let found: Vec<LinearRow> = (of_model.chain(of_tableau))
            .inspect(|sum| terms += 8 * sum.iter().map(|(_, row)| row.terms.len()).sum::<usize>())
            .filter_map(|sum| rounder.cut(&sum))
            .filter(|cut| {
                cut.terms.len() <= most_terms && cut.excess(point) > 1e-5 * self.simplex.size_of(&cut.terms)
            })
            .take(ROUNDED_ROWS)
            .collect();
        self.work += TERM_WORK * terms as f64;
        let has_any = !found.is_empty();
        for row in found {
            self.simplex.add_row(&row, BasisStatus::Basic);
            self.rows.push((Cut::Fixed(Arc::new(row)), 0));
        }
        has_any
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
                Cut::Model(_) => CONSTRAINT_AGE,
                Cut::McCormick { .. } => MCCORMICK_AGE,
                _ => CUT_AGE,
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
                || matches!(cut, Cut::Model(_)) && self.rows.len() < LAZY_ROWS * ranges.len()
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
        let Relaxation { linearization, cuts, forms, .. } = self.relaxation;
        let point = linearization
            .completed(&[optimum, &Vec::from_iter(forms.iter().map(|form| form.evaluate(optimum)))].concat());
        for row in self.rows.iter().filter_map(|(cut, _)| cuts.row(cut, linearization, ranges)) {
            let size: f64 = row.terms.iter().map(|&(column, c)| (c * point[column as usize]).abs()).sum();
            assert!(
                row.excess(&point) <= 1e-9 * (1.0 + size),
                "the row {row:?} cuts off the optimum {optimum:?}"
            );
        }
    }
}
