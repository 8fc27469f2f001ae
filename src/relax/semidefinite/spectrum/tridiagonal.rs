//! Eigenvalues of a tridiagonal matrix by multisection, and eigenvectors by inverse iteration.

use pulp::Simd;

use super::vectors::{WIDEST, add_multiple, dot, lanes, lanes_mut};

/// Each round quarters an interval, so these reach the precision of `f32`.
const SECTION_ROUNDS: usize = 11;
/// Eigenvectors are made orthogonal by hand when their eigenvalues are closer than this share of the norm.
const CLUSTER_WIDTH: f32 = 1e-3;
/// Keeps divisions finite where the matrix falls apart.
const TINY: f32 = 1e-12;

pub(crate) struct Tridiagonal {
    diagonal: Vec<f32>,
    /// Entry k couples rows k and k + 1; the last is zero.
    beside: Vec<f32>,
}

impl Tridiagonal {
    pub fn new(diagonal: Vec<f32>, mut beside: Vec<f32>) -> Self {
        beside.iter_mut().filter(|entry| entry.abs() < TINY).for_each(|entry| *entry = TINY);
        beside.push(0.0);
        Self { diagonal, beside }
    }

    pub fn negate(&mut self) {
        self.diagonal.iter_mut().chain(&mut self.beside).for_each(|entry| *entry = -*entry);
    }

    /// Gershgorin's bound on the magnitude of the eigenvalues.
    pub fn norm(&self) -> f32 {
        let above = [0.0].iter().chain(&self.beside);
        self.rows()
            .zip(above)
            .map(|((d, below), above)| d.abs() + below.abs() + above.abs())
            .fold(TINY, f32::max)
    }

    fn rows(&self) -> impl Iterator<Item = (f32, f32)> {
        self.diagonal.iter().copied().zip(self.beside.iter().copied())
    }

    /// The number of negative eigenvalues, which is that of negative pivots.
    pub fn negative_count(&self) -> usize {
        let mut carried = 0.0;
        let is_negative = |&(diagonal, beside): &(f32, f32)| {
            let pivot = diagonal - carried;
            carried = beside * beside / pivot;
            pivot < 0.0
        };
        self.rows().filter(is_negative).count()
    }

    /// The `count` largest eigenvalues in falling order, all known to exceed `floor`.
    #[inline(always)]
    pub fn largest_eigenvalues<S: Simd>(&self, simd: S, count: usize, floor: f32) -> Vec<f32> {
        let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        let norm = self.norm();
        let mut values: Vec<f32> = (0..count.next_multiple_of(WIDEST))
            .map(|rank| self.diagonal.len() as f32 - rank as f32)
            .collect();
        for slot in lanes_mut::<S>(&mut values).iter_mut().take(count.div_ceil(S::F32_LANES)) {
            // The eigenvalue lies above a point that has fewer than `position` eigenvalues below it.
            let position = *slot;
            let (mut lower, mut width) = (simd.splat_f32s(floor), norm - floor);
            for _ in 0..SECTION_ROUNDS {
                width /= 4.0;
                let mut probes = [zero; 3];
                for (quarter, probe) in probes.iter_mut().enumerate() {
                    *probe = simd.add_f32s(lower, simd.splat_f32s(width * (quarter + 1) as f32));
                }
                let (mut carried, mut below) = ([zero; 3], [zero; 3]);
                for (diagonal, beside) in self.rows() {
                    for k in 0..3 {
                        let pivot =
                            simd.sub_f32s(simd.sub_f32s(simd.splat_f32s(diagonal), probes[k]), carried[k]);
                        carried[k] = simd.div_f32s(simd.splat_f32s(beside * beside), pivot);
                        below[k] = simd.add_f32s(
                            below[k],
                            simd.select_f32s(simd.less_than_f32s(pivot, zero), one, zero),
                        );
                    }
                }
                for k in 0..3 {
                    lower = simd.select_f32s(simd.less_than_f32s(below[k], position), probes[k], lower);
                }
            }
            *slot = simd.add_f32s(lower, simd.splat_f32s(width / 2.0));
        }
        values.truncate(count);
        values
    }

