//! A compiler and exact solver for polynomial optimization.
//!
//! ```
//! use pqmc::{Inputs, SolveOptions, Sources, Status};
//!
//! let mut sources = Sources::default();
//! let source = sources.add("ring.pqm", "
//!     param n: int;
//!     var s[0..n-1]: sign;
//!     minimize energy: sum(i in 0..n-1) s[i] * s[(i + 1) mod n];
//! ");
//! let model = pqmc::compile(&mut sources, source, &Inputs::default().define("n", 7))?.model;
//! let outcome = pqmc::solve(&model, &SolveOptions::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.last.objective(), Some(-5.0));
//! # Ok::<(), pqmc::Diagnostic>(())
//! ```
//!
//! Only [`cli`] does input or output. All else takes text and returns text.

// `cli` names the rest as any other program would.
extern crate self as pqmc;

// Data flows down this list, and no module imports from a later one.
mod verify;

mod diagnostic;

mod work;

mod tuning;

mod limits;

mod ir;

mod build;

mod syntax;

mod elaborate;

mod formats;

mod propagate;

mod relax;

mod passes;

mod export;

mod evaluate;

mod search;

mod heuristics;

mod engines;

mod outcome;

mod options;

mod certify;

mod solve;

#[cfg(feature = "cli")]
pub mod cli;

/// What the language server needs of the compiler. It is no part of the stable interface.
#[doc(hidden)]
pub mod editor {
    pub use crate::elaborate::{
        BUILTINS, Builtin, Declaration, Names, Occurrence, Role, names, normalized, survey,
    };
    pub use crate::syntax::is_name;
    pub use crate::syntax::pieces::{INNER_KEYWORDS, Piece, STATEMENTS, TYPES, pieces, tokens, words};
}

#[cfg(test)]
mod testing;

pub use build::{Condition, Expression, ModelBuilder};
pub use certify::{Verification, verify};
pub use diagnostic::{Diagnostic, Fix, Label, Result, Severity, SourceId, Sources, Span};
pub use elaborate::{Compiled, Inputs, compile};
pub use engines::Engine;
pub use evaluate::{Evaluation, SolutionInput, evaluate};
pub use export::Export;
pub use formats::{Decoded, Format, Verdict, decode, decode_file, read};
pub use ir::{
    Domain, EntryName, Grid, Member, Model, Objective, Output, Sense, Size, Solution, Variable, digest,
};
pub use limits::{raise_limits, run_unless, spawn_compiler};
pub use options::SolveOptions;
pub use outcome::{
    Checkpoint, Conflict, ConstraintValue, EngineStatistics, Outcome, PartProgress, PassStatistics, Progress,
    Proof, SolutionStatistics, Solutions, Statistics, Status, TechniqueStatistics,
};
pub use passes::{
    Convexification, Encoding, Penalty, Phases, Quadratization, ReformulateOptions, Reformulation,
    SchemeFile, SchemeKind, Stage, Weight,
};
pub use search::Part;
pub use solve::{export, reformulate, solve, solve_with_certificate, solve_with_progress};
pub use syntax::formatted;
pub use tuning::{override_tuning, unused_tuning};
