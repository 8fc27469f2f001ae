//! Linear programs: the simplex methods, bounds that hold whatever those did, and the exact finish.

mod activity;
mod dual;
mod exact_simplex;
mod exact_system;
mod farkas;
mod linearization;
mod lu;
mod markowitz;
mod matrix;
mod primal;
mod program;
mod ratio;
mod repair;
mod safe_bound;
mod simplex;

pub(crate) use self::activity::{LARGEST_BOUND, TERM_WORK, Trail, undo};
pub(crate) use self::exact_simplex::ExactVerdict;
pub(crate) use self::exact_system::{Equation, solve_exactly};
pub(crate) use self::farkas::farkas_rows;
pub(crate) use self::linearization::{Column, Linearization, Switch, is_fractional, is_whole};
pub(crate) use self::matrix::LinearRow;
pub(crate) use self::program::LinearProgram;
pub(crate) use self::safe_bound::DualBound;
pub(crate) use self::simplex::{BasisStatus, LpStatus, Simplex};

#[cfg(test)]
mod tests;
