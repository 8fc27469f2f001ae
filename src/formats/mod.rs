//! The file formats of other solvers, one file for each that is read or written.
//!
//! A writer is given a model that its format can hold, with at least one variable and no signs.

pub(crate) mod bqm;
mod common;
mod decode;
pub(crate) mod lp;
pub(crate) mod mps;
pub(crate) mod nl;
pub(crate) mod opb;
pub(crate) mod pqm;
pub(crate) mod qplib;
pub(crate) mod qubo;
mod rudy;
pub(crate) mod sdpa;
pub(crate) mod solution;
mod wcnf;
#[cfg(feature = "workbooks")]
mod workbook;

pub(crate) use self::common::variable_names;
pub use self::decode::{Decoded, decode, decode_file};
pub use self::solution::Verdict;
pub(crate) use self::solution::{Naming, SolutionFile};
use std::fmt;
use std::path::Path;

use clap::ValueEnum;

use crate::diagnostic::{Diagnostic, Result, SourceId, Sources};
use crate::elaborate::{Compiled, Inputs, compile};
use crate::ir::Origin;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// pqmc's own language
    Pqm,
    /// CPLEX LP: linear and quadratic
    Lp,
    /// MPS with a quadratic objective
    #[value(alias = "qps")]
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
    /// Weighted MaxSAT
    Wcnf,
    /// AMPL's .nl, text or binary
    Nl,
    /// dimod's COO
    Coo,
    /// DIMACS CNF, with a weight of 1 for each clause
    Cnf,
}

impl Format {
    /// Whether [`read`] takes this format.
    pub fn is_read(self) -> bool {
        self != Self::Sdpa
    }

    /// Whether [`export`](crate::export) takes this format.
    pub fn is_written(self) -> bool {
        !matches!(self, Self::Rudy | Self::Wcnf | Self::Coo | Self::Cnf)
    }

    /// The format that a file name's extension stands for, behind any `.gz`, `.bz2` or `.xz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gz" | "bz2" | "xz" => Self::of_path(Path::new(path.file_stem()?)),
            extension => Self::from_str(extension, false).ok(),
        }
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
        Format::Lp => lp::read_lp,
        Format::Pip => lp::read_pip,
        Format::Coo => bqm::coo::read,
        Format::Rudy => rudy::read,
        Format::Mps => mps::read,
        Format::Qplib => qplib::read,
        Format::Opb => opb::read,
        Format::Wcnf => wcnf::read_weighted,
        Format::Cnf => wcnf::read_cnf,
        Format::Qubo => qubo::read,
        Format::Bqm | Format::BqmSpin => bqm::read,
        Format::Nl => nl::read,
        Format::Sdpa => {
            return Err(Diagnostic::error(format!("pqmc writes the format {format}, but does not read it")));
        }
    };
    inputs.refuse_any()?;
    let mut compiled = reader(sources.text(source), source)?;
    compiled.model.origin = match format {
        Format::Qubo => Origin::Nodes,
        Format::Opb => Origin::Literals,
        Format::Wcnf | Format::Cnf => Origin::Clauses,
        _ => Origin::Named,
    };
    Ok(compiled)
}
