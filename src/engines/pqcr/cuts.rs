//! Inequalities that hold for signs and that a positive semidefinite moment matrix may still break.
//!
//! A sum of an odd number of signs is not zero, so its square is at least 1. With three signs that is a triangle
//! inequality, with five a pentagonal one. And an inequality of the model stays true when multiplied by 1 ± s.
//!
//! Without their squares these are linear in each row, so they hold between -1 and 1 too.

use smallvec::SmallVec;

use crate::ir::{Polynomial, Set};
use crate::relax::{Admm, Row, Sdp};

/// A cut must be broken by this much to be worth a row.
const LEAST_VIOLATION: f32 = 0.01;
/// Reals may fill only a corner of their box, as under a budget, where all violations are small.
const LEAST_REAL_VIOLATION: f32 = 2e-4;
/// Longer sums are worth their cost only once no triangle is broken by more than this.
const NEARLY_HELD: f32 = 0.3;
const LONGEST_SUM: usize = 7;
/// The most cuts of one kind that a round adds, for each row of the matrix.
const CUTS_PER_ROW: usize = 5;

/// A row of the matrix, negated or not.
type Literal = (u16, bool);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cut {
    /// Sorted, with the first not negated.
    OddSum(SmallVec<[Literal; LONGEST_SUM]>),
    /// An inequality times 1 + the literal.
    Product(usize, Literal),
    /// The square of a row with a real variable is at most 1.
    Square(u16),
}

fn value((_, is_negated): Literal) -> f32 {
    if is_negated { -1.0 } else { 1.0 }
}

impl Cut {
    fn odd_sum(literals: impl IntoIterator<Item = Literal>) -> Self {
        let mut literals: SmallVec<[Literal; LONGEST_SUM]> = literals.into_iter().collect();
        literals.sort_unstable();
        let flip = literals[0].1;
        literals.iter_mut().for_each(|literal| literal.1 ^= flip);
        Self::OddSum(literals)
    }

    /// The cut for a child, in which row i has become the row and the sign `merges[i]`.
    pub fn merged(&self, merges: &[(usize, f64)]) -> Option<Self> {
        let image = |&(row, is_negated): &Literal| {
            (merges[usize::from(row)].0 as u16, is_negated ^ (merges[usize::from(row)].1 < 0.0))
        };
        match self {
            Self::Square(row) => Some(Self::Square(image(&(*row, false)).0)),
            Self::OddSum(literals) => Some(Self::odd_sum(literals.iter().map(image))),
            Self::Product(inequality, literal) => Some(image(literal))
                .filter(|literal| literal.0 != 0)
                .map(|literal| Self::Product(*inequality, literal)),
        }
    }

    /// `None` if the cut says nothing, or needs moments that the matrix lacks.
    pub fn row(&self, sdp: &Sdp, inequalities: &[Polynomial]) -> Option<Row> {
        let row = match self {
            Self::OddSum(literals) => {
                let pairs = literals
                    .iter()
                    .enumerate()
                    .flat_map(|(at, &a)| literals[..at].iter().map(move |&b| (a, b)));
                let terms = pairs.map(|(a, b)| {
                    (sdp.matrix.class_at(0, a.0.into(), b.0.into()), -f64::from(value(a) * value(b)))
                });
                Row::nonpositive(terms.chain([(0, -((literals.len() / 2) as f64))]))
            }
            Self::Product(inequality, literal) => {
                let mut terms = Vec::new();
                for (monomial, coefficient) in inequalities[*inequality].terms() {
                    let row = sdp.matrix.blocks[0].rows.get_index_of(monomial)?;
                    terms.push((sdp.matrix.class_at(0, row, 0), coefficient));
                    terms.push((
                        sdp.matrix.class_at(0, row, literal.0.into()),
                        coefficient * f64::from(value(*literal)),
                    ));
                }
                Row::nonpositive(terms)
            }
            Self::Square(row) => {
                let class = sdp.matrix.class_at(0, usize::from(*row), usize::from(*row));
                return (class != 0).then(|| Row::nonpositive([(class, 1.0), (0, -1.0)]));
            }
        };
        (row.terms.len() > 1).then_some(row)
    }
}

