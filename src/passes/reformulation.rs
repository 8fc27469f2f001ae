//! All the passes in a row, and what can be asked of the result.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::convexify::semidefinite_program;
use super::lower::continuous;
use super::phases::{Convexification, Phases, Plan, SchemeKind};
use super::postsolve::Postsolve;
use super::prepare::prepare;
use super::quadratize::Lifted;
use super::trace::{Stage, Trace};
use super::{lift, simplify};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Exact, Model, Monomial, Polynomial, Problem, Sense};
use crate::limits::{Budget, DEFAULT_MEMORY, Deadline, run_unless};
use crate::relax::{Sdp, minimize_convex};

/// How to reformulate a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReformulateOptions {
    /// The passes to run.
    pub phases: Phases,
    /// When to stop improving a convexification. What it has then is valid, only weaker.
    pub time_limit: Option<Duration>,
    /// The most bytes that a dense matrix method may take.
    pub memory_limit: usize,
    /// Whether to keep the model after each pass, for [`Reformulation::stages`].
    pub keep_stages: bool,
    /// Whether [`export`](crate::export) multiplies the objective and each constraint by a power of ten, where their
    /// numbers are so small or large that the absolute tolerances of other solvers would spoil them.
    pub rescales: bool,
    /// Setting this from another thread has the effect of the time limit.
    pub cancellation: Arc<AtomicBool>,
}

impl Default for ReformulateOptions {
    fn default() -> Self {
        Self {
            phases: Phases::default(),
            time_limit: None,
            memory_limit: DEFAULT_MEMORY,
            keep_stages: false,
            rescales: false,
            cancellation: Arc::default(),
        }
    }
}

/// A model with the same optimum as its source, or [a relaxation](Self::is_relaxation) of it.
#[derive(Clone, Debug)]
pub struct Reformulation {
    sense: Sense,
    asked: Phases,
    plan: Plan,
    /// The source as a 0/1 model, which solutions of exports refer to, without its constraints.
    prepared: Problem<Exact>,
    /// Whether strict inequalities on reals have become plain ones.
    pub(crate) is_closure: bool,
    /// From the variables of `simplified` to those of `prepared`.
    postsolve: Postsolve,
    simplified: Problem<Exact>,
    lifted: Lifted<Exact>,
    model: OnceLock<Model>,
    stages: Vec<Stage>,
    budget: Budget,
}

/// Runs the passes on a model.
///
/// # Errors
///
/// Phases that do not go together, or a model that they cannot take.
pub fn reformulate(model: &Model, options: &ReformulateOptions) -> Result<Reformulation> {
    Reformulation::new(model, options, |prepared| options.phases.plan(prepared.size().degree))
}

impl Reformulation {
    /// `plan` is given the prepared model.
    pub(crate) fn new(
        model: &Model,
        options: &ReformulateOptions,
        plan: impl FnOnce(&Problem<Exact>) -> Result<Plan>,
    ) -> Result<Self> {
        let budget = Budget {
            deadline: Deadline::after(options.time_limit).cancelled_by(&options.cancellation),
            memory: options.memory_limit,
        };
        let mut trace = if options.keep_stages { Trace::starting_at(model) } else { Trace::default() };
        let (mut prepared, _) = prepare(model, &mut trace)?;
        let mut plan = plan(&prepared)?;
        let (is_closure, constraints) =
            (prepared.has_strict_constraints(), std::mem::take(&mut prepared.constraints));
        let (simplified, postsolve) =
            simplify(Problem { constraints, ..prepared.clone() }, &options.phases, &mut trace);
        let lifted = lift(&simplified, &plan, &budget, &mut trace)?;
        if lifted.is_hurried {
            plan.convexification = Convexification::Gershgorin;
        }
        Ok(Self {
            sense: model.sense(),
            model: OnceLock::new(),
            asked: options.phases.clone(),
            plan,
            prepared,
            is_closure,
            postsolve,
            simplified,
            lifted,
            stages: trace.stages,
            budget,
        })
    }

    /// The reformulated model. It minimizes, the negated objective if the source maximizes.
    pub fn model(&self) -> &Model {
        self.model.get_or_init(|| Model::of_problem(&self.lifted.model))
    }

    /// Whether its optimum is only a bound on the source's, as it is when products of reals are made convex.
    pub fn is_relaxation(&self) -> bool {
        continuous::is_relaxation(&self.simplified, &self.plan)
    }

    /// Whether the time limit was too short for the convexification that was asked for, so that `gershgorin` stands in.
    pub fn is_hurried(&self) -> bool {
        self.lifted.is_hurried
    }

    pub(crate) fn prepared_objective(&self) -> &Polynomial<Exact> {
        &self.prepared.objective
    }

