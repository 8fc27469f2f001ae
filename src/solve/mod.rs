//! A solve: its options, the schedule of the engines, supervision, checkpoints and the verdict.

mod admission;
mod answers;
mod board;
mod checkpoint;
mod contest;
mod course;
mod decomposition;
mod hint;
mod integers;
mod observe;
mod options;
mod outcome;
mod proof;
mod run;
mod schedule;
mod sideline;
mod status;
mod supervise;
mod tidy;

pub(crate) use self::answers::PiecePoints;
pub use self::answers::{Conflict, Solutions};
pub use self::checkpoint::Checkpoint;
pub use self::options::SolveOptions;
pub use self::outcome::{Outcome, PartProgress, Progress};
pub use self::proof::Proof;
pub use self::status::Status;
pub(crate) use self::supervise::optimize;
