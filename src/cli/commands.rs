//! From a command to the function that carries it out.

use clap::CommandFactory;
use pqmc::Result;

use super::args::{Cli, Command};
use super::console::Console;
use super::{builtin, compare, exchange, format, inspect, lsp, merge, solve, sweep, verify};

pub fn run(command: Command, console: &mut Console) -> Result<u8> {
    match command {
        Command::Solve(args) if !args.sweep.is_empty() => return sweep::solve(&args, console),
        Command::Solve(args) => return solve::solve(&args, console),
        Command::Verify(args) => return verify::verify(&args, console),
        Command::Fmt(args) => return format::format(&args, console),
        Command::Lsp { .. } => return lsp::serve(),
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
