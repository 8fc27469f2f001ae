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

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}
pub(crate) static WORK: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
