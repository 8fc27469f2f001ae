//! Householder's reduction to tridiagonal form, and postsolve for eigenvectors.

use pulp::Simd;

use super::tridiagonal::Tridiagonal;
use super::vectors::{Aligned, WIDEST, add_multiple, dot, lanes, lanes_mut};

/// Columns handled together, so that each vector loaded serves several.
const GROUP: usize = 4;
/// A column whose squared norm is below this needs no reflection.
const NEGLIGIBLE: f32 = 1e-24;

/// The reflections I - u uᵀ of one reduction. Vector k is zero up to row k.
#[derive(Debug, Default)]
pub(crate) struct Reflectors {
    size: usize,
    vectors: Aligned,
    scratch: Aligned,
}

impl Reflectors {
    /// Destroys `matrix`, of which the lower triangle is given.
    ///
    /// Each step passes over the matrix once: it applies the previous step's update A -= v wᵀ + w vᵀ and
    /// multiplies by the new reflector on the way.
    #[inline(always)]
    pub fn reduce<S: Simd>(&mut self, simd: S, matrix: &mut [f32], size: usize) -> Tridiagonal {
        let stride = size.next_multiple_of(WIDEST);
        mirror_diagonal_tiles(matrix, stride);
        self.size = size;
        let reflectors = self.vectors.zeroed(stride * size);
        let (v, rest) = self.scratch.zeroed(3 * stride).split_at_mut(stride);
        let (mut w, mut product) = rest.split_at_mut(stride);
        let (mut diagonal, mut beside) = (Vec::with_capacity(size), Vec::with_capacity(size));

        for (k, u) in reflectors.chunks_exact_mut(stride).enumerate() {
            let top = k / WIDEST * WIDEST;
            u[top..].copy_from_slice(&matrix[k * stride..][top..stride]);
            add_multiple(simd, &mut u[top..], -w[k], &v[top..]);
            add_multiple(simd, &mut u[top..], -v[k], &w[top..]);
            diagonal.push(u[k]);
            u[top..=k].fill(0.0);
            if k + 1 == size {
                break;
            }
            beside.push(make_reflector(simd, &mut u[top..], k + 1 - top));

            product[top..].fill(0.0);
            for first in ((k + 1) / GROUP * GROUP..size).step_by(GROUP) {
                update_and_multiply(
                    simd,
                    &mut matrix[first * stride..][..GROUP * stride],
                    first,
                    [v, w, u],
                    product,
                );
            }
            product[top..=k].fill(0.0);
            let overlap = dot(simd, &product[top..], &u[top..]);
            add_multiple(simd, &mut product[top..], -0.5 * overlap, &u[top..]);
            v[top..].copy_from_slice(&u[top..]);
            std::mem::swap(&mut w, &mut product);
        }
        Tridiagonal::new(diagonal, beside)
    }

    /// Turns eigenvectors of the tridiagonal matrix into those of the original.
    #[inline(always)]
    pub fn apply<S: Simd>(&mut self, simd: S, vectors: &mut [f32]) {
        let stride = self.size.next_multiple_of(WIDEST);
        let reflectors = &self.vectors.numbers()[..self.size / 2 * 2 * stride];
        let mut overlaps = Vec::with_capacity(self.size / 2);
        for pair in reflectors.chunks_exact(2 * stride) {
            overlaps.push(dot(simd, &pair[..stride], &pair[stride..]));
        }
        let mut groups = vectors.chunks_exact_mut(GROUP * stride);
        for group in &mut groups {
            reflect::<S, GROUP>(simd, reflectors, &overlaps, group, stride);
        }
        for vector in groups.into_remainder().chunks_exact_mut(stride) {
            reflect::<S, 1>(simd, reflectors, &overlaps, vector, stride);
        }
    }
}

/// Tiles on the diagonal are kept whole, so that no loop has a ragged start.
fn mirror_diagonal_tiles(matrix: &mut [f32], stride: usize) {
    for column in 0..stride {
        for row in column / WIDEST * WIDEST..column {
            matrix[column * stride + row] = matrix[row * stride + column];
        }
    }
}

/// Turns `column` into the u that reflects it onto its entry `head`, and returns what that entry becomes.
#[inline(always)]
fn make_reflector<S: Simd>(simd: S, column: &mut [f32], head: usize) -> f32 {
    let squared_norm = dot(simd, column, column);
    if squared_norm < NEGLIGIBLE {
        column.fill(0.0);
        return 0.0;
    }
    let image = -squared_norm.sqrt().copysign(column[head]);
    let scale = (squared_norm - image * column[head]).sqrt().recip();
    column[head] -= image;
    column.iter_mut().for_each(|entry| *entry *= scale);
    image
}

