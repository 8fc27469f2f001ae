//! Several objectives in order of priority, and the models with one objective that a solve makes of them.

use std::sync::Arc;

use super::model::{Objectives, StatedObjective};
use super::{Draft, Exact, Graph, Grid, Model, Relation, Sense, Stated, Var, constant};
use crate::diagnostic::{Diagnostic, Result};

/// One of several objectives, with its value at a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Objective {
    /// Its name, or `objective2` for a second one that has none.
    pub name: String,
    /// Whether it is minimized or maximized.
    pub sense: Sense,
    /// The double nearest to its value.
    pub value: f64,
}

/// An upper limit on an objective as it is minimized.
#[derive(Clone, Debug)]
pub(crate) struct ObjectiveLimit {
    pub objective: usize,
    pub value: Exact,
    pub is_strict: bool,
}

impl Graph {
    /// As [`Self::finish`], for two or more objectives. `inspect` sees the model of each.
    pub fn finish_with_objectives(
        mut self,
        mut stated: Vec<StatedObjective>,
        grids: Vec<Grid>,
        mut inspect: impl FnMut(&Draft, &dyn Fn(Var) -> Var),
    ) -> Result<Model> {
        // A point at which one objective has no value is infeasible for all.
        let nodes = stated.iter().map(|each| each.value.clone()).filter(|value| value.as_node().is_some());
        let is_partial = |graph: &Self, id| {
            graph
                .nodes
                .iter()
                .zip(graph.reached_from([id]))
                .any(|(node, is_reached)| is_reached && node.is_construct())
        };
        let partial =
            Vec::from_iter(nodes.filter(|value| value.as_node().is_some_and(|id| is_partial(&self, id))));
        let zeros = Vec::from_iter(partial.into_iter().map(|value| self.scaled(value, Stated::ZERO)));
        for objective in stated.iter_mut().filter(|_| !zeros.is_empty()) {
            let addends = [vec![objective.value.clone()], zeros.clone()].concat();
            objective.value = self.sum(addends).map_err(Diagnostic::error)?;
        }
        let alone = stated.iter().map(|each| self.with_objective(each).finish(grids.clone(), &mut inspect));
        let models = alone.collect::<Result<Vec<_>>>()?;
        let mut first = models[0].clone();
        first.objectives = Some(Arc::new(Objectives { graph: self, stated, models }));
        Ok(first)
    }

    fn with_objective(&self, objective: &StatedObjective) -> Self {
        let mut graph = self.clone();
        graph.draft.problem.sense = objective.sense;
        graph.set_objective(objective.value.clone());
        graph
    }
}

impl Model {
    /// The number of objectives. All else in this type refers to the first.
    pub fn objective_count(&self) -> usize {
        self.objectives.as_ref().map_or(1, |all| all.stated.len())
    }

    /// Each objective at the given values of the variables, in order of priority. There are none unless the model has
    /// several, and the number of values is right.
    pub fn objectives(&self, values: &[f64]) -> Vec<Objective> {
        let all = self.objectives.iter().filter(|_| values.len() == self.variables().len());
        let valued = |(stated, model): (&StatedObjective, &Model)| Objective {
            name: stated.name.clone(),
            sense: stated.sense,
            value: model.objective_at(values).to_f64(),
        };
        all.flat_map(|all| all.stated.iter().zip(&all.models)).map(valued).collect()
    }

    /// Whether the objective changes with a real variable, other than through a condition.
    pub(crate) fn has_continuous_objective(&self) -> bool {
        Draft::of_model(self).is_continuous(&self.stated.objective)
    }
}

impl Objectives {
    /// Each as it is minimized.
    pub fn vector_at(&self, values: &[f64]) -> Vec<Exact> {
        self.models.iter().map(|model| model.sense().signed(model.objective_at(values))).collect()
    }

    /// The model of one objective, with a constraint for each limit.
    pub fn limited(&self, objective: usize, limits: &[ObjectiveLimit]) -> Result<Model> {
        if limits.is_empty() {
            return Ok(self.models[objective].clone());
        }
        let mut graph = self.graph.with_objective(&self.stated[objective]);
        for limit in limits {
            let StatedObjective { name, sense, value } = &self.stated[limit.objective];
            let minimized =
                if *sense == Sense::Maximize { graph.negated(value.clone()) } else { value.clone() };
            let side = Stated::Plain(limit.value.clone());
            if limit.is_strict {
                let is_below = graph.compare(minimized, Relation::Less, constant(side).into());
                graph.add_constraint(name, Stated::ONE, is_below, Stated::INFINITY);
            } else {
                graph.add_constraint(name, Stated::NEG_INFINITY, minimized, side);
            }
        }
        graph.finish(Vec::new(), |_, _| {})
    }
}
