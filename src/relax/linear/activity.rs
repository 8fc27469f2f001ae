//! Activity-based bound tightening on the linearization (Savelsbergh, 1994): in a·x ≤ b, a_j x_j is at most b less the
//! least activity of the other terms. Products and functions propagate by interval arithmetic. A queue follows only what has changed.

use std::collections::VecDeque;

use super::linearization::{Column, Linearization};

use super::matrix::LinearRow;
use crate::ir::Interval;
use crate::work::Work;

/// Work for a look at a term outside the simplex method.
pub(crate) const TERM_WORK: Work = Work(8e-9);
/// The share of a range that propagation must cut off for that to be followed up.
const WORTHWHILE_GAIN: f64 = 0.03;
/// Visits of each row in one propagation, on average.
const MOST_VISITS: usize = 12;
/// Bounds beyond this magnitude are no better than none.
pub(crate) const LARGEST_BOUND: f64 = 1e13;

/// Each change of a range, with the range before it.
pub(crate) type Trail = Vec<(Column, Interval)>;

pub(crate) fn undo(trail: &mut Trail, ranges: &mut [Interval]) {
    trail.drain(..).rev().for_each(|(column, range)| ranges[column as usize] = range);
}

struct Propagation<'a> {
    linearization: &'a Linearization,
    ranges: &'a mut [Interval],
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    trail: &'a mut Trail,
}

impl Linearization {
    /// `None` if no point is left whose objective is at most `cutoff`.
    pub fn propagate(
        &self,
        ranges: &mut [Interval],
        changed: &[Column],
        cutoff: f64,
        work: &mut Work,
    ) -> Option<()> {
        self.propagate_onto(&mut Trail::new(), ranges, changed, cutoff, work)
    }

    /// Narrows the ranges by one further row, and does not follow that up.
    pub fn propagate_row(&self, trail: &mut Trail, ranges: &mut [Interval], row: &LinearRow) -> Option<()> {
        Propagation { linearization: self, ranges, queue: VecDeque::new(), is_queued: Vec::new(), trail }
            .by_row(row, row.sides)
    }

    pub fn propagate_onto(
        &self,
        trail: &mut Trail,
        ranges: &mut [Interval],
        changed: &[Column],
        cutoff: f64,
        work: &mut Work,
    ) -> Option<()> {
        let (rows, objective) = (self.rows.len(), self.rows.len() - 1);
        let mut propagation = Propagation {
            linearization: self,
            ranges,
            queue: VecDeque::new(),
            is_queued: vec![false; rows + self.factors.len() + self.definitions.len()],
            trail,
        };
        changed.iter().for_each(|&column| propagation.follow(column));
        propagation.enqueue(objective as u32);
        for _ in 0..MOST_VISITS * propagation.is_queued.len() {
            let Some(next) = propagation.queue.pop_front().map(|next| next as usize) else { break };
            if next == objective && cutoff >= f64::MAX {
                continue;
            }
            *work += TERM_WORK * self.rows.get(next).map_or(15, |row| 2 * row.terms.len() + 4) as f64;
            match self.rows.get(next) {
                Some(row) if next == objective => {
                    propagation.by_row(row, Interval::new(f64::NEG_INFINITY, cutoff))?
                }
                Some(row) => propagation.by_row(row, row.sides)?,
                None if next >= rows + self.factors.len() => {
                    let definition = self.definitions[next - rows - self.factors.len()];
                    let [result, argument] = definition.narrowed(propagation.ranges);
                    propagation.narrow(definition.result, result)?;
                    propagation.narrow(definition.argument, argument)?;
                }
                None => propagation
                    .by_product((self.variables + next - rows) as Column, self.factors[next - rows])?,
            }
            propagation.is_queued[next] = false;
        }
        Some(())
    }

