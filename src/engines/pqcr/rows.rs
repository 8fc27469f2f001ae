//! The rows of the moment matrix at the root, and how fixing variables merges them.

use std::ops::Range;

use super::tuning::*;
use crate::ir::{Map, Monomial, Set, Var};
use crate::passes::{Scheme, SchemeKind, Symmetry};
use crate::relax::Block;
use crate::work::Work;

/// Products of signs such that each of `monomials` is the product of two of them in one block.
pub(crate) fn root_blocks(
    mut monomials: Vec<&Monomial>,
    variables: Range<Var>,
    schemes: &[SchemeKind],
    symmetry: Option<&Symmetry>,
) -> Vec<Block> {
    let mut rows: Set<Monomial> =
        [Monomial::ONE].into_iter().chain(variables.clone().map(Monomial::of)).collect();
    match schemes {
        [] => cover(&mut monomials, &mut rows),
        _ => rows.extend(Scheme::without_overlaps(monomials.iter().copied(), schemes).products),
    }
    let is_worth_splitting = |symmetry: &&Symmetry| {
        rows.len() >= *LEAST_SPLIT_ORDER
            && rows.iter().any(|row| row.degree() > 1)
            && (1..=*MOST_SPLIT_PIVOTS).contains(&symmetry.pivots.len())
            && monomials.iter().all(|monomial| symmetry.character(monomial).is_empty())
    };
    let Some(symmetry) = symmetry.filter(is_worth_splitting) else { return vec![Block::unweighted(rows)] };
    // A symmetry that negates one row and keeps another makes their product average to zero, so the rows fall into
    // blocks by the symmetries that negate them. A variable meets the products of a block through a pivot.
    let through_pivots = |var: Var| {
        symmetry.pivots.iter().map(move |&pivot| Monomial::of(var).symmetric_difference(&Monomial::of(pivot)))
    };
    rows.extend(variables.flat_map(through_pivots));
    let mut blocks: Map<Monomial, Set<Monomial>> = Map::default();
    for row in rows {
        blocks.entry(symmetry.character(&row)).or_default().insert(row);
    }
    blocks
        .into_values()
        .filter(|rows| rows.iter().any(|row| row.degree() != 1))
        .map(Block::unweighted)
        .collect()
}

fn cover(monomials: &mut [&Monomial], rows: &mut Set<Monomial>) {
    let mut all_halves = rows.clone();
    monomials.sort_unstable_by_key(|&monomial| std::cmp::Reverse((monomial.degree(), monomial)));
    for monomial in monomials.iter().filter(|monomial| monomial.degree() > 2) {
        let degree = monomial.degree().div_ceil(2);
        let mut halves = vec![Monomial::from(&monomial[..degree])];
        if monomial.degree() <= *LONGEST_SEARCHED {
            halves.extend(monomial.divisors().filter(|half| half.degree() == degree));
        }
        let splits = halves
            .into_iter()
            .map(|half| [monomial.without(&half), half])
            .inspect(|split| all_halves.extend(split.clone()));
        let cheapest = splits.min_by_key(|split| split.iter().filter(|&half| !rows.contains(half)).count());
        rows.extend(cheapest.into_iter().flatten());
    }
    if all_halves.len() <= *CHEAP_ORDER || all_halves.len() as f64 <= *WORTHWHILE_GROWTH * rows.len() as f64 {
        *rows = all_halves;
    }
}

/// The block of the `image`s of the rows, each perhaps negated, and for each of its rows the row and the sign that it has become.
pub(super) fn merged(
    block: &Block,
    image: impl Fn(&Monomial) -> (Monomial, bool),
) -> (Block, Vec<(usize, f64)>) {
    let mut smaller = Block::default();
    let merge = |(row, weight): (&Monomial, &f64)| {
        let (row, is_negated) = image(row);
        let (at, is_new) = smaller.rows.insert_full(row);
        smaller.weights.extend(is_new.then_some(0.0));
        // A row that stands for several weighs more. The fourth root measured best.
        smaller.weights[at] = (smaller.weights[at].powi(4) + weight.powi(4)).powf(0.25);
        (at, if is_negated { -1.0 } else { 1.0 })
    };
    let merges = block.rows.iter().zip(&block.weights).map(merge).collect();
    (smaller, merges)
}

pub(crate) fn iteration_work(blocks: &[Block]) -> Work {
    blocks
        .iter()
        .map(|block| block.size() as f64)
        .map(|order| Work(1e-5 + 1.5e-8 * order.powi(2) + 2.5e-11 * order.powi(3)))
        .sum()
}
