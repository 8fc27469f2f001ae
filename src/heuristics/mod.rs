//! What finds solutions and proves nothing.

mod anneal;
mod columns;
mod elite;
mod feasibility_jump;
mod first;
mod flip_search;
mod independent;
mod landscape;
mod multistart;
mod neighbourhood;
mod ordering;
mod packing;
mod pairs;
mod permutation;
mod polish;
mod portfolio;
mod repair;
mod tabu;
mod tactics;

pub(crate) use self::first::first_solution;
pub(crate) use self::flip_search::FlipSearch;
pub(crate) use self::landscape::Landscape;
pub(crate) use self::polish::Polisher;
pub(crate) use self::portfolio::Portfolio;
pub(crate) use self::tactics::{FLIP_OPERATION_WORK, Subsolution};
