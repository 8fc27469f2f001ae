//! Phase 3: the same values at the feasible points, from an objective that is convex between them.

mod eigen;
mod gershgorin;
mod linear;
mod mccormick;
mod memory;
mod semidefinite;

use std::time::Duration;

pub(crate) use self::semidefinite::semidefinite_program;
use super::phases::{Convexification, Plan};
use super::quadratize::Lifted;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Exact, Problem};
use crate::limits::Budget;

/// The seconds by which a dense method may overrun the time limit.
const OVERRUN: f64 = 0.3;

/// About the seconds that a dense method takes beside its iterations: for the entries of its matrix, and for the
/// eigenvalues that prove convexity. These steps cannot be cut short.
fn dense_overhead(order: usize) -> f64 {
    6e-7 * (order as f64).powi(2) + 2e-10 * (order as f64).powi(3)
}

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
    let (overhead, seconds_left) =
        (dense_overhead(lifted.model.variables.len()), budget.deadline.seconds_left());
    lifted.is_hurried = method != Convexification::Gershgorin && overhead > seconds_left + OVERRUN;
    let budget =
        &Budget { deadline: budget.deadline.earlier_by(Duration::from_secs_f64(overhead)), ..*budget };
    let method = if lifted.is_hurried { Convexification::Gershgorin } else { method };
    let notes = match method {
        Convexification::Gershgorin => gershgorin::convexify(&mut lifted.model),
        Convexification::Eigen | Convexification::EigenPenalty => {
            eigen::convexify(&mut lifted.model, method, budget)?
        }
        _ => semidefinite::convexify(&mut lifted, &source.in_doubles(), plan, budget)?,
    };
    lifted.bound -= lifted.rounding();
    Ok((lifted.converted(|&number| Exact::of_decimal(number)), notes))
}
