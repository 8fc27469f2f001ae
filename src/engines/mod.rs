//! The engines that search for an optimum, and the solve that runs them.

mod admission;
mod audit;
mod board;
mod checkpoint;
mod choice;
mod contest;
mod convex;
mod eliminate;
mod hint;
mod local;
mod observe;
mod options;
mod pqcr;
mod promise;
mod proof;
mod referee;
mod region;
mod run;
mod search;
mod sparse;
mod spatial;
mod standing;
mod supervise;
mod task;
mod tree;
mod units;

pub use self::checkpoint::Checkpoint;
pub use self::options::{Engine, Outcome, PartProgress, Progress, SolveOptions, Status};
pub use self::proof::Proof;
pub use self::region::Part;
pub use self::supervise::{solve, solve_with_progress};

/// A value for each variable that branching has fixed.
type Assignment = Vec<Option<bool>>;
