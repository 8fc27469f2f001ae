//! The engines that search for an optimum, and the solve that runs them.

mod admission;
mod board;
mod checkpoint;
mod choice;
mod contest;
mod hint;
mod observe;
mod options;
mod outcome;
mod proof;
mod run;
mod status;
mod supervise;
mod task;

pub use self::checkpoint::Checkpoint;
pub use self::options::{Engine, SolveOptions};
pub use self::outcome::{Outcome, PartProgress, Progress};
pub use self::proof::Proof;
pub use self::status::Status;
pub use self::supervise::{solve, solve_with_progress};
