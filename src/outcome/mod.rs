//! What comes out of a solve: its status and proof, its progress, lists of solutions, conflicts and checkpoints.

mod answers;
mod checkpoint;
mod progress;
mod proof;
mod status;

pub(crate) use self::answers::PiecePoints;
pub use self::answers::{Conflict, Solutions};
pub use self::checkpoint::Checkpoint;
pub use self::progress::{Outcome, PartProgress, Progress};
pub use self::proof::Proof;
pub use self::status::Status;
