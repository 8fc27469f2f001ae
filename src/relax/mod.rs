//! Relaxations and the bounds they prove.

mod admm;
mod certificate;
mod cone;
mod convex;
mod kernel;
mod moment;
mod sdp;
mod spectrum;

pub(crate) use admm::{Admm, WarmStart};
pub(crate) use certificate::{Certificate, proven_least_eigenvalue};
pub(crate) use cone::Precision;
pub(crate) use convex::{Relaxed, minimize_convex};
pub(crate) use moment::{Block, MomentMatrix};
pub(crate) use sdp::{Row, Sdp};
