//! Part of the spectrum of a symmetric matrix, in single precision.
//!
//! The SDP solver spends most of its time here, and needs only the eigenpairs on one side of zero. Computing just
//! those, with one eigenvalue in each SIMD lane, is several times faster than a full decomposition.
//! No proof rests on these numbers: an error here weakens a bound and cannot falsify it.

mod householder;
mod tridiagonal;
mod vectors;

use self::vectors::{Aligned, WIDEST};
use faer::{MatMut, MatRef};
use pulp::{Arch, Simd, WithSimd};

use self::householder::Reflectors;
use self::tridiagonal::Tridiagonal;

/// Holds a matrix and the room to decompose it, which later matrices use again.
#[derive(Debug)]
pub(crate) struct Spectrum {
    arch: Arch,
    size: usize,
    matrix: Aligned,
    reflectors: Reflectors,
    vectors: Aligned,
}

/// A factor W of one side of a matrix: W Wᵀ is its positive part, or minus its negative part.
pub(crate) struct Side<'a> {
    pub is_positive: bool,
    pub factor: MatRef<'a, f32>,
}

impl Spectrum {
    pub fn new(arch: Arch) -> Self {
        Self {
            arch,
            size: 0,
            matrix: Aligned::default(),
            reflectors: Reflectors::default(),
            vectors: Aligned::default(),
        }
    }

    /// A zero matrix, of which the caller fills the lower triangle with numbers of magnitude at most about 1.
    pub fn load(&mut self, size: usize) -> MatMut<'_, f32> {
        self.size = size;
        let stride = size.next_multiple_of(WIDEST);
        MatMut::from_column_major_slice_mut(self.matrix.zeroed(stride * stride), stride, stride)
            .submatrix_mut(0, 0, size, size)
    }

    /// The side of the loaded matrix that has fewer eigenvalues.
    pub fn smaller_side(&mut self) -> Side<'_> {
        let (is_positive, rank) = self.arch.dispatch(SmallerSide(self));
        let stride = self.size.next_multiple_of(WIDEST);
        let vectors = MatRef::from_column_major_slice(self.vectors.numbers(), stride, rank);
        Side { is_positive, factor: vectors.subrows(0, self.size) }
    }

    /// The least eigenvalue of the loaded matrix.
    pub fn least_eigenvalue(&mut self) -> f32 {
        self.arch.dispatch(LeastEigenvalue(self))
    }

    #[inline(always)]
    fn tridiagonal<S: Simd>(&mut self, simd: S) -> Tridiagonal {
        self.reflectors.reduce(simd, self.matrix.numbers(), self.size)
    }
}

struct SmallerSide<'a>(&'a mut Spectrum);

impl WithSimd for SmallerSide<'_> {
    type Output = (bool, usize);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let spectrum = self.0;
        let mut tridiagonal = spectrum.tridiagonal(simd);
        let negatives = tridiagonal.negative_count();
        let is_positive = 2 * negatives >= spectrum.size;
        let rank = if is_positive { spectrum.size - negatives } else { negatives };
        if !is_positive {
            tridiagonal.negate();
        }
        let values = tridiagonal.largest_eigenvalues(simd, rank, 0.0);
        let stride = spectrum.size.next_multiple_of(WIDEST);
        let vectors = spectrum.vectors.zeroed(stride * rank);
        tridiagonal.eigenvectors(simd, &values, vectors, stride);
        for (vector, value) in vectors.chunks_exact_mut(stride).zip(values) {
            let length = value.max(0.0).sqrt();
            vector.iter_mut().for_each(|entry| *entry *= length);
        }
        spectrum.reflectors.apply(simd, vectors);
        (is_positive, rank)
    }
}

struct LeastEigenvalue<'a>(&'a mut Spectrum);

impl WithSimd for LeastEigenvalue<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        let mut tridiagonal = self.0.tridiagonal(simd);
        tridiagonal.negate();
        -tridiagonal.largest_eigenvalues(simd, 1, -tridiagonal.norm())[0]
    }
}
