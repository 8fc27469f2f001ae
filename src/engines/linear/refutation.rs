//! Proves a model infeasible by a sum of its constraints in which the unbounded variables cancel. In doubles they never
//! quite do, so the multipliers are mended in exact numbers.

use super::ray::meet_exactly;
use super::tuning::LARGEST_EXACT_RAY;
use crate::ir::{Constraint, Exact, Interval, Map, Monomial, Polynomial};
use crate::relax::blamed;
use crate::search::Search;

/// A column cancels if so little of its terms is left.
const CANCELLED: f64 = 1e-7;

pub(super) fn refutes(search: &Search) -> bool {
    let (rows, ranges) =
        (blamed(&search.exact.in_doubles(), &search.settings.budget.deadline), search.exact.outer_ranges());
    if rows.is_empty() || rows.len() > LARGEST_EXACT_RAY {
        return false;
    }
    // For each monomial, its coefficient in the sum as a form in the multipliers.
    let mut columns: Map<&Monomial, Polynomial<Exact>> = Map::default();
    for (&(row, _), at) in rows.iter().zip(0..) {
        for (monomial, coefficient) in search.exact.constraints[row].body.terms() {
            columns.entry(monomial).or_default().add_term(Monomial::of(at), coefficient);
        }
    }
    let guess = Vec::from_iter(rows.iter().map(|row| row.1));
    let cancels = |(monomial, form): &(&&Monomial, &Polynomial<Exact>)| {
        let form = form.in_doubles();
        !monomial.range(&ranges).is_finite()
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
        .map(|(monomial, form)| greatest(form.evaluate(&multipliers), ends(monomial.range(&ranges))));
    let sides = rows.iter().zip(&multipliers).map(|(&(row, _), multiplier)| {
        let (exact, slack) = (&search.exact.constraints[row], search.model.constraints[row].slack);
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
