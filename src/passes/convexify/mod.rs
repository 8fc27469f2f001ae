//! Phase 3: the same values at the feasible points, from an objective that is convex between them.

mod eigen;
mod gershgorin;
mod linear;
mod mccormick;
mod semidefinite;

pub(super) use self::semidefinite::semidefinite_program;
use super::{Convexification, Lifted, Plan};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::Model;
use crate::limits::Budget;

/// Convexifies `lifted`, which the first two phases made from `source`. Returns notes on what was chosen.
pub(super) fn convexify(
    lifted: &mut Lifted,
    source: &Model,
    plan: &Plan,
    budget: &Budget,
) -> Result<Vec<String>> {
    let method = plan.convexification;
    let has_linear_rows = lifted.model.constraints.iter().all(|constraint| constraint.body.degree() <= 1);
    match method {
        Convexification::None => Ok(Vec::new()),
        Convexification::Linear | Convexification::Compact => Ok(linear::linearize(lifted, plan)),
        _ if !has_linear_rows => {
            let message = format!(
                "--convexify {method} needs linear constraints, and without a scheme these stay polynomial"
            );
            Err(Diagnostic::new(Severity::Usage, message)
                .note("choose a scheme and a quadratic convexification, or --convexify linear"))
        }
        Convexification::Gershgorin => Ok(gershgorin::convexify(&mut lifted.model)),
        Convexification::Eigen | Convexification::EigenPenalty => {
            eigen::convexify(&mut lifted.model, method, budget)
        }
        Convexification::Pqcr | Convexification::Qcr | Convexification::Diagonal => {
            semidefinite::convexify(lifted, source, method, budget)
        }
    }
}

/// Refuses a dense method before it allocates.
fn check_memory(method: Convexification, order: usize, bytes: usize, budget: &Budget) -> Result<()> {
    if bytes <= budget.memory {
        return Ok(());
    }
    let (needed, allowed) = (bytes.div_ceil(1 << 20), budget.memory.div_ceil(1 << 20));
    let message = format!(
        "--convexify {method} needs a matrix of order {order} and about {needed} MB, over the memory limit of {allowed} MB"
    );
    Err(Diagnostic::error(message)
        .note("use --convexify linear, a smaller scheme such as qb, or a higher --memory-limit"))
}
