//! The memory that the dense methods may take.

use crate::diagnostic::{Diagnostic, Result};
use crate::limits::Budget;
use crate::passes::phases::Convexification;

/// Refuses a dense method before it allocates.
pub(super) fn check_memory(
    method: Convexification,
    order: usize,
    bytes: usize,
    budget: &Budget,
) -> Result<()> {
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