    /// Fills the columns of `vectors` with orthonormal eigenvectors for `values`.
    #[inline(always)]
    pub fn eigenvectors<S: Simd>(&self, simd: S, values: &[f32], vectors: &mut [f32], stride: usize) {
        let size = self.diagonal.len();
        let mut random = fastrand::Rng::with_seed(0);
        let mut panel = vec![0.0; size * S::F32_LANES];
        let mut upper = Vec::with_capacity(size);
        for is_first_round in [true, false] {
            for (columns, values) in
                vectors.chunks_mut(stride * S::F32_LANES).zip(values.chunks(S::F32_LANES))
            {
                if is_first_round {
                    panel.iter_mut().for_each(|entry| *entry = random.f32() - 0.5);
                } else {
                    for (lane, column) in columns.chunks_exact(stride).enumerate() {
                        panel
                            .chunks_exact_mut(S::F32_LANES)
                            .zip(column)
                            .for_each(|(row, &entry)| row[lane] = entry);
                    }
                }
                let mut shifts = [0.0; WIDEST];
                shifts[..values.len()].copy_from_slice(values);
                self.solve(simd, lanes::<S>(&shifts)[0], lanes_mut::<S>(&mut panel), &mut upper);
                for (lane, column) in columns.chunks_exact_mut(stride).enumerate() {
                    panel.chunks_exact(S::F32_LANES).zip(column).for_each(|(row, entry)| *entry = row[lane]);
                }
            }
            orthonormalize(simd, values, vectors, stride, CLUSTER_WIDTH * self.norm());
        }
    }

    /// Solves (T - shift) x = b in place, with a shift for each lane, by elimination with row swaps.
    #[inline(always)]
    fn solve<S: Simd>(&self, simd: S, shift: S::f32s, b: &mut [S::f32s], upper: &mut Vec<[S::f32s; 3]>) {
        let zero = simd.splat_f32s(0.0);
        let least_pivot = simd.splat_f32s(self.norm() * f32::EPSILON);
        let last = b.len() - 1;
        upper.clear();
        let mut row = [
            simd.sub_f32s(simd.splat_f32s(self.diagonal[0]), shift),
            simd.splat_f32s(self.beside[0]),
            zero,
            b[0],
        ];
        for k in 0..=last {
            let mut next = [zero; 4];
            if k < last {
                let diagonal = simd.sub_f32s(simd.splat_f32s(self.diagonal[k + 1]), shift);
                next = [
                    simd.splat_f32s(self.beside[k]),
                    diagonal,
                    simd.splat_f32s(self.beside[k + 1]),
                    b[k + 1],
                ];
            }
            let swap = simd.less_than_f32s(simd.abs_f32s(row[0]), simd.abs_f32s(next[0]));
            for (a, b) in row.iter_mut().zip(&mut next) {
                (*a, *b) = (simd.select_f32s(swap, *b, *a), simd.select_f32s(swap, *a, *b));
            }
            let pivot = simd.select_f32s(
                simd.less_than_f32s(simd.abs_f32s(row[0]), least_pivot),
                least_pivot,
                row[0],
            );
            let inverse = simd.div_f32s(simd.splat_f32s(1.0), pivot);
            upper.push([inverse, row[1], row[2]]);
            b[k] = row[3];
            let ratio = simd.mul_f32s(next[0], inverse);
            for j in 1..4 {
                next[j] = simd.negate_mul_add_e_f32s(ratio, row[j], next[j]);
            }
            row = [next[1], next[2], zero, next[3]];
        }
        let mut solved = [zero; 2];
        for (entry, &[inverse, first, second]) in b.iter_mut().zip(&*upper).rev() {
            let rest = simd.negate_mul_add_e_f32s(
                first,
                solved[0],
                simd.negate_mul_add_e_f32s(second, solved[1], *entry),
            );
            *entry = simd.mul_f32s(rest, inverse);
            solved = [*entry, solved[0]];
        }
    }
}

/// Gram-Schmidt, of each vector against the earlier ones whose eigenvalues are within `width`.
#[inline(always)]
fn orthonormalize<S: Simd>(simd: S, values: &[f32], vectors: &mut [f32], stride: usize, width: f32) {
    for (k, value) in values.iter().enumerate() {
        let (earlier, rest) = vectors.split_at_mut(k * stride);
        let vector = &mut rest[..stride];
        let first_close = values[..k].partition_point(|other| other - value > width);
        for other in earlier[first_close * stride..].chunks_exact(stride) {
            add_multiple(simd, vector, -dot(simd, vector, other), other);
        }
        let scale = dot(simd, vector, vector).sqrt().recip();
        if scale.is_normal() {
            vector.iter_mut().for_each(|entry| *entry *= scale);
        } else {
            vector.fill(0.0);
        }
    }
}
