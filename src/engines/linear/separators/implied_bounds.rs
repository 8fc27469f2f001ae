//! Implied bound cuts (Hoffman and Padberg, 1991): x ≤ u₀ + (u₁ - u₀) z, where probing has shown x ≤ u₀ or u₁ by the value of z.

use std::sync::Arc;

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::tuning::*;
use crate::relax::LinearRow;

pub(super) struct ImpliedBounds(Vec<Arc<LinearRow>>);

impl Separator for ImpliedBounds {
    /// Those between two 0/1 variables are left to the cliques.
    fn new(root: &Root) -> Self {
        let general =
            root.implied.iter().filter(|row| !root.linearization.is_binary(root.ranges, row.terms[0].0));
        Self(general.cloned().map(Arc::new).collect())
    }

    fn applies(&self) -> bool {
        !self.0.is_empty()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        at.work += TERM_WORK * self.0.len() as f64;
        self.0.iter().filter(|row| row.excess(at.point) > 1e-6).cloned().map(Cut::Fixed).collect()
    }
}
