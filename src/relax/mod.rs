//! Relaxations and the bounds they prove.

mod admm;
mod certificate;
mod cone;
mod convex;
mod descent;
mod finish;
mod halfspaces;
mod kernel;
mod moment;
mod probing;
mod projection;
mod sdp;
mod spectrum;

pub(crate) use admm::{Admm, Tuning, WarmStart};
pub(crate) use certificate::{Certificate, convexity};
pub(crate) use cone::Precision;
pub(crate) use convex::{Relaxed, minimize_convex};
pub(crate) use descent::descend;
pub(crate) use finish::{finish, settle};
pub(crate) use moment::{Block, MomentMatrix};
pub(crate) use sdp::{Row, Sdp};
