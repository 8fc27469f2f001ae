//! From a draft to a model, in which the constructs follow the variables, and back.

use super::compose::variable;
use super::construct::{Construct, Formula, Kind};
use super::draft::Draft;
use crate::ir::{Grid, Interval, Model, Var};

impl Draft {
    pub fn of_model(model: &Model) -> Self {
        let mut draft = Self::default();
        draft.problem = (*model.stated).clone();
        draft.constructs = model.live_constructs().map(|(var, construct)| (var, construct.clone())).collect();
        draft.guards = draft.constructs.keys().copied().collect();
        draft
    }

    /// Constructs that nothing needs are left out. Returns also the position of each variable that is not.
    pub fn finish(mut self, grids: Vec<Grid>) -> (Model, Vec<Option<Var>>) {
        let places = std::mem::take(&mut self.places).into();
        let (mut model, positions) = self.in_order(grids);
        model.places = places;
        (model, positions)
    }

    fn in_order(self, mut grids: Vec<Grid>) -> (Model, Vec<Option<Var>>) {
        if self.constructs.is_empty() {
            let positions = self.problem.vars().map(Some).collect();
            return (Model::new(self.problem, grids).with_constructs(0, Vec::new(), self.outputs), positions);
        }
        let mut order = self.live();
        let live = order.len();
        order.extend(self.needed_by(self.outputs.iter().flat_map(|(_, value)| value.occurrences())));
        let plain = self.problem.vars().filter(|var| !self.constructs.contains_key(var));
        let kept: Vec<Var> = plain.chain(order.iter().copied()).collect();
        let mut positions = vec![None; self.problem.variables.len()];
        kept.iter().zip(0..).for_each(|(&var, position)| positions[var as usize] = Some(position));

        let position = |var: Var| positions[var as usize].expect("what is needed is kept");
        let renamed = |formula: &Formula| formula.renamed(position);
        let construct = |var: &Var| {
            let construct = &self.constructs[var];
            Construct { arguments: construct.arguments.iter().map(renamed).collect(), ..*construct }
        };
        let variables = kept[..kept.len() - order.len() + live]
            .iter()
            .map(|&var| self.problem.variables[var as usize].clone());
        grids.iter_mut().for_each(|grid| grid.first = position(grid.first as Var) as usize);
        let outputs = self.outputs.iter().map(|(name, value)| (name.clone(), renamed(value))).collect();
        let model = Model::new(self.problem.mapped(variables.collect(), renamed), grids);
        (model.with_constructs(live, order.iter().map(construct).collect(), outputs), positions)
    }
}

impl Model {
    /// How a message names a variable of this model or of one that passes have made from it. For a variable that
    /// stands for an expression it gives a declared one in that without bounds, or else the expression.
    pub(crate) fn name_as_written(&self, name: &str) -> String {
        let Some(var) = self.stated.vars().find(|&var| self.stated.name(var) == name) else {
            let kind = name.split('.').next().unwrap_or(name);
            return if kind == Kind::Quotient.name() { ".../...".to_owned() } else { format!("{kind}(...)") };
        };
        let draft = Draft::of_model(self);
        let parts = draft.needed_by([var].into_iter());
        let declared =
            parts.iter().flat_map(|var| &draft.constructs[var].arguments).flat_map(Formula::occurrences);
        let mut unbounded = declared
            .filter_map(|var| self.variables().get(var as usize))
            .filter(|variable| !Interval::from(variable.domain.bounds()).is_finite());
        unbounded.next().map_or_else(|| draft.text_of(&variable(var), 3), |variable| variable.name.clone())
    }
}
