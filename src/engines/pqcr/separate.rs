//! Finds the cuts that the current moments break.

use pulp::{Arch, Simd, WithSimd};
use smallvec::SmallVec;

use super::cuts::{Cut, LONGEST_SUM, Literal, value};
use crate::ir::{Polynomial, Set};
use crate::relax::{Admm, Row};

/// A cut must be broken by this much to be worth a row.
const LEAST_VIOLATION: f32 = 0.01;
/// Reals may fill only a corner of their box, as under a budget, where all violations are small.
const LEAST_REAL_VIOLATION: f32 = 2e-4;
/// Longer sums are worth their cost only once no triangle is broken by more than this.
const NEARLY_HELD: f32 = 0.3;
/// The most cuts of one kind that a round adds, for each row of the matrix.
const CUTS_PER_ROW: usize = 4;
/// Rows are padded to a multiple of this many numbers, which the compiler then keeps in vectors.
const LANES: usize = 16;

pub(super) struct Separator {
    size: usize,
    /// The moment matrix, row by row.
    moments: Vec<f32>,
    random: fastrand::Rng,
    least_violation: f32,
}

impl Separator {
    pub fn new(has_reals: bool) -> Self {
        let least_violation = if has_reals { LEAST_REAL_VIOLATION } else { LEAST_VIOLATION };
        Self { least_violation, size: 0, moments: Vec::new(), random: fastrand::Rng::with_seed(0) }
    }

    pub fn violated(&mut self, admm: &Admm, inequalities: &[Polynomial], present: &[Cut]) -> Vec<(Cut, Row)> {
        let matrix = &admm.sdp.matrix;
        self.size = matrix.blocks[0].size();
        let stride = self.size.next_multiple_of(LANES);
        self.moments.resize(self.size * stride, 0.0);
        for i in 0..self.size {
            for j in i..self.size {
                let moment = admm.moments[matrix.class_at(0, i, j) as usize] as f32;
                (self.moments[i * stride + j], self.moments[j * stride + i]) = (moment, moment);
            }
        }

        let mut known: Set<Cut> = present.iter().cloned().collect();
        let mut found = Vec::new();
        let mut take = |mut candidates: Vec<(f32, Cut)>, most: usize| {
            candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let fresh = candidates.into_iter().map(|(_, cut)| cut).filter(|cut| known.insert(cut.clone()));
            found.extend(
                fresh
                    .filter_map(|cut| Some((cut.row(&admm.sdp, inequalities)?, cut)))
                    .map(|(row, cut)| (cut, row))
                    .take(most),
            );
        };
        let most = CUTS_PER_ROW * self.size;
        let triangles = Arch::new().dispatch(Triangles(self, most));
        let worst = triangles.iter().map(|(violation, _)| *violation).fold(0.0, f32::max);
        take(triangles, most);
        take(self.products(admm, inequalities), self.size);
        if worst < NEARLY_HELD {
            take(Arch::new().dispatch(LongerSums(self, present, most)), most);
        }
        found
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[f32] {
        let stride = self.size.next_multiple_of(LANES);
        &self.moments[row * stride..][..stride]
    }

    /// At least the `most` triangles that are broken worst.
    #[inline(always)]
    fn triangles(&self, most: usize) -> Vec<(f32, Cut)> {
        let mut found: Vec<(f32, [usize; 3], bool)> = Vec::new();
        let mut threshold = self.least_violation;
        for (i, j) in (0..self.size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (ij, first, second) =
                (self.row(i)[j], self.row(i).as_chunks::<LANES>().0, self.row(j).as_chunks::<LANES>().0);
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
            let pull = self.row(i)[k] + value((0, is_j_negated)) * self.row(j)[k];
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
            let mut times_row = vec![0.0; self.size];
            for (row, coefficient) in terms.into_iter().flatten() {
                times_row
                    .iter_mut()
                    .zip(self.row(row))
                    .for_each(|(sum, moment)| *sum += coefficient * moment);
            }
            let cuts = (1..self.size).map(|row| {
                (times_row[0] + times_row[row].abs(), Cut::Product(index, (row as u16, times_row[row] < 0.0)))
            });
            found.extend(cuts.filter(|(violation, _)| *violation > self.least_violation));
        }
        found
    }

    /// Grows tight sums by two literals, and then exchanges literals while that lowers the square.
    #[inline(always)]
    fn longer_sums(&mut self, present: &[Cut], tries: usize) -> Vec<(f32, Cut)> {
        let seeds: Vec<_> = present
            .iter()
            .filter_map(|cut| if let Cut::OddSum(literals) = cut { Some(literals) } else { None })
            .collect();
        let (mut found, mut sum) = (Vec::new(), Sum::new(self.size));
        for _ in (0..tries).filter(|_| !seeds.is_empty() && self.size > 2 * LONGEST_SUM) {
            let mut seed = seeds[self.random.usize(..seeds.len())].clone();
            let is_longest = seed.len() == LONGEST_SUM;
            if is_longest {
                seed.swap_remove(self.random.usize(..LONGEST_SUM));
            }
            seed.push((self.random.u16(..self.size as u16), self.random.bool()));
            sum.clear();
            for literal in seed {
                sum.push(self, literal);
            }
            if !is_longest {
                sum.push(self, sum.strongest(self.row(0), 0.0));
            }
            sum.descend(self);
            let violation = (1.0 - sum.square()) / 2.0;
            if violation > 2.0 * LEAST_VIOLATION {
                found.push((violation, Cut::odd_sum(sum.literals.iter().copied())));
            }
        }
        found
    }
}

/// The two searches, compiled for the processor's widest vectors.
struct Triangles<'a>(&'a Separator, usize);
struct LongerSums<'a>(&'a mut Separator, &'a [Cut], usize);

