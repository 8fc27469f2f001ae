//! Bounds for a certificate from the semidefinite programs of the engine `pqcr`, rounded to integers.

use dashu_int::{IBig, UBig};

use super::problem::{exact, precision, scaled};
use crate::engines::{Identity, Root};
use crate::ir::{Monomial, Polynomial};
use crate::passes::Symmetry;
use crate::search::Search;
use crate::verify::{self, Block, Combination, LARGEST_ENTRY, MOST_ROWS, OddSum, Squares, Statement};

const LEAST_BITS: f64 = 6.0;

pub(super) struct Semidefinite {
    pub root: Root,
    /// The number in the statement of each constraint of the root.
    numbers: Vec<usize>,
    precision: usize,
    degree: usize,
}

impl Semidefinite {
    /// `None` if the matrix is too large.
    pub fn new(search: &Search, statement: &Statement, symmetry: &Symmetry) -> Option<Self> {
        if statement.bits >= MOST_ROWS {
            return None;
        }
        statement.objective.signs().ok()?;
        let (equalities, inequalities): (Vec<usize>, Vec<usize>) =
            (0..statement.constraints.len()).partition(|&number| statement.constraints[number].is_equality);
        let nonpositive = |&number: &usize| {
            Some(exact(statement.constraints[number].function.signs().ok()?).in_doubles().scaled(-1.0))
        };
        let parts = |numbers: &[usize]| numbers.iter().map(nonpositive).collect::<Option<Vec<_>>>();
        let root =
            Root::of_parts(search, &[], symmetry, parts(&equalities)?, parts(&inequalities)?).ok()??;
        (root.order() <= MOST_ROWS).then(|| Self {
            root,
            numbers: [equalities, inequalities].concat(),
            precision: precision(&search.model) + search.model.size().degree,
            degree: statement.objective.bits.degree(),
        })
    }

    /// With so many digits that rounding takes about `loss` off the bound, as far as the format has them.
    pub fn rounded(&self, Identity { blocks, multiples, odd_sums }: &Identity, loss: f64) -> Squares {
        let entries =
            || blocks.iter().flat_map(|(_, factor)| factor.col_iter().flat_map(|column| column.iter()));
        let largest = entries().fold(1e-30, |largest, entry| entry.abs().max(largest));
        // Each entry of L Lᵀ is off by about the length of a row of L times the unit.
        let sensitivity: f64 =
            blocks.iter().map(|(rows, factor)| (rows.len() as f64).powf(1.5) * factor.norm_l2()).sum();
        let bits =
            (0.4 * sensitivity * largest / loss).log2().max(LEAST_BITS).min(f64::from(LARGEST_ENTRY.ilog2()));
        let shift = (bits - largest.log2()).floor() as i32;
        let exponent = (self.precision + self.degree).max(2 * shift.max(0) as usize);

        let bits_of = |monomial: &Monomial| verify::Monomial::from_slice(monomial);
        let block = |(rows, factor): &(Vec<Monomial>, faer::Mat<f64>)| Block {
            weight: UBig::ONE << (exponent as i32 - 2 * shift) as usize,
            monomials: rows.iter().map(bits_of).collect(),
            triangle: (0..rows.len())
                .map(|i| (0..=i).map(|j| (factor[(i, j)] * 2_f64.powi(shift)).round() as i32).collect())
                .collect(),
        };
        let multiple = |(at, multiplier): &(usize, Polynomial)| {
            let terms = multiplier.terms().map(|(monomial, c)| (bits_of(monomial), scaled(c, exponent)));
            (self.numbers[*at], verify::Polynomial::of(terms))
        };
        let odd_sum = |(weight, literals): &(f64, Vec<(Monomial, bool)>)| {
            let weight =
                Some(scaled(*weight, exponent)).filter(|weight| *weight > IBig::ZERO)?.try_into().ok()?;
            Some(OddSum {
                weight,
                monomials: literals.iter().map(|(row, is_negated)| (bits_of(row), *is_negated)).collect(),
            })
        };
        Squares {
            combination: Combination {
                precision: Some(exponent - self.degree),
                multiples: multiples.iter().map(multiple).collect(),
            },
            blocks: blocks.iter().map(block).collect(),
            odd_sums: odd_sums.iter().filter_map(odd_sum).collect(),
        }
    }
}
