//! The public `solve`: an optimization, and then a certificate, a list, a count or an irreducible infeasible subset.

mod admission;
mod components;
mod decomposition;
mod driver;
mod duals;
mod enumeration;
mod helpers;
mod hint;
mod iis;
mod integers;
mod least_weights;
mod lexicographic;
mod near_miss;
mod pareto;
mod penalties;
mod portfolio;
mod recorder;
mod repair;
mod sampling;
mod state;
mod subsolver;
mod supervisor;
mod tidy;

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::lexicographic::Stages;
pub use self::penalties::{export, reformulate};
use self::state::SolveState;
use self::subsolver::Subsolver;
use self::supervisor::{GRACE, Report, Supervisor};
use crate::certify::{Translation, prove};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::engines::Engine;
use crate::ir::Model;
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::outcome::{Outcome, Progress, Status};

/// Under a time limit, the solve before a certificate gets one of so many parts of the time.
const SHARE_BEFORE_CERTIFICATE: u32 = 3;
/// Setting up the search for a certificate cannot be cut short, and takes about so many times as long as the translation.
const SETUP_PER_TRANSLATION: u32 = 3;
/// Tidying evaluates the model several times, for which a solve that was stopped has no time if one takes this long.
const SLOW_EVALUATION: Duration = Duration::from_millis(40);
const NO_CERTIFICATE: &str = "there was no time to begin the certificate, so none was written";

/// Finds an optimum and proves it, or as much as the limits allow.
///
/// It returns soon after the time limit. A thread that is then within a long factorization outlives the call, and ends
/// when that is done.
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
    mut report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    run(model, options, None, &mut report)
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
    mut report: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    if options.engine == Engine::Heuristic || options.part.count() > 1 {
        let reason =
            "a certificate proves something of the whole model; leave out --part and --engine heuristic";
        return Err(Diagnostic::new(Severity::Usage, reason));
    }
    run(model, options, Some(certificate), &mut report)
}

fn run(
    model: &Model,
    options: &SolveOptions,
    out: Option<&mut (dyn Write + Send)>,
    report: Report,
) -> Result<Outcome> {
    check(options)?;
    check_objectives(model, options, out.is_some())?;
    let (start, deadline) = (Instant::now(), Deadline::after(options.time_limit));
    let mut outcome = match &model.objectives {
        None => run_one(model, options, out, report)?,
        Some(objectives) => {
            let solve =
                |model: &Model, options: &SolveOptions, report: Report| run_one(model, options, None, report);
            let mut stages = Stages { model, objectives, options, solve, report, start, nodes: 0 };
            if options.pareto {
                pareto::front(&mut stages)?
            } else {
                stages.optimum(&[], options.start.clone())?
            }
        }
    };
    if let Some(solution) = outcome.last.solution.as_ref().filter(|_| options.duals) {
        let time_left = deadline.remaining().map(|time| time.max(GRACE));
        outcome.constraints = Some(duals::at(model, &solution.values, &Deadline::after(time_left)));
    }
    outcome.last.elapsed = start.elapsed();
    Ok(outcome)
}

