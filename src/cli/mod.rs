//! Arguments, files, progress and printing: the only place that does input and output.

mod ampl;
mod args;
mod builtin;
mod compare;
mod console;
mod exchange;
mod external;
mod family;
mod files;
mod inspect;
mod interrupt;
mod journal;
mod listing;
mod merge;
mod progress;
mod report;
mod result;
mod solve;
mod values;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};
use pqmc::{Result, Severity};

use self::args::{Cli, Command};
use self::console::Console;

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;
/// What the compiler needs for a model that nests as deep as it may.
const STACK_BYTES: usize = 8 << 20;

/// Runs the `pqmc` command, whose name is the first argument, and returns its exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let is_ampl = ampl::is_asked_for(&arguments);
    let cli = if is_ampl { ampl::as_command(&arguments) } else { Cli::parse_from(arguments) };
    pqmc::raise_limits(cli.raise_limits);
    let mut console = Console::new(cli.json, cli.raise_limits.get() * STACK_BYTES);
    let respond = if is_ampl { ampl::answer } else { run };
    respond(cli.command, &mut console).unwrap_or_else(|error| {
        console.diagnose(&error);
        if error.severity() == Severity::Usage { BAD_USAGE } else { BAD_INPUT }
    })
}

fn run(command: Command, console: &mut Console) -> Result<u8> {
    match command {
        Command::Solve(args) => return solve::solve(&args, console),
        Command::Check(args) => inspect::check(&args, console)?,
        Command::Bound(args) => inspect::bound(&args, console)?,
        Command::Export(args) => exchange::export(&args, console)?,
        Command::Explain(args) => inspect::explain(&args, console)?,
        Command::Compare(args) => compare::compare(&args, console)?,
        Command::Eval(args) => exchange::eval(&args, console)?,
        Command::Merge(args) => merge::merge(&args, console)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pqmc", &mut script);
            console.print(&String::from_utf8_lossy(&script))?;
        }
        Command::Std { name } => builtin::list_or_print(name.as_deref(), console)?,
    }
    Ok(0)
}
