//! The `pqmc` command, for a terminal and for bindings to other languages. Only this module does input and output.

#![allow(clippy::field_reassign_with_default, reason = "it fills in options as another crate must")]

mod ampl;
mod args;
mod builtin;
mod choices;
mod commands;
mod compare;
mod console;
mod definitions;
mod duals;
mod exchange;
mod external;
mod family;
mod files;
mod format;
mod inspect;
mod interrupt;
mod journal;
mod listing;
mod lsp;
mod merge;
mod output;
pub mod parse;
mod progress;
mod report;
mod result;
mod session;
mod sheets;
mod solve;
mod spreadsheet;
mod statistics;
mod sweep;
mod temporary;
mod time_limit;
mod values;
mod verify;
mod workspace;

use std::ffi::OsString;
use std::mem::ManuallyDrop;

use clap::Parser;
use pqmc::{Diagnostic, Severity};

use self::args::Cli;
pub use self::args::{
    BoundArgs, ChoiceArgs, Command, CompareArgs, EvalArgs, ExplainArgs, ExportArgs, FmtArgs, LimitArgs,
    MergeArgs, ModelArgs, PhaseArgs, QuestionArgs, ReformulateArgs, SchemeUnion, SkipArgs, SolveArgs,
    VerifyArgs,
};
use self::console::Console;
pub use self::definitions::Sweep;
pub use self::external::Solver;
pub use self::session::{Request, Session};
pub use self::workspace::{Answer, Failure, Printed, Reply, Texts, Workspace};

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;

/// Runs the `pqmc` command, whose name is the first argument, and returns its exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let is_ampl = ampl::is_asked_for(&arguments);
    let cli = if is_ampl { ampl::as_command(&arguments) } else { Cli::parse_from(arguments) };
    pqmc::raise_limits(cli.raise_limits);
    // The process is about to end, and freeing a large model takes a tenth of the time of reading it.
    let mut console = ManuallyDrop::new(Console::new(cli.json));
    let respond = if is_ampl { ampl::answer } else { commands::run };
    let tuning = pqmc::override_tuning(&std::env::var("PQMC_TUNING").unwrap_or_default());
    let status = tuning.and_then(|()| respond(cli.command, &mut console));
    for name in pqmc::unused_tuning() {
        console
            .diagnose(&Diagnostic::new(Severity::Warning, format!("`{name}` of PQMC_TUNING was not used")));
    }
    status.unwrap_or_else(|error| {
        console.diagnose(&error);
        if error.severity() == Severity::Usage { BAD_USAGE } else { BAD_INPUT }
    })
}
