//! max f = -min(-f).
//!
//! The variables stay, so the way back is to negate objective values and bounds.

use crate::ir::{Model, Sense};

/// The same problem, stated in the given sense.
pub(crate) fn with_sense(model: Model, sense: Sense) -> Model {
    Model { objective: model.objective.scaled(model.sense.sign() * sense.sign()), sense, ..model }
}

impl Model {
    /// The same problem as a minimization: of the negated objective, if this one maximizes.
    #[must_use]
    pub fn into_minimization(self) -> Self {
        with_sense(self, Sense::Minimize)
    }
}
