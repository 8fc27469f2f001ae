//! The engines that search for an optimum, and the solve that runs them.

mod admission;
mod board;
mod checkpoint;
mod choice;
mod contest;
mod hint;
mod observe;
mod options;
mod proof;
mod run;
mod supervise;
mod task;

pub use self::checkpoint::Checkpoint;
pub use self::options::{Engine, Outcome, PartProgress, Progress, SolveOptions, Status};
pub use self::proof::Proof;
pub use self::supervise::{solve, solve_with_progress};
