//! The inverse of a basis, as a product of matrices that each differ from the identity in one column.
//!
//! The columns of L come first, then those of U from the last to the first, and then one for each pivot since. The
//! basic variable of a row is the one that was pivoted on it, so no permutation is needed, and a slack costs nothing.

use super::matrix::{Entry, Vectors};

/// A pivot is at least this share of the largest candidate in its column,
const THRESHOLD: f64 = 0.1;
/// and at least this large.
const LEAST_PIVOT: f64 = 1e-9;
/// Smaller entries are rounding errors.
pub(super) const NOISE: f64 = 1e-14;

#[derive(Clone, Debug, Default)]
pub(super) struct Lu {
    /// The row of each column's diagonal, and the inverse of that entry.
    pivots: Vec<(u32, f64)>,
    others: Vectors,
}

impl Lu {
    /// Lu as many of the `basic` columns as are independent, on the rows that are not `taken` by their slacks.
    /// Returns also the row and the column of each pivot.
    pub fn new(
        columns: &Vectors,
        rows: &Vectors,
        basic: &[u32],
        mut taken: Vec<bool>,
    ) -> (Self, Vec<(u32, u32)>) {
        let mut peeling = Peeling::new(columns, rows, basic, &taken);
        let mut pivots = peeling.singletons();
        let (mut lower, mut upper) = (Self::default(), Self::default());
        for &(row, column) in &pivots {
            split(columns.get(column as usize), row, &mut taken, &mut lower, &mut upper);
        }
        // The remaining columns have nothing in the rows of the singletons' columns of L.
        let first_needed = lower.pivots.len();
        let (mut dense, mut entries) = (vec![0.0; rows.len()], Vec::new());
        for column in peeling.nucleus(basic) {
            entries.extend_from_slice(columns.get(column as usize));
            lower.apply_to_sparse(first_needed, &mut entries, &mut dense);
            if let Some(row) = peeling.sparsest_pivot(&entries, &taken) {
                split(&entries, row, &mut taken, &mut lower, &mut upper);
                pivots.push((row, column));
            }
            peeling.drop_column(column);
            entries.clear();
        }
        for at in (0..upper.pivots.len()).rev() {
            lower.pivots.push(upper.pivots[at]);
            lower.others.push(upper.others.get(at).iter().copied());
        }
        (lower, pivots)
    }

    pub fn size(&self) -> usize {
        self.pivots.len() + self.others.entries.len()
    }

    /// Replaces the basic variable of `row` by the one whose column, after [`Self::solve`], is `solved`.
    pub fn update(&mut self, row: usize, solved: &[f64]) {
        let others = (0..).zip(solved).filter(|&(at, value)| value.abs() > NOISE && at != row as u32);
        self.push(row as u32, solved[row], others.map(|(at, &value)| (at, value)));
    }

    fn push(&mut self, row: u32, pivot: f64, others: impl Iterator<Item = Entry>) {
        debug_assert!(pivot != 0.0, "the basis is singular");
        self.pivots.push((row, pivot.recip()));
        self.others.push(others);
    }

    /// x becomes B⁻¹x.
    pub fn solve(&self, vector: &mut [f64]) {
        for (at, &(row, inverse)) in self.pivots.iter().enumerate() {
            let value = vector[row as usize] * inverse;
            if value != 0.0 {
                vector[row as usize] = value;
                self.others
                    .get(at)
                    .iter()
                    .for_each(|&(other, entry)| vector[other as usize] -= entry * value);
            }
        }
    }

    /// y becomes B⁻ᵀy.
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        for (at, &(row, inverse)) in self.pivots.iter().enumerate().rev() {
            let known: f64 =
                self.others.get(at).iter().map(|&(other, entry)| entry * vector[other as usize]).sum();
            vector[row as usize] = (vector[row as usize] - known) * inverse;
        }
    }

    /// As [`Self::solve`] from the `first` column on, for columns of L. `dense` is zero before and after.
    fn apply_to_sparse(&self, first: usize, entries: &mut Vec<Entry>, dense: &mut [f64]) {
        entries.iter().for_each(|&(row, value)| dense[row as usize] = value);
        for (at, &(row, _)) in self.pivots.iter().enumerate().skip(first) {
            let value = dense[row as usize];
            for &(other, entry) in self.others.get(at).iter().take_while(|_| value != 0.0) {
                entries.extend((dense[other as usize] == 0.0).then_some((other, 0.0)));
                dense[other as usize] -= entry * value;
            }
        }
        entries.retain_mut(|(row, value)| {
            *value = std::mem::take(&mut dense[*row as usize]);
            value.abs() > NOISE
        });
    }
}

