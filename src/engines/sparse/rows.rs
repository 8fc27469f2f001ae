//! Lagrangian relaxation of the linear constraints, by coordinate ascent: each multiplier in turn gets its best value.

use crate::propagate::BinaryRow;
use crate::search::Assignment;

/// Adds `multiplier` times a linear constraint to the costs of the free variables. Returns the constant that
/// goes with it, which keeps the sum from being positive at any feasible point.
pub(super) fn price(row: &BinaryRow, multiplier: f64, values: &Assignment, costs: &mut [f64]) -> f64 {
    if multiplier == 0.0 {
        return 0.0;
    }
    let mut constant = -multiplier * if multiplier > 0.0 { row.upper } else { row.lower };
    for (monomial, coefficient) in &row.terms {
        match values[monomial[0] as usize] {
            Some(value) => constant += f64::from(value) * multiplier * coefficient,
            None => costs[monomial[0] as usize] += multiplier * coefficient,
        }
    }
    constant
}

/// The multiplier that maximizes the bound, for `costs` that do not yet include this constraint.
///
/// As it rises, variables change their best value one by one and the body falls. The best value is where the
/// body meets its side; the middle of that stretch leaves the other constraints the most room.
pub(super) fn best_multiplier(
    row: &BinaryRow,
    values: &Assignment,
    costs: &[f64],
    turns: &mut Vec<(f64, f64)>,
) -> f64 {
    turns.clear();
    let mut body = 0.0;
    for (monomial, coefficient) in &row.terms {
        match values[monomial[0] as usize] {
            Some(value) => body += f64::from(value) * coefficient,
            None => {
                body += coefficient.max(0.0);
                turns.push((-costs[monomial[0] as usize] / coefficient, coefficient.abs()));
            }
        }
    }
    turns.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let slack = 1e-6 * turns.first().map_or(0.0, |turn| turn.1);
    // The multiplier from which on the body is at most `side`.
    let falls_to = |side: f64| {
        let mut body = body;
        let mut passed = turns.iter().take_while(|turn| (body > side, body -= turn.1).0);
        passed.by_ref().last().map_or(f64::NEG_INFINITY, |turn| turn.0)
    };
    let middle = |side: f64| {
        Some((falls_to(side + slack) + falls_to(side - slack)) / 2.0).filter(|middle| middle.is_finite())
    };
    let above = Some(row.upper)
        .filter(|side| side.is_finite())
        .and_then(middle)
        .filter(|&multiplier| multiplier > 0.0);
    above
        .or_else(|| {
            Some(row.lower)
                .filter(|side| side.is_finite())
                .and_then(middle)
                .filter(|&multiplier| multiplier < 0.0)
        })
        .unwrap_or(0.0)
}
