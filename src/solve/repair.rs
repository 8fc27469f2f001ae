//! Repairs a start that is not feasible: the projection min Σ |x - start| over the discrete variables, as in the
//! feasibility pump (Fischetti, Glover and Lodi, 2005), and then the best reals for those values.

use std::sync::Arc;
use std::time::Duration;

use super::subsolver::Subsolver;
use super::supervisor::Supervisor;
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::{Constraint, Domain, Model, Stated, Var, variable};
use crate::options::SolveOptions;
use crate::outcome::Progress;
use crate::passes::Phases;

/// Each of the two steps gets at most this long, and one of so many parts of the time that is left.
const MOST_TIME: Duration = Duration::from_secs(1);
const PARTS: u32 = 10;
/// A point that is twice as far as the nearest will do.
const GAP: f64 = 0.5;

pub(super) fn with_feasible_start(
    supervisor: &mut Supervisor,
    model: &Arc<Model>,
    options: &SolveOptions,
) -> Result<SolveOptions> {
    let needs_repair = |start: &&Vec<f64>| {
        start.len() == model.variables().len()
            && start.iter().all(|value| value.is_finite())
            && model.evaluate(start).is_none()
    };
    let Some(start) = options.start.as_ref().filter(needs_repair) else { return Ok(options.clone()) };
    let is_discrete = |var: &Var| !model.stated.is_real(*var);
    let discrete = Vec::from_iter((0..start.len() as Var).filter(is_discrete));
    let mut solved = |problem: Model, gap: Option<f64>| {
        let deadline = supervisor.deadline.within((supervisor.time_left() / PARTS).min(MOST_TIME));
        let mut subsolver = Subsolver::new(options, deadline.clone());
        (subsolver.options.engine, subsolver.options.phases, subsolver.options.gap) =
            (Engine::Auto, Phases::default(), gap);
        let outcome =
            supervisor.run(&deadline, move || subsolver.solve(&problem).ok(), &mut Progress::default)?;
        let point =
            outcome.flatten().and_then(|outcome| outcome.last.solution).map(|solution| solution.values);
        Ok(point.filter(|values| model.evaluate(values).is_some()))
    };
    let measured = if discrete.is_empty() { Vec::from_iter(0..start.len() as Var) } else { discrete.clone() };
    let target = |&var: &Var| match model.stated.domain(var) {
        Domain::Sign => (var, start[var as usize].signum()),
        Domain::Real(..) => (var, start[var as usize]),
        _ => (var, start[var as usize].round()),
    };
    let nearest: Result<_> = solved(model.nearest_to(measured.iter().map(target)), Some(GAP));
    let mut point: Option<Vec<f64>> = nearest?;
    if let Some(values) = point.as_ref().filter(|_| model.has_reals() && !discrete.is_empty()) {
        let fixing = |&var: &Var| {
            let value = Stated::of_double(values[var as usize]);
            Constraint::new("", value.clone(), variable(var), value)
        };
        point = solved(model.with_rows(discrete.iter().map(fixing)), None)?.or(point);
    }
    Ok(SolveOptions { start: point, ..options.clone() })
}
