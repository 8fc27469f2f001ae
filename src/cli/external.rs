//! `solve --solver`: exports the model, runs another solver from PATH, and maps its answer back.
//!
//! The program runs without a shell in a directory of its own, and no argument holds text of the user's.

use std::fmt;
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use pqmc::{
    Convexification, Diagnostic, Export, Format, Model, Outcome, Proof, ReformulateOptions, Result, Sense,
    Severity, SolveOptions, Status, Verdict,
};
use wait_timeout::ChildExt;

use super::console::{Console, inform};
use super::interrupt;

const SOLUTION: &str = "solution.sol";
const LOG: &str = "solver.log";
/// A solver that overruns its time limit by this much is ended.
const GRACE: Duration = Duration::from_secs(3);
/// How far a solver's own objective value may be from ours, relative or absolute.
const AGREEMENT: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    Highs,
    Cbc,
    Scip,
    Gurobi,
    Cplex,
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

impl Solver {
    fn program(self) -> String {
        if self == Self::Gurobi { "gurobi_cl".to_owned() } else { self.to_string() }
    }

    /// The arguments, and the text of the options file for the one solver that needs it.
    fn invocation(
        self,
        model: &str,
        may_be_nonconvex: bool,
        seconds: Option<f64>,
        options: &SolveOptions,
    ) -> (Vec<String>, Option<String>) {
        let values =
            [Some(options.gap.unwrap_or(0.0)), seconds, options.threads.map(|threads| threads.get() as f64)];
        let settings = |names: [&'static str; 3]| {
            names.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?)))
        };
        let words = |text: &str| text.split(' ').map(str::to_owned).collect::<Vec<_>>();
        match self {
            Self::Highs => {
                let file = settings(["mip_rel_gap", "time_limit", "threads"])
                    .map(|(name, value)| format!("{name} = {value}\n"));
                let limit = seconds.map_or(String::new(), |seconds| format!(" --time_limit {seconds}"));
                (
                    words(&format!(
                        "--model_file {model} --options_file options.txt --solution_file {SOLUTION}{limit}"
                    )),
                    Some(file.collect()),
                )
            }
            Self::Cbc => {
                let flags: String = settings(["ratioGap", "seconds", "threads"])
                    .map(|(name, value)| format!(" {name} {value}"))
                    .collect();
                (words(&format!("{model} timeMode elapsed{flags} solve solution {SOLUTION}")), None)
            }
            Self::Gurobi => {
                let flags: String = settings(["MIPGap", "TimeLimit", "Threads"])
                    .map(|(name, value)| format!("{name}={value} "))
                    .collect();
                (
                    words(&format!(
                        "{flags}{}ResultFile={SOLUTION} {model}",
                        if is_convexified(options) { "PreQLinearize=0 " } else { "" }
                    )),
                    None,
                )
            }
            Self::Scip => {
                let mut commands: Vec<_> = settings(["limits gap", "limits time", "lp advanced threads"])
                    .map(|(name, value)| format!("set {name} {value}"))
                    .collect();
                commands.extend([
                    format!("read {model}"),
                    "optimize".to_owned(),
                    format!("write solution {SOLUTION}"),
                    "quit".to_owned(),
                ]);
                (commands.into_iter().flat_map(|command| ["-c".to_owned(), command]).collect(), None)
            }
            Self::Cplex => {
                let mut commands = vec!["-c".to_owned(), format!("read {model}")];
                commands.extend(
                    settings(["mip tolerances mipgap", "timelimit", "threads"])
                        .map(|(name, value)| format!("set {name} {value}")),
                );
                commands.extend(is_convexified(options).then(|| "set preprocessing qtolin 0".to_owned()));
                // Without this, CPLEX refuses a quadratic objective of reals that is not convex.
                commands.extend(may_be_nonconvex.then(|| "set optimalitytarget 3".to_owned()));
                commands.extend(["optimize".to_owned(), format!("write {SOLUTION}"), "quit".to_owned()]);
                (commands, None)
            }
        }
    }
}

fn is_convexified(options: &SolveOptions) -> bool {
    options.phases.convexification != Some(Convexification::None)
}

