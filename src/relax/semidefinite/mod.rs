//! The semidefinite solver, and the proofs of its bounds.

mod admm;
mod certificate;
mod cone;
mod halfspaces;
mod kernel;
mod moment;
mod probing;
mod sdp;
mod spectrum;

pub(crate) use self::admm::{Admm, Tuning, WarmStart};
pub(crate) use self::certificate::{Certificate, convexity};
pub(crate) use self::cone::Precision;
pub(crate) use self::moment::{Block, MomentMatrix};
pub(crate) use self::probing::Aggregation;
pub(crate) use self::sdp::{Row, Sdp};
