//! One folder for each engine.

pub(crate) mod convex;
pub(crate) mod eliminate;
pub(crate) mod pqcr;
pub(crate) mod sparse;
pub(crate) mod spatial;

pub(crate) use self::eliminate::{Elimination, Obstacle, Resources};
