//! Symmetries, each of which lets a search leave out the images of what it covers.

mod flips;
mod mirror;
mod orbits;
mod reflections;

pub(crate) use self::flips::Symmetry;
pub(crate) use self::mirror::mirror_cases;
pub(crate) use self::orbits::order_orbits;
pub(crate) use self::reflections::break_reflections;
