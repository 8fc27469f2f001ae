//! Local search, which finds good solutions and proves nothing.

mod landscape;
mod tabu;

pub(super) use self::landscape::Landscape;
pub(super) use self::tabu::Tabu;
