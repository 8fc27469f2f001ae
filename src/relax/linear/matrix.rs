//! Sparse vectors, one after another.

use crate::ir::Interval;

pub(super) type Entry = (u32, f64);

/// `terms` · x lies within `sides`. Each coefficient stands for any within two roundings of it.
#[derive(Clone, Debug)]
pub(crate) struct LinearRow {
    pub terms: Vec<Entry>,
    pub sides: Interval,
}

impl LinearRow {
    pub fn value_at(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, c)| c * point[column as usize]).sum()
    }

    /// How far the value lies outside the sides; negative if it is inside.
    pub fn excess(&self, point: &[f64]) -> f64 {
        let value = self.value_at(point);
        (self.sides.lower - value).max(value - self.sides.upper)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Vectors {
    ends: Vec<usize>,
    pub entries: Vec<Entry>,
}

impl Vectors {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        self.ends.push(self.entries.len());
    }

    #[inline]
    pub fn get(&self, at: usize) -> &[Entry] {
        &self.entries[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    /// Of vectors with so many places.
    pub fn transposed(&self, length: usize) -> Self {
        let mut ends = vec![0; length];
        self.entries.iter().for_each(|entry| ends[entry.0 as usize] += 1);
        ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut entries = vec![(0, 0.0); self.entries.len()];
        for at in 0..self.len() {
            for &(place, value) in self.get(at) {
                entries[ends[place as usize]] = (at as u32, value);
                ends[place as usize] += 1;
            }
        }
        Self { ends, entries }
    }
}
