//! The parity equations that the constraints of a 0/1 model imply: a linear equation taken modulo 2, and any short
//! constraints on the same variables whose solutions all have one parity, such as the clauses of an XOR.

use super::binary_row::BinaryRow;
use super::gauss::{Parity, ParitySystem};
use crate::ir::{EXACT_INTEGERS, Map, Set, Var};

/// The variables of constraints whose solutions are enumerated.
const LARGEST_SCOPE: usize = 12;
/// With fewer equations that propagation alone is weak on, branching finds out what elimination would.
const LEAST_EQUATIONS: usize = 8;

/// `None` if elimination would add little to the propagation of the rows.
pub(super) fn parity_system(rows: &[BinaryRow], variables: usize) -> Option<ParitySystem> {
    let (mut equations, mut weak, mut groups) = (Vec::new(), 0, Map::<Vec<Var>, Vec<&BinaryRow>>::default());
    for row in rows {
        if let Some(equation) = modulo_two(row) {
            weak += usize::from((3..row.terms.len()).contains(&equation.0.len()));
            equations.push(equation);
        } else if !row.is_linear || row.terms.len() <= LARGEST_SCOPE {
            let mut scope =
                Set::from_iter(row.terms.iter().flat_map(|(monomial, _)| monomial.iter().copied()));
            scope.sort_unstable();
            groups.entry(scope.into_iter().collect()).or_default().push(row);
        }
    }
    let mut values = vec![None; variables];
    for (scope, group) in groups {
        if (2..=LARGEST_SCOPE).contains(&scope.len())
            && (group.len() > 1 || !group[0].is_linear)
            && let Some(is_odd) = shared_parity(&scope, &group, &mut values)
        {
            weak += usize::from(scope.len() > 2);
            equations.push((scope, is_odd));
        }
    }
    if weak < LEAST_EQUATIONS { None } else { ParitySystem::new(&equations) }
}

fn modulo_two(row: &BinaryRow) -> Option<Parity> {
    let is_whole = |number: f64| number.fract() == 0.0 && number.abs() < EXACT_INTEGERS;
    if !row.is_linear
        || row.lower != row.upper
        || !is_whole(row.lower)
        || !row.terms.iter().all(|term| is_whole(term.1))
    {
        return None;
    }
    let odd = row.terms.iter().filter(|(_, c)| c % 2.0 != 0.0).map(|(monomial, _)| monomial[0]);
    Some((odd.collect(), row.lower % 2.0 != 0.0))
}

/// Whether the solutions of the rows are all odd, or all even. `values` is room to work in.
fn shared_parity(scope: &[Var], rows: &[&BinaryRow], values: &mut [Option<bool>]) -> Option<bool> {
    let mut is_solution = |point: &u32| {
        for (bit, &var) in scope.iter().enumerate() {
            values[var as usize] = Some(point >> bit & 1 == 1);
        }
        rows.iter().all(|row| row.implied(values).is_some())
    };
    let mut parities =
        (0..1 << scope.len()).filter(&mut is_solution).map(|point| point.count_ones() % 2 == 1);
    let first = parities.next()?;
    parities.all(|is_odd| is_odd == first).then_some(first)
}
