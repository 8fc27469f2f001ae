//! `solve`.

use std::ops::ControlFlow;
use std::time::Duration;

use pqmc::{Diagnostic, Model, Outcome, Part, Progress, Result, Severity, SolveOptions, Status};

use super::args::SolveArgs;
use super::console::{Console, printable};
use super::files::load_unless;
use super::journal::Journal;
use super::listing::write_json;
use super::progress::{ProgressLine, ProgressLog};
use super::result::{outcome_as_json, outcome_as_text};
use super::time_limit::TimeLimit;
use super::{external, interrupt};

/// Reading may overrun the time limit by this much, so that a small model gets an answer under any limit.
const READING_GRACE: Duration = Duration::from_millis(300);

pub fn solve(args: &SolveArgs, console: &mut Console) -> Result<u8> {
    let mut journal = Journal::new(args, console)?;
    let (model, outcome) = run(args, &mut journal, console)?;
    let saved = journal.finish(&model, &outcome, console);
    let shown = match console.wants_json {
        true => console
            .print_with(|out| write_json(out, &model, &outcome, &outcome_as_json(&model, &outcome, args))),
        false => console.print(&printable(&outcome_as_text(&model, &outcome, args, &console.sources))),
    };
    shown.and(saved)?;
    Ok(exit_code(&outcome))
}

pub fn exit_code(outcome: &Outcome) -> u8 {
    if outcome.status == Status::Interrupted { interrupt::EXIT_STATUS } else { 0 }
}

/// The model is empty if there was no time to read it.
pub fn run(args: &SolveArgs, journal: &mut Journal, console: &mut Console) -> Result<(Model, Outcome)> {
    let limit = TimeLimit::from_now(args.common.limits.time_limit);
    interrupt::listen();
    let gives_up = || limit.is_overrun_by(READING_GRACE) || interrupt::is_asked_for();
    let model = load_unless(&args.common.model, console, gives_up)?;
    let line = (!args.verbose && args.solver.is_none()).then(ProgressLine::new);
    let mut outcome = match &model {
        None => Outcome::unknown(Status::TimeLimit, limit.elapsed()),
        Some(model) => search(model, args, options(args, limit), journal, console, |progress| {
            line.iter().for_each(|line| line.show(progress));
            unless_interrupted()
        })?,
    };
    if interrupt::is_asked_for() && outcome.status == Status::TimeLimit {
        outcome.status = Status::Interrupted;
    }
    outcome.last.elapsed = limit.elapsed();
    Ok((model.unwrap_or_default(), outcome))
}

/// `watch` sees the progress, and may break to interrupt the solve.
pub fn search(
    model: &Model,
    args: &SolveArgs,
    mut options: SolveOptions,
    journal: &mut Journal,
    console: &mut Console,
    mut watch: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    if let Some(solver) = args.solver {
        if model.objective_count() > 1 {
            return Err(Diagnostic::new(
                Severity::Usage,
                "--solver takes one objective, and this model has several",
            ));
        }
        return external::solve(model, solver, &options, console, watch);
    }
    journal.resume(model, &mut options, console)?;
    let mut log = args.verbose.then(ProgressLog::default);
    let certificate = journal.certificate.take();
    let report = |progress: &Progress| {
        log.iter_mut().for_each(|log| log.show(progress));
        journal.update(model, progress, console);
        watch(progress)
    };
    let outcome = match certificate {
        None => pqmc::solve_with_progress(model, &options, report)?,
        Some(file) => {
            let mut draft = file.begin();
            let outcome = pqmc::solve_with_certificate(model, &options, &mut draft, report)?;
            journal.failure = if draft.is_empty() { None } else { file.replace(draft).err() };
            outcome
        }
    };
    log.into_iter().for_each(|log| log.finish(&outcome.last));
    Ok(outcome)
}

fn unless_interrupted() -> ControlFlow<()> {
    if interrupt::is_asked_for() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

pub fn options(args: &SolveArgs, limit: TimeLimit) -> SolveOptions {
    let mut options = SolveOptions::default();
    options.engine = args.engine;
    options.phases = args.common.phases.phases();
    options.time_limit = limit.remaining();
    options.gap = args.gap;
    options.threads = args.threads;
    options.memory_limit = args.common.limits.memory_limit;
    options.seed = args.seed;
    options.part = args.part.unwrap_or(Part::WHOLE);
    options.best = args.questions.best;
    options.all_optima = args.questions.all_optima;
    options.max_solutions = args.questions.max_solutions;
    options.count_optima = args.questions.count_optima;
    options.pareto = args.questions.pareto;
    options.duals = args.duals;
    options.conflict = args.questions.conflict;
    options
}

pub fn solve_with_progress_line(model: &Model, options: &SolveOptions) -> Result<Outcome> {
    let line = ProgressLine::new();
    pqmc::solve_with_progress(model, options, |progress| {
        line.show(progress);
        unless_interrupted()
    })
}
