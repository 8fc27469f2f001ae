//! What makes a family of cuts.

use crate::engines::linear::cuts::Cut;
use crate::ir::Interval;
use crate::relax::{Linearization, Simplex};
use crate::work::Work;

pub(in crate::engines::linear) trait Separator: Send + Sync {
    /// `ranges` are those of the root.
    fn new(linearization: &Linearization, ranges: &[Interval]) -> Self
    where
        Self: Sized;

    /// Whether the model has the structure that its cuts need.
    fn applies(&self) -> bool {
        true
    }

    /// Cuts that hold within the ranges, and that the point violates.
    fn separate(&self, at: &mut Separation) -> Vec<Cut>;
}

/// A solved linear program.
pub(in crate::engines::linear) struct Separation<'a> {
    pub linearization: &'a Linearization,
    pub ranges: &'a [Interval],
    pub point: &'a [f64],
    pub simplex: &'a Simplex,
    /// The cut of each row of the program, and its age.
    pub rows: &'a [(Cut, u8)],
    pub random: &'a mut fastrand::Rng,
    /// Separators add theirs.
    pub work: Work,
}
