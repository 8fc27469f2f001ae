//! Connected components: a model whose variables fall into groups that share no term and no constraint is a sum of models.

use crate::ir::{Exact, Map, Monomial, Problem, Var};
use crate::passes::disjoint_sets::DisjointSets;

/// One of the smaller models, with the positions of its variables in the whole.
pub(crate) struct Component {
    pub model: Problem<Exact>,
    pub vars: Vec<Var>,
}

impl Component {
    pub fn whole(model: Problem<Exact>) -> Self {
        Self { vars: model.vars().collect(), model }
    }
}

/// At least one component, the smallest first. The last has the constant and any constraint without variables.
pub(crate) fn components(model: Problem<Exact>) -> Vec<Component> {
    let mut sets = DisjointSets::new(model.variables.len());
    model.objective.monomials().for_each(|monomial| sets.join(monomial.iter().copied()));
    model.constraints.iter().for_each(|constraint| sets.join(constraint.body.occurrences()));
    model.definitions.iter().for_each(|definition| sets.join(definition.vars()));
    let mut groups: Map<Var, Vec<Var>> = Map::default();
    model.vars().for_each(|var| groups.entry(sets.leader(var)).or_default().push(var));
    if groups.len() <= 1 {
        return vec![Component::whole(model)];
    }
    groups.sort_by(|_, a, _, b| a.len().cmp(&b.len()));

    let mut place = vec![(0, 0); model.variables.len()];
    let mut components = Vec::new();
    for vars in groups.into_values() {
        vars.iter().zip(0..).for_each(|(&var, position)| place[var as usize] = (components.len(), position));
        let variables = vars.iter().map(|&var| model.variables[var as usize].clone()).collect();
        components.push(Component { model: Problem { variables, ..Problem::default() }, vars });
    }
    let last = components.len() - 1;
    let home = |var: Option<Var>| var.map_or(last, |var| place[var as usize].0);
    for (monomial, coefficient) in model.objective.terms() {
        let renamed: Monomial = monomial.iter().map(|&var| place[var as usize].1).collect();
        components[home(monomial.first().copied())].model.objective.add_term(renamed, coefficient);
    }
    for constraint in &model.constraints {
        let renamed = constraint.with_body(constraint.body.renamed(|var| place[var as usize].1));
        components[home(constraint.body.occurrences().next())].model.constraints.push(renamed);
    }
    for definition in &model.definitions {
        components[home(Some(definition.result))]
            .model
            .definitions
            .push(definition.renamed(|var| place[var as usize].1));
    }
    components
}
