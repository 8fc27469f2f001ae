//! The file formats of other solvers, one file for each that is read or written.
//!
//! A writer is given a model that its format can hold, with at least one variable and no signs.

pub(crate) mod bqm;
mod import;
mod lp_lexer;
mod lp_reader;
pub(crate) mod lp_writer;
pub(crate) mod mps_writer;
mod names;
pub(crate) mod opb;
pub(crate) mod pqm_writer;
pub(crate) mod qplib;
pub(crate) mod qubo;
mod rudy;
pub(crate) mod sdpa;
pub(crate) mod solution;
mod wrap;

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

pub(crate) use self::names::variable_names;
pub use self::solution::Verdict;
use crate::diagnostic::{Diagnostic, Result, SourceId, Sources};
use crate::elaborate::{Compiled, Inputs, compile};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// pqmc's own language
    Pqm,
    /// CPLEX LP: linear and quadratic
    Lp,
    /// Free MPS with a quadratic objective
    Mps,
    /// SCIP's PIP: LP with polynomials
    Pip,
    /// The format of the QPLIB library
    Qplib,
    /// Pseudo-Boolean, with products
    Opb,
    /// qbsolv's QUBO
    Qubo,
    /// dimod's binary quadratic model as JSON, over 0/1
    #[value(alias = "json")]
    Bqm,
    /// The same over spins
    BqmSpin,
    /// Sparse SDPA (.dat-s): the semidefinite program itself
    #[value(alias = "dat-s")]
    Sdpa,
    /// An edge list, read as max-cut
    Rudy,
}

impl Format {
    /// Whether [`export`](crate::export) takes this format.
    pub fn is_written(self) -> bool {
        self != Self::Rudy
    }

    /// The format that a file name's extension stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

/// Reads the model `source` in the given format.
///
/// # Errors
///
/// The first fault in the text, or inputs for a format that has no parameters.
pub fn read(format: Format, sources: &mut Sources, source: SourceId, inputs: &Inputs) -> Result<Compiled> {
    let reader = match format {
        Format::Pqm => return compile(sources, source, inputs),
        Format::Lp | Format::Pip => lp_reader::read,
        Format::Rudy => rudy::read,
        _ => return Err(Diagnostic::error(format!("pqmc writes the format {format}, but does not read it"))),
    };
    inputs.refuse_any()?;
    Ok(reader(sources.text(source), source)?.into())
}
