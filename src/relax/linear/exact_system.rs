//! Sparse Gaussian elimination in exact numbers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ir::{Exact, Map, Set};
use crate::limits::Deadline;

/// Σ coefficient · unknown = side.
pub(crate) struct Equation {
    pub terms: Map<usize, Exact>,
    pub side: Exact,
}

/// A solution, in which the unknowns that are left free are zero. Pivots go to those that are `preferred` where there is
/// a choice. `None` if there is no solution, or the `operations` that are left or the time run out.
pub(crate) fn solve_exactly(
    mut equations: Vec<Equation>,
    preferred: &dyn Fn(usize) -> bool,
    operations: &mut f64,
    deadline: &Deadline,
) -> Option<Map<usize, Exact>> {
    let mut holders: Map<usize, Set<usize>> = Map::default();
    for (at, equation) in equations.iter().enumerate() {
        for &unknown in equation.terms.keys() {
            holders.entry(unknown).or_default().insert(at);
        }
    }
    let mut shortest =
        BinaryHeap::from_iter(equations.iter().enumerate().map(|(at, own)| Reverse((own.terms.len(), at))));
    // An unknown that only one equation holds needs no elimination.
    let mut singletons =
        Vec::from_iter(holders.iter().filter(|(_, own)| own.len() == 1).map(|(&unknown, _)| unknown));
    let (mut is_done, mut pivots) = (vec![false; equations.len()], Vec::new());
    loop {
        let (at, unknown) = match singletons.pop() {
            Some(unknown) if holders[&unknown].len() != 1 || !preferred(unknown) => continue,
            Some(unknown) => (holders[&unknown][0], unknown),
            None => {
                let Some(Reverse((length, at))) = shortest.pop() else { break };
                if is_done[at] || length != equations[at].terms.len() {
                    continue;
                }
                match equations[at]
                    .terms
                    .keys()
                    .min_by_key(|&&unknown| (!preferred(unknown), holders[&unknown].len()))
                {
                    Some(&unknown) => (at, unknown),
                    None if equations[at].side.is_zero() => continue,
                    None => return None,
                }
            }
        };
        is_done[at] = true;
        let mut own =
            Equation { terms: std::mem::take(&mut equations[at].terms), side: equations[at].side.clone() };
        let pivot = own.terms.swap_remove(&unknown)?;
        for other in std::mem::take(&mut holders[&unknown]).into_iter().filter(|&other| other != at) {
            let equation = &mut equations[other];
            let factor = -equation.terms.swap_remove(&unknown)? / pivot.clone();
            equation.side += factor.clone() * own.side.clone();
            for (&next, c) in &own.terms {
                let sum = equation.terms.entry(next).or_default();
                *sum += factor.clone() * c.clone();
                if sum.is_zero() {
                    equation.terms.swap_remove(&next);
                    holders[&next].swap_remove(&other);
                } else {
                    holders[&next].insert(other);
                }
            }
            shortest.push(Reverse((equation.terms.len(), other)));
            *operations -= (own.terms.len() + 2) as f64 * cost(&factor);
            if *operations < 0.0 || deadline.has_passed() {
                return None;
            }
        }
        for &next in own.terms.keys() {
            holders[&next].swap_remove(&at);
            if holders[&next].len() == 1 {
                singletons.push(next);
            }
        }
        pivots.push((unknown, pivot, own));
    }
    let mut values = Map::<usize, Exact>::default();
    for (unknown, pivot, Equation { terms, side }) in pivots.into_iter().rev() {
        let known: Exact =
            terms.iter().filter_map(|(other, c)| Some(c.clone() * values.get(other)?.clone())).sum();
        *operations -= (terms.len() + 1) as f64 * cost(&known);
        values.insert(unknown, (side - known) / pivot);
        if *operations < 0.0 || deadline.has_passed() {
            return None;
        }
    }
    Some(values)
}

/// Of an operation on such a number, in those on short ones.
fn cost(number: &Exact) -> f64 {
    (number.bits() as f64 / 64.0).powf(1.5)
}
