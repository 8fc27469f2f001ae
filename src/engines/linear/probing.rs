//! Narrows columns to their least and greatest values in the linear program, below the cutoff.

use super::lifting::{Column, Lifting};
use super::tuning::{LARGEST_BOUND, LARGEST_LEAK, PROBING_PIVOTS, PROBING_SECONDS};
use crate::ir::{Interval, Set};
use crate::relax::{Ending, LinearRow, Place, Simplex};
use crate::search::Search;

fn below_cutoff(search: &Search, lifting: &Lifting, simplex: &Simplex, room: f64) -> Simplex {
    let mut simplex = simplex.clone();
    if search.best_objective().is_some() {
        let sides = Interval::new(f64::NEG_INFINITY, search.cutoff() + room);
        simplex.add_row(&LinearRow { sides, ..lifting.objective().clone() }, Place::Basic);
    }
    simplex
}

/// Finds finite ranges in place of infinite ones, starting from the columns that `leak`, and returns those columns.
///
/// Rounding lets a program prove only |x| ≤ b + εM, where M is the greatest magnitude of such a column at the same
/// point. But if that holds for all of them, then M ≤ b + εM too.
pub(super) fn confine(
    search: &Search,
    lifting: &Lifting,
    simplex: &Simplex,
    leak: usize,
    ranges: &mut [Interval],
    seconds: &mut f64,
) -> Option<Vec<Column>> {
    let room = 0.01 * (1.0 + search.cutoff().abs()) + search.headroom();
    let (mut simplex, mut columns, mut found) =
        (below_cutoff(search, lifting, simplex, room), Set::from_iter([leak]), Vec::new());
    simplex.set_noisy(false);
    while let Some(&column) = columns.get_index(found.len()) {
        let mut ends = [(ranges[column].lower, 0.0), (-ranges[column].upper, 0.0)];
        for (end, sign) in ends.iter_mut().zip([1.0, -1.0]).filter(|(end, _)| end.0.is_infinite()) {
            simplex.set_costs(&[(column as Column, sign)]);
            // The proof that there is no point would leak too, but wider rows still leave the same directions closed.
            if simplex.solve(f64::INFINITY, PROBING_PIVOTS + ranges.len()) == Ending::Infeasible {
                simplex.loosen();
                simplex.solve(f64::INFINITY, PROBING_PIVOTS + ranges.len());
            }
            let proof = simplex.dual_bound();
            *seconds += 1.5 * simplex.take_seconds();
            *end = (proof.but_for_leaks, proof.leaks.iter().map(|leak| leak.1).sum());
            (end.0.abs() < LARGEST_BOUND && end.1 < LARGEST_LEAK && !search.must_stop()).then_some(())?;
            columns.extend(proof.leaks.iter().map(|leak| leak.0));
        }
        found.push(ends);
    }
    let greatest = 2.0 * found.iter().flatten().map(|end| end.0.abs()).fold(0.0, f64::max);
    for (&column, ends) in columns.iter().zip(found) {
        let [lower, upper] =
            ends.map(|(end, rate)| if rate > 0.0 { (end - 2.0 * rate * greatest).next_down() } else { end });
        ranges[column] = lifting
            .narrower(column as Column, ranges[column], Interval::new(lower, -upper))
            .filter(|new| !new.is_empty())
            .unwrap_or(ranges[column]);
    }
    Some(columns.into_iter().map(|column| column as Column).collect())
}

/// Returns the columns that have changed, or `None` if nothing is left. The effort is added to `seconds`.
pub(super) fn probe(
    search: &Search,
    lifting: &Lifting,
    simplex: &Simplex,
    variables: &[usize],
    ranges: &mut [Interval],
    seconds: &mut f64,
) -> Option<Vec<Column>> {
    let mut simplex = below_cutoff(search, lifting, simplex, 0.0);
    let (mut changed, end) = (Vec::new(), *seconds + PROBING_SECONDS);
    // An end that some solution of the program reaches cannot move.
    let mut reached: Vec<Interval> = simplex.point().into_iter().map(Interval::point).collect();
    for (&var, sign) in variables.iter().flat_map(|var| [(var, 1.0), (var, -1.0)]) {
        let room = if sign > 0.0 {
            reached[var].lower - ranges[var].lower
        } else {
            ranges[var].upper - reached[var].upper
        };
        if room <= 0.02 * ranges[var].width().min(f64::MAX) || *seconds > end || search.must_stop() {
            continue;
        }
        simplex.set_costs(&[(var as Column, sign)]);
        simplex.solve(f64::INFINITY, PROBING_PIVOTS);
        let bound = simplex.dual_bound().bound;
        *seconds += 1.5 * simplex.take_seconds();
        (bound < f64::INFINITY).then_some(())?;
        let within = Interval::new(bound, f64::INFINITY);
        if let Some(range) =
            lifting.narrower(var as Column, ranges[var], if sign > 0.0 { within } else { -within })
        {
            (!range.is_empty()).then_some(())?;
            ranges[var] = range;
            simplex.set_range(var, range);
            changed.push(var as Column);
        }
        for (reached, value) in reached.iter_mut().zip(simplex.point()) {
            *reached = Interval::new(reached.lower.min(value), reached.upper.max(value));
        }
    }
    Some(changed)
}