pub fn solve(
    model: &Model,
    solver: Solver,
    options: &SolveOptions,
    console: &mut Console,
) -> Result<Outcome> {
    let start = Instant::now();
    let (format, reformulation) = suited(solver, options)?;
    // The solvers differ in how they report a maximum, so they are always given a minimum.
    let export = pqmc::export(&model.clone().into_minimization(), format, &reformulation)?;
    if export.is_relaxation {
        let message = format!(
            "with {} this model's real variables give only a relaxation, which proves no optimum",
            export.flags
        );
        return Err(Diagnostic::new(Severity::Usage, message)
            .note("use scip, gurobi or cplex without --convexify, or no --solver"));
    }
    inform(format_args!("running {} on the reformulation {}", solver.program(), export.flags));

    let directory = tempfile::tempdir()
        .map_err(|cause| Diagnostic::error(format!("cannot make a temporary directory: {cause}")))?;
    let remaining = options.time_limit.map(|limit| limit.saturating_sub(start.elapsed()));
    let ended_by_itself =
        run(solver, directory.path(), &format!("model.{format}"), &export, remaining, options)?;
    let read = |name: &str| {
        std::fs::read(directory.path().join(name)).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
    };
    let log = read(LOG).unwrap_or_default();

    let text = read(SOLUTION).ok().filter(|text| ended_by_itself && !text.trim().is_empty());
    let source = text.map(|text| console.sources.add(format!("the answer of {solver}"), text));
    let evaluation =
        source.map(|source| pqmc::evaluate(model, &console.sources, source, Some(format))).transpose()?;
    let verdict = match evaluation.as_ref().map(|evaluation| evaluation.verdict) {
        _ if !ended_by_itself => Verdict::TimeLimit,
        None | Some(Verdict::Unknown) => verdict_in(&log),
        Some(verdict) => verdict,
    };
    let sign = if model.sense() == Sense::Maximize { -1.0 } else { 1.0 };
    let mut outcome = Outcome::unknown(Status::NumericalTrouble, start.elapsed());
    let stated = evaluation.as_ref().and_then(|evaluation| evaluation.stated_objective);
    let has_answer = evaluation.as_ref().is_some_and(|evaluation| evaluation.solution.is_some());
    outcome.last.solution = evaluation
        .filter(|evaluation| evaluation.violations.is_empty())
        .and_then(|evaluation| evaluation.solution);
    let objective = outcome.last.objective();
    let agrees = |objective: f64| {
        stated.is_none_or(|stated| (sign * stated - objective).abs() <= AGREEMENT * objective.abs().max(1.0))
    };
    outcome.status = match verdict {
        Verdict::Infeasible => Status::Infeasible,
        Verdict::TimeLimit => Status::TimeLimit,
        _ if !has_answer => return Err(failure(solver, "wrote no solution", &log)),
        Verdict::Optimal if objective.is_some_and(agrees) => Status::Optimal,
        Verdict::Unknown if objective.is_some() => Status::Feasible,
        _ => Status::NumericalTrouble,
    };
    outcome.last.bound = match outcome.status {
        Status::Optimal => {
            objective.map(|objective| objective - sign * options.gap.unwrap_or(0.0) * objective.abs())
        }
        _ => None,
    };
    outcome.last.proof = Proof::of_doubles(model.sense(), objective, outcome.last.bound, 0.0, false);
    if outcome.status == Status::NumericalTrouble {
        outcome.hint = Some(format!(
            "the answer of {solver} does not hold in the model, whose tolerances may be tighter"
        ));
    }
    Ok(outcome)
}

fn suited(solver: Solver, options: &SolveOptions) -> Result<(Format, ReformulateOptions)> {
    let mut reformulation = ReformulateOptions::default();
    reformulation.phases = options.phases.clone();
    reformulation.time_limit = options.time_limit.map(|limit| limit / 2);
    reformulation.memory_limit = options.memory_limit;
    if matches!(solver, Solver::Highs | Solver::Cbc) {
        let convexification = *reformulation.phases.convexification.get_or_insert(Convexification::Linear);
        if !matches!(convexification, Convexification::Linear | Convexification::Compact) {
            let message = format!(
                "{solver} solves only linear models with integers, and --convexify {convexification} is not linear"
            );
            return Err(Diagnostic::new(Severity::Usage, message).note("use --convexify linear or compact"));
        }
    }
    let format = match solver {
        Solver::Scip => Format::Pip,
        Solver::Cbc => Format::Mps,
        _ => Format::Lp,
    };
    Ok((format, reformulation))
}

