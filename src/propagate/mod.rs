//! Domain propagation: what the constraints imply for the values of 0/1 variables, and for ranges.

mod binary;
mod conflict_graph;
mod exact;
mod fbbt;
mod signs;

pub(crate) use self::binary::{BinaryRow, Propagator};
pub(crate) use self::conflict_graph::{ConflictGraph, Literal, knapsack_conflicts};
pub(crate) use self::exact::tighten_exactly;
pub(crate) use self::fbbt::tighten;

#[cfg(test)]
mod tests;
