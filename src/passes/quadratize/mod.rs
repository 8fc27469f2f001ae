//! Phases 1 and 2: products of variables, and the ties that make them hold.

mod file;
mod greedy;
mod kinds;
mod products;
mod scheme;

pub use self::file::SchemeFile;
pub(crate) use self::products::{Lifted, quadratize};
pub(crate) use self::scheme::Scheme;