/// Finds cuts that the current moments break.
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
        let positions = (0..self.size).flat_map(|i| (0..self.size).map(move |j| (i, j)));
        self.moments =
            positions.map(|(i, j)| admm.moments[matrix.class_at(0, i, j) as usize] as f32).collect();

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
        let triangles = self.triangles(most);
        let worst = triangles.iter().map(|(violation, _)| *violation).fold(0.0, f32::max);
        take(triangles, most);
        take(self.products(admm, inequalities), self.size);
        if worst < NEARLY_HELD {
            take(self.longer_sums(present, most), most);
        }
        found
    }

    fn row(&self, row: usize) -> &[f32] {
        &self.moments[row * self.size..][..self.size]
    }

    /// At least the `most` triangles that are broken worst.
    fn triangles(&self, most: usize) -> Vec<(f32, Cut)> {
        let mut found: Vec<(f32, [usize; 3], bool)> = Vec::new();
        let mut threshold = self.least_violation;
        for (i, j) in (0..self.size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (ij, first, second) = (self.row(i)[j], &self.row(i)[..j], &self.row(j)[..j]);
            let violations = |ik: f32, jk: f32| [(ik + jk).abs() - ij - 1.0, (ik - jk).abs() + ij - 1.0];
            // This scan vectorizes, and nearly always finds nothing.
            if !first.iter().zip(second).fold(false, |any, (&ik, &jk)| {
                any | (violations(ik, jk)[0] > threshold) | (violations(ik, jk)[1] > threshold)
            }) {
                continue;
            }
            for (k, (&ik, &jk)) in first.iter().zip(second).enumerate() {
                let broken = violations(ik, jk)
                    .into_iter()
                    .zip([false, true])
                    .filter(|&(violation, _)| violation > threshold);
                found.extend(broken.map(|(violation, is_j_negated)| (violation, [i, j, k], is_j_negated)));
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
    fn longer_sums(&mut self, present: &[Cut], tries: usize) -> Vec<(f32, Cut)> {
        let seeds: Vec<_> = present
            .iter()
            .filter_map(|cut| if let Cut::OddSum(literals) = cut { Some(literals) } else { None })
            .collect();
        let mut found = Vec::new();
        for _ in (0..tries).filter(|_| !seeds.is_empty() && self.size > 2 * LONGEST_SUM) {
            let mut literals = seeds[self.random.usize(..seeds.len())].clone();
            let mut pulls = vec![0.0; self.size];
            literals.iter().for_each(|&literal| self.add(&mut pulls, literal, 1.0));
            if literals.len() < LONGEST_SUM {
                literals.push((self.random.u16(..self.size as u16), self.random.bool()));
                self.add(&mut pulls, literals[literals.len() - 1], 1.0);
                literals.push(strongest(&pulls, &literals));
                self.add(&mut pulls, literals[literals.len() - 1], 1.0);
            } else {
                let at = self.random.usize(..literals.len());
                self.add(&mut pulls, literals[at], -1.0);
                literals[at] = (self.random.u16(..self.size as u16), self.random.bool());
                self.add(&mut pulls, literals[at], 1.0);
            }
            let mut unchanged = 0;
            for at in (0..literals.len()).cycle().take(4 * literals.len()) {
                let old = literals.remove(at);
                self.add(&mut pulls, old, -1.0);
                literals.insert(at, strongest(&pulls, &literals));
                self.add(&mut pulls, literals[at], 1.0);
                unchanged = if literals[at] == old { unchanged + 1 } else { 0 };
                if unchanged == literals.len() {
                    break;
                }
            }
            let square: f32 =
                literals.iter().map(|&literal| value(literal) * pulls[usize::from(literal.0)]).sum();
            found.extend(
                Some((1.0 - square) / 2.0)
                    .filter(|&violation| violation > 2.0 * LEAST_VIOLATION)
                    .map(|violation| (violation, Cut::odd_sum(literals))),
            );
        }
        found
    }

    /// Keeps `pulls` equal to the moments of each row with the sum.
    fn add(&self, pulls: &mut [f32], literal: Literal, direction: f32) {
        let factor = direction * value(literal);
        pulls.iter_mut().zip(self.row(literal.0.into())).for_each(|(pull, moment)| *pull += factor * moment);
    }
}

/// The literal outside the sum that would lower its square most.
fn strongest(pulls: &[f32], taken: &[Literal]) -> Literal {
    let (mut best, mut most) = (0, -1.0);
    for (row, pull) in pulls.iter().enumerate() {
        if pull.abs() > most && taken.iter().all(|literal| usize::from(literal.0) != row) {
            (best, most) = (row, pull.abs());
        }
    }
    (best as u16, pulls[best] > 0.0)
}
