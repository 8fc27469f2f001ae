//! The candidates for branching: fractional integers, and the factors of products that the LP solution violates, with
//! their branching points and violation scores (Belotti, Lee, Liberti, Margot and Wächter, 2009).

use super::relaxation::Relaxation;
use super::tuning::*;
use crate::ir::{Interval, Map};
use crate::relax::{Column, Linearization, is_fractional};
use crate::search::Move;

/// The two ranges of a variable after a branching.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub var: usize,
    pub halves: [Interval; 2],
    pub moves: [Move; 2],
}

impl Split {
    /// `None` if the range is too narrow, or too far out.
    pub fn near(relaxation: &Relaxation, var: usize, range: Interval, value: f64) -> Option<Self> {
        let (is_integer, near) = (relaxation.linearization.is_integer[var], range.nearest(0.0));
        let fraction = value - value.floor();
        let is_fractional = is_integer && is_fractional(value) && value.abs() < *FURTHEST_SPLIT;
        // Loose ranges and half-lines are split in their orders of magnitude.
        let reach = 100.0 * near.abs().max(relaxation.linearization.scales[var]).max(value.abs().min(1e3));
        let usual = range.meet(Interval::new(-reach, reach));
        let at = match range.is_finite() || range.lower >= 0.0 || range.upper <= 0.0 {
            _ if is_fractional => value,
            true => Interval::new(usual.at(2.0 * *EDGE - 1.0), usual.at(1.0 - 2.0 * *EDGE))
                .nearest(0.75 * value + 0.25 * usual.at(0.0)),
            false => 0.0,
        };
        let halves = if is_integer {
            range.integer_halves(at)
        } else {
            [Interval::new(range.lower, at), Interval::new(at, range.upper)]
        };
        let is_wide =
            is_integer || range.width() > *RESOLUTION * near.abs().max(relaxation.root[var].width().min(1.0));
        let distances = if is_fractional {
            [fraction, 1.0 - fraction]
        } else {
            [halves[1], halves[0]].map(|other| other.meet(usual).width() + f64::from(is_integer))
        };
        let moves = [false, true].map(|is_up| Move { var, is_up, distance: distances[usize::from(is_up)] });
        (is_wide && !halves.contains(&range) && (range.is_finite() || near.abs() < *FURTHEST_SPLIT))
            .then_some(Self { var, halves, moves })
    }
}

impl Linearization {
    /// The fractional integers. As long as there are others, those are left out that can be rounded with no effect on a row
    /// or the objective, since a child would then have the same bound.
    pub fn branching_candidates(&self, point: &[f64]) -> Vec<usize> {
        let (fractional, mut activities) =
            (Vec::from_iter(self.fractional(point)), Map::<u32, f64>::default());
        let mut may_move = |var: usize, shift: f64| {
            self.uses[var].iter().all(|&at| {
                let Some(row) = self.constraints().get(at as usize) else { return false };
                let c = row.terms.iter().find(|term| term.0 as usize == var).map_or(0.0, |term| term.1);
                let moved = *activities.entry(at).or_insert_with(|| row.value_at(point)) + c * shift;
                (row.sides.nearest(moved) - moved).abs() < 1e-7
            })
        };
        let matters = |&var: &usize| {
            ![point[var].floor(), point[var].ceil()]
                .into_iter()
                .any(|whole| may_move(var, whole - point[var]))
        };
        let needed = Vec::from_iter(fractional.iter().copied().filter(matters));
        if needed.is_empty() { fractional } else { needed }
    }

    /// The open 0/1 factors of products whose other factor is unbounded, each with how far the product is missed. No
    /// split of an infinite range makes such a product exact, and that of the 0/1 variable does.
    pub fn open_switches(&self, ranges: &[Interval], point: &[f64]) -> Vec<(usize, f64)> {
        let switch = |(product, [a, b]): (Column, [Column; 2])| {
            let [product, a, b] = [product, a, b].map(|column| column as usize);
            let is_open =
                |var: usize| var < self.variables && self.is_integer[var] && ranges[var].width() == 1.0;
            let (var, _) = [(a, b), (b, a)]
                .into_iter()
                .find(|&(var, other)| is_open(var) && !ranges[other].is_finite())?;
            Some((var, (point[product] - point[a] * point[b]).abs()))
        };
        self.products().filter_map(switch).collect()
    }

    /// For each column, what its distance from the product that it stands for does to the objective and to the
    /// constraints that the true products break. `prices` are the multipliers of those.
    pub fn misses(&self, point: &[f64], multipliers: &[f64]) -> Vec<f64> {
        let (truth, mut misses) = (self.completed(point), vec![0.0; point.len()]);
        let size = |terms: &[(Column, f64)]| {
            terms.iter().map(|&(column, c)| (c * truth[column as usize]).abs()).sum::<f64>()
        };
        let objective_size = size(&self.objective().terms).max(1e-9);
        for (at, row) in self.rows.iter().enumerate() {
            let (value, size) = (row.value_at(&truth), size(&row.terms).max(1e-9));
            let (direction, price) = match multipliers.get(at) {
                None => (1.0, 1.0),
                Some(_) if row.excess(&truth) <= 1e-10 * size => continue,
                Some(price) => {
                    (if value > row.sides.upper { 1.0 } else { -1.0 }, price + 0.01 * objective_size / size)
                }
            };
            for &(column, c) in &row.terms {
                let miss = direction * c * (truth[column as usize] - point[column as usize]);
                misses[column as usize] += if miss > 1e-10 * size { price * miss } else { 0.0 };
            }
        }
        misses
    }
}

/// Shares the `misses` of the products among their variables, most to those with the most of their ranges left. The share of
/// a function goes to its argument.
pub(super) fn violation_scores(
    Relaxation { linearization, root, variables, .. }: &Relaxation,
    misses: &[f64],
    ranges: &[Interval],
) -> Vec<f64> {
    let mut violations = vec![0.0; linearization.variables];
    let left = |var: usize| match ranges[var].width() {
        f64::INFINITY => 10.0,
        width => (width
            / root[var].width().min(1e4 * linearization.scales[var]).max(width).max(f64::MIN_POSITIVE))
        .sqrt(),
    };
    for (column, &miss) in (0..).zip(misses).filter(|(_, miss)| **miss > 0.0) {
        let factors =
            || linearization.monomial(column).iter().map(|&var| linearization.argument_behind(var) as usize);
        let total = factors().map(left).sum::<f64>().max(f64::MIN_POSITIVE);
        factors().for_each(|var| violations[var] += miss * left(var) / total);
    }
    // The squares of linear forms need tangents, and no branching.
    violations.truncate(*variables);
    violations
}
