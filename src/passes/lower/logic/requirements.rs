//! A conjunction that must hold is a constraint for each of its parts, and a comparison that must hold is a plain one.
//! Where a value is needed, each divisor must not be zero, and each other argument must lie in its domain.

use super::lowering::{Lowering, note};
use super::roots::as_squares;
use crate::diagnostic::Result;
use crate::ir::{Kind, Set, Var, not};

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let mut parts = lowering.split_requirements();
    lowering.narrow();
    let (defined, made_total) = lowering.make_total()?;
    parts += lowering.split_requirements();
    lowering.find_denominators(&defined);
    let guards = defined.into_iter().filter(|&var| guard(lowering, var)).count();
    if !lowering.live(Kind::is_transcendental).is_empty() {
        parts += lowering.split_requirements();
    }
    lowering.narrow();
    let notes = [
        note(parts, ["conjunction or comparison", "conjunctions and comparisons"], "stated as constraints"),
        note(guards, ["divisor or radicand", "divisors and radicands"], "kept where there is a value"),
        note(
            made_total,
            ["quotient or root", "quotients and roots"],
            "given a value where a condition needs none",
        ),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// Returns whether the construct needed a constraint.
fn guard(lowering: &mut Lowering, var: Var) -> bool {
    let Some(construct) =
        lowering.draft.constructs.get(&var).filter(|each| lowering.draft.may_leave_domain(each))
    else {
        return false;
    };
    let (name, last) = (
        lowering.draft.problem.name(var).to_owned(),
        construct.arguments[construct.arguments.len() - 1].clone(),
    );
    if construct.kind.is_transcendental() {
        let arguments = construct.arguments.clone();
        let has_value = lowering.draft.has_value(&arguments);
        lowering.draft.require(name, has_value);
    } else if construct.kind == Kind::Quotient {
        let is_zero = lowering.draft.apply(Kind::Zero, vec![last]);
        lowering.draft.require(name, not(&is_zero));
    } else if as_squares(&lowering.draft, &last).is_none() {
        lowering.add_at_least_zero(&name, last);
    } else {
        return false;
    }
    true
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
                _ if self.draft.constructs[&var].holds_if_undefined => {
                    self.draft.problem.constraints.push(row);
                    continue;
                }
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
