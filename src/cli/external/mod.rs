//! `solve --solver`: exports the model, runs another solver from PATH, and maps its answer back.

mod answer;
mod process;
mod solver;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use pqmc::{
    Convexification, Diagnostic, Evaluation, Export, Format, Model, Outcome, Progress, Proof,
    ReformulateOptions, Result, Sense, Severity, SolveOptions, Status, Verdict,
};

use self::process::{LOG, failure};
pub use self::solver::Solver;
use super::console::{Console, inform};
use super::time_limit::TimeLimit;

/// A solver that overruns the time limit by this much is asked to stop.
const GRACE: Duration = Duration::from_millis(200);
/// How far a solver's own objective value may be from ours, relative or absolute.
const AGREEMENT: f64 = 1e-5;

/// `watch` may break to interrupt the solver, which then gives what it has.
pub fn solve(
    model: &Model,
    solver: Solver,
    options: &SolveOptions,
    console: &mut Console,
    mut watch: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Outcome> {
    let (limit, mut stop) = (TimeLimit::from_now(options.time_limit), None);
    let mut must_stop = || {
        if stop.is_none() && watch(&Outcome::unknown(Status::Feasible, limit.elapsed()).last).is_break() {
            stop = Some(Status::Interrupted);
        }
        stop = stop.or(limit.is_overrun_by(GRACE).then_some(Status::TimeLimit));
        stop.is_some()
    };
    let (format, reformulation) = suited(solver, options)?;
    // The solvers differ in how they report a maximum, so they are always given a minimum.
    let (minimization, cancellation) =
        (model.clone().into_minimization(), Arc::clone(&reformulation.cancellation));
    let export =
        pqmc::run_unless(&mut must_stop, move || pqmc::export(&minimization, format, &reformulation))?;
    let Some(export) = export.transpose()? else {
        cancellation.store(true, Ordering::Relaxed);
        return Ok(Outcome::unknown(stop.unwrap_or(Status::TimeLimit), limit.elapsed()));
    };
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
    let (directory, name) = (directory.path(), format!("model.{format}"));
    let ended_by_itself =
        process::run(solver, directory, &name, &export, limit.remaining(), options, &mut must_stop)?;
    let source = answer::solution(solver, directory)
        .map(|text| console.sources.add(format!("the answer of {solver}"), text));
    let evaluation =
        source.map(|source| pqmc::evaluate(model, &console.sources, source, Some(format))).transpose();
    let mut outcome = Outcome::unknown(stop.unwrap_or(Status::NumericalTrouble), limit.elapsed());
    // A solver that was stopped may have left half a file, and what it claims there does not count.
    let evaluation = if ended_by_itself { evaluation? } else { evaluation.unwrap_or_default() };
    let feasible = evaluation.as_ref().filter(|evaluation| evaluation.violations.is_empty());
    outcome.last.solution = feasible.and_then(|evaluation| evaluation.solution.clone());
    let (objective, sign) =
        (outcome.last.objective(), if model.sense() == Sense::Maximize { -1.0 } else { 1.0 });
    if ended_by_itself {
        let log = answer::text_of(&directory.join(LOG)).unwrap_or_default();
        let status = claim(evaluation.as_ref(), &log, objective.map(|objective| sign * objective), &export);
        outcome.status = status.ok_or_else(|| failure(solver, "wrote no solution", &log))?;
    }
    if outcome.status == Status::Optimal {
        outcome.last.bound =
            objective.map(|objective| objective - sign * options.gap.unwrap_or(0.0) * objective.abs());
    }
    outcome.last.proof = Proof::of_doubles(model.sense(), objective, outcome.last.bound, 0.0, false);
    outcome.hint = (outcome.status == Status::NumericalTrouble).then(|| match export.hides_terms {
        true => {
            format!("the coefficients lie too far apart for the tolerances of {solver}; leave out --solver")
        }
        false => {
            format!("the answer of {solver} does not hold in the model, whose tolerances may be tighter")
        }
    });
    Ok(outcome)
}

/// The solver's status, if it can be believed. `objective` is that of a feasible answer, as it was minimized.
fn claim(
    evaluation: Option<&Evaluation>,
    log: &str,
    objective: Option<f64>,
    export: &Export,
) -> Option<Status> {
    let verdict = match evaluation.map(|evaluation| evaluation.verdict) {
        None | Some(Verdict::Unknown) => answer::verdict_in(log),
        Some(verdict) => verdict,
    };
    let agrees = |objective: f64| {
        let (stated, scaled) = (
            evaluation.and_then(|evaluation| evaluation.stated_objective),
            objective * export.objective_scale,
        );
        stated.is_none_or(|stated| (stated - scaled).abs() <= AGREEMENT * scaled.abs().max(1.0))
    };
    Some(match verdict {
        Verdict::Infeasible | Verdict::Optimal if export.hides_terms => Status::NumericalTrouble,
        Verdict::Infeasible => Status::Infeasible,
        Verdict::TimeLimit => Status::TimeLimit,
        _ if evaluation.is_none_or(|evaluation| evaluation.solution.is_none()) => return None,
        Verdict::Optimal if objective.is_some_and(agrees) => Status::Optimal,
        Verdict::Unknown if objective.is_some() => Status::Feasible,
        _ => Status::NumericalTrouble,
    })
}

fn suited(solver: Solver, options: &SolveOptions) -> Result<(Format, ReformulateOptions)> {
    let mut reformulation = ReformulateOptions::default();
    reformulation.phases = options.phases.clone();
    reformulation.time_limit = options.time_limit.map(|limit| limit / 2);
    reformulation.memory_limit = options.memory_limit;
    reformulation.rescales = true;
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
