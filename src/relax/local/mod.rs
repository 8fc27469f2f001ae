//! A local solver for the reals, which proves nothing.

mod descent;
mod finish;
mod functions;
mod interior;
mod projection;

pub(crate) use self::descent::LocalSolver;
pub(crate) use self::finish::settle;
