//! Optimization-based bound tightening, OBBT (Quesada and Grossmann, 1993): l = min x and u = max x over the linear
//! program with c·x ≤ cutoff. Bounds that a known LP solution reaches are filtered out (Gleixner et al., 2017).

use super::tuning::*;
use crate::ir::{Interval, Set};
use crate::relax::{BasisStatus, LinearRow, LpStatus, Simplex};
use crate::relax::{Column, Linearization};
use crate::search::Search;
use crate::work::Work;

fn below_cutoff(search: &Search, linearization: &Linearization, simplex: &Simplex, room: f64) -> Simplex {
    let mut simplex = simplex.clone();
    if search.best_objective().is_some() {
        let sides = Interval::new(f64::NEG_INFINITY, search.cutoff() + room);
        simplex.add_row(&LinearRow { sides, ..linearization.objective().clone() }, BasisStatus::Basic);
    }
    simplex
}

/// Finds finite ranges in place of infinite ones, starting from a column with a dual `residual`, and returns those columns.
///
/// Rounding lets a program prove only |x| ≤ b + εM, where M is the greatest magnitude of such a column at the same
/// point. But if that holds for all of them, then M ≤ b + εM too.
pub(super) fn confine(
    search: &Search,
    linearization: &Linearization,
    simplex: &Simplex,
    residual: usize,
    ranges: &mut [Interval],
    work: &mut Work,
) -> Option<Vec<Column>> {
    let room = 0.01 * (1.0 + search.cutoff().abs()) + search.headroom();
    let (mut simplex, mut columns, mut found) =
        (below_cutoff(search, linearization, simplex, room), Set::from_iter([residual]), Vec::new());
    simplex.set_noisy(false);
    while let Some(&column) = columns.get_index(found.len()) {
        let mut ends = [(ranges[column].lower, 0.0), (-ranges[column].upper, 0.0)];
        for (end, sign) in ends.iter_mut().zip([1.0, -1.0]).filter(|(end, _)| end.0.is_infinite()) {
            simplex.set_costs(&[(column as Column, sign)]);
            // The proof that there is no point would have dual residuals too, but wider rows still leave the same directions closed.
            if simplex.solve(f64::INFINITY, *OBBT_PIVOTS + ranges.len()) == LpStatus::Infeasible {
                simplex.loosen();
                simplex.solve(f64::INFINITY, *OBBT_PIVOTS + ranges.len());
            }
            let proof = simplex.dual_bound();
            *work += 1.5 * simplex.take_work();
            *end = (proof.but_for_residuals, proof.residuals.iter().map(|residual| residual.1).sum());
            let is_confined = end.0.abs() < LARGEST_BOUND && end.1 < *LARGEST_RESIDUAL && !search.must_stop();
            if !is_confined {
                return None;
            }
            columns.extend(proof.residuals.iter().map(|residual| residual.0));
        }
        found.push(ends);
    }
    let greatest = 2.0 * found.iter().flatten().map(|end| end.0.abs()).fold(0.0, f64::max);
    for (&column, ends) in columns.iter().zip(found) {
        let [lower, upper] =
            ends.map(|(end, rate)| if rate > 0.0 { (end - 2.0 * rate * greatest).next_down() } else { end });
        ranges[column] = linearization
            .narrower(column as Column, ranges[column], Interval::new(lower, -upper))
            .filter(|new| !new.is_empty())
            .unwrap_or(ranges[column]);
    }
    Some(columns.into_iter().map(|column| column as Column).collect())
}

/// Returns the columns that have changed, or `None` if nothing is left. The work is added to `seconds`.
pub(super) fn obbt(
    search: &Search,
    linearization: &Linearization,
    simplex: &Simplex,
    variables: &[usize],
    ranges: &mut [Interval],
    work: &mut Work,
) -> Option<Vec<Column>> {
    let mut simplex = below_cutoff(search, linearization, simplex, 0.0);
    let (mut changed, end) = (Vec::new(), *work + *OBBT_WORK);
    // An end that some solution of the program reaches cannot move.
    let mut reached: Vec<Interval> = simplex.point().into_iter().map(Interval::point).collect();
    for (&var, sign) in variables.iter().flat_map(|var| [(var, 1.0), (var, -1.0)]) {
        let room = if sign > 0.0 {
            reached[var].lower - ranges[var].lower
        } else {
            ranges[var].upper - reached[var].upper
        };
        if room <= 0.02 * ranges[var].width().min(f64::MAX) || *work > end || search.must_stop() {
            continue;
        }
        simplex.set_costs(&[(var as Column, sign)]);
        simplex.solve(f64::INFINITY, *OBBT_PIVOTS);
        let bound = simplex.dual_bound().bound;
        *work += 1.5 * simplex.take_work();
        if bound == f64::INFINITY {
            return None;
        }
        let within = Interval::new(bound, f64::INFINITY);
        if let Some(range) =
            linearization.narrower(var as Column, ranges[var], if sign > 0.0 { within } else { -within })
        {
            if range.is_empty() {
                return None;
            }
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
