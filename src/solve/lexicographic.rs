//! Lexicographic optimization: each objective in its turn, with the earlier ones held at their optima.

use std::time::Instant;

use super::supervisor::Report;
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::{Exact, Model, ObjectiveLimit, Objectives, Solution};
use crate::options::SolveOptions;
use crate::outcome::{Outcome, Progress, Proof, Solutions, Status};

/// With reals, a later objective may cost an earlier one this share of its value, since that value is rounded.
const SHARE_WITH_REALS: f64 = 1e-7;
const SHARE_IF_LINEAR: f64 = 1e-11;
const SHARE_IF_DISCRETE: f64 = 1e-12;

/// The solves of one objective each that make up a solve of several.
pub(super) struct Stages<'a> {
    pub model: &'a Model,
    pub objectives: &'a Objectives,
    pub options: &'a SolveOptions,
    pub solve: fn(&Model, &SolveOptions, Report) -> Result<Outcome>,
    pub report: Report<'a>,
    pub start: Instant,
    /// Those of the stages so far.
    pub nodes: u64,
}

impl Stages<'_> {
    /// The lexicographic optimum within some limits. Its bound is that of the first objective.
    pub fn optimum(&mut self, limits: &[ObjectiveLimit], start: Option<Vec<f64>>) -> Result<Outcome> {
        let mut limits = limits.to_vec();
        let mut whole = self.stage(0, &limits, start, None)?;
        let mut proof = whole.last.proof.clone();
        for objective in 1..self.objectives.stated.len() {
            let goes_on = matches!(whole.status, Status::Optimal | Status::Feasible);
            let Some(values) =
                whole.last.solution.as_ref().filter(|_| goes_on).map(|best| best.values.clone())
            else {
                break;
            };
            limits.push(self.held(objective - 1, &values, &proof));
            let mut stage = self.stage(objective, &limits, Some(values), Some(&whole.last))?;
            proof = stage.last.proof.clone();
            whole.last = in_first_objective(self.model, &whole.last, &stage.last);
            stage.solutions.iter_mut().for_each(|list| list.model = self.model.clone());
            (whole.solutions, whole.optima, whole.hint) = (stage.solutions, stage.optima, stage.hint);
            if stage.status != Status::Optimal {
                // The earlier solution meets the limits, so only rounding can have cut off every point.
                whole.status =
                    if stage.status == Status::Infeasible { Status::NumericalTrouble } else { stage.status };
                let (name, bound) = (
                    &self.objectives.stated[objective].name,
                    stage.last.bound.map(|bound| format!(", whose bound is {bound}")),
                );
                let cause =
                    format!("the status is that of the objective `{name}`{}", bound.unwrap_or_default());
                whole.hint = Some(whole.hint.map_or(cause.clone(), |hint| format!("{cause}; {hint}")));
            }
        }
        let (given, is_infeasible) = (self.options, whole.status == Status::Infeasible);
        if given.all_optima && whole.solutions.is_none() {
            let only = whole.last.solution.iter().map(|solution| solution.values.clone());
            whole.solutions = Some(Solutions::of_points(self.model, only.collect(), is_infeasible));
        }
        whole.optima =
            whole.optima.or((is_infeasible && given.seeks_more_solutions()).then(|| "0".to_owned()));
        whole.last.nodes = self.nodes;
        Ok(whole)
    }

    /// Keeps an objective at its value at a point.
    fn held(&self, objective: usize, values: &[f64], proof: &Proof) -> ObjectiveLimit {
        let model = &self.objectives.models[objective];
        let is_linear = model.stated.polynomials().all(|sum| sum.degree() <= 1)
            && model.live_constructs().all(|(_, construct)| !construct.kind.is_partial());
        let slack = match model.assess(values).accuracy() {
            _ if !model.has_continuous_objective() => proof.allowed_gap.min(SHARE_IF_DISCRETE * proof.scale),
            Some(accuracy) if is_linear && accuracy.roundings == 0.0 => 0.0,
            _ => proof.scale * if is_linear { SHARE_IF_LINEAR } else { SHARE_WITH_REALS },
        };
        let value = model.sense().signed(model.objective_at(values)) + Exact::of_decimal(slack);
        ObjectiveLimit { objective, value, is_strict: false }
    }

    /// `first` is where the solve of the first objective ended, unless this is that solve.
    fn stage(
        &mut self,
        objective: usize,
        limits: &[ObjectiveLimit],
        start: Option<Vec<f64>>,
        first: Option<&Progress>,
    ) -> Result<Outcome> {
        let (given, stages_left) = (self.options, (self.objectives.stated.len() - objective) as u32);
        let problem = self.objectives.limited(objective, limits)?;
        // The heuristic uses whatever time it is given.
        let parts = if given.engine == Engine::Heuristic { stages_left } else { 1 };
        let options = SolveOptions {
            start,
            time_limit: given.time_limit.map(|limit| limit.saturating_sub(self.start.elapsed()) / parts),
            all_optima: given.all_optima && stages_left == 1,
            count_optima: given.count_optima && stages_left == 1,
            conflict: given.conflict && limits.is_empty(),
            known_optima: Vec::new(),
            ..given.clone()
        };
        let outcome = (self.solve)(&problem, &options, &mut |now| {
            let shown = first.map_or_else(|| now.clone(), |first| in_first_objective(self.model, first, now));
            (self.report)(&Progress { elapsed: self.start.elapsed(), nodes: self.nodes + now.nodes, ..shown })
        })?;
        self.nodes += outcome.last.nodes;
        Ok(outcome)
    }
}

/// The progress of the first objective, with the solution of a later one.
fn in_first_objective(model: &Model, first: &Progress, later: &Progress) -> Progress {
    let Some(Solution { values, .. }) = &later.solution else { return first.clone() };
    let proof = Proof { objective: model.sense().signed(model.objective_at(values)), ..first.proof.clone() };
    Progress {
        solution: Some(Solution::new(model, values.clone())),
        bound: proof.bound(),
        proof,
        done: later.done,
        ..first.clone()
    }
}
