//! The LU factors of a basis, with Forrest-Tomlin updates (1972) and hypersparse solves (Hall and McKinnon, 2005).
//!
//! Inside, vectors are indexed by *slots*: the pivots in their order, and then one for each update. An update retires the
//! slot of the column that leaves, so nothing is ever deleted from U.

use std::sync::Arc;

use super::markowitz::{Elimination, Pivot};
use super::matrix::{Entry, Marks, Scattered, Vectors};

/// Smaller entries are rounding errors.
pub(super) const NOISE: f64 = 1e-14;
pub(super) const MOST_UPDATES: usize = 128;

#[derive(Debug, Default)]
struct Triangles {
    /// The slot of each row, and the row of each slot.
    slots: Vec<u32>,
    rows: Vec<u32>,
    lower: Vectors,
    lower_rows: Vectors,
    upper: Vectors,
    upper_rows: Vectors,
    /// The slots whose column of L has entries, and those whose row has.
    in_lower: Marks,
    in_lower_rows: Marks,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lu {
    triangles: Arc<Triangles>,
    /// For each slot, the inverse of its diagonal entry of U. It is zero once the slot is retired.
    inverses: Vec<f64>,
    /// The position in the basis of each slot, and the slot of each position.
    positions: Vec<u32>,
    slots: Vec<u32>,
    /// For each update, the slot that it retired, the row that it eliminated there, and its column of U.
    retired: Vec<u32>,
    etas: Vectors,
    spikes: Vectors,
}

/// What solves work in, and what they keep for an update.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    pub slots: Scattered,
    spike: Vec<Entry>,
    eta: Vec<Entry>,
    pub operations: usize,
}

impl Lu {
    /// Factors as many of the columns as are independent. Returns also the column at each position of the basis, which
    /// is that of its pivot's row. A position without one has the slack of its row.
    pub fn new(columns: &Vectors, size: usize, operations: &mut usize) -> (Self, Vec<Option<u32>>) {
        let Elimination { mut pivots, mut lower, mut upper, operations: count } =
            Elimination::new(columns, size);
        let (mut basis, mut column_slots) = (vec![None; size], vec![None; columns.len()]);
        for (slot, pivot) in (0..).zip(&pivots) {
            (basis[pivot.row as usize], column_slots[pivot.column as usize]) =
                (Some(pivot.column), Some(slot));
        }
        for row in (0..size as u32).filter(|&row| basis[row as usize].is_none()) {
            pivots.push(Pivot { row, column: 0, value: 1.0 });
            lower.push([]);
            upper.push([]);
        }
        let (rows, mut slots) = (Vec::from_iter(pivots.iter().map(|pivot| pivot.row)), vec![0; size]);
        for (slot, &row) in (0..).zip(&rows) {
            slots[row as usize] = slot;
        }
        let (lower, upper_rows) = (
            lower.renumbered(|row| Some(slots[row as usize])),
            upper.renumbered(|column| column_slots[column as usize]),
        );
        let (lower_rows, upper) = (lower.transposed(size), upper_rows.transposed(size));
        let filled = |vectors: &Vectors| {
            let mut marks = Marks::all(size);
            marks.retain(|slot| !vectors.get(slot).is_empty());
            marks
        };
        *operations += count + 8 * (lower.entries.len() + upper.entries.len()) + 25 * size;
        let (positions, own_slots, in_lower, in_lower_rows) =
            (rows.clone(), slots.clone(), filled(&lower), filled(&lower_rows));
        let triangles = Arc::new(Triangles {
            slots,
            rows,
            lower,
            lower_rows,
            upper,
            upper_rows,
            in_lower,
            in_lower_rows,
        });
        let inverses = pivots.iter().map(|pivot| pivot.value.recip()).collect();
        (Self { triangles, inverses, positions, slots: own_slots, ..Self::default() }, basis)
    }

    pub fn updates(&self) -> usize {
        self.retired.len()
    }

    /// The entries that the updates have added.
    pub fn growth(&self) -> usize {
        self.etas.entries.len() + self.spikes.entries.len() + 4 * self.updates()
    }

    /// Adds an entry to the right side of the next [`Self::solve`].
    #[inline]
    pub fn load(&self, space: &mut Workspace, row: usize, value: f64) {
        space.slots.add(self.triangles.slots[row] as usize, value);
    }

    /// The same for [`Self::solve_transposed`].
    #[inline]
    pub fn load_transposed(&self, space: &mut Workspace, position: usize, value: f64) {
        space.slots.add(self.slots[position] as usize, value);
    }

