//! What finds solutions and proves nothing.

mod anneal;
mod columns;
mod elastic;
mod elite;
mod feasibility_jump;
mod first;
mod flip_search;
mod heuristic;
mod independent;
mod landscape;
mod lns;
mod multistart;
mod neighbourhood;
mod ordering;
mod packing;
mod pairs;
mod parity;
mod permutation;
mod polish;
mod portfolio;
mod repair;
mod restarts;
mod tabu;

pub(crate) use self::first::first_solution;
pub(crate) use self::flip_search::FlipSearch;
pub(crate) use self::heuristic::{FLIP_OPERATION_WORK, Subsolution};
pub(crate) use self::landscape::Landscape;
pub(crate) use self::polish::Polisher;
pub(crate) use self::portfolio::Portfolio;