/// For the group of columns from `first`: subtracts v wᵀ + w vᵀ, then adds their share of A u to `product`.
#[inline(always)]
fn update_and_multiply<S: Simd>(
    simd: S,
    columns: &mut [f32],
    first: usize,
    [v, w, u]: [&[f32]; 3],
    product: &mut [f32],
) {
    let (top, zero) = (first / WIDEST * WIDEST, simd.splat_f32s(0.0));
    let mut factors = [[zero; 3]; GROUP];
    for (j, factors) in (first..).zip(&mut factors) {
        *factors = [simd.splat_f32s(-w[j]), simd.splat_f32s(-v[j]), simd.splat_f32s(u[j])];
    }
    let sums = lanes_mut::<S>(&mut product[top..]);
    let len = sums.len();
    let (v, w, u) =
        (&lanes::<S>(&v[top..])[..len], &lanes::<S>(&w[top..])[..len], &lanes::<S>(&u[top..])[..len]);
    let mut columns = tails::<S, GROUP>(columns, top, len);

    let mut dots = [zero; GROUP];
    for row in 0..len {
        // The diagonal tile is whole, so its entries have no mirror image to stand for.
        let mirror = if row < WIDEST / S::F32_LANES { zero } else { u[row] };
        let mut sum = sums[row];
        for (j, column) in columns.iter_mut().enumerate() {
            let entry = simd.mul_add_e_f32s(
                w[row],
                factors[j][1],
                simd.mul_add_e_f32s(v[row], factors[j][0], column[row]),
            );
            column[row] = entry;
            sum = simd.mul_add_e_f32s(entry, factors[j][2], sum);
            dots[j] = simd.mul_add_e_f32s(entry, mirror, dots[j]);
        }
        sums[row] = sum;
    }
    for (sum, dot) in product[first..].iter_mut().zip(dots) {
        *sum += simd.reduce_sum_f32s(dot);
    }
}

/// Applies all reflections to `COUNT` vectors, two at a time since stores are the bottleneck. Each pass finishes
/// one pair and measures the next; `overlaps` has the inner product within each pair.
#[inline(always)]
fn reflect<S: Simd, const COUNT: usize>(
    simd: S,
    reflectors: &[f32],
    overlaps: &[f32],
    vectors: &mut [f32],
    stride: usize,
) {
    let zero = simd.splat_f32s(0.0);
    let mut factors = [[zero; 2]; COUNT];
    for pass in (0..=overlaps.len()).rev().filter(|_| !overlaps.is_empty()) {
        let (finished, measured) = (pass.min(overlaps.len() - 1), pass.saturating_sub(1));
        let top = 2 * measured / WIDEST * WIDEST;
        let len = (stride - top) / S::F32_LANES;
        let tail = |reflector: usize| &lanes::<S>(&reflectors[reflector * stride..][top..stride])[..len];
        let (a, b, next_a, next_b) =
            (tail(2 * finished), tail(2 * finished + 1), tail(2 * measured), tail(2 * measured + 1));
        let mut columns = tails::<S, COUNT>(vectors, top, len);
        let mut dots = [[zero; 2]; COUNT];
        for row in 0..len {
            for (j, column) in columns.iter_mut().enumerate() {
                let entry = simd.mul_add_e_f32s(
                    a[row],
                    factors[j][0],
                    simd.mul_add_e_f32s(b[row], factors[j][1], column[row]),
                );
                column[row] = entry;
                dots[j] = [
                    simd.mul_add_e_f32s(entry, next_a[row], dots[j][0]),
                    simd.mul_add_e_f32s(entry, next_b[row], dots[j][1]),
                ];
            }
        }
        for (factors, dots) in factors.iter_mut().zip(dots) {
            let second = simd.reduce_sum_f32s(dots[1]);
            *factors = [
                simd.splat_f32s(overlaps[measured] * second - simd.reduce_sum_f32s(dots[0])),
                simd.splat_f32s(-second),
            ];
        }
    }
}

/// `len` vectors from row `top` of each of `COUNT` columns.
#[inline(always)]
fn tails<S: Simd, const COUNT: usize>(
    mut columns: &mut [f32],
    top: usize,
    len: usize,
) -> [&mut [S::f32s]; COUNT] {
    let stride = columns.len() / COUNT;
    let mut tails: [&mut [S::f32s]; COUNT] = std::array::from_fn(|_| Default::default());
    for tail in &mut tails {
        let column;
        (column, columns) = columns.split_at_mut(stride);
        *tail = &mut lanes_mut::<S>(&mut column[top..])[..len];
    }
    tails
}
