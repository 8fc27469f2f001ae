//! Probing (Savelsbergh, 1994): each 0/1 variable z is set to both values in turn, and propagated.
//!
//! A value that fails fixes z. Otherwise each column lies in the hull of its two ranges, and where their upper ends u₀
//! and u₁ differ, x ≤ u₀ + (u₁ - u₀) z is an implied bound; and likewise from below.

use super::tuning::*;
use crate::ir::{Interval, Map};
use crate::relax::{Column, LinearRow, Linearization, Trail, is_whole, undo};
use crate::work::Work;

/// Narrows the ranges and adds the implied bounds. `None` if no point is left.
pub(super) fn probe(
    linearization: &Linearization,
    ranges: &mut [Interval],
    implied: &mut Vec<LinearRow>,
    work: &mut Work,
) -> Option<()> {
    let (end, mut trail) =
        (*work + (*PROBING_WORK_PER_TERM * linearization.terms as f64).min(*MOST_PROBING_WORK), Trail::new());
    let mut order = Vec::from_iter(
        (0..linearization.variables as Column).filter(|&var| linearization.is_binary(ranges, var)),
    );
    order.sort_by_key(|&var| std::cmp::Reverse(linearization.uses[var as usize].len()));
    for var in order.into_iter().filter(|_| !linearization.constraints().is_empty()) {
        if *work > end {
            break;
        }
        if !linearization.is_binary(ranges, var) {
            continue;
        }
        *work += TERM_WORK * (linearization.rows.len() / 100) as f64;
        let outcomes = [0.0, 1.0].map(|value| {
            trail.push((var, std::mem::replace(&mut ranges[var as usize], Interval::point(value))));
            let result = linearization.propagate_onto(&mut trail, ranges, &[var], f64::INFINITY, work);
            let changes = result
                .map(|()| Map::from_iter(trail.iter().map(|&(column, _)| (column, ranges[column as usize]))));
            undo(&mut trail, ranges);
            changes
        });
        let narrowed = match outcomes {
            [None, None] => return None,
            [Some(only), None] | [None, Some(only)] => Vec::from_iter(only),
            [Some(off), Some(on)] => {
                let mut narrowed = Vec::new();
                for &column in off.keys().chain(on.keys().filter(|column| !off.contains_key(*column))) {
                    let [when_off, when_on] =
                        [&off, &on].map(|side| side.get(&column).copied().unwrap_or(ranges[column as usize]));
                    narrowed.extend(
                        linearization
                            .narrower(column, ranges[column as usize], when_off.hull(when_on))
                            .map(|new| (column, new)),
                    );
                    if column != var
                        && (column as usize) < linearization.variables
                        && implied.len() < *IMPLICATIONS_PER_TERM * linearization.terms
                    {
                        implied.extend(implied_bound((column, 1.0), var, when_off.upper, when_on.upper));
                        implied.extend(implied_bound((column, -1.0), var, -when_off.lower, -when_on.lower));
                    }
                }
                narrowed
            }
        };
        narrowed.iter().for_each(|&(column, range)| ranges[column as usize] = range);
        if !narrowed.is_empty() {
            linearization.propagate(
                ranges,
                &Vec::from_iter(narrowed.iter().map(|change| change.0)),
                f64::INFINITY,
                work,
            )?;
        }
    }
    Some(())
}

/// The term is at most `off` where the 0/1 variable is 0, and at most `on` where it is 1.
fn implied_bound(term: (Column, f64), var: Column, off: f64, on: f64) -> Option<LinearRow> {
    let (slope, size) = (off - on, off.abs().max(on.abs()));
    let margin = if is_whole(off) && is_whole(on) { 0.0 } else { 8.0 * f64::EPSILON * size };
    (size < 1e7 && slope.abs() > 1e-3 * size.max(1e-3)).then(|| LinearRow {
        terms: vec![term, (var, slope)],
        sides: Interval::new(f64::NEG_INFINITY, off + margin),
    })
}
