//! What finds solutions and proves nothing.

mod anneal;
mod columns;
mod elite;
mod first;
mod independent;
mod landscape;
mod neighbourhood;
mod ordering;
mod packing;
mod pairs;
mod permutation;
mod polish;
mod portfolio;
mod reals;
mod repair;
mod tabu;
mod tactics;
mod walker;
mod weighting;

pub(crate) use self::first::first_solution;
pub(crate) use self::landscape::Landscape;
pub(crate) use self::polish::Polisher;
pub(crate) use self::portfolio::Portfolio;
pub(crate) use self::tactics::{Subsolution, WALK_SPEED};
pub(crate) use self::walker::Walker;
