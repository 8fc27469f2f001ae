//! The intermediate representation: polynomial models and their solutions.

mod calculus;
mod fingerprint;
mod interval;
mod model;
mod monomial;
mod number;
mod polynomial;
mod solution;

pub(crate) use interval::Interval;
pub(crate) use model::Constraint;
pub use model::{Domain, Grid, Model, Sense, Size, Variable};
pub(crate) use monomial::{Monomial, Var};
pub(crate) use number::{CompensatedSum, Number, common_step};
pub(crate) use polynomial::{Polynomial, check_splitting};
pub use solution::Solution;

/// Hash tables that iterate in insertion order, so that all output is deterministic.
pub(crate) type Map<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
pub(crate) type Set<K> = indexmap::IndexSet<K, rustc_hash::FxBuildHasher>;
pub use fingerprint::digest;
