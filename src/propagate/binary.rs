//! Domain propagation of a 0/1 model to a fixed point: by each constraint, and by the parity equations of all together.

use super::binary_row::BinaryRow;
use super::gauss::ParitySystem;
use super::parities::parity_system;
use crate::ir::{Exact, Problem, Var};

/// The constraints of a 0/1 model, ready to be checked against partial assignments.
#[derive(Debug)]
pub(crate) struct Propagator {
    pub rows: Vec<BinaryRow>,
    parities: Option<ParitySystem>,
    locks: Vec<[bool; 2]>,
}

impl Propagator {
    pub fn new(model: &Problem<Exact>) -> Self {
        let rows: Vec<BinaryRow> = model.constraints.iter().map(BinaryRow::new).collect();
        let mut locks = vec![[false; 2]; model.variables.len()];
        for row in &rows {
            for (monomial, coefficient) in &row.terms {
                for &var in monomial.iter() {
                    locks[var as usize][usize::from(*coefficient > 0.0)] |= row.upper.is_finite();
                    locks[var as usize][usize::from(*coefficient < 0.0)] |= row.lower.is_finite();
                }
            }
        }
        Self { parities: parity_system(&rows, model.variables.len()), rows, locks }
    }

    /// Whether moving the variable to 0, and to 1, can break a constraint.
    pub fn locks(&self, var: Var) -> [bool; 2] {
        self.locks[var as usize]
    }

    /// Fixes what follows from the constraints. Returns false if they cannot hold.
    #[must_use]
    pub fn propagate(&self, values: &mut [Option<bool>]) -> bool {
        while self.propagate_rows(values) {
            match self.parities.as_ref().map_or(Some(false), |parities| parities.propagate(values)) {
                Some(true) => {}
                ending => return ending.is_some(),
            }
        }
        false
    }

    fn propagate_rows(&self, values: &mut [Option<bool>]) -> bool {
        // Sweeping both ways follows a chain of implications in few sweeps, whichever way it runs.
        let mut is_forward = true;
        loop {
            let mut step = |has_fixed: bool, row: &BinaryRow| Some(row.propagate(values)? | has_fixed);
            match if is_forward {
                self.rows.iter().try_fold(false, &mut step)
            } else {
                self.rows.iter().try_rfold(false, &mut step)
            } {
                None => return false,
                Some(false) => return true,
                Some(true) => is_forward = !is_forward,
            }
        }
    }
}
