//! The public `reformulate` and `export`, which need the solver to tune the weights of a QUBO.
//!
//! Tuning is constraint generation. Let z be the optimum. Each point that is found with an energy below z gives an
//! inequality on the weights. An annealer finds most such points, and an exact solve the rest, or the proof that there is
//! none. One step more on each weight then makes every minimum an optimum.

use std::time::Duration;

use super::least_weights::LeastWeights;
use super::sampling::reads;
use super::subsolver::Subsolver;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::export::{self, Export};
use crate::formats::Format;
use crate::ir::{Exact, Model, Problem, exact_point};
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::outcome::Status;
use crate::passes::{Qubo, ReformulateOptions, Reformulation};
use crate::tuning::tuning;

/// Without a time limit, tuning takes at most this long.
const MOST_TIME: Duration = Duration::from_secs(20);

tuning! {
    /// The share of the time for the optimum of the model, and that of the rest for each exact solve of a QUBO.
    const OPTIMUM_SHARE: f64 = 0.3;
    const PROOF_SHARE: f64 = 0.5;
    /// The reads of a round, and the rounds without a point below the optimum before an exact solve.
    const READS: usize = 4;
    const QUIET_ROUNDS: usize = 25;
}

/// Runs the passes on a model.
///
/// # Errors
///
/// Phases that do not go together, or a model that they cannot take.
pub fn reformulate(model: &Model, options: &ReformulateOptions) -> Result<Reformulation> {
    let (phases, deadline) = (options.implied_phases(), tuning_deadline(options));
    Reformulation::new(model, options, &|qubo| tuned(qubo, options, &deadline), |prepared| {
        phases.plan(prepared.size().degree)
    })
}

/// Reformulates a model and writes it. If no phase is chosen, the reformulation is one that suits the format.
///
/// # Errors
///
/// As for [`reformulate`], or a reformulation that the format cannot hold.
pub fn export(model: &Model, format: Format, options: &ReformulateOptions) -> Result<Export> {
    let deadline = tuning_deadline(options);
    export::export(model, format, options, &|qubo| tuned(qubo, options, &deadline))
}

fn tuning_deadline(options: &ReformulateOptions) -> Deadline {
    Deadline::after(Some(options.time_limit.map_or(MOST_TIME, |limit| limit.mul_f64(0.8))))
        .cancelled_by(&options.cancellation)
}

fn tuned(qubo: &Qubo, options: &ReformulateOptions, deadline: &Deadline) -> Result<(Vec<Exact>, String)> {
    if qubo.problem.objective.degree() > 2 {
        return Err(Diagnostic::new(Severity::Usage, "--penalty tuned needs a quadratic; choose a scheme"));
    }
    let solve = |problem: &Problem<Exact>, share: f64| {
        let options = SolveOptions {
            memory_limit: options.memory_limit,
            threads: std::num::NonZeroUsize::new(1),
            ..SolveOptions::default()
        };
        let (subsolver, model) =
            (Subsolver::new(&options, deadline.share(share)), Model::of_problem(problem));
        let outcome = options.thread_pool()?.install(|| subsolver.solve(&model))?;
        Ok::<_, Diagnostic>((
            outcome.last.solution.map(|solution| solution.values),
            outcome.status == Status::Optimal,
        ))
    };
    let safe = |reason: &str| {
        let weights = qubo.terms.iter().map(|term| term.given.clone().unwrap_or_else(|| term.safe.clone()));
        Ok((weights.collect(), format!("The weights are the safe ones, since {reason}.")))
    };
    let (Some(best), _) = solve(qubo.source, *OPTIMUM_SHARE)? else {
        return safe("no feasible point was found to tune them by");
    };
    let mut tuning = LeastWeights::new(qubo, qubo.source.objective.evaluate(&exact_point(&best)));
    let (mut seed, mut has_settled) = (0, false);
    let is_proven = loop {
        let mut quiet = 0;
        while quiet < *QUIET_ROUNDS && !deadline.has_passed() {
            let points = reads(&qubo.with_weights(&tuning.weights), seed..seed + *READS as u64, deadline);
            seed += *READS as u64;
            quiet =
                if points.iter().filter(|point| tuning.cut_off(point)).count() > 0 { 0 } else { quiet + 1 };
        }
        has_settled |= quiet == *QUIET_ROUNDS;
        if deadline.has_passed() {
            break false;
        }
        match solve(&qubo.with_weights(&tuning.weights), *PROOF_SHARE)? {
            (Some(point), _) if tuning.cut_off(&point) => {}
            (_, is_optimal) => break is_optimal && !tuning.is_given_too_low,
        }
    };
    if !has_settled {
        return safe("the time was too short to tune them");
    }
    let verdict = match (is_proven, qubo.terms.iter().any(|term| term.given.is_some())) {
        (true, false) => "An exact solve has proven that every minimum is an optimum of the model",
        (true, true) => "An exact solve has proven that the least energy is the optimum of the model",
        _ if tuning.is_given_too_low => "A given weight is too low, so the minimum breaks the model",
        _ => {
            "It is not proven that they keep the optimum, though no point below it was found; a longer --time-limit may prove it"
        }
    };
    Ok((tuning.strict(), format!("The weights are tuned. {verdict}.")))
}
