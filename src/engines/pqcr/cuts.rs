//! Cuts for the moment matrix of signs s. Hypermetric inequalities (Deza and Laurent, 1997): (Σ ±s)² ≥ 1 for an odd number
//! of signs; three give a triangle inequality, and five a pentagonal one. RLT cuts: g(s) (1 ± s) ≤ 0 for a constraint g ≤ 0.
//!
//! Without their squares these are linear in each row, so they hold between -1 and 1 too.

use smallvec::SmallVec;

use crate::ir::Polynomial;
use crate::relax::{Row, Sdp};

pub(super) const LONGEST_SUM: usize = 7;

/// A row of the matrix, negated or not.
pub(super) type Literal = (u16, bool);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cut {
    /// Sorted, with the first not negated.
    OddSum(SmallVec<[Literal; LONGEST_SUM]>),
    /// An inequality times 1 + the literal.
    Product(usize, Literal),
    /// The square of a row with a real variable is at most 1.
    Square(u16),
}

pub(super) fn value((_, is_negated): Literal) -> f32 {
    if is_negated { -1.0 } else { 1.0 }
}

impl Cut {
    pub fn odd_sum(literals: impl IntoIterator<Item = Literal>) -> Self {
        let mut literals: SmallVec<[Literal; LONGEST_SUM]> = literals.into_iter().collect();
        literals.sort_unstable();
        let flip = literals[0].1;
        literals.iter_mut().for_each(|literal| literal.1 ^= flip);
        Self::OddSum(literals)
    }

    /// The cut for a child, in which row i has become the row and the sign `merges[i]`.
    pub fn merged(&self, merges: &[(usize, f64)]) -> Option<Self> {
        let image = |&(row, is_negated): &Literal| {
            (merges[usize::from(row)].0 as u16, is_negated ^ (merges[usize::from(row)].1 < 0.0))
        };
        match self {
            Self::Square(row) => Some(Self::Square(image(&(*row, false)).0)),
            Self::OddSum(literals) => Some(Self::odd_sum(literals.iter().map(image))),
            Self::Product(inequality, literal) => Some(image(literal))
                .filter(|literal| literal.0 != 0)
                .map(|literal| Self::Product(*inequality, literal)),
        }
    }

    /// `None` if the cut says nothing, or needs moments that the matrix lacks.
    pub fn row(&self, sdp: &Sdp, inequalities: &[Polynomial]) -> Option<Row> {
        let row = match self {
            Self::OddSum(literals) => {
                let pairs = literals
                    .iter()
                    .enumerate()
                    .flat_map(|(at, &a)| literals[..at].iter().map(move |&b| (a, b)));
                let terms = pairs.map(|(a, b)| {
                    (sdp.matrix.class_at(0, a.0.into(), b.0.into()), -f64::from(value(a) * value(b)))
                });
                Row::nonpositive(terms.chain([(0, -((literals.len() / 2) as f64))]))
            }
            Self::Product(inequality, literal) => {
                let mut terms = Vec::new();
                for (monomial, coefficient) in inequalities[*inequality].terms() {
                    let row = sdp.matrix.blocks[0].rows.get_index_of(monomial)?;
                    terms.push((sdp.matrix.class_at(0, row, 0), coefficient));
                    terms.push((
                        sdp.matrix.class_at(0, row, literal.0.into()),
                        coefficient * f64::from(value(*literal)),
                    ));
                }
                Row::nonpositive(terms)
            }
            Self::Square(row) => {
                let class = sdp.matrix.class_at(0, usize::from(*row), usize::from(*row));
                return (class != 0).then(|| Row::nonpositive([(class, 1.0), (0, -1.0)]));
            }
        };
        (row.terms.len() > 1).then_some(row)
    }
}
