//! A dense tableau w = Mv + q with principal pivots (Tucker, 1963), which exchange an input v_k with its output w_k.

use pulp::{Arch, Simd, WithSimd};

/// Columns are padded to a multiple of this many numbers, the widest vector.
const LANES: usize = 8;
/// A smaller multiple of the pivot column is rounding error.
const NEGLIGIBLE: f64 = 1e-15;

#[derive(Clone)]
pub(super) struct Tableau {
    order: usize,
    stride: usize,
    /// Column by column.
    entries: Vec<f64>,
    pivot_column: Vec<f64>,
    arch: Arch,
    /// The entries that pivots have updated.
    pub operations: usize,
}

impl Tableau {
    pub fn zeros(order: usize) -> Self {
        let stride = order.next_multiple_of(LANES);
        let (entries, pivot_column) = (vec![0.0; order * stride], vec![0.0; stride]);
        Self { order, stride, entries, pivot_column, arch: Arch::new(), operations: 0 }
    }

    pub fn column(&self, column: usize) -> &[f64] {
        &self.entries[column * self.stride..][..self.order]
    }

    pub fn diagonal(&self, at: usize) -> f64 {
        self.entries[at * self.stride + at]
    }

    pub fn set(&mut self, row: usize, column: usize, entry: f64) {
        self.entries[column * self.stride + row] = entry;
    }

    pub fn pivot(&mut self, at: usize) {
        self.arch.dispatch(Exchange { tableau: self, row: at, column: at });
    }

    /// The pivot on a 2 × 2 block, for an index `flat` whose diagonal entry is zero.
    pub fn pivot_pair(&mut self, flat: usize, other: usize) {
        self.arch.dispatch(Exchange { tableau: self, row: flat, column: other });
        self.arch.dispatch(Exchange { tableau: self, row: other, column: flat });
        for column in self.entries.chunks_exact_mut(self.stride) {
            column.swap(flat, other);
        }
        for row in 0..self.order {
            self.entries.swap(flat * self.stride + row, other * self.stride + row);
        }
    }
}

/// One step of Gauss-Jordan elimination, compiled for the processor's widest vectors.
struct Exchange<'a> {
    tableau: &'a mut Tableau,
    row: usize,
    column: usize,
}

impl WithSimd for Exchange<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { tableau: Tableau { stride, entries, pivot_column, operations, .. }, row, column } = self;
        let own = &mut entries[column * *stride..][..*stride];
        let inverse = own[row].recip();
        for (scaled, entry) in pivot_column.iter_mut().zip(&*own) {
            *scaled = entry * inverse;
        }
        pivot_column[row] = inverse;
        own.copy_from_slice(pivot_column);
        for (at, other) in entries.chunks_exact_mut(*stride).enumerate() {
            let factor = other[row];
            if at == column {
                continue;
            }
            other[row] = 0.0;
            if factor.abs() > NEGLIGIBLE {
                for (entry, scaled) in other.iter_mut().zip(&*pivot_column) {
                    *entry -= factor * scaled;
                }
                *operations += *stride;
            }
        }
    }
}
