//! Gauss-Jordan elimination over GF(2), on parity equations x₁ ⊕ x₂ ⊕ … = b. After any assignment, a system in reduced
//! row echelon form shows every value that its equations imply together (Soos, Nohl and Castelluccia, 2009).

use crate::ir::{Set, Var};

/// A system is set up only if eliminating all of it takes at most so many operations on words.
const MOST_OPERATIONS: usize = 300_000_000;

/// Its variables, and whether an odd number of them is 1.
pub(crate) type Parity = (Vec<Var>, bool);

#[derive(Clone, Debug)]
struct Row {
    /// A bit for each column.
    bits: Vec<u64>,
    is_odd: bool,
    /// The column that no other row has.
    pivot: usize,
}

impl Row {
    fn has(&self, column: usize) -> bool {
        self.bits[column / 64] >> (column % 64) & 1 == 1
    }

    fn first(&self) -> Option<usize> {
        let word = self.bits.iter().position(|&bits| bits != 0)?;
        Some(64 * word + self.bits[word].trailing_zeros() as usize)
    }

    fn is_unit(&self) -> bool {
        self.bits.iter().map(|bits| bits.count_ones()).sum::<u32>() == 1
    }

    fn eliminate_from<'a>(&self, others: impl IntoIterator<Item = &'a mut Self>) {
        for other in others.into_iter().filter(|other| other.has(self.pivot)) {
            other.is_odd ^= self.is_odd;
            for (bits, own) in other.bits.iter_mut().zip(&self.bits) {
                *bits ^= own;
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct ParitySystem {
    columns: Set<Var>,
    rows: Vec<Row>,
    /// Otherwise it has left out each equation that contradicted those before it.
    pub is_consistent: bool,
}

impl ParitySystem {
    /// `None` if it is too large.
    pub fn new(equations: &[Parity]) -> Option<Self> {
        let columns = Set::from_iter(equations.iter().flat_map(|(vars, _)| vars.iter().copied()));
        let words = columns.len().div_ceil(64);
        if equations.len().saturating_mul(equations.len().min(columns.len()) * words) > MOST_OPERATIONS {
            return None;
        }
        let (mut rows, mut is_consistent) = (Vec::<Row>::new(), true);
        for (vars, is_odd) in equations {
            let mut row = Row { bits: vec![0; words], is_odd: *is_odd, pivot: 0 };
            for column in vars.iter().filter_map(|var| columns.get_index_of(var)) {
                row.bits[column / 64] ^= 1 << (column % 64);
            }
            for earlier in &rows {
                earlier.eliminate_from([&mut row]);
            }
            if let Some(pivot) = row.first() {
                row.pivot = pivot;
                row.eliminate_from(&mut rows);
                rows.push(row);
            } else {
                is_consistent &= !row.is_odd;
            }
        }
        Some(Self { columns, rows, is_consistent })
    }

    /// A solution in so many variables.
    pub fn solution(&self, variables: usize) -> Vec<bool> {
        let mut point = vec![false; variables];
        for row in &self.rows {
            point[self.columns[row.pivot] as usize] = row.is_odd;
        }
        point
    }

    /// Returns whether it fixed anything, or `None` if the equations cannot hold.
    pub fn propagate(&self, values: &mut [Option<bool>]) -> Option<bool> {
        if !self.is_consistent {
            return None;
        }
        let mut rows = self.restricted(values);
        for at in 0..rows.len() {
            let (before, rest) = rows.split_at_mut(at);
            let (row, after) = rest.split_first_mut()?;
            if row.has(row.pivot) {
                continue;
            }
            match row.first() {
                Some(pivot) => {
                    row.pivot = pivot;
                    row.eliminate_from(before.iter_mut().chain(after));
                }
                None if row.is_odd => return None,
                None => {}
            }
        }
        rows.retain(Row::is_unit);
        for row in &rows {
            values[self.columns[row.pivot] as usize] = Some(row.is_odd);
        }
        Some(!rows.is_empty())
    }

    /// The rows with the values put in.
    fn restricted(&self, values: &[Option<bool>]) -> Vec<Row> {
        let mut masks = vec![(0_u64, 0_u64); self.columns.len().div_ceil(64)];
        for (column, &var) in self.columns.iter().enumerate() {
            let (free, ones) = &mut masks[column / 64];
            *free |= u64::from(values[var as usize].is_none()) << (column % 64);
            *ones |= u64::from(values[var as usize] == Some(true)) << (column % 64);
        }
        let mut rows = self.rows.clone();
        for row in &mut rows {
            for (bits, (free, ones)) in row.bits.iter_mut().zip(&masks) {
                row.is_odd ^= (*bits & ones).count_ones() % 2 == 1;
                *bits &= free;
            }
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_values_that_all_solutions_share_are_implied() {
        const VARIABLES: u32 = 8;
        for seed in 0..500 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let equations = Vec::from_iter(
                (0..dice.usize(1..9))
                    .map(|_| (Vec::from_iter((0..VARIABLES).filter(|_| dice.bool())), dice.bool())),
            );
            let given = Vec::from_iter(
                (0..VARIABLES).map(|_| dice.bool().then(|| dice.bool()).filter(|_| dice.bool())),
            );
            let is_solution = |point: &u32| {
                let is_met = |(vars, is_odd): &Parity| {
                    (vars.iter().map(|var| point >> var & 1).sum::<u32>() % 2 == 1) == *is_odd
                };
                let agrees =
                    |var: u32| given[var as usize].is_none_or(|value| value == (point >> var & 1 == 1));
                equations.iter().all(is_met) && (0..VARIABLES).all(agrees)
            };
            let solutions = Vec::from_iter((0..1 << VARIABLES).filter(is_solution));
            let shared = |var: u32| {
                let first = solutions[0] >> var & 1;
                solutions.iter().all(|point| point >> var & 1 == first).then_some(first == 1)
            };
            let mut values = given.clone();
            let found = ParitySystem::new(&equations).unwrap().propagate(&mut values).map(|_| values);
            assert_eq!(
                found,
                (!solutions.is_empty()).then(|| (0..VARIABLES).map(shared).collect()),
                "seed {seed}"
            );
        }
    }
}
