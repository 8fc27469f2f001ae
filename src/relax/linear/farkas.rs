//! Approximate Farkas multipliers, from the linear program that minimizes the largest violation. They suggest which
//! constraints make a model infeasible, and prove nothing.

use super::linearization::{Column, Linearization};
use super::matrix::LinearRow;
use super::simplex::{BasisStatus, Simplex};
use crate::ir::{Interval, Problem};
use crate::limits::Deadline;

/// Stands in for an infinite bound.
const REACH: f64 = 1e6;
const PIVOTS_PER_ROW: usize = 10;
/// That of a row without terms.
const LEAST_WEIGHT: f64 = 1e-100;

/// A guess of more constraints is made again with only this many of them, since a small conflict may hide behind it.
const FEW: usize = 8;
const MOST_GUESSES: usize = 3;

/// The rows of the smallest conflict that a few linear programs find; none if those are feasible. Each has its
/// multiplier, which is positive for a lower side.
pub(crate) fn farkas_rows(problem: &Problem, deadline: &Deadline) -> Vec<(usize, f64)> {
    let (mut is_allowed, mut guesses) = (vec![true; problem.constraints.len()], Vec::<Vec<_>>::new());
    let share = |&(row, multiplier): &(usize, f64)| {
        multiplier.abs() * problem.constraints[row].body.weight().max(LEAST_WEIGHT)
    };
    while guesses.len() < MOST_GUESSES && guesses.last().is_none_or(|last| last.len() > FEW) {
        let all = multipliers(problem, &is_allowed, deadline).into_iter().enumerate();
        let mut rows = Vec::from_iter(all.filter(|row| share(row) > 1e-9));
        rows.sort_by(|a, b| share(b).total_cmp(&share(a)));
        rows.iter().skip(FEW).for_each(|&(row, _)| is_allowed[row] = false);
        guesses.push(rows);
    }
    guesses.into_iter().filter(|rows| !rows.is_empty()).min_by_key(Vec::len).unwrap_or_default()
}

/// For each constraint, its multiplier where the largest violation is least. Each product and construct is a column
/// of its own.
fn multipliers(problem: &Problem, is_allowed: &[bool], deadline: &Deadline) -> Vec<f64> {
    let mut totals = vec![0.0; is_allowed.len()];
    let linearization = Linearization::new(problem);
    let (columns, ranges) = (linearization.columns() as Column, linearization.lifted(problem.ranges()));
    let boxes = ranges.iter().map(|range| range.finite_part(REACH));
    let violation = Interval::new(0.0, REACH * REACH);
    let mut simplex = Simplex::new(
        boxes.chain([violation]).map(|range| (range, 1.0, BasisStatus::Lower)),
        deadline.clone(),
    );
    simplex.set_costs(&[(columns, 1.0)]);
    let mut owners = Vec::new();
    for (number, row) in problem.constraints.iter().enumerate().filter(|(number, _)| is_allowed[*number]) {
        for (sign, side) in
            [(1.0, row.lower), (-1.0, row.upper)].into_iter().filter(|(_, side)| side.is_finite())
        {
            let factor = sign / row.body.weight().max(LEAST_WEIGHT);
            let terms = linearization.rows[number].terms.iter().map(|&(column, c)| (column, factor * c));
            let terms = terms.chain([(columns, 1.0)]).collect();
            simplex.add_row(
                &LinearRow { terms, sides: Interval::new(factor * side, f64::INFINITY) },
                BasisStatus::Basic,
            );
            owners.push((number, factor));
        }
    }
    simplex.solve(f64::INFINITY, PIVOTS_PER_ROW * owners.len());
    if simplex.value() > 1e-12 {
        owners
            .iter()
            .zip(simplex.dual_bound().multipliers)
            .for_each(|(&(owner, factor), share)| totals[owner] += factor * share);
    }
    totals
}
