//! Phases 1 and 2: products of variables, and the ties that make them hold.

mod greedy;
mod kinds;
mod products;
mod scheme;

pub(crate) use self::products::{Lifted, quadratize};
pub(crate) use self::scheme::Scheme;
