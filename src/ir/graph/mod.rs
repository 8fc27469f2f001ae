//! The expression graph: the model as it was written, before any product of sums is multiplied out.
//!
//! The language, the readers and the builder all state a model through the operators of [`Graph`]. Its leaves are
//! polynomials. Expansion then turns the graph into polynomials and constructs, and keeps the factors of those products
//! that would grow too large or lose digits.

mod arithmetic;
mod centres;
mod degrees;
mod expansion;
mod factoring;
mod finish;
mod long_products;
mod node;
mod operators;
mod range;
mod shape;
mod text;

pub(crate) use self::arithmetic::{Convention, HalfInteger};
pub(crate) use self::degrees::Degrees;
pub(crate) use self::finish::Effort;
pub(crate) use self::node::{Graph, NodeId, Operand, Operation};
pub(crate) use self::operators::{Relation, Summation};
