//! Arguments, files, progress and printing: the only place that does input and output.

mod ampl;
mod args;
mod builtin;
mod compare;
mod console;
mod exchange;
mod external;
mod files;
mod inspect;
mod interrupt;
mod journal;
mod merge;
mod progress;
mod report;
mod result;
mod solve;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use pqmc::{Result, Severity};

use self::args::{Cli, Command};
use self::console::Console;

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;
/// What the compiler needs for a model that nests as deep as it may.
const STACK_BYTES: usize = 8 << 20;

pub fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().collect();
    let is_ampl = ampl::is_asked_for(&arguments);
    let cli = if is_ampl { ampl::as_command(&arguments) } else { Cli::parse_from(arguments) };
    pqmc::raise_limits(cli.raise_limits);
    let mut console = Console::new(cli.json, cli.raise_limits.get() * STACK_BYTES);
    let respond = if is_ampl { ampl::answer } else { run };
    respond(cli.command, &mut console).unwrap_or_else(|error| {
        console.diagnose(&error);
        ExitCode::from(if error.severity() == Severity::Usage { BAD_USAGE } else { BAD_INPUT })
    })
}

fn run(command: Command, console: &mut Console) -> Result<ExitCode> {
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
    Ok(ExitCode::SUCCESS)
}
