//! Exact Farkas proofs: a sum of the constraints and of the cutoff in which the wide variables cancel shows that a box
//! holds no better point. In doubles they never quite cancel, so the multipliers are mended in exact numbers.

use super::ray::meet_exactly;
use super::tuning::*;
use crate::ir::{Constraint, Domain, Exact, Interval, Map, Monomial, Polynomial, Problem};
use crate::relax::farkas_rows;
use crate::search::Search;

/// A column cancels if so little of its terms is left.
const CANCELLED: f64 = 1e-7;

/// Beyond this magnitude, rounding in the terms of a variable hides a gap.
const WIDE: f64 = 1e6;

pub(super) fn is_wide(range: Interval) -> bool {
    range.width() > WIDE
}

pub(super) fn refutes(search: &Search, ranges: &[Interval]) -> bool {
    let cutoff = search
        .best_objective()
        .map(|_| Constraint::at_most("", search.exact.objective.clone(), search.limit()));
    let constraints: Vec<&Constraint<Exact>> = search.exact.constraints.iter().chain(&cutoff).collect();
    let mut doubles = Problem {
        constraints: constraints.iter().map(|row| row.converted(Exact::to_f64)).collect(),
        ..Problem::default()
    };
    for range in ranges {
        // The proof should not rest on a far end, so the guess is made without it.
        let end = |end: f64, sign: f64| {
            if is_wide(*range) && sign * end > WIDE { sign * f64::INFINITY } else { end }
        };
        doubles.add_variable("", Domain::Real(end(range.lower, -1.0), end(range.upper, 1.0)));
    }
    let rows = farkas_rows(&doubles, &search.settings.budget.deadline);
    if rows.is_empty() || rows.len() > *LARGEST_EXACT_RAY {
        return false;
    }
    // For each monomial, its coefficient in the sum as a form in the multipliers.
    let mut columns: Map<&Monomial, Polynomial<Exact>> = Map::default();
    for (&(row, _), at) in rows.iter().zip(0..) {
        for (monomial, coefficient) in constraints[row].body.terms() {
            columns.entry(monomial).or_default().add_term(Monomial::of(at), coefficient);
        }
    }
    let guess = Vec::from_iter(rows.iter().map(|row| row.1));
    let cancels = |(monomial, form): &(&&Monomial, &Polynomial<Exact>)| {
        let form = form.in_doubles();
        is_wide(monomial.range(ranges))
            && form.evaluate(&guess).abs() <= CANCELLED * form.magnitude_at(&guess)
    };
    let multipliers = meet_exactly(columns.iter().filter(cancels).map(|(_, form)| form.clone()), &guess);

    // The sum of the bodies is at least that of the sides, and at most what the box allows.
    let greatest = |factor: Exact, (lower, upper): (Exact, Exact)| {
        if factor.is_negative() { factor * lower } else { factor * upper }
    };
    let ends = |range: Interval| (Exact::of_binary(range.lower), Exact::of_binary(range.upper));
    let bodies = columns
        .iter()
        .map(|(monomial, form)| greatest(form.evaluate(&multipliers), ends(monomial.range(ranges))));
    let sides = rows.iter().zip(&multipliers).map(|(&(row, _), multiplier)| {
        let (exact, slack) =
            (constraints[row], search.model.constraints.get(row).map_or(0.0, |row| row.slack));
        greatest(
            -multiplier.clone(),
            Constraint { slack: slack.max(exact.slack), ..exact.clone() }.sides_on(None),
        )
    });
    bodies
        .chain(sides)
        .try_fold(Exact::ZERO, |sum, part| part.is_finite().then(|| sum + part))
        .is_some_and(|sum| sum.is_negative())
}
