//! A solve, and the questions that follow it: which other solutions there are, how many, or why there is none.

mod cells;
mod census;
mod circuit;
mod conflict;
mod diagram;
mod harvest;
mod near_miss;
mod oracle;
mod orders;
mod sweep;

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use self::oracle::Oracle;
use crate::certify::{Translation, prove};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::engines::Engine;
use crate::ir::Model;
use crate::limits::{Deadline, run_unless};
use crate::solve::{Outcome, Progress, SolveOptions, Status, optimize};

const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// Under a time limit, the solve before a certificate gets one of so many parts of the time.
const SHARE_BEFORE_CERTIFICATE: u32 = 3;

/// Setting up the search for a certificate cannot be cut short, and takes about so many times as long as the translation.
const SETUP_PER_TRANSLATION: u32 = 3;
/// By how much such steps may overrun the time limit.
const GRACE: Duration = Duration::from_millis(200);
const NO_CERTIFICATE: &str = "there was no time to begin the certificate, so none was written";

/// Finds an optimum and proves it, or as much as the limits allow.
///
/// # Errors
///
/// Options that do not go together, a model that the engine cannot take, or a checkpoint of another solve.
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
    report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    inquire(model, options, None, report)
}

/// As [`solve_with_progress`], and writes a proof that [`verify`](crate::verify) checks. The status and the bound are
/// those that it proves. If the time is too short to begin it, nothing is written, and the hint says so.
///
/// # Errors
///
/// As for [`solve`]; a model with reals or without finite bounds; a failure to write.
pub fn solve_with_certificate(
    model: &Model,
    options: &SolveOptions,
    certificate: &mut (dyn Write + Send),
    report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    if options.engine == Engine::Heuristic || options.part.count() > 1 {
        let reason =
            "a certificate proves something of the whole model; leave out --part and --engine heuristic";
        return Err(Diagnostic::new(Severity::Usage, reason));
    }
    inquire(model, options, Some(certificate), report)
}

fn inquire(
    model: &Model,
    options: &SolveOptions,
    certificate: Option<&mut (dyn Write + Send)>,
    mut report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    check(options)?;
    let (start, deadline) = (Instant::now(), Deadline::after(options.time_limit));
    let (wants_certificate, mut is_interrupted) = (certificate.is_some(), false);
    let gives_up = || {
        is_interrupted = report(&Progress { elapsed: start.elapsed(), ..Progress::default() }).is_break();
        is_interrupted || deadline.has_passed_by(GRACE)
    };
    let translation = wants_certificate
        .then(|| model.clone())
        .map(|model| run_unless(gives_up, move || Translation::new(&model)));
    let mut certificate = translation.transpose()?.flatten().transpose()?.zip(certificate);
    let setup = SETUP_PER_TRANSLATION * start.elapsed();
    let share = if certificate.is_some() { SHARE_BEFORE_CERTIFICATE } else { 1 };
    let time_limit =
        if is_interrupted { Some(Duration::ZERO) } else { deadline.remaining().map(|time| time / share) };
    let mut outcome = optimize(model, &SolveOptions { time_limit, ..options.clone() }, &mut report)?;
    if outcome.status == Status::Infeasible && model.has_reals() && !deadline.has_passed() {
        outcome.hint = near_miss::hint(model, options, &deadline, start.elapsed());
    }
    if is_interrupted && outcome.status == Status::TimeLimit {
        outcome.status = Status::Interrupted;
    }
    is_interrupted |= outcome.status == Status::Interrupted;
    let time_left =
        if is_interrupted { Duration::ZERO } else { deadline.remaining().unwrap_or(Duration::MAX) };
    certificate.take_if(|_| setup.saturating_sub(2 * GRACE) > time_left);
    if wants_certificate && certificate.is_none() {
        outcome.hint = Some(NO_CERTIFICATE.to_owned());
    }
    if certificate.is_none() && !options.conflict && !options.seeks_more_solutions() {
        return Ok(outcome);
    }
    let (oracle, mut progress) = (Oracle::new(options, deadline.clone()), outcome.last.clone());
    if is_interrupted {
        deadline.cancel();
    }
    let work = || {
        if let Some((translation, out)) = certificate {
            prove(model, translation, options, &deadline, &mut outcome, out)
                .map_err(|cause| Diagnostic::error(format!("cannot write the certificate: {cause}")))?;
        }
        let seeks_conflict = options.conflict && outcome.status == Status::Infeasible;
        outcome.conflict = seeks_conflict.then(|| conflict::find(model, &oracle));
        if options.seeks_more_solutions() {
            census::take(model, &oracle, options, &mut outcome)
        } else {
            Ok(())
        }
    };
    watched(options, work, || {
        (progress.elapsed, progress.done) = (start.elapsed(), None);
        if !is_interrupted && report(&progress).is_break() {
            is_interrupted = true;
            deadline.cancel();
        }
    })??;
    let is_cut_short = outcome.conflict.as_ref().is_some_and(|conflict| !conflict.is_irreducible);
    if is_interrupted && (outcome.status == Status::TimeLimit || is_cut_short) {
        outcome.status = Status::Interrupted;
    }
    outcome.last.nodes += oracle.nodes();
    outcome.last.elapsed = start.elapsed();
    Ok(outcome)
}

fn check(options: &SolveOptions) -> Result<()> {
    let reason = match () {
        () if options.best.is_some() && options.all_optima => {
            "ask for --best or for --all-optima, not for both"
        }
        () if options.conflict && options.part.count() > 1 => {
            "a conflict is one of the whole model; leave out --part"
        }
        () if !options.seeks_more_solutions() => return Ok(()),
        () if options.engine == Engine::Heuristic => {
            "a list or a count is proven, and --engine heuristic proves nothing"
        }
        () if options.gap.is_some_and(|gap| gap > 0.0) => "a list or a count is exact; leave out --gap",
        () if options.shares_work() => {
            "a list or a count is made in one run; leave out --part and --checkpoint"
        }
        () => return Ok(()),
    };
    Err(Diagnostic::new(Severity::Usage, reason))
}

/// Runs `work` on threads of its own, and `look` now and then on the caller's.
fn watched<T: Send>(
    options: &SolveOptions,
    work: impl FnOnce() -> T + Send,
    mut look: impl FnMut(),
) -> Result<T> {
    let (pool, (sender, receiver)) = (options.thread_pool()?, mpsc::channel());
    let ending = std::thread::scope(|scope| {
        let worker = scope.spawn(move || {
            let _hangs_up_at_the_end: mpsc::Sender<()> = sender;
            pool.install(work)
        });
        while receiver.recv_timeout(REPORT_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            look();
        }
        worker.join()
    });
    ending.map_err(|_| Diagnostic::error("the solver stopped on a fault of its own"))
}
