//! Separation of triangle inequalities by enumeration, of RLT cuts, and of longer hypermetric inequalities.

use pulp::{Arch, Simd, WithSimd};

use super::cuts::{Cut, value};
use super::hypermetric::LongerSums;
use super::moments::{LANES, Moments};
use super::tuning::*;
use crate::ir::{Polynomial, Set};
use crate::relax::{Admm, Row};
use crate::search::Counters;

pub(super) struct Separator {
    moments: Moments,
    random: fastrand::Rng,
    least_violation: f32,
    seeks_longer_sums: bool,
}

impl Separator {
    /// `real_degree` is the highest degree of a row with a real variable.
    pub fn new(real_degree: usize) -> Self {
        Self {
            least_violation: match real_degree {
                0 => *SIGN_VIOLATION,
                1 => *REAL_VIOLATION,
                _ => *PRODUCT_VIOLATION,
            },
            seeks_longer_sums: real_degree < 2,
            moments: Moments::default(),
            random: fastrand::Rng::with_seed(0),
        }
    }

    pub fn violated(
        &mut self,
        admm: &Admm,
        inequalities: &[Polynomial],
        present: &[Cut],
        counters: &Counters,
    ) -> Vec<(Cut, Row)> {
        self.moments.load(admm);

        let mut known: Set<Cut> = present.iter().cloned().collect();
        let mut found = Vec::new();
        let mut take = |name: &'static str, most: usize, search: &mut dyn FnMut() -> Vec<(f32, Cut)>| {
            let (mut candidates, before) = (counters.cuts.time(name, search), found.len());
            candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let worst = candidates.first().map_or(0.0, |worst| worst.0);
            let fresh = candidates.into_iter().map(|(_, cut)| cut).filter(|cut| known.insert(cut.clone()));
            found.extend(
                fresh.filter_map(|cut| cut.row(&admm.sdp, inequalities).map(|row| (cut, row))).take(most),
            );
            counters.cuts.add_found(name, found.len() - before);
            worst
        };
        let most = *CUTS_PER_ROW * self.moments.size;
        let worst = take("triangle", most, &mut || Arch::new().dispatch(Triangles(self, most)));
        if !inequalities.is_empty() {
            take("RLT", self.moments.size, &mut || self.products(admm, inequalities));
        }
        if self.seeks_longer_sums && worst < *NEARLY_HELD {
            let Self { moments, random, .. } = self;
            take("hypermetric", most, &mut || {
                Arch::new().dispatch(LongerSums { moments, present, tries: most, random })
            });
        }
        found
    }

    /// At least the `most` triangles that are broken worst.
    #[inline(always)]
    fn triangles(&self, most: usize) -> Vec<(f32, Cut)> {
        let mut found: Vec<(f32, [usize; 3], bool)> = Vec::new();
        let mut threshold = self.least_violation;
        for (i, j) in (0..self.moments.size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (ij, first, second) = (
                self.moments.row(i)[j],
                self.moments.row(i).as_chunks::<LANES>().0,
                self.moments.row(j).as_chunks::<LANES>().0,
            );
            let violations = |ik: f32, jk: f32| [(ik + jk).abs() - ij - 1.0, (ik - jk).abs() + ij - 1.0];
            for (start, (first, second)) in (0..j).step_by(LANES).zip(first.iter().zip(second)) {
                let mut broken = 0_u32;
                for lane in 0..LANES {
                    let [plain, negated] = violations(first[lane], second[lane]);
                    broken |= u32::from((plain > threshold) | (negated > threshold)) << lane;
                }
                broken &= (1 << (j - start).min(LANES)) - 1;
                while broken != 0 {
                    let lane = broken.trailing_zeros() as usize;
                    let [plain, negated] = violations(first[lane], second[lane]);
                    found.push((plain.max(negated), [i, j, start + lane], negated > plain));
                    broken &= broken - 1;
                }
            }
            if found.len() > 4 * most {
                threshold = found.select_nth_unstable_by(2 * most, |a, b| b.0.total_cmp(&a.0)).1.0;
                found.truncate(2 * most);
            }
        }
        let cut = |(violation, [i, j, k], is_j_negated): (f32, [usize; 3], bool)| {
            let pull = self.moments.row(i)[k] + value((0, is_j_negated)) * self.moments.row(j)[k];
            (violation, Cut::odd_sum([(i as u16, false), (j as u16, is_j_negated), (k as u16, pull > 0.0)]))
        };
        found.into_iter().map(cut).collect()
    }

    fn products(&self, admm: &Admm, inequalities: &[Polynomial]) -> Vec<(f32, Cut)> {
        let rows = &admm.sdp.matrix.blocks[0].rows;
        let mut found = Vec::new();
        for (index, inequality) in
            inequalities.iter().enumerate().filter(|(_, inequality)| inequality.len() > 2)
        {
            let norm = inequality.terms().map(|(_, c)| c * c).sum::<f64>().sqrt();
            let terms: Option<Vec<_>> = inequality
                .terms()
                .map(|(monomial, c)| Some((rows.get_index_of(monomial)?, (c / norm) as f32)))
                .collect();
            let mut times_row = vec![0.0; self.moments.size];
            for (row, coefficient) in terms.into_iter().flatten() {
                times_row
                    .iter_mut()
                    .zip(self.moments.row(row))
                    .for_each(|(sum, moment)| *sum += coefficient * moment);
            }
            let cuts = (1..self.moments.size).map(|row| {
                (times_row[0] + times_row[row].abs(), Cut::Product(index, (row as u16, times_row[row] < 0.0)))
            });
            found.extend(cuts.filter(|(violation, _)| *violation > self.least_violation));
        }
        found
    }
}

/// The search for triangles, compiled for the processor's widest vectors.
struct Triangles<'a>(&'a Separator, usize);

impl WithSimd for Triangles<'_> {
    type Output = Vec<(f32, Cut)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        self.0.triangles(self.1)
    }
}