impl WithSimd for Triangles<'_> {
    type Output = Vec<(f32, Cut)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        self.0.triangles(self.1)
    }
}

impl WithSimd for LongerSums<'_> {
    type Output = Vec<(f32, Cut)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        self.0.longer_sums(self.1, self.2)
    }
}

/// A sum of literals, with its moment with each row.
struct Sum {
    literals: SmallVec<[Literal; LONGEST_SUM]>,
    pulls: Vec<f32>,
    /// The number of each row, with the bit `BARRED` if it is in the sum or only padding.
    labels: Vec<u32>,
}

/// The sign bit of a number.
const BARRED: u32 = 1 << 31;

impl Sum {
    fn new(size: usize) -> Self {
        let rows = 0..size.next_multiple_of(LANES);
        let labels = rows.clone().map(|row| if row < size { row as u32 } else { BARRED }).collect();
        Self { literals: SmallVec::new(), pulls: vec![0.0; rows.len()], labels }
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.literals.drain(..).for_each(|(row, _)| self.labels[usize::from(row)] &= !BARRED);
        self.pulls.fill(0.0);
    }

    #[inline(always)]
    fn push(&mut self, moments: &Separator, literal: Literal) {
        self.add(moments.row(literal.0.into()), value(literal));
        self.labels[usize::from(literal.0)] |= BARRED;
        self.literals.push(literal);
    }

    #[inline(always)]
    fn add(&mut self, row: &[f32], factor: f32) {
        for (pulls, moments) in
            self.pulls.as_chunks_mut::<LANES>().0.iter_mut().zip(row.as_chunks::<LANES>().0)
        {
            *pulls = std::array::from_fn(|lane| pulls[lane] + factor * moments[lane]);
        }
    }

    /// Exchanges each literal in turn for the best one, until none changes.
    #[inline(always)]
    fn descend(&mut self, moments: &Separator) {
        let (len, mut unchanged) = (self.literals.len(), 0);
        for at in (0..len).cycle().take(4 * len) {
            let old = self.literals[at];
            self.labels[usize::from(old.0)] &= !BARRED;
            let new = self.strongest(moments.row(old.0.into()), value(old));
            self.labels[usize::from(new.0)] |= BARRED;
            unchanged = if new == old { unchanged + 1 } else { 0 };
            if unchanged == len {
                break;
            } else if new != old {
                self.add(moments.row(old.0.into()), -value(old));
                self.add(moments.row(new.0.into()), value(new));
                self.literals[at] = new;
            }
        }
    }

    /// The literal that would lower the square most, once `factor` times `row` is taken out of the sum.
    ///
    /// Each label replaces the last bits of its pull, so that one maximum finds both.
    #[inline(always)]
    fn strongest(&self, row: &[f32], factor: f32) -> Literal {
        let label_bits = self.labels.len().next_power_of_two() as u32 - 1;
        let mut best = [0; LANES];
        let chunks = self.pulls.as_chunks::<LANES>().0.iter().zip(row.as_chunks::<LANES>().0);
        for ((pulls, moments), labels) in chunks.zip(self.labels.as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                let pull = (pulls[lane] - factor * moments[lane]).abs().to_bits();
                best[lane] = best[lane].max((pull & !label_bits | labels[lane]) as i32);
            }
        }
        let at = (best.into_iter().fold(0, i32::max) as u32 & label_bits) as usize;
        (at as u16, self.pulls[at] > factor * row[at])
    }

    fn square(&self) -> f32 {
        self.literals.iter().map(|&literal| value(literal) * self.pulls[usize::from(literal.0)]).sum()
    }
}
