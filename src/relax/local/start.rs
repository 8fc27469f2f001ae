//! A start for a factorable problem, in which the auxiliary variables have the values that the others give them.

use crate::ir::{Interval, Problem};

/// Each sweep settles one more level of nested functions.
const SWEEPS: usize = 4;

/// Lowering numbers a variable after those that define it. So each equation is solved for its last variable, if it is
/// linear in that, and no other equation or function has claimed it.
pub(super) fn make_consistent(model: &Problem, ranges: &[Interval], point: &mut [f64]) {
    let mut is_claimed = vec![false; point.len()];
    model.definitions.iter().for_each(|definition| is_claimed[definition.result as usize] = true);
    let equations = model.constraints.iter().rev().filter(|row| row.is_equality());
    let with_last = equations.filter_map(|row| Some((row, row.body.occurrences().max()?)));
    let is_new = |&(_, var): &(_, u32)| !std::mem::replace(&mut is_claimed[var as usize], true);
    let mut defining = Vec::from_iter(with_last.filter(is_new));
    defining.retain(|(row, var)| !row.body.monomials().any(|monomial| monomial.ends_with(&[*var; 2])));
    defining.sort_by_key(|&(_, var)| var);

    let assign = |point: &mut [f64], var: u32, value: f64| {
        let value =
            Some(value).filter(|value| !value.is_nan()).map(|value| ranges[var as usize].nearest(value));
        point[var as usize] = value.filter(|value| value.abs() < 1e15).unwrap_or(point[var as usize]);
    };
    for _ in 0..SWEEPS {
        for &(row, var) in &defining {
            let slope: f64 =
                row.body.gradient_parts(point).filter(|part| part.0 == var).map(|part| part.1).sum();
            assign(point, var, point[var as usize] + (row.upper - row.body.evaluate(point)) / slope);
        }
        for definition in &model.definitions {
            assign(point, definition.result, definition.value_at(point));
        }
    }
}
