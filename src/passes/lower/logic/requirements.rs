//! A conjunction that must hold is a constraint for each of its parts, and a comparison that must hold is a plain one.
//! Each radicand must not be negative, and each divisor not zero.

use super::lowering::{Lowering, note};
use super::roots::as_squares;
use crate::diagnostic::Result;
use crate::ir::{Kind, Set, Var, constant, difference, not, variable};

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let parts = lowering.split_requirements();
    lowering.narrow();
    lowering.find_denominators();
    let mut guards = 0;
    for var in std::mem::take(&mut lowering.draft.guards) {
        guards += usize::from(guard(lowering, var)?);
    }
    lowering.narrow();
    let notes = [
        note(parts, ["conjunction or comparison", "conjunctions and comparisons"], "stated as constraints"),
        note(guards, ["divisor or radicand", "divisors and radicands"], "kept where there is a value"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// Returns whether the construct needed a constraint.
fn guard(lowering: &mut Lowering, var: Var) -> Result<bool> {
    let (name, last) = (
        lowering.draft.problem.name(var).to_owned(),
        lowering.arguments(var).last().cloned().unwrap_or_default(),
    );
    let bounds = || lowering.draft.bounds(&last);
    match lowering.kind(var) {
        Some(Kind::Root) if bounds().sign() != Some(1) && as_squares(&lowering.draft, &last).is_none() => {
            lowering.add_at_least_zero(&name, last)
        }
        Some(Kind::Quotient) if bounds().holds_zero() && lowering.step_below_zero(&last).is_some() => {
            let is_zero = lowering.draft.apply(Kind::Zero, vec![last]);
            lowering.draft.require(name, not(&is_zero));
        }
        // A real is not zero exactly where it has a reciprocal.
        Some(Kind::Quotient) if bounds().holds_zero() => {
            let reciprocal = lowering.add_variable(Kind::Quotient, vec![constant(1), last.clone()]);
            let product = lowering.product(&variable(reciprocal), &last)?;
            lowering.add_zero(&name, difference(product, &constant(1)));
        }
        _ => return Ok(false),
    }
    Ok(true)
}

impl Lowering {
    /// Returns the number of constructs that it has taken apart.
    pub fn split_requirements(&mut self) -> usize {
        let (mut rows, mut done) = (std::mem::take(&mut self.draft.problem.constraints), Set::default());
        rows.reverse();
        while let Some(row) = rows.pop() {
            let Some((var, holds)) = self.draft.as_requirement(&row) else {
                self.draft.problem.constraints.push(row);
                continue;
            };
            let (arguments, start) = (self.arguments(var).to_vec(), self.draft.problem.constraints.len());
            match (self.kind(var), holds) {
                _ if done.contains(&(var, holds)) => continue,
                (Some(Kind::AtLeastZero), true) => self.add_at_least_zero(&row.name, arguments[0].clone()),
                (Some(Kind::Zero), true) => self.add_zero(&row.name, arguments[0].clone()),
                (Some(Kind::Any), false) => {
                    arguments.iter().for_each(|part| self.draft.require(&row.name, not(part)))
                }
                _ => {
                    self.draft.problem.constraints.push(row);
                    continue;
                }
            }
            done.insert((var, holds));
            rows.extend(self.draft.problem.constraints.drain(start..).rev());
        }
        done.len()
    }
}
