//! The AMPL protocol: `pqmc STUB -AMPL` reads `STUB.nl` and writes `STUB.sol`.

mod options;

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;
use pqmc::{Diagnostic, Outcome, Result, Severity, Status};

use super::args::{Cli, Command};
use super::console::{Console, readable};
use super::files::read_text;
use super::journal::Journal;
use super::output::OutputFile;
use super::solve::run;

const FLAG: &str = "-AMPL";
const OPTIONS: &str = "pqmc_options";
const FAILURE: u32 = 500;

pub fn is_asked_for(arguments: &[OsString]) -> bool {
    arguments.iter().any(|argument| argument == FLAG)
}

/// The `solve` command that the call stands for. Each option `time_limit=5` is the flag `--time-limit=5`.
pub fn as_command(arguments: &[OsString]) -> Cli {
    let mut words = arguments.iter().skip(1).filter(|&word| word != FLAG && word != "-s");
    let mut model = words.next().cloned().unwrap_or_default();
    if Path::new(&model).extension().is_none_or(|extension| extension != "nl") {
        model.push(".nl");
    }
    let given = words.map(|word| word.to_string_lossy().into_owned());
    let flags = options::as_flags(&std::env::var(OPTIONS).unwrap_or_default(), given);
    let start = ["pqmc".to_owned(), "solve".to_owned()].into_iter().chain(flags).chain(["--".to_owned()]);
    Cli::parse_from(start.map(OsString::from).chain([model]))
}

pub fn answer(command: Command, console: &mut Console) -> Result<u8> {
    let Command::Solve(mut args) = command else {
        return Err(Diagnostic::new(Severity::Usage, "-AMPL only solves"));
    };
    // Modeling tools do not say whether they want the duals.
    args.duals = args.solver.is_none();
    let stub = &args.common.model.model;
    let file = OutputFile::new(&stub.with_extension("sol"), &args.common.model, console)?;
    let header = read_text(stub)?
        .lines()
        .take(2)
        .map(|line| line.split('#').next().unwrap_or_default().to_owned())
        .collect::<Vec<_>>();
    // The modeling tool shows the message of a `.sol`, and hardly anything else.
    let mut journal = Journal::new(&args, console)?;
    journal.takes_own_start = true;
    let solved = run(&args, &mut journal, console).inspect_err(|error| console.diagnose(error));
    if let Ok(Err(error)) = solved.as_ref().map(|(model, outcome)| journal.finish(model, outcome, console)) {
        console.diagnose(&error);
    }
    let outcome = solved.map(|(_, outcome)| outcome);
    let (message, code) = match &outcome {
        Ok(outcome) => {
            let objective = outcome.last.objective().map(|value| format!("; objective {}", readable(value)));
            let bound = outcome.last.bound.map(|value| format!("; bound {}", readable(value)));
            let hint = outcome.hint.as_ref().map(|hint| format!("; {hint}"));
            let optima = outcome.optima.as_ref().map(|count| format!("; optima {count}"));
            let conflict = outcome
                .conflict
                .as_ref()
                .map(|conflict| format!("; these cannot all hold: `{}`", conflict.constraints.join("`, `")));
            let details: String = [objective, bound, optima, conflict, hint].into_iter().flatten().collect();
            (format!("{}{details}", summary(outcome)), result_code(outcome))
        }
        Err(error) => (error.to_string(), FAILURE),
    };
    let message = with_own_names(&message, stub).replace(char::is_control, " ");
    let message = format!("pqmc {}: {message}\n", env!("CARGO_PKG_VERSION"));
    let values = outcome
        .iter()
        .flat_map(|outcome| &outcome.last.solution)
        .flat_map(|solution| solution.values.clone());
    let duals = Vec::from_iter(
        outcome.iter().flat_map(|outcome| &outcome.constraints).flatten().map(|each| each.dual),
    );
    file.write(&solution_file(&message, &header, &duals, &values.collect::<Vec<_>>(), code))?;
    console.print(&message)?;
    // Modeling tools read the `.sol` only after the status 0, also if the solve was interrupted.
    Ok(0)
}

/// JuMP looks for these words.
fn summary(outcome: &Outcome) -> String {
    match (outcome.status, &outcome.last.solution) {
        (Status::TimeLimit, Some(_)) => format!("{} (time limit, feasible solution)", outcome.status),
        (status, _) => status.to_string(),
    }
}

/// The modeling tool may list its names of the variables in `STUB.col`, and of the constraints in `STUB.row`.
fn with_own_names(message: &str, stub: &Path) -> String {
    let lists =
        [('v', "col"), ('c', "row")].map(|(letter, end)| (letter, read_text(&stub.with_extension(end))));
    let own = |word: &str| {
        lists.iter().find_map(|(letter, names)| {
            names.as_ref().ok()?.lines().nth(word.strip_prefix(*letter)?.parse().ok()?)
        })
    };
    Vec::from_iter(message.split('`').map(|word| own(word).unwrap_or(word))).join("`")
}

fn result_code(outcome: &Outcome) -> u32 {
    match outcome.status {
        Status::Optimal => 0,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::NumericalTrouble if outcome.last.solution.is_some() => 100,
        Status::NumericalTrouble => FAILURE,
        Status::TimeLimit if outcome.last.solution.is_some() => 402,
        _ if outcome.last.solution.is_some() => 400,
        Status::TimeLimit => 472,
        _ => 470,
    }
}

/// It echoes the options of the first line of the `.nl` file, and the sizes of the second.
fn solution_file(
    message: &str,
    header: &[String],
    duals: &[Option<f64>],
    values: &[f64],
    code: u32,
) -> String {
    let numbers = |line: usize| -> Vec<usize> {
        let words =
            header.get(line).into_iter().flat_map(|line| line.trim_start_matches('g').split_whitespace());
        words.map_while(|word| word.parse().ok()).collect()
    };
    let (options, sizes) = (numbers(0), numbers(1));
    let options: Vec<usize> =
        options.iter().skip(1).take(options.first().copied().unwrap_or(0)).copied().collect();
    let size = |at: usize| sizes.get(at).copied().unwrap_or(0);
    // A second option of 3 announces a tolerance, which counts as two more options and follows the sizes.
    let words = header.first().into_iter().flat_map(|line| line.split_whitespace());
    let tolerance = words
        .skip(1 + options.len())
        .find_map(|word| word.parse::<f64>().ok())
        .filter(|_| options.get(1) == Some(&3));
    let announced = options.len() + 2 * usize::from(tolerance.is_some());
    // The format has all duals or none. The constraints of the file come before those that its reader has added.
    let duals = duals.get(..size(1)).filter(|duals| duals.iter().any(Option::is_some)).unwrap_or_default();
    let duals = Vec::from_iter(duals.iter().map(|dual| dual.unwrap_or(0.0)));
    let counts = [&[announced], &options[..], &[size(1), duals.len(), size(0), values.len()]].concat();
    let lines = counts
        .iter()
        .map(|count| format!("{count}\n"))
        .chain(tolerance.iter().chain(&duals).chain(values).map(|value| format!("{value:?}\n")));
    format!("{message}\nOptions\n{}objno 0 {code}\n", lines.collect::<String>())
}
