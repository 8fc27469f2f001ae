//! From what was read to a model.

use std::borrow::Cow;

use super::apply::state;
use super::import::Import;
use super::operation::Deferred;
use crate::diagnostic::{At, Diagnostic, Result};
use crate::elaborate::Compiled;
use crate::ir::{
    Constraint, Convention, Domain, Formula, Graph, Monomial, Operand, Stated, Summation, Var, Variable,
    constant, variable,
};

impl Import {
    /// The model with its variables in the natural order of their names (x2 before x10).
    ///
    /// Schemes depend on the order, and that of first mention is an accident of the writer.
    pub fn finish(mut self) -> Result<Compiled> {
        let objective = std::mem::take(&mut self.objective);
        self.finish_with(objective)
    }

    /// As [`Self::finish`], for a reader that has kept the objective's terms apart. A long one is then hashed only once.
    pub fn finish_with(
        mut self,
        objective: impl IntoIterator<Item = (Monomial, Stated)>,
    ) -> Result<Compiled> {
        self.switches.iter().for_each(|&var| self.columns[var as usize].make_binary());
        let mut position = vec![0; self.columns.len()];
        let named = self.columns.into_iter().enumerate().filter(|(_, (name, _))| !name.starts_with(' '));
        let mut order = Vec::from_iter(named);
        order.sort_by(|(_, (a, _)), (_, (b, _))| natord::compare(a, b));
        order.iter().enumerate().for_each(|(new, &(old, _))| position[old] = new as Var);
        let mut graph = Graph::new(Convention::File);
        let draft = &mut graph.draft;
        draft.problem.sense = self.sense;
        draft.places = self.places;
        draft.problem.variables =
            order.into_iter().map(|(_, (name, column))| Variable::new(name, column.domain())).collect();

        if self.deferred.is_empty() {
            let variables = &draft.problem.variables;
            let moved = |monomial: &Monomial| moved(monomial, &position, variables);
            let row = |row: Constraint<Stated>| {
                row.with_body(row.body.terms().map(|(m, c)| (moved(m), c)).collect())
            };
            draft.problem.objective =
                objective.into_iter().map(|(monomial, c)| (moved(&monomial), c)).collect();
            draft.problem.constraints = self.constraints.into_iter().map(row).collect();
        } else {
            let images = images(&mut graph, &position, self.deferred)?;
            let objective =
                images.of(&objective.into_iter().collect(), &mut graph).map_err(Diagnostic::error)?;
            graph.set_objective(objective);
            for Constraint { name, lower, body, upper, .. } in self.constraints {
                let body = images.of(&body, &mut graph).map_err(Diagnostic::error)?;
                graph.add_constraint(name, lower, body, upper);
            }
        }
        Ok(Compiled { warnings: self.warnings, ..graph.finish(Vec::new(), |_, _| {})?.into() })
    }
}

/// With its variables at their new positions, and without powers of those that are 0/1.
fn moved(monomial: &Monomial, position: &[Var], variables: &[Variable]) -> Monomial {
    if monomial.windows(2).all(|pair| pair[0] != pair[1]) {
        return monomial.iter().map(|&var| position[var as usize]).collect();
    }
    let powers = monomial.powers().map(|(var, power)| (position[var as usize], power));
    let is_binary = |var: Var| variables[var as usize].domain == Domain::Binary;
    powers.flat_map(|(var, power)| std::iter::repeat_n(var, if is_binary(var) { 1 } else { power })).collect()
}

/// What each column is in the graph.
struct Images(Vec<Operand>);

fn images(graph: &mut Graph, position: &[Var], deferred: Vec<Deferred>) -> Result<Images> {
    let mut images = Images(position.iter().map(|&var| variable(var).into()).collect());
    for Deferred { column, operation, operands, span, .. } in deferred {
        let first_node = graph.nodes.len();
        graph.draft.place = Some(span);
        let operands =
            operands.iter().map(|operand| images.of(operand, graph).at(span)).collect::<Result<_>>()?;
        images.0[column as usize] = state(graph, operation, operands).at(span)?;
        graph.retain_from(first_node);
    }
    Ok(images)
}

impl Images {
    fn of(&self, formula: &Formula, graph: &mut Graph) -> std::result::Result<Operand, String> {
        let mut sum = Summation::starting_with(Operand::default());
        for (monomial, coefficient) in formula.terms() {
            let mut term = Operand::Leaf(constant(coefficient));
            for &var in monomial.iter() {
                term = graph.product_of(Cow::Owned(term), Cow::Borrowed(&self.0[var as usize]))?;
            }
            sum.add(term)?;
        }
        Ok(sum.finish(graph))
    }
}
