//! From a draft to a model, in which the constructs follow the variables, and back.

use super::construct::{Construct, Formula};
use super::draft::Draft;
use crate::ir::{Grid, Model, Var};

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
