//! All the passes in a row, and what can be asked of the result.

use std::sync::{Arc, OnceLock};

use super::choices::Penalty;
use super::convexify::semidefinite_program;
use super::lower::{continuous, strictness};
use super::options::ReformulateOptions;
use super::phases::{Convexification, Phases, Plan, SchemeKind};
use super::pipeline::{lift, lift_exactly, make_convex, simplify};
use super::postsolve::Postsolve;
use super::prepare::prepare;
use super::quadratize::Lifted;
use super::qubo::{Qubo, Tuner, assign};
use super::trace::{Stage, Trace};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::formats::variable_names;
use crate::ir::{Exact, Map, Model, Monomial, Number, Polynomial, Problem, Sense};
use crate::limits::{Budget, Deadline, run_unless};
use crate::relax::{Sdp, minimize_convex};

/// An SDP that is less accurate than this gets a note.
const NOTABLE_INACCURACY: f64 = 1e-4;

/// A model with the same optimum as its source, or [a relaxation](Self::is_relaxation) of it.
#[derive(Clone, Debug)]
pub struct Reformulation {
    sense: Sense,
    asked: Phases,
    plan: Plan,
    /// Those that ask for what is no phase.
    pub(crate) further_flags: String,
    /// The source as a 0/1 model, which solutions of exports refer to, without its constraints.
    prepared: Problem<Exact>,
    /// Whether strict inequalities on reals have become plain ones.
    pub(crate) is_closure: bool,
    /// From the variables of `prepared` to those of the source.
    to_source: Postsolve,
    /// From the variables of `simplified` to those of `prepared`.
    postsolve: Postsolve,
    simplified: Problem<Exact>,
    pub(crate) lifted: Lifted<Exact>,
    weight_notes: Vec<String>,
    model: OnceLock<Model>,
    stages: Vec<Stage>,
    pub(crate) budget: Budget,
}

impl Reformulation {
    /// `plan` is given the prepared model.
    pub(crate) fn new(
        model: &Model,
        options: &ReformulateOptions,
        tuner: Tuner,
        plan: impl FnOnce(&Problem<Exact>) -> Result<Plan>,
    ) -> Result<Self> {
        let budget = Budget { deadline: options.deadline(), memory: options.memory_limit };
        let mut trace = if options.keep_stages { Trace::starting_at(model) } else { Trace::default() };
        let (mut prepared, to_source) = prepare(model, options.encoding, &mut trace)?;
        let plan = plan(&prepared)?;
        let (is_closure, constraints) =
            (prepared.has_strict_constraints(), std::mem::take(&mut prepared.constraints));
        let (simplified, postsolve) =
            simplify(Problem { constraints, ..prepared.clone() }, &options.phases, &mut trace);
        let mut plan = options.completed(plan, &simplified, &prepared)?;
        let mut weight_notes = Vec::new();
        let lifted = if plan.unconstrained {
            let mut lifted = lift_exactly(&simplified, &plan, &mut trace)?;
            weight_notes = reweigh(&mut lifted, model, &simplified, &options.penalties, tuner)?;
            if !options.penalties.is_empty() {
                trace.record("penalties", &lifted.model, || weight_notes.clone());
            }
            make_convex(lifted, &simplified, &plan, &budget, &mut trace)?
        } else {
            lift(&simplified, &plan, &budget, &mut trace)?
        };
        if lifted.is_hurried {
            plan.convexification = Convexification::Gershgorin;
        }
        Ok(Self {
            sense: model.sense(),
            model: OnceLock::new(),
            asked: options.phases.clone(),
            further_flags: options.further_flags(),
            plan,
            prepared,
            is_closure,
            to_source,
            postsolve,
            simplified,
            lifted,
            weight_notes,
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
        format!("{}{}", self.plan, self.further_flags)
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

    /// The scheme as lines of text, which [`SchemeFile`](crate::SchemeFile) reads.
    pub fn scheme_as_text(&self) -> String {
        self.lifted.scheme.to_text(&self.simplified)
    }

    /// The multipliers and the moment matrix of the SDP, by the names of the monomials.
    ///
    /// # Errors
    ///
    /// A usage error if no SDP has chosen the convexification.
    pub fn multipliers_as_json(&self) -> Result<String> {
        let multipliers = self.lifted.multipliers.as_ref().ok_or_else(|| {
            Diagnostic::new(
                Severity::Usage,
                format!("--convexify {} solves no SDP, so it has no multipliers", self.plan.convexification),
            )
            .note("use --convexify pqcr, qcr or diagonal")
        })?;
        let (model, exported) = (&self.lifted.model, self.for_export().0);
        let exported: Map<&str, String> =
            exported.variables.iter().map(|each| each.name.as_str()).zip(variable_names(&exported)).collect();
        // The SDP has a real as it is scaled to [0, 1].
        let name = |var| {
            exported
                .get_key_value(format!("{}.unit", model.name(var)).as_str())
                .map_or(model.name(var), |scaled| *scaled.0)
        };
        Ok(format!("{}\n", multipliers.to_json(name, &exported)))
    }

    /// What a reader of its figures should know: that weights are not proven, or that an SDP has not converged.
    pub fn notes(&self) -> Vec<String> {
        let wanted = self.plan.tolerance.unwrap_or(NOTABLE_INACCURACY);
        let inexact = self.lifted.multipliers.iter().filter(|multipliers| multipliers.accuracy > wanted).map(|multipliers| {
            let advice = if self.plan.tolerance.is_some() { "short of the tolerance" } else { "--tolerance takes it further" };
            format!("The SDP stopped at a relative accuracy of {:.0e} after {} iterations; {advice}. The bound is valid, and the SDP's own value may be better.", multipliers.accuracy, multipliers.iterations)
        });
        self.weight_notes.iter().cloned().chain(inexact).collect()
    }

    /// Whether an SDP has chosen the convexification.
    pub fn has_multipliers(&self) -> bool {
        self.lifted.multipliers.is_some()
    }

    /// The number of products of two variables in the objective.
    pub fn couplers(&self) -> usize {
        self.lifted
            .model
            .objective
            .monomials()
            .filter(|monomial| matches!(monomial[..], [a, b] if a != b))
            .count()
    }

    /// From values of its variables to those of the source.
    pub(crate) fn restore(&self, values: &[f64]) -> Vec<f64> {
        self.to_source.restore(&self.postsolve.restore(&values[..self.simplified.variables.len()]))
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

/// Gives a QUBO the weights that were asked for, and returns notes on them.
fn reweigh(
    lifted: &mut Lifted<Exact>,
    model: &Model,
    source: &Problem<Exact>,
    penalties: &[Penalty],
    tuner: Tuner,
) -> Result<Vec<String>> {
    let mut terms = std::mem::take(&mut lifted.penalty_terms);
    assign(&mut terms, penalties, model.stated.constraints.iter().map(|row| row.name.as_str()))?;
    let qubo = Qubo { problem: &lifted.model, terms: &terms, source, margin: strictness(&source.objective) };
    let (weights, mut notes) = qubo.weights(Penalty::of_all(penalties), tuner)?;
    if terms.iter().zip(&weights).any(|(term, weight)| term.safe != *weight) {
        let [least, most] =
            [weights.iter().min(), weights.iter().max()].map(|end| Number(end.map_or(0.0, Exact::to_f64)));
        notes.insert(0, format!("The weights of the penalties range from {least} to {most}."));
        (lifted.model, lifted.constraint_weight) = (qubo.with_weights(&weights), None);
    }
    Ok(notes)
}
