//! Sparse vectors, one after another.

use crate::ir::Interval;

/// The entries from which a vector may be dense.
const LONG_VECTOR: usize = 8;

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

    /// Gives each entry a new place, and drops those that get none.
    pub fn renumbered(&self, place: impl Fn(u32) -> Option<u32>) -> Self {
        let mut vectors =
            Self { ends: Vec::with_capacity(self.len()), entries: Vec::with_capacity(self.entries.len()) };
        for at in 0..self.len() {
            vectors.push(self.get(at).iter().filter_map(|&(old, value)| Some((place(old)?, value))));
        }
        vectors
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

/// A vector with a bit for each place that may be nonzero, so that a sparse one is walked in order without a scan.
#[derive(Clone, Debug, Default)]
pub(super) struct Scattered {
    pub values: Vec<f64>,
    pub marks: Marks,
}

impl Scattered {
    /// It must be zero.
    pub fn resize(&mut self, length: usize) {
        self.values.resize(length, 0.0);
        self.marks.0.resize(length.div_ceil(64), 0);
    }

    #[inline]
    pub fn add(&mut self, at: usize, value: f64) {
        self.values[at] += value;
        self.marks.set(at);
    }

    #[inline]
    pub fn add_scaled(&mut self, entries: &[Entry], factor: f64) {
        if entries.len() < LONG_VECTOR {
            return entries.iter().for_each(|&(at, entry)| self.add(at as usize, factor * entry));
        }
        // Each bit that is set waits for the last one in its word, so a dense vector marks its whole span at once.
        let (mut first, mut last) = (u32::MAX, 0);
        for &(at, entry) in entries {
            self.values[at as usize] += factor * entry;
            (first, last) = (first.min(at), last.max(at));
        }
        if (last - first) as usize <= 2 * entries.len() {
            self.marks.set_span(first as usize, last as usize);
        } else {
            entries.iter().for_each(|entry| self.marks.set(entry.0 as usize));
        }
    }

    #[inline]
    pub fn dot(&self, entries: &[Entry]) -> f64 {
        entries.iter().map(|&(at, entry)| entry * self.values[at as usize]).sum()
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, f64)) {
        self.marks.for_each(|at| visit(at, self.values[at]));
    }

    /// Leaves it zero.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(usize, f64)) {
        self.marks.retain(|at| {
            visit(at, std::mem::take(&mut self.values[at]));
            false
        });
    }

    pub fn clear(&mut self) {
        self.drain(|_, _| {});
    }
}

/// A set of places.
#[derive(Clone, Debug, Default)]
pub(super) struct Marks(pub Vec<u64>);

impl Marks {
    pub fn all(length: usize) -> Self {
        let mut words = vec![u64::MAX; length / 64];
        words.push((1 << (length % 64)) - 1);
        Self(words)
    }

    #[inline]
    pub fn set(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    fn set_span(&mut self, first: usize, last: usize) {
        for word in first / 64..=last / 64 {
            self.0[word] |= (u64::MAX << first.saturating_sub(64 * word))
                & (u64::MAX >> (64 * word + 63).saturating_sub(last));
        }
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (word, mut bits) in self.0.iter().copied().enumerate() {
            while bits != 0 {
                visit(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }

    #[inline]
    pub fn retain(&mut self, mut keeps: impl FnMut(usize) -> bool) {
        for (word, kept) in self.0.iter_mut().enumerate() {
            let mut bits = std::mem::take(kept);
            while bits != 0 {
                let bit = bits.trailing_zeros();
                *kept |= u64::from(keeps(64 * word + bit as usize)) << bit;
                bits &= bits - 1;
            }
        }
    }
}
