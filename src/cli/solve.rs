//! `solve`.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use pqmc::{Model, Outcome, Result, SolveOptions, Status};

use super::args::SolveArgs;
use super::console::Console;
use super::external;
use super::files::{OutputFile, load_unless};
use super::progress::ProgressLine;
use super::result::{outcome_as_json, outcome_as_text};

/// Reading may overrun the time limit by this much, so that a small model gets an answer under any limit.
const READING_GRACE: Duration = Duration::from_millis(300);

pub fn solve(args: &SolveArgs, console: &mut Console) -> Result<ExitCode> {
    let output =
        args.output.as_deref().map(|path| OutputFile::new(path, &args.common.model, console)).transpose()?;
    let (model, outcome) = run(args, console)?;
    let engine = args.solver.map(|solver| solver.to_string()).or(outcome
        .last
        .engine
        .as_ref()
        .map(|(engine, _)| engine.to_string()));
    let json = outcome_as_json(&model, &outcome, engine.as_deref());
    // Neither failure may cost the user the other copy of the result.
    let saved = output.map_or(Ok(()), |file| file.write(&format!("{json:#}\n")));
    console.result(&json, || outcome_as_text(&model, &outcome, engine.as_deref())).and(saved)?;
    Ok(exit_code(&outcome))
}

pub fn exit_code(outcome: &Outcome) -> ExitCode {
    if outcome.status == Status::Interrupted { ExitCode::from(130) } else { ExitCode::SUCCESS }
}

/// The model is empty if there was no time to read it.
pub fn run(args: &SolveArgs, console: &mut Console) -> Result<(Model, Outcome)> {
    let start = Instant::now();
    let is_late = || {
        args.common
            .limits
            .time_limit
            .is_some_and(|limit| start.elapsed() > limit.saturating_add(READING_GRACE))
    };
    let model = load_unless(&args.common.model, console, is_late)?;
    let options = options(args, start);
    let mut outcome = match (&model, args.solver) {
        (None, _) => Outcome::unknown(Status::TimeLimit, start.elapsed()),
        (Some(model), Some(solver)) => external::solve(model, solver, &options, console)?,
        (Some(model), None) => solve_with_progress_line(model, &options)?,
    };
    outcome.last.elapsed = start.elapsed();
    Ok((model.unwrap_or_default(), outcome))
}

fn options(args: &SolveArgs, start: Instant) -> SolveOptions {
    let mut options = SolveOptions::default();
    options.engine = args.engine;
    options.phases = args.common.phases.phases();
    options.time_limit = args.common.limits.time_limit.map(|limit| limit.saturating_sub(start.elapsed()));
    options.gap = args.gap;
    options.threads = args.threads;
    options.memory_limit = args.common.limits.memory_limit;
    options.seed = args.seed;
    options
}

pub fn solve_with_progress_line(model: &Model, options: &SolveOptions) -> Result<Outcome> {
    let line = ProgressLine::new();
    pqmc::solve_with_progress(model, options, |progress| {
        line.show(progress);
        ControlFlow::Continue(())
    })
}
