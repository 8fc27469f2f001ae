//! Sparse Gaussian elimination (Markowitz, 1957; Suhl and Suhl, 1990): first the singletons, and then each time the
//! pivot with the least (r - 1)(c - 1), for the counts r and c of its row and column, among those that are large enough.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::matrix::{Entry, Vectors};

/// A pivot is at least this share of the largest entry of its column, and at least the second in size.
const THRESHOLD: f64 = 0.1;
const LEAST_PIVOT: f64 = 1e-10;
/// The sparsest columns that are searched for a pivot, and as many of the sparsest row.
const SEARCHED: usize = 3;
/// The count of a row or a column that has had its pivot.
const GONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Pivot {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

#[derive(Default)]
pub(super) struct Elimination {
    /// As many as the columns have rank.
    pub pivots: Vec<Pivot>,
    /// For each pivot, its column of L by rows and its row of U by columns, without the diagonal.
    pub lower: Vectors,
    pub upper: Vectors,
    pub operations: usize,
}

impl Elimination {
    pub fn new(columns: &Vectors, rows: usize) -> Self {
        let (rows, mut elimination) = (columns.transposed(rows), Self::default());
        let counts =
            |vectors: &Vectors| Vec::from_iter((0..vectors.len()).map(|at| vectors.get(at).len() as u32));
        let (mut column_counts, mut row_counts) = (counts(columns), counts(&rows));
        for is_column in [true, false] {
            let (own, own_counts, other, other_counts) = match is_column {
                true => (columns, &mut column_counts, &rows, &mut row_counts),
                false => (&rows, &mut row_counts, columns, &mut column_counts),
            };
            let mut singletons =
                Vec::from_iter((0..own.len() as u32).filter(|&at| own_counts[at as usize] == 1));
            while let Some(at) = singletons.pop() {
                let entry = own.get(at as usize).iter().find(|entry| other_counts[entry.0 as usize] != GONE);
                let Some(&(partner, value)) = entry.filter(|entry| entry.1.abs() > LEAST_PIVOT) else {
                    continue;
                };
                (own_counts[at as usize], other_counts[partner as usize]) = (GONE, GONE);
                let (row, column) = if is_column { (partner, at) } else { (at, partner) };
                let Self { pivots, lower, upper, .. } = &mut elimination;
                let (filled, empty, factor) =
                    if is_column { (upper, lower, 1.0) } else { (lower, upper, value.recip()) };
                for &(next, entry) in other.get(partner as usize) {
                    if own_counts[next as usize] != GONE {
                        filled.entries.push((next, factor * entry));
                        own_counts[next as usize] -= 1;
                        if own_counts[next as usize] == 1 {
                            singletons.push(next);
                        }
                    }
                }
                pivots.push(Pivot { row, column, value });
                filled.push([]);
                empty.push([]);
            }
        }
        elimination.operations = 6 * columns.entries.len() + 12 * rows.len();
        if column_counts.iter().any(|&count| count != GONE) {
            Nucleus::new(columns, &column_counts, &row_counts).eliminate(&mut elimination);
        }
        elimination
    }
}

/// What the singletons leave.
struct Nucleus {
    columns: Vec<Vec<Entry>>,
    /// The columns that have an entry in each row.
    rows: Vec<Vec<u32>>,
    /// Counts with their columns, and with their rows. Those that are out of date are skipped.
    sparsest_columns: BinaryHeap<Reverse<(u32, u32)>>,
    sparsest_rows: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Nucleus {
    fn new(all: &Vectors, column_counts: &[u32], row_counts: &[u32]) -> Self {
        let (mut columns, mut rows) = (vec![Vec::new(); all.len()], vec![Vec::new(); row_counts.len()]);
        for at in (0..all.len()).filter(|&at| column_counts[at] != GONE) {
            columns[at].reserve(2 * column_counts[at] as usize);
            columns[at].extend(all.get(at).iter().filter(|entry| row_counts[entry.0 as usize] != GONE));
            for &(row, _) in &columns[at] {
                rows[row as usize].push(at as u32);
            }
        }
        let heap = |counts: Vec<usize>| {
            (0..)
                .zip(counts)
                .filter(|&(_, count)| count > 0)
                .map(|(at, count)| Reverse((count as u32, at)))
                .collect()
        };
        Self {
            sparsest_columns: heap(columns.iter().map(Vec::len).collect()),
            sparsest_rows: heap(rows.iter().map(Vec::len).collect()),
            columns,
            rows,
        }
    }

    fn eliminate(mut self, elimination: &mut Elimination) {
        // For each row of the pivot column, its multiplier and the last column that it was found in.
        let mut multipliers = vec![(0.0, GONE); self.rows.len()];
        while let Some(pivot) = self.choose() {
            let below = self.remove_column(pivot.column).into_iter().filter(|entry| entry.0 != pivot.row);
            elimination.lower.push(below.map(|(row, value)| (row, value / pivot.value)));
            let below = elimination.lower.get(elimination.pivots.len());
            for &(row, multiplier) in below {
                multipliers[row as usize] = (multiplier, pivot.column);
            }
            for at in std::mem::take(&mut self.rows[pivot.row as usize]) {
                let column = &mut self.columns[at as usize];
                let place =
                    column.iter().position(|entry| entry.0 == pivot.row).expect("rows and columns agree");
                let (_, factor) = column.swap_remove(place);
                elimination.upper.entries.push((at, factor));
                for (row, value) in column.iter_mut() {
                    let (multiplier, seen) = &mut multipliers[*row as usize];
                    (*value, *seen) = (*value - *multiplier * factor, at);
                }
                for &(row, multiplier) in below.iter().filter(|entry| multipliers[entry.0 as usize].1 != at) {
                    column.push((row, -multiplier * factor));
                    self.rows[row as usize].push(at);
                }
                self.sparsest_columns.push(Reverse((column.len() as u32, at)));
                elimination.operations += 3 * column.len() + 40;
            }
            for &(row, _) in below {
                multipliers[row as usize].0 = 0.0;
                self.sparsest_rows.push(Reverse((self.rows[row as usize].len() as u32, row)));
            }
            elimination.upper.push([]);
            elimination.pivots.push(pivot);
            elimination.operations += 300;
        }
    }

    fn remove_column(&mut self, column: u32) -> Vec<Entry> {
        let entries = std::mem::take(&mut self.columns[column as usize]);
        for &(row, _) in &entries {
            self.rows[row as usize].retain(|&other| other != column);
        }
        entries
    }

    fn choose(&mut self) -> Option<Pivot> {
        let (mut best, mut searched) = (None::<(usize, Pivot)>, smallvec::SmallVec::<[u32; SEARCHED]>::new());
        while searched.len() < SEARCHED
            && best.is_none_or(|best| best.0 > 1)
            && let Some(Reverse((count, column))) = self.sparsest_columns.pop()
        {
            if self.columns[column as usize].len() != count as usize || searched.contains(&column) {
                continue;
            }
            if self.improve(&mut best, column) {
                searched.push(column);
            } else {
                self.remove_column(column);
            }
        }
        self.sparsest_columns
            .extend(searched.iter().map(|&at| Reverse((self.columns[at as usize].len() as u32, at))));
        while let Some(&Reverse((count, row))) = self.sparsest_rows.peek() {
            let columns = &self.rows[row as usize];
            if count > 0 && columns.len() == count as usize {
                for &column in columns.iter().take(SEARCHED) {
                    self.improve(&mut best, column);
                }
                break;
            }
            self.sparsest_rows.pop();
        }
        best.map(|best| best.1)
    }

    /// Returns whether the column has any pivot.
    fn improve(&self, best: &mut Option<(usize, Pivot)>, column: u32) -> bool {
        let entries = &self.columns[column as usize];
        let largest = entries.iter().fold(0.0, |most: f64, entry| most.max(entry.1.abs()));
        for &(row, value) in
            entries.iter().filter(|entry| entry.1.abs() >= (THRESHOLD * largest).max(LEAST_PIVOT))
        {
            let fill = (self.rows[row as usize].len() - 1) * (entries.len() - 1);
            if best
                .is_none_or(|(least, pivot)| fill < least || fill == least && value.abs() > pivot.value.abs())
            {
                *best = Some((fill, Pivot { row, column, value }));
            }
        }
        largest >= LEAST_PIVOT
    }
}