/// Returns whether the solver ended by itself.
fn run(
    solver: Solver,
    directory: &Path,
    name: &str,
    export: &Export,
    limit: Option<Duration>,
    options: &SolveOptions,
) -> Result<bool> {
    let program = solver.program();
    let trouble = |cause: std::io::Error| Diagnostic::error(format!("cannot run {program}: {cause}"));
    let may_be_nonconvex = export.objective_degree > 1 && export.flags.contains("--convexify none");
    let seconds = limit.map(|limit| limit.as_secs_f64().clamp(0.01, 1e9));
    let (arguments, settings) = solver.invocation(name, may_be_nonconvex, seconds, options);
    std::fs::write(directory.join(name), &export.text).map_err(trouble)?;
    settings.map_or(Ok(()), |text| std::fs::write(directory.join("options.txt"), text)).map_err(trouble)?;
    let log = File::create(directory.join(LOG)).map_err(trouble)?;

    let mut command = Command::new(&program);
    command
        .args(arguments)
        .current_dir(directory)
        .stdin(Stdio::null())
        .stdout(log.try_clone().map_err(trouble)?)
        .stderr(log);
    interrupt::listen();
    let mut child = command.spawn().map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Diagnostic::error(format!("cannot find the program `{program}` on PATH"))
            .note("install it, or leave out --solver"),
        _ => trouble(cause),
    })?;
    let start = Instant::now();
    let ending = loop {
        let is_late = limit.is_some_and(|limit| start.elapsed() > limit.saturating_add(GRACE));
        match child.wait_timeout(Duration::from_millis(100)).map_err(trouble)? {
            None if !is_late && !interrupt::is_asked_for() => {}
            ending => break ending,
        }
    };
    match ending {
        Some(_) if interrupt::is_asked_for() => Ok(false),
        Some(status) if status.success() => Ok(true),
        // HiGHS ends with a warning's status when it meets a limit.
        Some(_) if solver == Solver::Highs && directory.join(SOLUTION).exists() => Ok(true),
        Some(status) => Err(failure(
            solver,
            &format!("failed ({status})"),
            &std::fs::read_to_string(directory.join(LOG)).unwrap_or_default(),
        )),
        None => child.kill().and_then(|()| child.wait()).map(|_| false).map_err(trouble),
    }
}

/// Gurobi's solution file has no status, and neither it nor CPLEX writes one without a solution.
fn verdict_in(log: &str) -> Verdict {
    let phrases = [
        ("Time limit", Verdict::TimeLimit),
        ("Optimal solution found", Verdict::Optimal),
        ("Optimal objective", Verdict::Optimal),
        ("Model is infeasible or unbounded", Verdict::Unknown),
        ("Model is infeasible", Verdict::Infeasible),
        ("Infeasible model", Verdict::Infeasible),
        ("Integer infeasible or unbounded", Verdict::Unknown),
        (" - Infeasible.", Verdict::Infeasible),
        (" - Infeasible:", Verdict::Infeasible),
        ("Integer infeasible", Verdict::Infeasible),
    ];
    phrases
        .into_iter()
        .find(|(phrase, _)| log.contains(phrase))
        .map_or(Verdict::Unknown, |(_, verdict)| verdict)
}

fn failure(solver: Solver, what: &str, log: &str) -> Diagnostic {
    let lines: Vec<&str> = log.lines().filter(|line| !line.trim().is_empty()).collect();
    let error = Diagnostic::error(format!("{} {what}", solver.program()));
    if lines.is_empty() {
        error
    } else {
        error.note(format!("its last words:\n{}", lines[lines.len().saturating_sub(8)..].join("\n")))
    }
}