    /// Adds B⁻¹b to `solution`, by positions. With `is_entering`, b is the column of the next update.
    pub fn solve(&self, space: &mut Workspace, solution: &mut Scattered, is_entering: bool) {
        let (Workspace { slots: x, spike, operations, .. }, own, size) =
            (space, &*self.triangles, self.slots.len());
        ascend(x, &own.in_lower.0, |x, slot, value| {
            x.add_scaled(own.lower.get(slot), -value);
            *operations += own.lower.get(slot).len() + 4;
        });
        for (update, &slot) in self.retired.iter().enumerate() {
            let value = std::mem::take(&mut x.values[slot as usize]) - x.dot(self.etas.get(update));
            if value.abs() > NOISE {
                x.add(size + update, value);
            }
        }
        if is_entering {
            spike.clear();
            x.for_each(|slot, value| {
                if value.abs() > NOISE {
                    spike.push((slot as u32, value));
                }
            });
        }
        for word in (0..x.marks.0.len()).rev() {
            while x.marks.0[word] != 0 {
                let bit = x.marks.0[word].ilog2() as usize;
                let slot = 64 * word + bit;
                x.marks.0[word] ^= 1 << bit;
                let value = std::mem::take(&mut x.values[slot]) * self.inverses[slot];
                if value.abs() > NOISE {
                    let column = if slot < size { own.upper.get(slot) } else { self.spikes.get(slot - size) };
                    x.add_scaled(column, -value);
                    solution.add(self.positions[slot] as usize, value);
                    *operations += column.len() + 8;
                }
            }
        }
        *operations += self.etas.entries.len() + size / 16 + 20;
    }

    /// Adds B⁻ᵀc to `solution`, by rows. With `is_leaving`, c is the unit vector of the next update's position.
    pub fn solve_transposed(&self, space: &mut Workspace, solution: &mut Scattered, is_leaving: bool) {
        let (Workspace { slots: y, eta, operations, .. }, own, size) =
            (space, &*self.triangles, self.slots.len());
        for word in 0..size.div_ceil(64) {
            let mut pending = if size - 64 * word < 64 { (1 << (size % 64)) - 1 } else { u64::MAX };
            while y.marks.0[word] & pending != 0 {
                let bit = (y.marks.0[word] & pending).trailing_zeros();
                let slot = 64 * word + bit as usize;
                pending &= u64::MAX << bit << 1;
                y.values[slot] *= self.inverses[slot];
                if y.values[slot].abs() > NOISE {
                    y.add_scaled(own.upper_rows.get(slot), -y.values[slot]);
                    *operations += own.upper_rows.get(slot).len() + 8;
                }
            }
        }
        for slot in (size..self.inverses.len()).filter(|&slot| self.inverses[slot] != 0.0) {
            let value = (std::mem::take(&mut y.values[slot]) - y.dot(self.spikes.get(slot - size)))
                * self.inverses[slot];
            if value.abs() > NOISE {
                y.add(slot, value);
            }
        }
        if is_leaving {
            eta.clear();
            y.for_each(|slot, value| {
                if value.abs() > NOISE {
                    eta.push((slot as u32, value));
                }
            });
        }
        for (update, &slot) in self.retired.iter().enumerate().rev() {
            let value = std::mem::take(&mut y.values[size + update]);
            if value.abs() > NOISE {
                y.add(slot as usize, value);
                y.add_scaled(self.etas.get(update), -value);
            }
        }
        descend(y, &own.in_lower_rows.0, |y, slot, value| {
            y.add_scaled(own.lower_rows.get(slot), -value);
            *operations += own.lower_rows.get(slot).len() + 4;
        });
        y.drain(|slot, value| {
            if value.abs() > NOISE {
                solution.add(own.rows[slot] as usize, value);
            }
        });
        *operations += self.growth() + size / 16 + 20;
    }

    /// Puts the entering column at `position`, where its solution has the entry `pivot`.
    pub fn update(&mut self, position: usize, pivot: f64, space: &Workspace) {
        debug_assert!(
            pivot != 0.0 && self.updates() < MOST_UPDATES,
            "the basis is regular, and has a slot left"
        );
        let slot = std::mem::replace(&mut self.slots[position], self.inverses.len() as u32);
        let inverse = std::mem::take(&mut self.inverses[slot as usize]);
        self.etas.push(
            space.eta.iter().filter(|entry| entry.0 != slot).map(|&(at, value)| (at, -value / inverse)),
        );
        self.spikes.push(space.spike.iter().filter(|entry| entry.0 != slot).copied());
        self.inverses.push(inverse / pivot);
        self.positions.push(position as u32);
        self.retired.push(slot);
    }
}

/// Visits the nonzero entries within `mask` from the first on. A visit may add later ones.
#[inline]
fn ascend(vector: &mut Scattered, mask: &[u64], mut visit: impl FnMut(&mut Scattered, usize, f64)) {
    for (word, mut pending) in mask.iter().copied().enumerate() {
        while vector.marks.0[word] & pending != 0 {
            let bit = (vector.marks.0[word] & pending).trailing_zeros() as usize;
            let value = vector.values[64 * word + bit];
            pending &= u64::MAX << bit << 1;
            if value.abs() > NOISE {
                visit(vector, 64 * word + bit, value);
            }
        }
    }
}

/// The same from the last on.
#[inline]
fn descend(vector: &mut Scattered, mask: &[u64], mut visit: impl FnMut(&mut Scattered, usize, f64)) {
    for (word, mut pending) in mask.iter().copied().enumerate().rev() {
        while vector.marks.0[word] & pending != 0 {
            let bit = (vector.marks.0[word] & pending).ilog2() as usize;
            let value = vector.values[64 * word + bit];
            pending &= (1 << bit) - 1;
            if value.abs() > NOISE {
                visit(vector, 64 * word + bit, value);
            }
        }
    }
}