/// Entries in rows that have a pivot go to U, and the others to L.
fn split(entries: &[Entry], row: u32, taken: &mut [bool], lower: &mut Lu, upper: &mut Lu) {
    let pivot = entries.iter().find(|entry| entry.0 == row).expect("the pivot is an entry").1;
    upper.push(row, pivot, entries.iter().copied().filter(|entry| taken[entry.0 as usize]));
    taken[row as usize] = true;
    let mut below = entries.iter().filter(|entry| !taken[entry.0 as usize]).peekable();
    if below.peek().is_some() {
        lower.push(row, 1.0, below.map(|&(other, value)| (other, value / pivot)));
    }
}

/// Finds the triangular parts of a basis. For columns and then for rows, it counts the entries of each among the others
/// that are left, and is `None` for those that are gone.
struct Peeling<'a> {
    vectors: [&'a Vectors; 2],
    counts: [Vec<Option<u32>>; 2],
}

impl<'a> Peeling<'a> {
    fn new(columns: &'a Vectors, rows: &'a Vectors, basic: &[u32], taken: &[bool]) -> Self {
        let mut counts =
            [vec![None; columns.len()], taken.iter().map(|&is_taken| (!is_taken).then_some(0)).collect()];
        for &column in basic {
            let entries = columns.get(column as usize).iter();
            let count = entries
                .filter(|entry| counts[1][entry.0 as usize].as_mut().map(|count| *count += 1).is_some())
                .count();
            counts[0][column as usize] = Some(count as u32);
        }
        Self { vectors: [columns, rows], counts }
    }

    /// The row and the column of each pivot that is alone in its column, and then of each that is alone in its row.
    fn singletons(&mut self) -> Vec<(u32, u32)> {
        let mut pivots = Vec::new();
        for (own, other) in [(0, 1), (1, 0)] {
            let mut alone: Vec<usize> =
                (0..self.counts[own].len()).filter(|&at| self.counts[own][at] == Some(1)).collect();
            while let Some(at) = alone.pop() {
                let partner = self.vectors[own]
                    .get(at)
                    .iter()
                    .find(|entry| self.counts[other][entry.0 as usize].is_some());
                let Some(&(partner, _)) = partner.filter(|entry| entry.1.abs() > LEAST_PIVOT) else {
                    continue;
                };
                (self.counts[own][at], self.counts[other][partner as usize]) = (None, None);
                pivots.push(if own == 0 { (partner, at as u32) } else { (at as u32, partner) });
                for &(next, _) in self.vectors[other].get(partner as usize) {
                    if let Some(count) = &mut self.counts[own][next as usize] {
                        *count -= 1;
                        alone.extend((*count == 1).then_some(next as usize));
                    }
                }
            }
        }
        pivots
    }

    /// The columns that are left, the sparsest first.
    fn nucleus(&self, basic: &[u32]) -> Vec<u32> {
        let mut left: Vec<u32> =
            basic.iter().copied().filter(|&column| self.counts[0][column as usize].is_some()).collect();
        left.sort_by_key(|&column| self.counts[0][column as usize]);
        left
    }

    fn sparsest_pivot(&self, entries: &[Entry], taken: &[bool]) -> Option<u32> {
        let candidates = entries.iter().filter(|entry| !taken[entry.0 as usize]);
        let least =
            (THRESHOLD * candidates.clone().map(|entry| entry.1.abs()).fold(0.0, f64::max)).max(LEAST_PIVOT);
        candidates
            .filter(|entry| entry.1.abs() >= least)
            .map(|entry| entry.0)
            .min_by_key(|&row| self.counts[1][row as usize])
    }

    fn drop_column(&mut self, column: u32) {
        for &(row, _) in self.vectors[0].get(column as usize) {
            self.counts[1][row as usize].iter_mut().for_each(|count| *count -= 1);
        }
    }
}
