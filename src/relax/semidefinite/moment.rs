//! Moment matrices.
//!
//! Let z be a vector of monomials, the *rows*. The matrix z zᵀ is positive semidefinite, and its entries are
//! monomials too. Entries that are the same monomial form a *class*; all the equalities of PQCR say only
//! that a class has one value. So a relaxed point is a value for each class, its *moments*.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::cone::{packed_index, packed_len};
use crate::ir::{Domain, Monomial, Polynomial, Set, Var};

/// The rows of one diagonal block.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub rows: Set<Monomial>,
    /// Row i enters as `weights[i]` times its monomial, which changes the conditioning and not the bound.
    pub weights: Vec<f64>,
}

impl Block {
    pub fn unweighted(rows: Set<Monomial>) -> Self {
        Self { weights: vec![1.0; rows.len()], rows }
    }

    pub fn size(&self) -> usize {
        self.rows.len()
    }
}

/// A block-diagonal moment matrix, over variables whose magnitude is at most 1.
#[derive(Debug)]
pub(crate) struct MomentMatrix {
    pub blocks: Vec<Block>,
    /// The monomial of each class. Class 0 is the constant.
    pub classes: Set<Monomial>,
    /// For each packed entry of all blocks, its class, and the multiple of the class's moment that it holds.
    pub(crate) class_of: Vec<u32>,
    pub(crate) scale: Vec<f64>,
    /// For each class, the inverse of the sum of its squared scales.
    pub(crate) inverse_mass: Vec<f64>,
    starts: Vec<usize>,
}

impl MomentMatrix {
    pub fn new(blocks: Vec<Block>, domain: impl Fn(Var) -> Domain) -> Self {
        let entries = blocks.iter().map(|block| packed_len(block.size())).sum();
        let mut classes = Set::with_capacity_and_hasher(entries / 2, Default::default());
        classes.insert(Monomial::ONE);
        let (mut class_of, mut scale, mut starts) =
            (Vec::with_capacity(entries), Vec::with_capacity(entries), vec![0]);
        for Block { rows, weights } in &blocks {
            for (j, column) in rows.iter().enumerate() {
                for (i, row) in rows.iter().enumerate().skip(j) {
                    class_of
                        .push(classes.insert_full(row.times(column, |var| domain(var).square())).0 as u32);
                    scale.push(weights[i] * weights[j] * if i == j { 1.0 } else { SQRT_2 });
                }
            }
            starts.push(class_of.len());
        }
        let mut mass = vec![0.0; classes.len()];
        class_of.iter().zip(&scale).for_each(|(&class, scale)| mass[class as usize] += scale * scale);
        Self {
            blocks,
            classes,
            class_of,
            scale,
            inverse_mass: mass.into_iter().map(f64::recip).collect(),
            starts,
        }
    }

    /// About how many bytes it takes to solve an SDP with blocks of these sizes.
    pub fn bytes_to_solve(sizes: impl Iterator<Item = usize>) -> usize {
        sizes.map(|size| packed_len(size).saturating_mul(220)).fold(0, usize::saturating_add)
    }

    /// Where the packed entries of a block lie.
    pub(crate) fn entries(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    pub fn class_at(&self, block: usize, row: usize, column: usize) -> u32 {
        self.class_of[self.starts[block] + packed_index(self.blocks[block].size(), row, column)]
    }

    /// The polynomial as a linear form in the moments, if all its monomials are classes.
    pub fn linear_form(&self, polynomial: &Polynomial) -> Option<Vec<(u32, f64)>> {
        polynomial
            .terms()
            .map(|(monomial, c)| Some((self.classes.get_index_of(monomial)? as u32, c)))
            .collect()
    }

    /// The coefficients of zᵀ M z, for the matrix M with the given packed entries.
    pub(crate) fn class_sums(&self, entries: impl Iterator<Item = f64>, sums: &mut Vec<f64>) {
        sums.clear();
        sums.resize(self.classes.len(), 0.0);
        for ((&class, scale), entry) in self.class_of.iter().zip(&self.scale).zip(entries) {
            sums[class as usize] += scale * entry;
        }
    }

    /// The packed entries of the matrix with the given moments.
    pub(crate) fn spread(&self, moments: &[f64]) -> impl Iterator<Item = f64> {
        self.class_of.iter().zip(&self.scale).map(|(&class, scale)| scale * moments[class as usize])
    }
}
