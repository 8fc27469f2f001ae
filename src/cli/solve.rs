//! `solve`.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use pqmc::{Model, Outcome, Part, Progress, Result, SolveOptions, Status};

use super::args::SolveArgs;
use super::console::Console;
use super::files::load_unless;
use super::journal::Journal;
use super::progress::ProgressLine;
use super::result::{outcome_as_json, outcome_as_text};
use super::{external, interrupt};

/// Reading may overrun the time limit by this much, so that a small model gets an answer under any limit.
const READING_GRACE: Duration = Duration::from_millis(300);

pub fn solve(args: &SolveArgs, console: &mut Console) -> Result<ExitCode> {
    let mut journal = Journal::new(args, console)?;
    let (model, outcome) = run(args, &mut journal, console)?;
    let saved = journal.finish(&model, &outcome, console);
    let engine = journal.engine(&outcome);
    let json = outcome_as_json(&model, &outcome, engine.as_deref(), args.part);
    console.result(&json, || outcome_as_text(&model, &outcome, engine.as_deref())).and(saved)?;
    Ok(exit_code(&outcome))
}

pub fn exit_code(outcome: &Outcome) -> ExitCode {
    if outcome.status == Status::Interrupted {
        ExitCode::from(interrupt::EXIT_STATUS)
    } else {
        ExitCode::SUCCESS
    }
}

/// The model is empty if there was no time to read it.
pub fn run(args: &SolveArgs, journal: &mut Journal, console: &mut Console) -> Result<(Model, Outcome)> {
    let start = Instant::now();
    if args.solver.is_none() {
        interrupt::listen();
    }
    let is_late = || {
        args.common
            .limits
            .time_limit
            .is_some_and(|limit| start.elapsed() > limit.saturating_add(READING_GRACE))
    };
    let model = load_unless(&args.common.model, console, || is_late() || interrupt::is_asked_for())?;
    let mut options = options(args, start);
    let mut outcome = match (&model, args.solver) {
        (None, _) => Outcome::unknown(Status::TimeLimit, start.elapsed()),
        (Some(model), Some(solver)) => external::solve(model, solver, &options, console)?,
        (Some(model), None) => {
            journal.resume(model, &mut options, console)?;
            solve_with_progress_line(model, &options, |progress| journal.update(model, progress, console))?
        }
    };
    if interrupt::is_asked_for() && outcome.status == Status::TimeLimit {
        outcome.status = Status::Interrupted;
    }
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
    options.part = args.part.unwrap_or(Part::WHOLE);
    options
}

pub fn solve_with_progress_line(
    model: &Model,
    options: &SolveOptions,
    mut record: impl FnMut(&Progress),
) -> Result<Outcome> {
    let line = ProgressLine::new();
    pqmc::solve_with_progress(model, options, |progress| {
        line.show(progress);
        record(progress);
        if interrupt::is_asked_for() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}
