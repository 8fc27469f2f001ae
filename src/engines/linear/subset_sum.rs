//! A heuristic on the optimal face of the root, by meeting in the middle (Horowitz and Sahni, 1974).
//!
//! A point that reaches the bound meets each row that has a multiplier with equality. For a few rows on n 0/1 variables
//! that is a subset sum, which two sorted lists of 2^(n/2) sums solve.

use super::tuning::*;
use crate::ir::Interval;
use crate::relax::DualBound;
use crate::relax::Linearization;
use crate::work::Work;

/// The rows are added up with random factors, modulo 2^64.
pub(super) struct SubsetSum {
    /// Zero at the free variables, and whole at the others.
    point: Vec<f64>,
    /// Each free variable with its weight, and whether it is rather 1 than 0. The least decided come first.
    free: Vec<(usize, u64, bool)>,
    side: u64,
    /// The variables of each list in the next search.
    half: usize,
}

impl SubsetSum {
    /// `None` unless it is such a subset sum. `prices` are those of the constraints.
    pub fn new(
        linearization: &Linearization,
        ranges: &[Interval],
        relaxed: &[f64],
        proof: &DualBound,
        multipliers: &[f64],
    ) -> Option<Self> {
        let rows = linearization.constraints().iter().zip(multipliers);
        let tight: Vec<_> = rows.filter(|(row, price)| **price > 1e-9 || row.sides.width() < 0.5).collect();
        let is_free = |&var: &usize| {
            linearization.is_binary(ranges, var as u32) && proof.reduced_costs[var].abs() < 1e-7
        };
        let mut free: Vec<usize> = (0..linearization.variables).filter(is_free).collect();
        if !(1..=*SUBSET_SUM_ROWS).contains(&tight.len()) || free.len() < *SUBSET_SUM_VARIABLES {
            return None;
        }
        free.sort_by_key(|&var| relaxed[var].fract() == 0.0);

        let mut point: Vec<f64> =
            relaxed[..linearization.variables].iter().map(|value| value.round()).collect();
        free.iter().for_each(|&var| point[var] = 0.0);
        let whole = |value: f64| ((value - value.round()).abs() < 1e-3).then(|| value.round() as i64 as u64);
        let (mut weights, mut side, mut random) =
            (vec![0_u64; point.len()], 0_u64, fastrand::Rng::with_seed(0));
        for (row, _) in tight {
            let (factor, mut rest) = (random.u64(..), row.value_at(relaxed));
            for &(column, c) in &row.terms {
                let weight = weights.get_mut(column as usize)?;
                *weight = weight.wrapping_add(factor.wrapping_mul(whole(c)?));
                rest -= c * point[column as usize];
            }
            side = side.wrapping_add(factor.wrapping_mul(whole(rest)?));
        }
        let free = free.into_iter().map(|var| (var, weights[var], relaxed[var] > 0.5)).collect();
        Some(Self { point, free, side, half: *SUBSET_SUM_VARIABLES })
    }

    /// The work of the next search, which doubles each time. Infinite if there is none.
    pub fn work(&self) -> Work {
        if self.half > *LARGEST_HALF { Work::INFINITY } else { *SUM_WORK * (1 << self.half) as f64 }
    }

    /// Some points of the subset_sum. The variables beyond the lists keep their relaxed values.
    pub fn search(&mut self) -> Vec<Vec<f64>> {
        let (listed, others) = self.free.split_at(self.free.len().min(2 * self.half));
        self.half = if others.is_empty() { usize::MAX } else { self.half + 1 };
        let (mut point, mut side) = (self.point.clone(), self.side);
        for &(var, weight, _) in others.iter().filter(|other| other.2) {
            (point[var], side) = (1.0, side.wrapping_sub(weight));
        }
        let (first, second) = listed.split_at(listed.len() / 2);
        let left = sorted_sums(0, first.iter().map(|free| free.1));
        let mut right =
            sorted_sums(side, second.iter().map(|free| free.1.wrapping_neg())).into_iter().peekable();
        let meeting = |(sum, low): (u64, u32)| {
            while right.next_if(|other| other.0 < sum).is_some() {}
            let (_, high) = right.next_if(|other| other.0 == sum)?;
            let (mut point, chosen) = (point.clone(), u64::from(high) << first.len() | u64::from(low));
            listed.iter().zip(0..).for_each(|(free, bit)| point[free.0] = (chosen >> bit & 1) as f64);
            Some(point)
        };
        left.into_iter().filter_map(meeting).take(*MOST_MEETINGS).collect()
    }
}

/// `start` plus each subset of the weights, with a bit for each member.
fn sorted_sums(start: u64, weights: impl Iterator<Item = u64>) -> Vec<(u64, u32)> {
    let mut sums = vec![(start, 0)];
    for (weight, bit) in weights.zip(0..) {
        for at in 0..sums.len() {
            sums.push((sums[at].0.wrapping_add(weight), sums[at].1 | 1 << bit));
        }
    }
    sums.sort_unstable_by_key(|sum| sum.0);
    sums
}
