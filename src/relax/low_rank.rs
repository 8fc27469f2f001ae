//! The semidefinite bound of a large sparse quadratic in signs, from a factor of low rank.
//!
//! Each sign becomes a short unit vector, which is turned against its neighbours' again and again (Wang and Kolter).
//! That proves nothing. But for any y, sᵀCs = sᵀ(C + Diag y)s - Σy, and a Cholesky factorization shows that C + Diag y
//! is positive definite. The vectors give a y for which it nearly is.

use super::cholesky::SparseCholesky;
use crate::ir::{CompensatedSum, Polynomial};
use crate::tuning::tuning;
use crate::work::Work;

const RANK: usize = 32;
tuning! {
    /// Each vector is turned past its best direction by this share of its length, which takes far fewer sweeps.
    const MOMENTUM: f32 = 0.8;
    /// The work of a sweep for each entry of the matrix, and for each row.
    const ENTRY_WORK: Work = Work(5e-9);
    const ROW_WORK: Work = Work(3e-8);
    /// If so many variables are at the same distance from one, the factor is too dense, and even finding that out is slow.
    const WIDEST_LAYER: usize = 12_000;
}

type Vector = [f32; RANK];

pub(crate) struct LowRank {
    constant: f64,
    /// The coefficients of the products. Row 0 is a sign that is 1, for the linear terms, and variable k has row k + 1.
    rows: Vec<Vec<(u32, f64)>>,
    /// The largest coefficient, by which the sweeps divide.
    scale: f64,
    vectors: Vec<Vector>,
    cholesky: SparseCholesky,
}

impl LowRank {
    /// `None` if a proof would take longer than `most_work`, or more than `most_bytes`.
    pub fn new(
        objective: &Polynomial,
        variables: usize,
        random: &mut fastrand::Rng,
        (most_work, most_bytes): (Work, usize),
    ) -> Option<Self> {
        let mut rows = vec![Vec::new(); variables + 1];
        for (monomial, coefficient) in objective.variable_terms() {
            let [a, b] = match monomial[..] {
                [var] => [0, var + 1],
                [a, b] => [a + 1, b + 1],
                _ => return None,
            };
            rows[a as usize].push((b, coefficient));
            rows[b as usize].push((a, coefficient));
        }
        if widest_layer(&rows) > *WIDEST_LAYER {
            return None;
        }
        let cholesky =
            SparseCholesky::new(rows.len(), pairs(&rows).map(|pair| pair.0), most_work, most_bytes)?;
        let vectors = rows.iter().map(|_| unit(random_vector(random))).collect();
        let scale = objective.variable_coefficients().fold(f64::MIN_POSITIVE, |most, c| most.max(c.abs()));
        Some(Self { constant: objective.constant(), rows, scale, vectors, cholesky })
    }

    pub fn sweep_work(&self) -> Work {
        2.0 * *ENTRY_WORK * self.cholesky.entries() as f64 + *ROW_WORK * self.rows.len() as f64
    }

    pub fn proof_work(&self) -> Work {
        self.cholesky.work + 2.0 * self.sweep_work()
    }

    pub fn sweep(&mut self) {
        for row in 0..self.rows.len() {
            let (own, best) = (self.vectors[row], unit(self.pull(row)));
            if best != [0.0; RANK] {
                self.vectors[row] =
                    unit(std::array::from_fn(|at| -(1.0 + *MOMENTUM) * best[at] - *MOMENTUM * own[at]));
            }
        }
    }

    /// A proven bound on the objective, unless the vectors are still further from their optimum than by about the share
    /// `allowance` of the terms' value.
    pub fn proven_bound(&mut self, allowance: f64) -> Option<f64> {
        let order = self.rows.len();
        let pulls: Vec<f64> = (0..order).map(|row| self.scale * f64::from(length(&self.pull(row)))).collect();
        let mean = pulls.iter().sum::<f64>() / order as f64;
        // The matrix is 2C + Diag y, in which no entry off the diagonal is rounded.
        let diagonal = pulls.iter().map(|pull| pull + allowance * (pull + mean) / 2.0);
        let mut values = vec![0.0; self.cholesky.entries()];
        pairs(&self.rows).for_each(|(pair, coefficient)| values[self.cholesky.slot(pair)] = coefficient);
        diagonal
            .clone()
            .enumerate()
            .for_each(|(row, entry)| values[self.cholesky.diagonal_slot(row)] = entry);
        // The margin holds only far from underflow.
        let is_factored = mean > 1e-100 && self.cholesky.factor(&values);
        if !is_factored {
            return None;
        }
        // No eigenvalue is below -(n + 1) ε trace (Demmel; Rump), and sᵀs = n.
        let trace = CompensatedSum::of(diagonal) * (1.0 + (order as f64 + 4.0).powi(2) * f64::EPSILON);
        Some((self.constant - trace / 2.0).next_down())
    }

