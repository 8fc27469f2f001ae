//! Coefficient tightening (Savelsbergh, 1994): in a·x ≤ b with the greatest activity M, an integer's |a| > M - b can be
//! lowered to M - b, with b moved to match. So a big M shrinks with the box.

use crate::ir::Interval;
use crate::relax::{Column, Linearization};
use crate::relax::{LinearRow, is_whole};

/// `None` if the row has two sides, or is as tight as it gets.
pub(super) fn tightened(
    row: &LinearRow,
    linearization: &Linearization,
    ranges: &[Interval],
) -> Option<LinearRow> {
    let (sign, side) = match (row.sides.lower.is_finite(), row.sides.upper.is_finite()) {
        (false, true) => (1.0, row.sides.upper),
        (true, false) => (-1.0, -row.sides.lower),
        _ => return None,
    };
    let best_end = |column: Column, c: f64| {
        if sign * c > 0.0 { ranges[column as usize].upper } else { ranges[column as usize].lower }
    };
    let (mut excess, mut magnitude) = (-side, side.abs());
    for &(column, c) in &row.terms {
        let term = sign * c * best_end(column, c);
        (excess, magnitude) = (excess + term, magnitude + term.abs());
    }
    let is_exact = magnitude < 1e15 && is_whole(side) && linearization.is_integral(row);
    let error = if is_exact { 0.0 } else { (2 * row.terms.len() + 16) as f64 * f64::EPSILON * magnitude };
    // A far smaller coefficient would be lost in the program.
    let excess = (excess + error).max(1e3 * error);
    let is_loose = |&(column, c): &(Column, f64)| {
        linearization.is_integer[column as usize]
            && ranges[column as usize].width() > 0.0
            && c.abs() > 1.01 * excess
    };
    let has_loose_term = excess > 0.0 && row.terms.iter().any(is_loose);
    if !has_loose_term {
        return None;
    }
    let mut side = side + error;
    let term = |&(column, c): &(Column, f64)| {
        let smaller = if is_loose(&(column, c)) { excess.copysign(c) } else { c };
        side -= sign * (c - smaller) * best_end(column, c);
        (column, smaller)
    };
    let terms = row.terms.iter().map(term).collect();
    let sides = Interval::new(f64::NEG_INFINITY, side);
    Some(LinearRow { terms, sides: if sign > 0.0 { sides } else { -sides } })
}
