//! The engines that search for an optimum, and the solve that runs them.

mod choice;
mod convex;
mod eliminate;
mod local;
mod options;
mod pqcr;
mod run;
mod search;
mod sparse;
mod spatial;
mod supervise;
mod tree;

pub use self::options::{Engine, Outcome, Progress, SolveOptions, Status};
pub use self::supervise::{solve, solve_with_progress};

/// A value for each variable that branching has fixed.
type Assignment = Vec<Option<bool>>;
