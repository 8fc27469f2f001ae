//! Runs a solve on threads of its own, and watches it from the caller's.
//!
//! The engines stop by themselves at the deadline. But one factorization can take many seconds, so the
//! supervisor does not wait for them: it reports what they have published.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::run::{Board, run};
use super::search::{Settings, locked, rounding_error};
use super::{Engine, Outcome, Progress, SolveOptions, Status};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{CompensatedSum, Model, Solution};
use crate::limits::{Budget, Deadline};

/// How often the caller hears of the progress.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// How long the engines get to publish their last bound after the deadline.
const GRACE: Duration = Duration::from_millis(300);
/// With real variables, rounding may move the objective by this share on the way back.
const REAL_DRIFT: f64 = 1e-8;

/// Finds an optimum and proves it, or as much as the limits allow.
///
/// # Errors
///
/// Options that do not go together, or a model that the engine cannot take.
pub fn solve(model: &Model, options: &SolveOptions) -> Result<Outcome> {
    solve_with_progress(model, options, |_| ControlFlow::Continue(()))
}

/// As [`solve`], calling `report` about ten times a second. It may break to interrupt the solve.
///
/// # Errors
///
/// As for [`solve`].
pub fn solve_with_progress(
    model: &Model,
    options: &SolveOptions,
    mut report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    let start = Instant::now();
    let deadline = Deadline::after(options.time_limit);
    let board = Arc::new(Board::default());
    let ending = spawn(model, options, &deadline, &board)?;

    // The heuristic seeks no proof, and uses whatever time it is given.
    let at_time_limit =
        if options.engine == Engine::Heuristic { Status::Feasible } else { Status::TimeLimit };
    let mut stop: Option<(Status, Instant)> = None;
    let mut interval = REPORT_INTERVAL;
    let status = loop {
        let wait = if stop.is_some() {
            REPORT_INTERVAL
        } else {
            interval.min(deadline.remaining().unwrap_or(interval))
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
            Some((status, since)) if since.elapsed() >= GRACE => break status,
            Some(_) => {}
            None if deadline.has_passed() => stop = Some((at_time_limit, Instant::now())),
            None => {
                let before = Instant::now();
                let (progress, _) = observe(model, &board, start);
                // Evaluating a large model must not take the engines' time.
                interval = (20 * before.elapsed()).clamp(REPORT_INTERVAL, 5 * REPORT_INTERVAL);
                let is_close_enough =
                    options.gap.zip(progress.gap()).is_some_and(|(wanted, gap)| gap <= wanted);
                let status = if report(&progress).is_break() {
                    Some(Status::Interrupted)
                } else {
                    is_close_enough.then_some(Status::Optimal)
                };
                stop = status.inspect(|_| deadline.cancel()).map(|status| (status, Instant::now()));
            }
        }
    };
    let (last, verdict) = observe(model, &board, start);
    Ok(Outcome { status: verdict.unwrap_or(status), last })
}

fn spawn(
    model: &Model,
    options: &SolveOptions,
    deadline: &Deadline,
    board: &Arc<Board>,
) -> Result<mpsc::Receiver<Result<Status>>> {
    let threads =
        options.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let budget = Budget { deadline: deadline.clone(), memory: options.memory_limit };
    let settings = Settings {
        budget,
        threads,
        seed: options.seed,
        gap: options.gap,
        parts: 1,
        hands_off: options.phases.presolve,
    };
    // A panic drops the sender, which the supervisor notices.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop).build();
    let pool = pool.map_err(|cause| Diagnostic::error(format!("cannot start {threads} threads: {cause}")))?;
    let (sender, receiver) = mpsc::channel();
    let (model, options, board) = (model.clone(), options.clone(), Arc::clone(board));
    pool.spawn(move || drop(sender.send(run(&model, &options, &settings, &board))));
    Ok(receiver)
}

/// The state of the solve in the terms of the source model, and the status if the search is finished.
fn observe(model: &Model, board: &Board, start: Instant) -> (Progress, Option<Status>) {
    let mut progress =
        Progress { engine: locked(&board.engine).clone(), elapsed: start.elapsed(), ..Progress::default() };
    let Some(problem) = board.problem.get() else { return (progress, None) };
    let mut point = Some(vec![0.0; problem.parts.iter().map(|(_, vars)| vars.len()).sum()]);
    let (mut claimed, mut bound, mut is_finished) =
        (CompensatedSum::default(), CompensatedSum::default(), true);
    for (search, vars) in &problem.parts {
        let standing = search.standing();
        progress.nodes += search.nodes();
        progress.done = if standing.is_finished { progress.done } else { progress.done.or(standing.done) };
        bound.add(standing.bound);
        is_finished &= standing.is_finished;
        point = point.zip(standing.incumbent).map(|(mut point, (values, objective))| {
            vars.iter().zip(values).for_each(|(&var, value)| point[var as usize] = value);
            claimed.add(objective);
            point
        });
    }
    let (claimed, bound, sign) = (claimed.value(), bound.value(), model.sense.sign());
    progress.bound = Some(sign * (bound - problem.rounding)).filter(|bound| bound.is_finite());
    let Some(point) = point else {
        return (progress, (bound == f64::INFINITY).then_some(Status::Infeasible));
    };

    let solution = Solution::new(model, problem.way_back.restore(point));
    let drift = if model.has_reals() { REAL_DRIFT * claimed.abs().max(1.0) } else { 0.0 };
    let agrees =
        (sign * solution.objective - claimed).abs() <= problem.rounding + rounding_error(model) + drift;
    if model.violations(&solution.values).next().is_some() {
        return (progress, is_finished.then_some(Status::NumericalTrouble));
    }
    if agrees && bound >= claimed {
        progress.bound = Some(solution.objective);
    }
    progress.solution = Some(solution);
    (progress, is_finished.then_some(if agrees { Status::Optimal } else { Status::NumericalTrouble }))
}
