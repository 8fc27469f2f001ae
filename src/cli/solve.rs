//! `solve`.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use pqmc::{Diagnostic, Model, Outcome, Result, SolveOptions, Status};

use super::args::{ModelArgs, SolveArgs};
use super::console::Console;
use super::external;
use super::files::{OutputFile, load};
use super::progress::ProgressLine;
use super::result::{outcome_as_json, outcome_as_text};

/// Reading may overrun the time limit by this much, so that a small model gets an answer under any limit.
const READING_GRACE: Duration = Duration::from_millis(300);

pub fn solve(args: &SolveArgs, console: &mut Console) -> Result<ExitCode> {
    let start = Instant::now();
    let output =
        args.output.as_deref().map(|path| OutputFile::new(path, &args.common.model, console)).transpose()?;
    let model = load_within(&args.common.model, args.common.limits.time_limit, console)?;
    let options = options(args, start);
    let mut outcome = match (&model, args.solver) {
        (None, _) => Outcome::unknown(Status::TimeLimit, start.elapsed()),
        (Some(model), Some(solver)) => external::solve(model, solver, &options, console)?,
        (Some(model), None) => solve_with_progress_line(model, &options)?,
    };
    outcome.last.elapsed = start.elapsed();

    let model = model.unwrap_or_default();
    let engine = args.solver.map(|solver| solver.to_string()).or(outcome
        .last
        .engine
        .as_ref()
        .map(|(engine, _)| engine.to_string()));
    let json = outcome_as_json(&model, &outcome, engine.as_deref());
    // Neither failure may cost the user the other copy of the result.
    let saved = output.map_or(Ok(()), |file| file.write(&format!("{json:#}\n")));
    console.result(&json, || outcome_as_text(&model, &outcome, engine.as_deref())).and(saved)?;
    Ok(ExitCode::SUCCESS)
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

/// `None` if the time runs out first.
fn load_within(args: &ModelArgs, limit: Option<Duration>, console: &mut Console) -> Result<Option<Model>> {
    let Some(limit) = limit else { return load(args, console).map(Some) };
    let (sender, receiver) = mpsc::channel();
    let (args, mut own_console) =
        (args.clone(), Console { output: console.output.clone(), ..Console::new(console.wants_json) });
    let reader = std::thread::Builder::new().stack_size(16 << 20);
    let spawned = reader.spawn(move || drop(sender.send((load(&args, &mut own_console), own_console))));
    spawned.map_err(|cause| Diagnostic::error(format!("cannot start a thread: {cause}")))?;
    match receiver.recv_timeout(limit.saturating_add(READING_GRACE)) {
        Ok((model, own_console)) => {
            *console = own_console;
            model.map(Some)
        }
        Err(mpsc::RecvTimeoutError::Timeout) => Ok(None),
        Err(mpsc::RecvTimeoutError::Disconnected) => {
            Err(Diagnostic::error("the compiler stopped on a fault of its own"))
        }
    }
}
