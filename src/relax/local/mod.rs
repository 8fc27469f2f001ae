//! A local solver for the reals, which proves nothing.

mod active_set;
mod descent;
mod finish;
mod functions;
mod interior;
mod inward;
mod projection;
mod refinement;
mod start;

pub(crate) use self::active_set::on_active_sets;
pub(crate) use self::descent::LocalSolver;
pub(crate) use self::finish::settle;
pub(crate) use self::inward::{inside_inequalities, inside_strict, nudged_inside, onto_strict};
pub(crate) use self::refinement::{Refinement, refine};
