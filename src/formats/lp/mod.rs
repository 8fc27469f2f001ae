//! CPLEX LP, and PIP, which is LP with polynomials.

mod lexer;
mod reader;
mod writer;

pub(crate) use self::reader::read;
pub(crate) use self::writer::one_sided_rows;
pub(crate) use self::writer::write;
