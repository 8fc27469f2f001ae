//! Relaxations and the bounds they prove.

mod convex;
mod local;
mod semidefinite;

pub(crate) use self::convex::{Relaxed, minimize_convex};
pub(crate) use self::local::{descend, finish, settle};
pub(crate) use self::semidefinite::{
    Admm, Block, Certificate, MomentMatrix, Precision, Row, Sdp, Tuning, WarmStart, convexity,
};
