//! Domain propagation: what the constraints imply for the values of 0/1 variables, and for ranges.

mod binary;
mod binary_row;
mod conflict_graph;
mod exact;
mod fbbt;
mod gauss;
mod parities;
mod signs;

pub(crate) use self::binary::Propagator;
pub(crate) use self::binary_row::BinaryRow;
pub(crate) use self::conflict_graph::{ConflictGraph, Literal, knapsack_conflicts};
pub(crate) use self::exact::tighten_exactly;
pub(crate) use self::fbbt::tighten;
pub(crate) use self::gauss::ParitySystem;

#[cfg(test)]
mod tests;
