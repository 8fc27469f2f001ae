//! Bounds from identities:
//!
//! ```text
//! 2^p · objective = (terms that are not negative at any feasible point) + remainder
//! ```
//!
//! So 2^p · objective is at least the least value of the remainder, term by term. Without the objective, a remainder
//! that is always positive shows that there is no feasible point.

use dashu_int::IBig;

use super::polynomial::{Assignment, Basis, Monomial, Polynomial, Result, ensure};
use super::record::{Block, Combination, OddSum, Squares};
use super::statement::Statement;

const LONGEST_ODD_SUM: usize = 15;

pub fn combination_bound(
    statement: &Statement,
    node: &Assignment,
    combination: &Combination,
) -> Result<IBig> {
    let remainder = remainder(statement, node, combination, Basis::Bits)?;
    Ok(bound(statement, &remainder.least(Basis::Bits), combination.precision))
}

pub fn squares_bound(statement: &Statement, node: &Assignment, squares: &Squares) -> Result<IBig> {
    let Squares { combination, blocks, odd_sums } = squares;
    let mut remainder = remainder(statement, node, combination, Basis::Signs)?;
    blocks.iter().try_for_each(|block| subtract_block(&mut remainder, block))?;
    odd_sums.iter().try_for_each(|sum| subtract_odd_sum(&mut remainder, sum))?;
    // In signs the objective is already 2^degree times as large.
    let exponent = combination.precision.map(|precision| precision + statement.objective.bits.degree());
    Ok(bound(statement, &remainder.least(Basis::Signs), exponent))
}

/// The objective takes only integer values, so a bound is rounded up.
fn bound(statement: &Statement, least: &IBig, exponent: Option<usize>) -> IBig {
    match exponent {
        Some(exponent) => -(-least >> exponent),
        None if *least > IBig::ZERO => statement.infinity.clone(),
        None => statement.first_bound(),
    }
}

fn remainder(
    statement: &Statement,
    node: &Assignment,
    combination: &Combination,
    basis: Basis,
) -> Result<Polynomial> {
    let mut remainder = match combination.precision {
        Some(precision) => {
            statement.objective.over(basis)?.restricted(node, basis).scaled(&(IBig::ONE << precision))
        }
        None => Polynomial::default(),
    };
    for (number, multiplier) in &combination.multiples {
        let constraint = statement.constraint(*number)?;
        let is_allowed = constraint.is_equality || multiplier.least(basis) >= IBig::ZERO;
        ensure(is_allowed, "the multiplier of an inequality may be negative")?;
        let function = constraint.function.over(basis)?.restricted(node, basis);
        remainder.add_product(&multiplier.scaled(&IBig::NEG_ONE), &function, basis)?;
    }
    Ok(remainder)
}

/// |Lᵀz|² is the sum over all i and j of z_i · z_j · (row i of L) · (row j of L).
fn subtract_block(remainder: &mut Polynomial, Block { weight, monomials, triangle }: &Block) -> Result<()> {
    for (i, row) in triangle.iter().enumerate() {
        for (j, other) in triangle[..=i].iter().enumerate() {
            let product: i64 = row.iter().zip(other).map(|(&a, &b)| i64::from(a) * i64::from(b)).sum();
            let both_ways = if i == j { product } else { 2 * product };
            remainder.add(Basis::Signs.times(&monomials[i], &monomials[j]), IBig::from(-both_ways) * weight);
        }
        remainder.check_size()?;
    }
    Ok(())
}

/// An odd number of signs cannot add up to zero, so the square of their sum is at least 1.
fn subtract_odd_sum(remainder: &mut Polynomial, OddSum { weight, monomials }: &OddSum) -> Result<()> {
    ensure(
        monomials.len() % 2 == 1 && monomials.len() <= LONGEST_ODD_SUM,
        "an odd sum has the wrong length",
    )?;
    remainder.add(Monomial::new(), -IBig::from(weight * (monomials.len() - 1)));
    for (at, (first, is_first_negated)) in monomials.iter().enumerate() {
        for (second, is_second_negated) in &monomials[..at] {
            let twice = IBig::from(if is_first_negated == is_second_negated { -2 } else { 2 });
            remainder.add(Basis::Signs.times(first, second), twice * weight);
        }
    }
    remainder.check_size()
}
