//! Rows of numbers that fill whole SIMD vectors, and arithmetic on them.

use pulp::Simd;

/// The widest vector, in numbers. Rows are padded to a multiple of it.
pub(super) const WIDEST: usize = 16;

/// Numbers that start on a cache line.
#[derive(Debug, Default)]
pub(super) struct Aligned {
    pub storage: Vec<f32>,
    pub start: usize,
    pub len: usize,
}

impl Aligned {
    pub fn zeroed(&mut self, len: usize) -> &mut [f32] {
        self.storage.clear();
        self.storage.resize(len + WIDEST, 0.0);
        self.start = self.storage.as_ptr().align_offset(WIDEST * size_of::<f32>()) % WIDEST;
        self.len = len;
        self.numbers()
    }

    pub fn numbers(&mut self) -> &mut [f32] {
        &mut self.storage[self.start..][..self.len]
    }
}

#[inline(always)]
pub(super) fn lanes<S: Simd>(numbers: &[f32]) -> &[S::f32s] {
    S::as_simd_f32s(numbers).0
}

#[inline(always)]
pub(super) fn lanes_mut<S: Simd>(numbers: &mut [f32]) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(numbers).0
}

#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, left: &[f32], right: &[f32]) -> f32 {
    let mut sum = simd.splat_f32s(0.0);
    for (&a, &b) in lanes::<S>(left).iter().zip(lanes::<S>(right)) {
        sum = simd.mul_add_e_f32s(a, b, sum);
    }
    simd.reduce_sum_f32s(sum)
}

/// `target += factor * source`.
#[inline(always)]
pub(super) fn add_multiple<S: Simd>(simd: S, target: &mut [f32], factor: f32, source: &[f32]) {
    let factor = simd.splat_f32s(factor);
    for (target, &source) in lanes_mut::<S>(target).iter_mut().zip(lanes::<S>(source)) {
        *target = simd.mul_add_e_f32s(factor, source, *target);
    }
}
