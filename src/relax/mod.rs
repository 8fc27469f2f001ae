//! Relaxations and the bounds they prove.

mod cholesky;
mod convex;
mod linear;
mod local;
mod low_rank;
mod odd_cycles;
mod quadratic;
mod semidefinite;

pub(crate) use self::convex::{Relaxed, minimize_convex};
pub(crate) use self::linear::{
    BasisStatus, Column, DualBound, Equation, ExactVerdict, LARGEST_BOUND, LinearProgram, LinearRow,
    Linearization, LpStatus, Simplex, Switch, TERM_WORK, Trail, farkas_rows, is_fractional, is_whole,
    solve_exactly, undo,
};
pub(crate) use self::local::{
    LocalSolver, Refinement, inside_inequalities, inside_strict, nudged_inside, on_active_sets, onto_strict,
    refine, settle,
};
pub(crate) use self::low_rank::LowRank;
pub(crate) use self::odd_cycles::{CutGraph, CycleEdge};
pub(crate) use self::quadratic::{ActiveSet, QuadraticBound, QuadraticProgram, separable_diagonal};
pub(crate) use self::semidefinite::{
    Admm, Aggregation, Block, Certificate, MomentMatrix, Precision, Row, Sdp, Tuning, WarmStart, convexity,
};
