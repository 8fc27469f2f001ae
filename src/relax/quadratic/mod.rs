//! Dense convex quadratic programs: min ½xᵀHx + c·x over a box and linear rows, with a warm start and safe bounds.

mod diagonal;
mod dual;
mod program;
mod tableau;

pub(crate) use self::diagonal::separable_diagonal;
pub(crate) use self::dual::ActiveSet;
pub(crate) use self::program::{QuadraticBound, QuadraticProgram};
