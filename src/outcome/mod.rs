//! What comes out of a solve: its status and proof, its progress, lists of solutions, conflicts and checkpoints.

mod answers;
mod checkpoint;
mod progress;
mod proof;
mod statistics;
mod status;

pub(crate) use self::answers::PiecePoints;
pub use self::answers::{Conflict, ConstraintValue, Solutions};
pub use self::checkpoint::Checkpoint;
pub use self::progress::{Outcome, PartProgress, Progress};
pub use self::proof::Proof;
pub use self::statistics::{
    EngineStatistics, PassStatistics, SolutionStatistics, Statistics, TechniqueStatistics,
};
pub use self::status::Status;
