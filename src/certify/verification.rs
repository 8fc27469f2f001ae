//! `verify`, for a model as the rest of pqmc has it.

use std::io::{BufReader, Read};

use super::problem::Translation;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Exact, Model, Solution};
use crate::outcome::{Proof, Status};
use crate::verify::check;

/// What a certificate proves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// `Optimal` if the bound is exactly the objective, `Infeasible`, or `None` if it proves only a bound.
    pub status: Option<Status>,
    /// Its solution, evaluated in the model as it was given.
    pub solution: Option<Solution>,
    /// The objective and the bound.
    pub proof: Proof,
    /// The size of its tree.
    pub nodes: usize,
}

/// Checks a certificate that [`solve_with_certificate`](crate::solve_with_certificate) wrote.
///
/// # Errors
///
/// Why the certificate does not prove its claim for this model.
pub fn verify(model: &Model, certificate: impl Read) -> Result<Verification> {
    let mut translation = Translation::new(model)?;
    let (claim, nodes) =
        check(&mut translation.statement, BufReader::new(certificate)).map_err(Diagnostic::error)?;
    let values = claim.solution.map(|(_, point)| translation.values_of(&point));
    if values.as_ref().is_some_and(|values| model.evaluate(values).is_none()) {
        return Err(Diagnostic::error("the solution is not feasible in the model as it was given"));
    }
    let proof = Proof {
        objective: values
            .as_ref()
            .map_or(Exact::INFINITY, |values| model.sense().signed(model.objective_at(values))),
        bound: claim.bound.map_or(Exact::INFINITY, Exact::of_fraction),
        ..Proof::unknown(model.sense())
    };
    Ok(Verification {
        status: proof.status(),
        solution: values.map(|values| Solution::new(model, values)),
        proof,
        nodes,
    })
}
