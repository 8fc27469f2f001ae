//! What finds solutions and proves nothing.

mod anneal;
mod columns;
mod landscape;
mod polish;
mod repair;
mod tabu;
pub(crate) mod walker;

pub(crate) use self::landscape::Landscape;
pub(crate) use self::polish::Polisher;
pub(crate) use self::walker::Walker;
