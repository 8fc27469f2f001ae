//! The moment matrix in the layout that the search for cuts reads fastest.

use crate::relax::Admm;

/// Rows are padded to a multiple of this many numbers, the widest vector.
pub(super) const LANES: usize = 16;

/// The moment matrix, whole and row by row.
#[derive(Default)]
pub(super) struct Moments {
    pub size: usize,
    pub entries: Vec<f32>,
}

impl Moments {
    pub fn load(&mut self, admm: &Admm) {
        self.size = admm.sdp.matrix.blocks[0].size();
        let stride = self.size.next_multiple_of(LANES);
        self.entries.resize(self.size * stride, 0.0);
        for i in 0..self.size {
            for j in i..self.size {
                let moment = admm.moments[admm.sdp.matrix.class_at(0, i, j) as usize] as f32;
                (self.entries[i * stride + j], self.entries[j * stride + i]) = (moment, moment);
            }
        }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        let stride = self.size.next_multiple_of(LANES);
        &self.entries[row * stride..][..stride]
    }
}
