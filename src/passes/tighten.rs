//! A term of a constraint lies within the sides less the range of the other terms, and so does each of its
//! factors within that range divided by the other factors.
//!
//! Every feasible point stays in the tightened box, so the variables stay and there is no way back to keep.

use crate::ir::{Domain, Interval, Model, Polynomial, Var};

/// Sweeps go on while some range shrinks by this share of its width.
const WORTHWHILE_GAIN: f64 = 0.02;
const MOST_SWEEPS: usize = 30;

/// Narrows `ranges` by the constraints, and by the demand that the objective is at most `cutoff`.
/// Returns false if no point is left.
#[must_use]
pub(crate) fn tighten(model: &Model, cutoff: f64, ranges: &mut [Interval]) -> bool {
    let constraints = model.constraints.iter().map(|row| {
        // Numbers such as 0.1 are rounded, which must not cost an integer a value.
        let slack = 1e-12 * (row.body.weight() + 1.0) + 8.0 * f64::EPSILON * row.body.magnitude(ranges);
        let has_reals = row.body.occurrences().any(|var| model.is_real(var));
        let (lower, upper) = if has_reals { (row.lower, row.upper) } else { row.attainable_sides() };
        (&row.body, Interval::new(lower - slack, upper + slack))
    });
    let constraints: Vec<_> = constraints.collect();
    let rows = constraints
        .iter()
        .copied()
        .chain(cutoff.is_finite().then_some((&model.objective, Interval::new(f64::NEG_INFINITY, cutoff))));
    for _ in 0..MOST_SWEEPS {
        match rows.clone().try_fold(false, |has_gained, (body, sides)| {
            Some(narrow(model, body, sides, ranges)? | has_gained)
        }) {
            None => return false,
            Some(false) => break,
            Some(true) => {}
        }
    }
    ranges.iter().all(|range| !range.is_empty())
}

/// Returns whether a range shrank by much, or `None` if one became empty.
fn narrow(model: &Model, body: &Polynomial, sides: Interval, ranges: &mut [Interval]) -> Option<bool> {
    let terms: Vec<Interval> =
        body.terms().map(|(monomial, c)| Interval::point(c) * monomial.range(ranges)).collect();
    // Sums from both ends give the range of all terms but one, without subtracting infinities.
    let mut after = vec![Interval::point(0.0); terms.len() + 1];
    (0..terms.len()).rev().for_each(|at| after[at] = after[at + 1] + terms[at]);
    (!after[0].meet(sides).is_empty()).then_some(())?;

    let (mut before, mut has_gained) = (Interval::point(0.0), false);
    for (at, (monomial, coefficient)) in body.terms().enumerate() {
        let allowed = sides - (before + after[at + 1]);
        before = before + terms[at];
        if allowed.meet(terms[at]) == terms[at] {
            continue;
        }
        for (var, power) in monomial.powers() {
            let others = Interval::point(coefficient) * monomial.filter(|other| other != var).range(ranges);
            let old = ranges[var as usize];
            let new = rounded(model, var, allowed.divided_by(others).root(power, old));
            (!new.is_empty()).then_some(())?;
            let finite_ends =
                |range: Interval| usize::from(range.lower.is_finite()) + usize::from(range.upper.is_finite());
            has_gained |=
                new.width() < (1.0 - WORTHWHILE_GAIN) * old.width() || finite_ends(new) > finite_ends(old);
            ranges[var as usize] = new;
        }
    }
    Some(has_gained)
}

fn rounded(model: &Model, var: Var, range: Interval) -> Interval {
    match model.domain(var) {
        Domain::Real(..) => range,
        Domain::Sign => Interval::new(
            if range.lower > -1.0 { 1.0 } else { -1.0 },
            if range.upper < 1.0 { -1.0 } else { 1.0 },
        ),
        Domain::Binary | Domain::Integer(..) => Interval::new(range.lower.ceil(), range.upper.floor()),
    }
}