    /// The number of the scheme's products.
    pub fn auxiliaries(&self) -> usize {
        self.lifted.scheme.products.len()
    }

    /// The flags that ask for this reformulation.
    pub fn flags(&self) -> String {
        self.plan.to_string()
    }

    /// The phases that ran, with nothing left open.
    pub fn phases(&self) -> Phases {
        let Plan { schemes, quadratization, convexification, .. } = self.plan.clone();
        let schemes = if schemes.is_empty() { vec![SchemeKind::None] } else { schemes };
        Phases { schemes, quadratization, convexification: Some(convexification), ..self.asked.clone() }
    }

    /// What each pass did, if [`ReformulateOptions::keep_stages`] was set.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// The scheme as a Graphviz graph: variables are bare, products boxed, and other monomials ringed.
    pub fn scheme_as_dot(&self) -> String {
        self.lifted.scheme.to_dot(&self.simplified)
    }

    /// The bound of the continuous relaxation, in the sense of the source. It is infinite if that is infeasible.
    ///
    /// # Errors
    ///
    /// A usage error if the objective was not convexified.
    pub fn bound(&self) -> Result<f64> {
        if self.plan.convexification == Convexification::None && self.lifted.model.size().degree > 1 {
            let message =
                "with --convexify none the continuous relaxation is not convex, so it gives no bound";
            return Err(Diagnostic::new(Severity::Usage, message).note("choose a convexification"));
        }
        let ranges: Vec<_> =
            self.lifted.model.variables.iter().map(|variable| variable.domain.bounds()).collect();
        let (program, deadline) = (Arc::new((self.lifted.model.in_doubles(), ranges)), &self.budget.deadline);
        let minimize = |deadline: Deadline| {
            let program = Arc::clone(&program);
            move || minimize_convex(&program.0, &program.1, &deadline)
        };
        // One factorization may outlast the limit. Without any, the tangent at the centre gives a bound.
        let relaxed = run_unless(|| deadline.has_passed(), minimize(deadline.clone()))?
            .unwrap_or_else(minimize(deadline.clone()));
        Ok(self.sense.sign() * (relaxed.bound - self.lifted.rounding()).max(self.lifted.bound))
    }

    pub(crate) fn constraint_weight(&self) -> Option<f64> {
        self.lifted.constraint_weight
    }

    pub(crate) fn semidefinite_program(&self, method: Convexification) -> Result<Sdp> {
        let lifted = self.lifted.clone().converted(Exact::to_f64);
        Ok(semidefinite_program(&lifted, &self.simplified.in_doubles(), method, &self.budget)?.sdp)
    }

    /// The names of the prepared variables that presolve or symmetry has fixed, and their values.
    pub(crate) fn fixed(&self) -> Vec<(&str, f64)> {
        let fates = self.postsolve.restore(&vec![-1.0; self.simplified.variables.len()]);
        self.names().zip(fates).filter(|fate| fate.1 >= 0.0).collect()
    }

    /// Those of the prepared variables.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.prepared.variables.iter().map(|variable| variable.name.as_str())
    }

    /// The model for another solver: with the prepared variables in front and in order.
    ///
    /// Solvers leave zeros out of their solutions, so a solution can be read without knowing the passes if all
    /// that they removed is 0. A variable fixed to 1 comes back with a term that holds it there; one fixed to 0
    /// comes back only as a gap, which the second result marks.
    pub(crate) fn for_export(&self) -> (Problem<Exact>, Vec<bool>) {
        let originals = self.simplified.vars();
        let marks: Vec<f64> = originals.clone().map(|var| -1.0 - f64::from(var)).collect();
        let fates = self.postsolve.restore(&marks);
        let first_auxiliary = fates.len() as u32;
        let mut position: Vec<u32> = self
            .lifted
            .model
            .vars()
            .map(|var| (var + first_auxiliary).saturating_sub(originals.end))
            .collect();
        let mut pins = Polynomial::default();
        for (var, &fate) in (0..).zip(&fates) {
            match fate {
                ..0.0 => position[(-1.0 - fate) as usize] = var,
                1.0 => pins.extend([(Monomial::ONE, Exact::ONE), (Monomial::of(var), -Exact::ONE)]),
                _ => {}
            }
        }
        let variables =
            [&self.prepared.variables[..], &self.lifted.model.variables[originals.end as usize..]].concat();
        let is_gap = (0..variables.len()).map(|var| fates.get(var) == Some(&0.0)).collect();
        let mut model = self
            .lifted
            .model
            .mapped(variables, |polynomial| polynomial.renamed(|var| position[var as usize]));
        model.objective.extend(pins);
        (model, is_gap)
    }
}
