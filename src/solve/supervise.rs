//! Runs a solve on threads of its own, and watches it from the caller's.
//!
//! The engines stop by themselves at the deadline. But one factorization can take many seconds, so the
//! supervisor does not wait for them: it reports what they have published.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::board::Board;
use super::hint::{TOO_MUCH_LOGIC, UNATTAINED, likely_cause, overflow};
use super::observe::Observer;
use super::options::SolveOptions;
use super::outcome::{Outcome, Progress};
use super::run::Run;
use super::status::Status;
use super::tidy::tidy;
use crate::diagnostic::{Diagnostic, Result};
use crate::engines::Engine;
use crate::ir::{Model, Solution};
use crate::limits::{Budget, Deadline, run_unless};
use crate::passes::{Lowered, Trace, lower_logic_within};
use crate::search::{Promise, Search, Settings};

/// How often the caller hears of the progress.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// How long the engines get to publish their last bound after the deadline.
const GRACE: Duration = Duration::from_millis(300);

/// Tidying evaluates the model several times, for which a solve that was stopped has no time if one takes this long.
const SLOW_EVALUATION: Duration = Duration::from_millis(40);

/// Finds one optimum and proves it, or as much as the limits allow. `report` may break to interrupt it.
pub(crate) fn optimize(
    model: &Model,
    options: &SolveOptions,
    mut report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    let start = Instant::now();
    let deadline = Deadline::after(options.time_limit);
    let board = Arc::new(Board::default());
    options.resume.iter().try_for_each(|checkpoint| checkpoint.check(model, options))?;
    let given = best_given(model, options);
    let start_values = given.as_ref().map(|solution| solution.values.clone());
    let lowered = match lower(model, options, &deadline, || {
        report(&Progress { elapsed: start.elapsed(), ..Progress::default() })
    })? {
        Ok(lowered) => lowered,
        Err(status) => {
            let observer = Observer {
                model,
                options,
                promise: &Promise::exact(),
                board: &board,
                start,
                fingerprint: None,
                given,
            };
            let hint = (status == Status::MemoryLimit).then(|| TOO_MUCH_LOGIC.to_owned());
            return Ok(Outcome {
                last: observer.observe().0,
                hint,
                ..Outcome::unknown(status, Duration::ZERO)
            });
        }
    };
    let promise = Promise::new(&lowered, options.gap);
    let ending = spawn(
        lowered.clone(),
        SolveOptions { start: start_values, ..options.clone() },
        promise.clone(),
        &deadline,
        &board,
    )?;
    let fingerprint = options.keeps_checkpoints.then(|| model.fingerprint());
    let observer = Observer { model, options, promise: &promise, board: &board, start, fingerprint, given };

    // The heuristic seeks no proof, and uses whatever time it is given.
    let at_time_limit =
        if options.engine == Engine::Heuristic { Status::Feasible } else { Status::TimeLimit };
    let mut stop: Option<(Status, Instant)> = None;
    // What the last and the slowest evaluation of a solution took. The final one may take as long.
    let (mut evaluation, mut slowest) = (Duration::ZERO, Duration::ZERO);
    let status = loop {
        // Evaluating a large model must not take the engines' time.
        let interval = (20 * evaluation).clamp(REPORT_INTERVAL, 5 * REPORT_INTERVAL);
        let wait = match stop {
            Some(_) => REPORT_INTERVAL,
            None => interval.min(deadline.remaining().unwrap_or(interval)),
        };
        match ending.recv_timeout(wait) {
            Ok(Err(error)) => return Err(error),
            Ok(Ok(status)) if !deadline.has_passed() => break status,
            Ok(Ok(_)) => break stop.map_or(at_time_limit, |(status, _)| status),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Diagnostic::error("the solver stopped on a fault of its own"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        match stop {
            Some((status, since)) if since.elapsed() + slowest >= GRACE => break status,
            Some(_) => {}
            None if deadline.has_passed() => stop = Some((at_time_limit, Instant::now())),
            None => {
                let before = Instant::now();
                let (progress, verdict) = observer.observe();
                evaluation = before.elapsed();
                slowest = slowest.max(evaluation);
                let status = match report(&progress) {
                    ControlFlow::Break(()) => Some(Status::Interrupted),
                    ControlFlow::Continue(()) => (options.gap.is_some() && verdict == Some(Status::Optimal))
                        .then_some(Status::Feasible),
                };
                stop = status.inspect(|_| deadline.cancel()).map(|status| (status, Instant::now()));
            }
        }
    };
    let (before, (mut last, verdict)) = (Instant::now(), observer.observe());
    if stop.is_none() || before.elapsed().max(slowest) < SLOW_EVALUATION {
        tidy(&lowered, &mut last);
    }
    let status = verdict.unwrap_or(status);
    if matches!(status, Status::Optimal | Status::NumericalTrouble)
        && board.searches().any(Search::is_unattained)
    {
        let hint = Some(UNATTAINED.to_owned());
        return Ok(Outcome { last, hint, ..Outcome::unknown(Status::NumericalTrouble, Duration::ZERO) });
    }
    let open_variable = board.searches().find_map(Search::unbounded_variable).filter(|_| {
        !last.proof.is_conclusive() && (last.bound.is_none() || status == Status::NumericalTrouble)
    });
    let overflowing = board
        .searches()
        .find_map(|search| search.overflowing.as_deref())
        .filter(|_| status != Status::Optimal);
    let hint = overflowing.map(|name| overflow(model, name)).or_else(|| {
        (status == Status::NumericalTrouble || open_variable.is_some())
            .then(|| likely_cause(model, &last, open_variable))
    });
    Ok(Outcome { last, hint, ..Outcome::unknown(status, Duration::ZERO) })
}

/// The model without constructs, or the limit that was met on the way.
fn lower(
    model: &Model,
    options: &SolveOptions,
    deadline: &Deadline,
    mut report: impl FnMut() -> ControlFlow<()>,
) -> Result<std::result::Result<Lowered, Status>> {
    let (source, budget) = (model.clone(), Budget { memory: options.memory_limit, ..Budget::default() });
    let (own_deadline, mut is_interrupted) = (budget.deadline.clone(), false);
    let work = move || lower_logic_within(&source, &budget, &mut Trace::default());
    let gives_up = || {
        is_interrupted = report().is_break();
        is_interrupted || deadline.has_passed_by(GRACE)
    };
    let ending = if model.constructs.is_empty() { Some(work()) } else { run_unless(gives_up, work)? };
    own_deadline.cancel();
    Ok(match ending.transpose()? {
        Some(lowered) => lowered.ok_or(Status::MemoryLimit),
        None => Err(if is_interrupted { Status::Interrupted } else { Status::TimeLimit }),
    })
}

fn best_given(model: &Model, options: &SolveOptions) -> Option<Solution> {
    let candidates =
        options.start.iter().chain(options.resume.iter().flat_map(|checkpoint| &checkpoint.solution));
    let feasible = candidates
        .filter(|values| model.evaluate(values).is_some())
        .map(|values| Solution::new(model, values.clone()));
    feasible.min_by_key(|solution| model.sense().signed(model.objective_at(&solution.values)))
}

fn spawn(
    lowered: Lowered,
    options: SolveOptions,
    promise: Promise,
    deadline: &Deadline,
    board: &Arc<Board>,
) -> Result<mpsc::Receiver<Result<Status>>> {
    let pool = options.thread_pool()?;
    let budget = Budget { deadline: deadline.clone(), memory: options.memory_limit };
    let settings = Settings {
        budget,
        threads: pool.current_num_threads(),
        seed: options.seed,
        gap: options.gap,
        promise,
        keeps_checkpoints: options.keeps_checkpoints,
        hands_off: options.phases.presolve,
    };
    let (sender, receiver) = mpsc::channel();
    let board = Arc::clone(board);
    pool.spawn(move || {
        drop(
            sender.send(
                Run {
                    model: &lowered.source,
                    lowered: &lowered,
                    options: &options,
                    settings: &settings,
                    board: &board,
                }
                .solve(),
            ),
        )
    });
    Ok(receiver)
}
