//! Bounds as literals, and the trail of those that hold, each with its reason.

use std::ops::Not;

/// A variable or its negation, so that every bound is a lower bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct View(u32);

impl View {
    pub fn of(var: usize) -> Self {
        Self(2 * var as u32)
    }

    pub fn var(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for View {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// view ≥ bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Literal {
    pub view: View,
    pub bound: i64,
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { view: !self.view, bound: 1 - self.bound }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    Row(u32),
    Clause(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub literal: Literal,
    pub former_bound: i64,
    /// The position of the entry of the former bound. `None` if that holds at the root.
    former: Option<u32>,
    pub level: u32,
    pub reason: Reason,
}

pub(super) struct Trail {
    bounds: Vec<i64>,
    root_bounds: Vec<i64>,
    /// For each view, the position of its last entry.
    latest: Vec<Option<u32>>,
    pub entries: Vec<Entry>,
    /// The position of each decision.
    decisions: Vec<usize>,
}

impl Trail {
    pub fn new(bounds: Vec<i64>) -> Self {
        Self {
            latest: vec![None; bounds.len()],
            root_bounds: bounds.clone(),
            bounds,
            entries: Vec::new(),
            decisions: Vec::new(),
        }
    }

    pub fn level(&self) -> u32 {
        self.decisions.len() as u32
    }

    pub fn lower(&self, view: View) -> i64 {
        self.bounds[view.index()]
    }

    pub fn root_lower(&self, view: View) -> i64 {
        self.root_bounds[view.index()]
    }

    pub fn width(&self, view: View) -> i64 {
        -self.lower(!view) - self.lower(view)
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.lower(literal.view) >= literal.bound
    }

    /// The lower bound that the entries before this position give.
    pub fn lower_before(&self, view: View, position: usize) -> i64 {
        let earlier = self.history(view).find(|&at| at < position);
        earlier.map_or(self.root_lower(view), |at| self.entries[at].literal.bound)
    }

    /// The first entry that makes a true literal true. `None` if it holds at the root.
    pub fn position_of(&self, literal: Literal) -> Option<usize> {
        self.history(literal.view).find(|&at| self.entries[at].former_bound < literal.bound)
    }

    fn history(&self, view: View) -> impl Iterator<Item = usize> {
        std::iter::successors(self.latest[view.index()], |&at| self.entries[at as usize].former)
            .map(|at| at as usize)
    }

    /// Makes a literal true that was neither true nor false.
    pub fn push(&mut self, literal: Literal, reason: Reason) {
        debug_assert!(!self.holds(literal) && !self.holds(!literal));
        let (at, index) = (self.entries.len(), literal.view.index());
        if reason == Reason::Decision {
            self.decisions.push(at);
        }
        let (former_bound, former) =
            (std::mem::replace(&mut self.bounds[index], literal.bound), self.latest[index]);
        self.entries.push(Entry { literal, former_bound, former, level: self.level(), reason });
        if self.decisions.is_empty() {
            self.root_bounds[index] = literal.bound;
        } else {
            self.latest[index] = Some(at as u32);
        }
    }

    /// Takes back the last entry, if its level is above this one.
    pub fn pop_above(&mut self, level: u32) -> Option<Entry> {
        let entry = self.entries.pop_if(|entry| entry.level > level)?;
        let index = entry.literal.view.index();
        (self.bounds[index], self.latest[index]) = (entry.former_bound, entry.former);
        if entry.reason == Reason::Decision {
            self.decisions.pop();
        }
        Some(entry)
    }
}
