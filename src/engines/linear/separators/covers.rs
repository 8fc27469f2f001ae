//! Cover cuts. A cover C of a knapsack Σ a x ≤ b on 0/1 variables has Σ_C a > b, so Σ_C x ≤ |C| - 1. An item outside it is
//! lifted to h if it weighs as much as the h heaviest of C (Balas, 1975; Letchford and Souli, 2019).
//!
//! Where flows are left after the substitution of variable bounds, the cut is the flow cover (Padberg, Van Roy and
//! Wolsey, 1985), in the form of an MIR cut with C complemented (Louveaux and Wolsey, 2003).

use super::knapsack::{Item, Knapsack, VariableBounds};
use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::row_sum::RowSum;
use crate::engines::linear::tuning::*;

pub(super) struct Covers {
    bounds: VariableBounds,
    has_binaries: bool,
}

impl Separator for Covers {
    fn new(root: &Root) -> Self {
        let has_binaries =
            (0..root.ranges.len() as u32).any(|column| root.linearization.is_binary(root.ranges, column));
        Self { bounds: VariableBounds::new(root), has_binaries }
    }

    fn applies(&self) -> bool {
        self.has_binaries
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let (mut sum, mut cuts, point) = (RowSum::new(at.ranges.len()), Vec::new(), at.point);
        for row in at.linearization.constraints().iter().filter(|row| row.terms.len() > 2) {
            let (value, room) = (row.value_at(point), 0.3 * at.simplex.size_of(&row.terms));
            for (sign, side) in [(1.0, row.sides.upper), (-1.0, row.sides.lower)] {
                if (side - value).abs() > room {
                    continue;
                }
                let cut = Knapsack::new(&[(sign, row)], &self.bounds, at, &mut sum).and_then(cover_cut);
                cuts.extend(
                    cut.filter(|cut| cut.efficacy() > *LEAST_EFFICACY)
                        .and_then(|cut| cut.as_cut(at, &mut sum))
                        .map(Cut::from),
                );
            }
        }
        cuts
    }
}

fn cover_cut(mut knapsack: Knapsack) -> Option<Knapsack> {
    let is_binary = |item: &Item| item.is_integer && item.width == 1.0;
    knapsack.items.retain(|item| is_binary(item) || item.weight < 0.0);
    for at in 0..knapsack.items.len() {
        if is_binary(&knapsack.items[at]) && knapsack.items[at].weight < 0.0 {
            knapsack.complement(at);
        }
    }
    // The items nearest to 1 come first, and of those the heaviest.
    knapsack.items.sort_by(|a, b| {
        is_binary(b).cmp(&is_binary(a)).then(b.value.total_cmp(&a.value)).then(b.weight.total_cmp(&a.weight))
    });
    let (capacity, mut total) = (knapsack.side + 1e-9 * (1.0 + knapsack.side.abs()), 0.0);
    let size = 1 + knapsack.items.iter().take_while(|item| is_binary(item)).position(|item| {
        total += item.weight;
        total > capacity
    })?;
    if knapsack.items.iter().all(is_binary) {
        return (capacity > 0.0).then(|| lifted_cover(knapsack, size, capacity));
    }
    (0..size).for_each(|at| knapsack.complement(at));
    let weights = knapsack.items.iter().filter(|item| is_binary(item)).map(|item| item.weight.abs());
    let divisors = weights.filter(|&weight| weight > total - capacity).take(2 * *MOST_DIVISORS);
    let divisor =
        divisors.max_by(|&a, &b| knapsack.rounded_efficacy(a).total_cmp(&knapsack.rounded_efficacy(b)))?;
    knapsack.rounded(divisor)
}

/// The first `size` items weigh more than `capacity`, which is above the side by more than any rounding here.
fn lifted_cover(mut knapsack: Knapsack, size: usize, capacity: f64) -> Knapsack {
    let mut weights = Vec::from_iter(knapsack.items[..size].iter().map(|item| item.weight));
    weights.sort_by(f64::total_cmp);
    // The heaviest are cut down to one weight, so that the cover only just exceeds the capacity.
    let mut rest = capacity;
    for (at, weight) in weights.iter_mut().enumerate() {
        *weight = weight.min(rest / (size - at) as f64);
        rest -= *weight;
    }
    let sums = Vec::from_iter(weights.iter().rev().scan(0.0, |sum, weight| {
        *sum += weight * (1.0 + 1e-12);
        Some(*sum)
    }));
    for (at, item) in knapsack.items.iter_mut().enumerate() {
        item.weight = if at < size { 1.0 } else { sums.partition_point(|&sum| sum <= item.weight) as f64 };
    }
    knapsack.side = (size - 1) as f64;
    knapsack
}
