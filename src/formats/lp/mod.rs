//! CPLEX LP, and PIP, which is LP with polynomials.

mod lexer;
mod reader;
mod special;
mod writer;

pub(crate) use self::reader::{read_lp, read_pip};
pub(crate) use self::writer::one_sided_rows;
pub(crate) use self::writer::write;
