//! Certificates: writes them, and gives the verifier its model.
//!
//! The proof is a search of its own after the solve, with the solution known and only steps that the verifier has. Each
//! bound in it is worked out by the verifier's own code, so nothing is written that would not pass.

mod linear;
mod problem;
mod prover;
mod semidefinite;
mod setting;
mod verification;
mod writer;

pub(crate) use self::problem::Translation;
pub(crate) use self::prover::prove;
pub use self::verification::{Verification, verify};
