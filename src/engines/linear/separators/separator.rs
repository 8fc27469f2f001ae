//! What makes a family of cuts.

use std::borrow::Cow;

use crate::engines::linear::cuts::Cut;
use crate::ir::Interval;
use crate::relax::{LinearRow, Linearization, Simplex};
use crate::search::Search;
use crate::work::Work;

pub(in crate::engines::linear) trait Separator: Send + Sync {
    fn new(root: &Root) -> Self
    where
        Self: Sized;

    /// Whether the model has the structure that its cuts need.
    fn applies(&self) -> bool {
        true
    }

    /// Cuts that hold within the ranges, and that the point violates.
    fn separate(&self, at: &mut Separation) -> Vec<Cut>;
}

pub(in crate::engines::linear) struct Root<'a> {
    pub search: &'a Search,
    pub linearization: &'a Linearization,
    pub ranges: &'a [Interval],
    /// The implied bounds from probing, each a column and then a 0/1 variable.
    pub implied: &'a [LinearRow],
}

/// A solved linear program.
pub(in crate::engines::linear) struct Separation<'a> {
    pub linearization: &'a Linearization,
    /// Where the cuts must hold.
    pub ranges: &'a [Interval],
    pub point: &'a [f64],
    pub simplex: &'a Simplex,
    /// Those of the program, for the separators of integer cuts.
    pub rows: &'a [Option<Cow<'a, LinearRow>>],
    pub random: &'a mut fastrand::Rng,
    /// Separators add theirs.
    pub work: Work,
}
