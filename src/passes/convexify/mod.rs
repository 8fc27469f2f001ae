//! Phase 3: the same values at the feasible points, from an objective that is convex between them.

mod eigen;
mod gershgorin;
mod linear;
mod mccormick;
mod memory;
mod semidefinite;

pub(crate) use self::semidefinite::semidefinite_program;
use super::phases::{Convexification, Plan};
use super::quadratize::Lifted;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Exact, Problem};
use crate::limits::Budget;

/// Convexifies `lifted`, which the first two phases made from `source`. Returns notes on what was chosen.
pub(super) fn convexify(
    mut lifted: Lifted<Exact>,
    source: &Problem<Exact>,
    plan: &Plan,
    budget: &Budget,
) -> Result<(Lifted<Exact>, Vec<String>)> {
    let method = plan.convexification;
    if matches!(method, Convexification::Linear | Convexification::Compact) {
        let notes = linear::linearize(&mut lifted, plan);
        return Ok((lifted, notes));
    }
    if lifted.model.constraints.iter().any(|constraint| constraint.body.degree() > 1) {
        let message = format!(
            "--convexify {method} needs linear constraints, and without a scheme these stay polynomial"
        );
        return Err(Diagnostic::new(Severity::Usage, message)
            .note("choose a scheme and a quadratic convexification, or --convexify linear"));
    }
    let mut lifted = lifted.converted(Exact::to_f64);
    let notes = match method {
        Convexification::Gershgorin => gershgorin::convexify(&mut lifted.model),
        Convexification::Eigen | Convexification::EigenPenalty => {
            eigen::convexify(&mut lifted.model, method, budget)?
        }
        _ => semidefinite::convexify(&mut lifted, &source.in_doubles(), method, budget)?,
    };
    lifted.bound -= lifted.rounding();
    Ok((lifted.converted(|&number| Exact::of_decimal(number)), notes))
}