    /// The part of a column's `old` range that lies within `new`, unless that is hardly smaller. It may be empty.
    pub fn narrower(&self, column: Column, old: Interval, new: Interval) -> Option<Interval> {
        let mut new = old.meet(new);
        if self.is_integer[column as usize] {
            new = Interval::new(new.lower.ceil(), new.upper.floor());
        }
        if new.is_empty() {
            return Some(new);
        }
        let least_gain = |end: f64| match old.width() {
            width if self.is_integer[column as usize] && width < 1e3 => 0.0,
            width => (WORTHWHILE_GAIN * width.min(end.abs().max(1.0)))
                .max(1e-9 * end.abs().max(self.scales[column as usize])),
        };
        let better = |old: f64, new: f64| {
            if new.abs() < LARGEST_BOUND && (new - old).abs() > least_gain(new) { new } else { old }
        };
        Some(Interval::new(better(old.lower, new.lower), better(old.upper, new.upper)))
            .filter(|&new| new != old)
    }
}

impl Propagation<'_> {
    fn enqueue(&mut self, item: u32) {
        if self.is_queued.get_mut(item as usize).is_some_and(|is_queued| !std::mem::replace(is_queued, true))
        {
            self.queue.push_back(item);
        }
    }

    fn follow(&mut self, column: Column) {
        self.linearization.uses[column as usize].iter().for_each(|&item| self.enqueue(item));
    }

    fn narrow(&mut self, column: Column, within: Interval) -> Option<()> {
        if let Some(new) = self.linearization.narrower(column, self.ranges[column as usize], within) {
            if new.is_empty() {
                return None;
            }
            debug_assert!(new.meet(self.ranges[column as usize]) == new, "propagation only narrows");
            self.trail.push((column, std::mem::replace(&mut self.ranges[column as usize], new)));
            self.follow(column);
        }
        Some(())
    }

    fn by_product(&mut self, product: Column, [a, b]: [Column; 2]) -> Option<()> {
        let range = |own: &Self, column: Column| own.ranges[column as usize];
        if a == b {
            self.narrow(product, range(self, a).power(2))?;
            return self.narrow(a, range(self, product).root(2, range(self, a)));
        }
        self.narrow(product, range(self, a) * range(self, b))?;
        self.narrow(a, range(self, product).divided_by(range(self, b)))?;
        self.narrow(b, range(self, product).divided_by(range(self, a)))
    }

    fn by_row(&mut self, row: &LinearRow, sides: Interval) -> Option<()> {
        self.by_side(row, 1.0, sides.upper)?;
        self.by_side(row, -1.0, -sides.lower)
    }

    /// By the demand that `sign` times the row is at most `side`.
    fn by_side(&mut self, row: &LinearRow, sign: f64, side: f64) -> Option<()> {
        if side >= f64::MAX {
            return Some(());
        }
        let least = |own: &Self, column: Column, c: f64| {
            c * if c > 0.0 { own.ranges[column as usize].lower } else { own.ranges[column as usize].upper }
        };
        let (mut room, mut magnitude, mut infinite) = (side, side.abs(), 0);
        for &(column, c) in &row.terms {
            match least(self, column, sign * c) {
                term if term.is_finite() => (room, magnitude) = (room - term, magnitude + term.abs()),
                _ => infinite += 1,
            }
        }
        room += (row.terms.len() + 8) as f64 * f64::EPSILON * magnitude;
        if infinite > 1 || !room.is_finite() {
            return Some(());
        }
        if infinite == 0 && room < 0.0 {
            return None;
        }
        for (column, c) in row.terms.iter().map(|&(column, c)| (column, sign * c)) {
            let most = match least(self, column, c) {
                term if !term.is_finite() => room,
                term if infinite == 0 && c.abs() * self.ranges[column as usize].width() > room => room + term,
                _ => continue,
            };
            let end = (most + 8.0 * f64::EPSILON * most.abs()) / c;
            self.narrow(
                column,
                if c > 0.0 {
                    Interval::new(f64::NEG_INFINITY, end)
                } else {
                    Interval::new(end, f64::INFINITY)
                },
            )?;
        }
        Some(())
    }
}