    /// The side of a random hyperplane on which each variable lies (Goemans and Williamson).
    pub fn round(&self, random: &mut fastrand::Rng) -> Vec<bool> {
        let normal = random_vector(random);
        let side = |vector: &Vector| vector.iter().zip(&normal).map(|(a, b)| a * b).sum::<f32>() > 0.0;
        self.vectors[1..].iter().map(|vector| side(vector) == side(&self.vectors[0])).collect()
    }

    fn pull(&self, row: usize) -> Vector {
        let (mut sum, inverse) = ([0.0; RANK], self.scale.recip());
        for &(other, coefficient) in &self.rows[row] {
            let (weight, vector) = ((coefficient * inverse) as f32, &self.vectors[other as usize]);
            sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += weight * entry);
        }
        sum
    }
}

fn pairs(rows: &[Vec<(u32, f64)>]) -> impl Iterator<Item = ([u32; 2], f64)> {
    let entries = rows.iter().zip(0..).flat_map(|(row, a)| row.iter().map(move |&(b, c)| ([a, b], c)));
    entries.filter(|([a, b], _)| a < b)
}

/// Of a breadth-first search from the last variable.
fn widest_layer(rows: &[Vec<(u32, f64)>]) -> usize {
    let (mut is_seen, mut layer, mut widest) = (vec![false; rows.len()], vec![rows.len() - 1], 0);
    is_seen[0] = true;
    while !layer.is_empty() {
        widest = widest.max(layer.len());
        let neighbours = layer.iter().flat_map(|&row| &rows[row]).map(|entry| entry.0 as usize);
        layer = neighbours.filter(|&row| !std::mem::replace(&mut is_seen[row], true)).collect();
    }
    widest
}

fn random_vector(random: &mut fastrand::Rng) -> Vector {
    std::array::from_fn(|_| random.f32() + random.f32() - 1.0)
}

fn length(vector: &Vector) -> f32 {
    // Sums side by side can use vector instructions.
    let mut sums = [0.0; 8];
    vector
        .chunks_exact(8)
        .for_each(|part| sums.iter_mut().zip(part).for_each(|(sum, entry)| *sum += entry * entry));
    sums.iter().sum::<f32>().sqrt()
}

/// Zero stays zero.
fn unit(vector: Vector) -> Vector {
    let inverse = length(&vector).max(1e-18).recip();
    vector.map(|entry| entry * inverse)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Monomial;

    #[test]
    fn no_bound_is_above_the_minimum_and_most_are_near_it() {
        let mut near = 0;
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let scale = 10_f64.powi(random.i32(-20..20));
            let mut term = |_| {
                let monomial =
                    Monomial::of(random.u32(..8)).symmetric_difference(&Monomial::of(random.u32(..8)));
                let spread = 10_f64.powi(random.i32(0..=seed as i32 % 9));
                (monomial.filter(|var| var < 7), scale * spread * (random.f64() - 0.5))
            };
            let objective: Polynomial = (0..1 + seed % 30).map(&mut term).collect();
            let signs = |bits: u32| Vec::from_iter((0..7).map(|var| f64::from(bits >> var & 1) * 2.0 - 1.0));
            let least = (0..128).map(|bits| objective.evaluate(&signs(bits))).fold(f64::INFINITY, f64::min);
            let mut relaxation = LowRank::new(&objective, 7, &mut random, (Work(1.0), 1 << 20)).unwrap();
            let mut best = f64::NEG_INFINITY;
            for _ in 0..150 {
                let bounds = [0.0, 1e-6, 0.01, 3.0].map(|allowance| relaxation.proven_bound(allowance));
                best = bounds.into_iter().flatten().fold(best, f64::max);
                relaxation.sweep();
            }
            assert!(best <= least, "seed {seed}: {best} > {least}");
            near += usize::from(least - best < 0.15 * objective.weight());
        }
        assert!(near > 180, "{near}");
    }
}
