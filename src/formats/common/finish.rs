//! From what was read to a model.

use super::apply::state;
use super::import::Import;
use super::operation::Deferred;
use crate::diagnostic::{At, Diagnostic, Result};
use crate::elaborate::Compiled;
use crate::ir::{Constraint, Domain, Draft, Formula, Monomial, Stated, Var, Variable, variable};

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
        let mut draft = Draft::default();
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
            let images = images(&mut draft, &position, self.deferred)?;
            let stated = |formula: &Formula| substituted(formula, &images, &draft).map_err(Diagnostic::error);
            let objective = stated(&objective.into_iter().collect())?;
            let rows = self.constraints.iter().map(|row| Ok(row.with_body(stated(&row.body)?)));
            draft.problem.constraints = rows.collect::<Result<_>>()?;
            draft.problem.objective = objective;
            draft.check()?;
        }
        Ok(Compiled { model: draft.finish(Vec::new()).0, warnings: self.warnings })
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

/// What each column is in the draft.
fn images(draft: &mut Draft, position: &[Var], deferred: Vec<Deferred>) -> Result<Vec<Formula>> {
    let mut images: Vec<Formula> = position.iter().copied().map(variable).collect();
    for Deferred { column, operation, operands, span } in deferred {
        let operands = operands.iter().map(|operand| substituted(operand, &images, draft).at(span));
        let operands = operands.collect::<Result<_>>()?;
        draft.place = Some(span);
        images[column as usize] = state(draft, operation, operands);
    }
    Ok(images)
}

fn substituted(formula: &Formula, images: &[Formula], draft: &Draft) -> std::result::Result<Formula, String> {
    formula.substituted(images, |var| draft.problem.domain(var).square())
}
