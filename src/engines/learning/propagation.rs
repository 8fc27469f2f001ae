//! Bound propagation of rows and clauses, and the explanations of what it infers.
//!
//! With the slack s = b - Σ c lower(v) of a row, each of its views is at most lower(v) + ⌊s / c⌋.

use std::collections::VecDeque;

use super::clauses::Clauses;
use super::integer_program::{IntegerProgram, Row};
use super::trail::{Entry, Literal, Reason, Trail};

#[derive(Clone, Copy)]
struct RowState {
    slack: i64,
    /// No slack as large as this tightens a bound.
    widest_term: i64,
    is_queued: bool,
}

pub(super) struct Propagation {
    pub trail: Trail,
    pub clauses: Clauses,
    rows: Vec<Row>,
    /// For each row, c × width of its terms at the start. They are in falling order of that.
    swings: Vec<Vec<i64>>,
    states: Vec<RowState>,
    /// For each view, its rows and coefficients.
    occurrences: Vec<Vec<(u32, i64)>>,
    queue: VecDeque<u32>,
    /// The entries that the clauses have seen.
    visited: usize,
    units: Vec<u32>,
    pub steps: usize,
}

pub(super) enum Progress {
    Fixpoint,
    Unfinished,
    Conflict(Reason),
}

impl Propagation {
    pub fn new(program: &IntegerProgram) -> Self {
        let (trail, mut rows) = (Trail::new(program.bounds.clone()), program.rows.clone());
        let (mut occurrences, mut swings, mut states) =
            (vec![Vec::new(); program.bounds.len()], Vec::new(), Vec::new());
        for (at, row) in (0..).zip(&mut rows) {
            row.terms.sort_by_key(|&(view, c)| -c * trail.width(view));
            let mut slack = row.side;
            for &(view, c) in &row.terms {
                occurrences[view.index()].push((at, c));
                slack -= c * trail.lower(view);
            }
            let own = Vec::from_iter(row.terms.iter().map(|&(view, c)| c * trail.width(view)));
            states.push(RowState { slack, widest_term: own.first().copied().unwrap_or(0), is_queued: true });
            swings.push(own);
        }
        let (queue, steps) =
            ((0..rows.len() as u32).collect(), 10 * swings.iter().map(Vec::len).sum::<usize>());
        Self {
            clauses: Clauses::new(program.bounds.len()),
            trail,
            rows,
            swings,
            states,
            occurrences,
            queue,
            visited: 0,
            units: Vec::new(),
            steps,
        }
    }

    pub fn objective(&self) -> &Row {
        &self.rows[0]
    }

    /// The least value of the objective in the present bounds.
    pub fn least_objective(&self) -> i64 {
        self.rows[0].side - self.states[0].slack
    }

    /// At the root.
    pub fn limit_objective(&mut self, side: i64) {
        self.states[0].slack -= std::mem::replace(&mut self.rows[0].side, side) - side;
        if !std::mem::replace(&mut self.states[0].is_queued, true) {
            self.queue.push_back(0);
        }
    }

    pub fn assign(&mut self, literal: Literal, reason: Reason) {
        let (rise, occurrences) =
            (literal.bound - self.trail.lower(literal.view), &self.occurrences[literal.view.index()]);
        self.trail.push(literal, reason);
        self.steps += 8 + occurrences.len();
        for &(row, c) in occurrences {
            let state = &mut self.states[row as usize];
            state.slack -= c * rise;
            if state.slack < state.widest_term && !std::mem::replace(&mut state.is_queued, true) {
                self.queue.push_back(row);
            }
        }
    }

    /// `undone` sees each entry that is taken back.
    pub fn backtrack(&mut self, level: u32, mut undone: impl FnMut(&Entry, &Trail)) {
        if self.trail.level() <= level {
            return;
        }
        while let Some(entry) = self.trail.pop_above(level) {
            for &(row, c) in &self.occurrences[entry.literal.view.index()] {
                self.states[row as usize].slack += c * (entry.literal.bound - entry.former_bound);
            }
            undone(&entry, &self.trail);
        }
        for row in self.queue.drain(..) {
            self.states[row as usize].is_queued = false;
        }
        self.units.clear();
        self.visited = self.trail.entries.len();
    }

    /// Goes on until `steps` reaches this number at most, since a cycle of rows can move wide bounds by 1 at a time.
    pub fn propagate(&mut self, last_step: usize) -> Progress {
        while self.steps < last_step {
            if let Some(clause) = self.units.pop() {
                let literal = self.clauses.all[clause as usize].literals[0];
                if self.trail.holds(!literal) {
                    return Progress::Conflict(Reason::Clause(clause));
                } else if !self.trail.holds(literal) {
                    self.assign(literal, Reason::Clause(clause));
                }
            } else if let Some(&entry) = self.trail.entries.get(self.visited) {
                self.steps += self.clauses.visit(entry, &self.trail, &mut self.units);
                self.visited += 1;
                if self.trail.level() == 0 && self.visited == self.trail.entries.len() {
                    self.trail.entries.clear();
                    self.visited = 0;
                }
            } else if let Some(row) = self.queue.pop_front() {
                self.states[row as usize].is_queued = false;
                if self.states[row as usize].slack < 0 {
                    return Progress::Conflict(Reason::Row(row));
                }
                self.tighten(row);
            } else {
                return Progress::Fixpoint;
            }
        }
        Progress::Unfinished
    }

    fn tighten(&mut self, row: u32) {
        let slack = self.states[row as usize].slack;
        let count = self.swings[row as usize].partition_point(|&swing| swing > slack);
        self.steps += 3 + count;
        for at in 0..count {
            let (view, c) = self.rows[row as usize].terms[at];
            if c * self.trail.width(view) > slack {
                self.assign(
                    Literal { view: !view, bound: -self.trail.lower(view) - slack / c },
                    Reason::Row(row),
                );
            }
        }
    }

    /// Lists true literals from before `position` that imply a literal, or without one that cannot hold together.
    pub fn explain(
        &mut self,
        reason: Reason,
        implied: Option<Literal>,
        position: usize,
        premises: &mut Vec<Literal>,
    ) {
        premises.clear();
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                let literals = &self.clauses.all[clause as usize].literals;
                premises.extend(literals[usize::from(implied.is_some())..].iter().map(|&literal| !literal));
            }
            Reason::Row(row) => self.explain_row(&self.rows[row as usize], implied, position, premises),
        }
        self.steps += 4 * premises.len()
            + if let Reason::Row(row) = reason { 4 * self.rows[row as usize].terms.len() } else { 0 };
    }

    /// The row is violated by some surplus if the literal is false. The premises are weakened by that, the small terms first.
    fn explain_row(&self, row: &Row, implied: Option<Literal>, position: usize, premises: &mut Vec<Literal>) {
        let denied = implied.map(|literal| !literal);
        let lower = |view| {
            denied
                .filter(|denied| denied.view == view)
                .map_or_else(|| self.trail.lower_before(view, position), |denied| denied.bound)
        };
        let mut surplus = row.terms.iter().map(|&(view, c)| c * lower(view)).sum::<i64>() - row.side - 1;
        debug_assert!(surplus >= 0);
        for &(view, c) in
            row.terms.iter().rev().filter(|term| denied.is_none_or(|denied| denied.view != term.0))
        {
            let (bound, root) = (lower(view), self.trail.root_lower(view));
            let relief = (surplus / c).min(bound - root);
            surplus -= c * relief;
            if bound - relief > root {
                premises.push(Literal { view, bound: bound - relief });
            }
        }
    }
}
