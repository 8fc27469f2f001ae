//! The verifier of certificates, whose format docs/certificates.md specifies.
//!
//! It calculates in integers and fractions alone, and uses nothing else of pqmc. Read it in this order: `polynomial`,
//! `statement`, `record`, `identity`, `tables`, `tree`, `check`.

mod check;
mod identity;
mod polynomial;
mod record;
mod statement;
mod tables;
mod tree;

pub(crate) use self::check::check;
pub(crate) use self::identity::{combination_bound, squares_bound};
pub(crate) use self::polynomial::{Assignment, Monomial, Polynomial};
pub(crate) use self::record::{
    Block, Claim, Combination, FORMAT, LARGEST_ENTRY, MOST_RECORD_BYTES, MOST_ROWS, OddSum, Record, Squares,
    Tables, Tag, VERSION,
};
pub(crate) use self::statement::{Domain, Row, Source, Statement, Sum};
pub(crate) use self::tables::tables_bound;

#[cfg(test)]
mod tests;
