//! Cholesky factorizations of sparse symmetric matrices that share one pattern, and LDLᵀ for saddle points.

use crate::work::Work;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    LdltRef, LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

/// The work of a factorization for each multiplication, for each entry of the factor, and for each row.
const MULTIPLICATION_WORK: Work = Work(6e-11);
const ENTRY_WORK: Work = Work(8e-9);
const ROW_WORK: Work = Work(5e-8);

pub(super) struct SparseCholesky {
    pattern: SymbolicSparseColMat<u32>,
    symbolic: SymbolicCholesky<u32>,
    factor: Vec<f64>,
    scratch: MemBuffer,
    /// The negative eigenvalues that a matrix is to have.
    pub negatives: usize,
    /// The work of one factorization.
    pub work: Work,
}

impl SparseCholesky {
    /// The pattern is the diagonal and `pairs`, which may repeat. `None` if a factorization would take longer than
    /// `most_work`, or more than `most_bytes`.
    pub fn new(
        order: usize,
        pairs: impl Iterator<Item = [u32; 2]>,
        most_work: Work,
        most_bytes: usize,
    ) -> Option<Self> {
        let mut columns: Vec<Vec<u32>> = (0..order as u32).map(|column| vec![column]).collect();
        pairs.for_each(|[a, b]| columns[a.max(b) as usize].push(a.min(b)));
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for mut column in columns {
            column.sort_unstable();
            column.dedup();
            rows.append(&mut column);
            starts.push(u32::try_from(rows.len()).ok()?);
        }
        let mut scratch = MemBuffer::try_new(amd::order_scratch::<u32>(order, rows.len())).ok()?;
        let pattern = SymbolicSparseColMat::new_checked(order, order, starts, None, rows);
        let (mut forward, mut inverse) = (vec![0; order], vec![0; order]);
        let stack = MemStack::new(&mut scratch);
        let count =
            amd::order(&mut forward, &mut inverse, pattern.as_ref(), Default::default(), stack).ok()?;
        let work =
            MULTIPLICATION_WORK * count.n_mult_subs_ldl + ENTRY_WORK * count.n_div + ROW_WORK * order as f64;
        // A dense block is stored whole, and needs as much again to work in.
        let is_affordable = work <= most_work && 32.0 * count.n_div <= most_bytes as f64;
        if !is_affordable {
            return None;
        }

        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&forward, &inverse, order));
        let symbolic =
            factorize_symbolic_cholesky(pattern.as_ref(), Side::Upper, ordering, Default::default()).ok()?;
        let room = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let room = room.or(symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()));
        let scratch =
            MemBuffer::try_new(room.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))).ok()?;
        Some(Self { pattern, factor: vec![0.0; symbolic.len_val()], symbolic, scratch, negatives: 0, work })
    }

    /// The length of a matrix's list of values.
    pub fn entries(&self) -> usize {
        self.pattern.row_idx().len()
    }

    /// The place in that list of a pair of the pattern.
    pub fn slot(&self, [a, b]: [u32; 2]) -> usize {
        let column = self.pattern.col_range(a.max(b) as usize);
        column.start + self.pattern.row_idx()[column].partition_point(|&row| row < a.min(b))
    }

    pub fn diagonal_slot(&self, row: usize) -> usize {
        self.pattern.col_range(row).end - 1
    }

    /// Returns whether the factorization ran to its end, with as many negative pivots as there are to be.
    pub fn factor(&mut self, values: &[f64]) -> bool {
        let Self { pattern, symbolic, factor, scratch, negatives, .. } = self;
        let (matrix, stack) = (SparseColMatRef::new(pattern.as_ref(), values), MemStack::new(scratch));
        let (side, serial) = (Side::Upper, Par::Seq);
        let has_ended = match negatives {
            0 => symbolic
                .factorize_numeric_llt(
                    factor,
                    matrix,
                    side,
                    Default::default(),
                    serial,
                    stack,
                    Default::default(),
                )
                .is_ok(),
            _ => symbolic
                .factorize_numeric_ldlt(
                    factor,
                    matrix,
                    side,
                    Default::default(),
                    serial,
                    stack,
                    Default::default(),
                )
                .is_ok(),
        };
        has_ended && self.factor.iter().sum::<f64>().is_finite() && self.negative_pivots() == self.negatives
    }

    fn negative_pivots(&self) -> usize {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(own) => own.col_ptr()[..own.ncols()]
                .iter()
                .filter(|&&start| self.factor[start as usize] < 0.0)
                .count(),
            SymbolicCholeskyRaw::Supernodal(own) => {
                let blocks = (0..own.n_supernodes())
                    .map(|at| SupernodalLdltRef::new(own, &self.factor).supernode(at).val());
                blocks.map(|block| (0..block.ncols()).filter(|&at| block[(at, at)] < 0.0).count()).sum()
            }
        }
    }

    /// With the matrix that was factored last. Entries that `side` lacks at its end are zero.
    pub fn solve(&mut self, side: &mut Vec<f64>) {
        let given = side.len();
        side.resize(self.pattern.nrows(), 0.0);
        let column = MatMut::from_column_major_slice_mut(side, self.pattern.nrows(), 1);
        let (symbolic, factor, stack) = (&self.symbolic, &self.factor, MemStack::new(&mut self.scratch));
        match self.negatives {
            0 => LltRef::new(symbolic, factor).solve_in_place_with_conj(Conj::No, column, Par::Seq, stack),
            _ => LdltRef::new(symbolic, factor).solve_in_place_with_conj(Conj::No, column, Par::Seq, stack),
        }
        side.truncate(given);
    }
}
