//! The semidefinite program: minimize a linear form in the moments, with the moment matrix in the cone.

use smallvec::SmallVec;

use super::kernel::Kernel;
use super::moment::MomentMatrix;
use crate::ir::Polynomial;

/// `terms · moments <= side`, or `=`, with the multiplier that the solver keeps for it.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// Distinct classes, none of them the constant.
    pub terms: SmallVec<[(u32, f64); 3]>,
    pub side: f64,
    pub is_equality: bool,
    pub multiplier: f64,
}

impl Row {
    /// `terms · moments <= 0`, where the terms may repeat classes and include the constant.
    pub fn nonpositive(terms: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let mut terms: SmallVec<[(u32, f64); 3]> = terms.into_iter().collect();
        terms.sort_unstable_by_key(|&(class, _)| class);
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        let side = terms.first().filter(|term| term.0 == 0).map_or(0.0, |term| -term.1);
        terms.retain(|&mut (class, coefficient)| class != 0 && coefficient != 0.0);
        terms.shrink_to_fit();
        Self { terms, side, is_equality: false, multiplier: 0.0 }
    }
}

#[derive(Debug)]
pub(crate) struct Sdp {
    pub matrix: MomentMatrix,
    /// The objective's coefficient of each class.
    pub cost: Vec<f64>,
    pub rows: Vec<Row>,
    /// The share of its norm by which an equality may miss zero at a feasible point.
    pub blur: f64,
    /// For each block, the directions in which it must vanish.
    pub(crate) kernels: Vec<Option<Kernel>>,
}

impl Sdp {
    /// Every monomial of `objective` is the product of two rows of a block.
    pub fn new(matrix: MomentMatrix, objective: &Polynomial) -> Self {
        let mut cost = vec![0.0; matrix.classes.len()];
        let terms = matrix.linear_form(objective).expect("the rows were chosen to cover the objective");
        terms.into_iter().for_each(|(class, coefficient)| cost[class as usize] = coefficient);
        Self {
            kernels: matrix.blocks.iter().map(|_| None).collect(),
            matrix,
            cost,
            rows: Vec::new(),
            blur: 0.0,
        }
    }

    /// The row `polynomial <= 0`, if the matrix has all its monomials.
    pub fn row(&self, polynomial: &Polynomial) -> Option<Row> {
        self.matrix.linear_form(polynomial).map(Row::nonpositive)
    }

    /// Uses polynomials that are zero at every feasible point. One that is a combination of a block's rows
    /// is a null vector of that block, which stands for its products with all the rows.
    pub fn restrict_to_zeros_of(&mut self, zeros: &[Polynomial]) {
        self.kernels = self.matrix.blocks.iter().map(|block| Kernel::new(block, zeros)).collect();
    }

    /// The entries on and above the diagonal: the block, the row, the column, the class and its factor.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, usize, u32, f64)> {
        self.matrix.blocks.iter().enumerate().flat_map(move |(index, block)| {
            let positions =
                (0..block.size()).flat_map(|row| (row..block.size()).map(move |column| (row, column)));
            positions.map(move |(i, j)| {
                (index, i, j, self.matrix.class_at(index, i, j), block.weights[i] * block.weights[j])
            })
        })
    }

    /// The equalities that [`Self::restrict_to_zeros_of`] stands for, spelt out for other solvers.
    pub fn kernel_rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for (block, kernel) in self.kernels.iter().enumerate() {
            for vector in kernel.iter().flat_map(Kernel::spanning_vectors) {
                for column in 0..self.matrix.blocks[block].size() {
                    let terms = vector.iter().map(|&(row, c)| (self.matrix.class_at(block, row, column), c));
                    rows.push(Row { is_equality: true, ..Row::nonpositive(terms) });
                }
            }
        }
        rows
    }
}
