//! The model as it was stated, with exact numbers, and the polynomial problems that passes and engines work on.

mod calculus;
mod coefficient;
mod constraint;
mod definition;
mod double_double;
mod evaluation;
mod exact;
mod fingerprint;
mod graph;
mod interval;
mod labels;
mod logic;
mod model;
mod monomial;
mod number;
mod objectives;
mod outputs;
mod pieces;
mod place;
mod polynomial;
mod problem;
mod sensitivity;
mod solution;
mod stated;
mod summary;
mod tangents;
mod terms;
mod tolerance;
mod unary;
mod variable;

pub(crate) use coefficient::Coefficient;
pub(crate) use constraint::Constraint;
pub(crate) use definition::Definition;
pub(crate) use exact::{EXACT_INTEGERS, Exact};
pub use fingerprint::digest;
pub(crate) use graph::{
    Convention, Degrees, Effort, Graph, HalfInteger, NodeId, Operand, Operation, Relation, Summation,
};
pub(crate) use interval::Interval;
pub(crate) use labels::Labels;
pub use labels::{EntryName, Member};
pub(crate) use logic::{
    Bounds, Construct, Draft, FALLING, Formula, Function, Kind, Locks, RISING, constant, difference, not,
    value_of, variable,
};
pub use model::{Grid, Model};
pub(crate) use model::{Objectives, Origin, StatedObjective, Written};
pub(crate) use monomial::{Monomial, Var};
pub(crate) use number::{CompensatedSum, Number};
pub use objectives::Objective;
pub(crate) use objectives::ObjectiveLimit;
pub use outputs::Output;
pub(crate) use place::Place;
pub(crate) use polynomial::{Polynomial, check_splitting, common_step};
pub(crate) use problem::{Problem, exact_point};
pub use problem::{Sense, Size};
pub(crate) use solution::Accuracy;
pub use solution::Solution;
pub(crate) use stated::Stated;
pub(crate) use terms::Terms;
pub(crate) use tolerance::Reading;
pub(crate) use unary::Unary;
#[cfg(test)]
pub(crate) use unary::tests as unary_tests;
pub use variable::{Domain, Variable};
pub(crate) use variable::{composed, folded};

/// Hash tables that iterate in insertion order, so that all output is deterministic.
pub(crate) type Map<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
pub(crate) type Set<K> = indexmap::IndexSet<K, rustc_hash::FxBuildHasher>;
pub(crate) use self::double_double::DoubleDouble;
