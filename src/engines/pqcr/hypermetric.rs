//! Separation of pentagonal and heptagonal inequalities by local search (Hrga and Povh, 2021), as they are too many to try.

use pulp::{Simd, WithSimd};
use smallvec::SmallVec;

use super::cuts::{Cut, LONGEST_SUM, Literal, value};
use super::moments::{LANES, Moments};
use super::tuning::*;

/// Grows tight sums by two literals, and then exchanges literals while that lowers the square.
pub(super) struct LongerSums<'a> {
    pub moments: &'a Moments,
    pub present: &'a [Cut],
    pub tries: usize,
    pub random: &'a mut fastrand::Rng,
}

impl WithSimd for LongerSums<'_> {
    /// Each cut after its violation.
    type Output = Vec<(f32, Cut)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { moments, present, tries, random } = self;
        let seeds: Vec<_> = present
            .iter()
            .filter_map(|cut| if let Cut::OddSum(literals) = cut { Some(literals) } else { None })
            .collect();
        let (mut found, mut sum) = (Vec::new(), Sum::new(simd, moments));
        for _ in (0..tries).filter(|_| !seeds.is_empty() && moments.size > 2 * LONGEST_SUM) {
            let mut seed = seeds[random.usize(..seeds.len())].clone();
            let is_longest = seed.len() == LONGEST_SUM;
            if is_longest {
                seed.swap_remove(random.usize(..LONGEST_SUM));
            }
            seed.push((random.u16(..moments.size as u16), random.bool()));
            sum.clear();
            for literal in seed {
                sum.push(literal);
            }
            if !is_longest {
                sum.push(sum.strongest(0, 0.0));
            }
            sum.descend();
            let violation = (1.0 - sum.square()) / 2.0;
            if violation > *LEAST_SUM_VIOLATION {
                found.push((violation, Cut::odd_sum(sum.literals.iter().copied())));
            }
        }
        found
    }
}

struct Sum<'a, S> {
    simd: S,
    moments: &'a Moments,
    literals: SmallVec<[Literal; LONGEST_SUM]>,
    /// The moment of the sum with each row.
    pulls: Vec<f32>,
    /// The bits of each row's number. It is negative if the row is in the sum, or only padding.
    labels: Vec<f32>,
}

impl<'a, S: Simd> Sum<'a, S> {
    fn new(simd: S, moments: &'a Moments) -> Self {
        let rows = 0..moments.size.next_multiple_of(LANES);
        let labels =
            rows.clone().map(|row| if row < moments.size { f32::from_bits(row as u32) } else { -0.0 });
        Self {
            simd,
            moments,
            literals: SmallVec::new(),
            pulls: vec![0.0; rows.len()],
            labels: labels.collect(),
        }
    }

    #[inline(always)]
    fn set_taken(&mut self, (row, _): Literal, is_taken: bool) {
        self.labels[usize::from(row)] = f32::from_bits(u32::from(is_taken) << 31 | u32::from(row));
    }

    #[inline(always)]
    fn clear(&mut self) {
        while let Some(literal) = self.literals.pop() {
            self.set_taken(literal, false);
        }
        self.pulls.fill(0.0);
    }

    #[inline(always)]
    fn push(&mut self, literal: Literal) {
        self.add(literal, 1.0);
        self.set_taken(literal, true);
        self.literals.push(literal);
    }

    #[inline(always)]
    fn add(&mut self, literal: Literal, direction: f32) {
        let factor = self.simd.splat_f32s(direction * value(literal));
        let row = S::as_simd_f32s(self.moments.row(literal.0.into())).0;
        for (pulls, &moments) in S::as_mut_simd_f32s(&mut self.pulls).0.iter_mut().zip(row) {
            *pulls = self.simd.mul_add_e_f32s(factor, moments, *pulls);
        }
    }

    /// Exchanges each literal in turn for the best one, until none changes.
    #[inline(always)]
    fn descend(&mut self) {
        let (len, mut unchanged) = (self.literals.len(), 0);
        for at in (0..len).cycle().take(4 * len) {
            let old = self.literals[at];
            self.set_taken(old, false);
            let new = self.strongest(old.0.into(), value(old));
            self.set_taken(new, true);
            unchanged = if new == old { unchanged + 1 } else { 0 };
            if unchanged == len {
                break;
            } else if new != old {
                self.add(old, -1.0);
                self.add(new, 1.0);
                self.literals[at] = new;
            }
        }
    }

    /// The literal that would lower the square most, once `factor` times a row is taken out of the sum.
    ///
    /// Each label replaces the last bits of its pull, so that one maximum finds both.
    #[inline(always)]
    fn strongest(&self, row: usize, factor: f32) -> Literal {
        let (simd, row) = (self.simd, self.moments.row(row));
        let label_bits = self.labels.len().next_power_of_two() as u32 - 1;
        let magnitude_bits = simd.splat_f32s(f32::from_bits(!label_bits & !(1 << 31)));
        let [pulls, moments, labels] =
            [&self.pulls, row, &self.labels].map(|numbers| S::as_simd_f32s(numbers).0);
        let mut best = simd.splat_f32s(0.0);
        for ((&pulls, &moments), &labels) in pulls.iter().zip(moments).zip(labels) {
            let pulls = simd.mul_add_e_f32s(simd.splat_f32s(-factor), moments, pulls);
            best = simd.max_f32s(best, simd.or_f32s(simd.and_f32s(pulls, magnitude_bits), labels));
        }
        let at = ((simd.reduce_max_f32s(best).to_bits() & label_bits) as usize).min(self.moments.size - 1);
        (at as u16, self.pulls[at] > factor * row[at])
    }

    fn square(&self) -> f32 {
        self.literals.iter().map(|&literal| value(literal) * self.pulls[usize::from(literal.0)]).sum()
    }
}
