//! What all nodes have in common: the quadratic program, and the rows for propagation.

use std::sync::OnceLock;

use super::convexify::convexified;
use super::perspective::strengthened;
use crate::engines::spatial::CellModel;
use crate::ir::{Polynomial, Problem};
use crate::relax::{Linearization, QuadraticProgram};
use crate::search::Search;
use crate::work::Work;

pub(super) struct Relaxation<'a> {
    pub search: &'a Search,
    /// Of the constraints alone.
    pub linearization: Linearization,
    pub program: QuadraticProgram,
    /// For the nodes that only rounding keeps open.
    pub space: OnceLock<Option<CellModel<'a>>>,
}

impl<'a> Relaxation<'a> {
    pub fn new(search: &'a Search, work: &mut Work) -> Self {
        let model = &search.model;
        let rows = Problem {
            variables: model.variables.clone(),
            constraints: model.constraints.clone(),
            ..Problem::default()
        };
        let (linearization, ranges) = (Linearization::new(&rows), model.outer_ranges());
        let program = |objective: &Polynomial| {
            QuadraticProgram::new(objective, linearization.constraints(), &ranges, &linearization.scales)
        };
        let objective = convexified(model);
        let program =
            program(&strengthened(search, &objective, &linearization, program, work).unwrap_or(objective));
        Self { search, linearization, program, space: OnceLock::new() }
    }
}