/// For one objective.
fn run_one(
    model: &Model,
    options: &SolveOptions,
    out: Option<&mut (dyn Write + Send)>,
    report: Report,
) -> Result<Outcome> {
    let mut supervisor = Supervisor::new(options, report);
    let (model, deadline, wants_certificate) =
        (Arc::new(model.clone()), supervisor.deadline.clone(), out.is_some());
    let mut certificate = None;
    if let Some(out) = out {
        let model = Arc::clone(&model);
        let translation =
            supervisor.run(&deadline, move || Translation::new(&model), &mut Progress::default)?;
        certificate = translation.transpose()?.map(|translation| (translation, out));
    }
    let setup = SETUP_PER_TRANSLATION * supervisor.start.elapsed();
    let share = if certificate.is_some() { SHARE_BEFORE_CERTIFICATE } else { 1 };
    let options = &repair::with_feasible_start(&mut supervisor, &model, options)?;
    let mut outcome = optimize(&mut supervisor, &model, options, share)?;

    certificate.take_if(|_| setup.saturating_sub(GRACE) > supervisor.time_left());
    if wants_certificate && certificate.is_none() {
        outcome.hint = Some(NO_CERTIFICATE.to_owned());
    }
    let seeks_conflict = |outcome: &Outcome| options.conflict && outcome.status == Status::Infeasible;
    if certificate.is_some() || seeks_conflict(&outcome) || options.seeks_more_solutions() {
        let (subsolver, last) =
            (Subsolver::new(options, deadline.clone()), Progress { done: None, ..outcome.last.clone() });
        let analyse = || {
            if let Some((translation, out)) = certificate {
                prove(&model, translation, options, &deadline, &mut outcome, out)
                    .map_err(|cause| Diagnostic::error(format!("cannot write the certificate: {cause}")))?;
            }
            outcome.conflict = seeks_conflict(&outcome).then(|| iis::find(&model, &subsolver));
            if options.seeks_more_solutions() {
                enumeration::enumerate(&model, &subsolver, options, &mut outcome)?;
            }
            Ok(())
        };
        supervisor.run_to_end::<Result<()>>(analyse, &last)??;
        outcome.last.nodes += subsolver.nodes();
    }
    let is_cut_short = outcome.conflict.as_ref().is_some_and(|conflict| !conflict.is_irreducible);
    if supervisor.is_interrupted && (outcome.status == Status::TimeLimit || is_cut_short) {
        outcome.status = Status::Interrupted;
    }
    outcome.last.elapsed = supervisor.start.elapsed();
    Ok(outcome)
}

/// Finds one optimum and proves it, in one of so many parts of the time that is left.
fn optimize(
    supervisor: &mut Supervisor,
    model: &Arc<Model>,
    options: &SolveOptions,
    parts: u32,
) -> Result<Outcome> {
    let deadline = Deadline::after(
        Some(supervisor.time_left()).filter(|&time| time < Duration::MAX).map(|time| time / parts),
    );
    let state = Arc::new(SolveState::new(Arc::clone(model), options, deadline.clone(), supervisor.start)?);
    let (shared, mut is_within_gap) = (Arc::clone(&state), false);
    let result = supervisor.run(&deadline, move || shared.optimize(), &mut || {
        let (progress, verdict) = state.observe();
        if options.gap.is_some() && verdict == Some(Status::Optimal) {
            is_within_gap = true;
            deadline.cancel();
        }
        progress
    })?;
    // The heuristic seeks no proof, and uses whatever time it is given.
    let seeks_no_proof = options.engine == Engine::Heuristic && state.lowered.get().is_some();
    let status = match result.transpose()? {
        Some(status) if !deadline.has_passed() => status,
        _ if supervisor.is_interrupted => Status::Interrupted,
        _ if is_within_gap || seeks_no_proof => Status::Feasible,
        _ => Status::TimeLimit,
    };
    let (before, observed) = (Instant::now(), state.observe());
    let may_tidy = !deadline.has_passed() || before.elapsed().max(supervisor.slowest) < SLOW_EVALUATION;
    let mut outcome = state.outcome(observed, status, may_tidy);
    if outcome.status == Status::Infeasible && model.has_reals() && !supervisor.deadline.has_passed() {
        let deadline = supervisor
            .deadline
            .within(supervisor.time_left().min(supervisor.start.elapsed().max(near_miss::LEAST_TIME)));
        let (model, subsolver) = (Arc::clone(model), Subsolver::new(options, deadline.clone()));
        outcome.hint = supervisor
            .run(&deadline, move || near_miss::hint(&model, &subsolver), &mut || outcome.last.clone())?
            .flatten();
    }
    Ok(outcome)
}

fn check_objectives(model: &Model, options: &SolveOptions, wants_certificate: bool) -> Result<()> {
    let reason = match model.objective_count() {
        1 if options.pareto => "--pareto needs two or more objectives",
        1 => return Ok(()),
        _ if wants_certificate => "a certificate is of one objective, and this model has several",
        _ if options.shares_work() => {
            "several objectives are solved in one run; leave out --part and --checkpoint"
        }
        _ if options.best.is_some() => {
            "--best ranks by one objective; with several, ask for --pareto or --all-optima"
        }
        _ if !options.pareto => return Ok(()),
        _ if options.seeks_more_solutions() => "ask for --pareto or for the optima, not for both",
        _ if options.engine == Engine::Heuristic || options.gap.is_some_and(|gap| gap > 0.0) => {
            "the points of --pareto are proven; leave out --gap and --engine heuristic"
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::new(Severity::Usage, reason))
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
