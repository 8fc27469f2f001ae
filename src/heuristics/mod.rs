//! What finds solutions and proves nothing.

mod anneal;
mod columns;
mod first;
mod landscape;
mod polish;
mod repair;
mod tabu;
mod walker;

pub(crate) use self::first::first_solution;
pub(crate) use self::landscape::Landscape;
pub(crate) use self::polish::Polisher;
pub(crate) use self::walker::Walker;
