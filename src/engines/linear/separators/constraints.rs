//! The constraints of the model that have left the program as slack, or whose coefficients the box now tightens.

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::tuning::TERM_WORK;

pub(super) struct Constraints;

impl Separator for Constraints {
    fn new(_: &Root) -> Self {
        Self
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        at.work += TERM_WORK * at.linearization.terms as f64;
        let is_violated =
            |cut: &Cut| cut.row(at.linearization, at.ranges).is_some_and(|row| row.excess(at.point) > 0.0);
        (0..at.linearization.constraints().len() as u32).map(Cut::Model).filter(is_violated).collect()
    }
}
