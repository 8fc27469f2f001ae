//! Where a model has a value. A divisor of zero or a negative radicand makes the nearest comparison around it false,
//! and in the objective makes the point infeasible. The branch of an `if` that is not taken demands nothing.

use super::construct::{Construct, Formula, Kind};
use super::draft::Draft;
use crate::ir::{Set, Var};

impl Draft {
    /// Whether the ranges of its arguments reach a point where it has no value.
    pub fn may_leave_domain(&self, construct: &Construct) -> bool {
        match construct.kind {
            Kind::Quotient => self.bounds(&construct.arguments[1]).holds_zero(),
            Kind::Root => self.bounds(&construct.arguments[0]).sign() != Some(1),
            _ => false,
        }
    }

    /// Constructs whose arguments have values at every feasible point, and so do they.
    pub fn always_defined(&self) -> Set<Var> {
        let mut defined = Set::default();
        let mut stack: Vec<Var> = self.values_in(self.problem.polynomials()).collect();
        let mut demands: Vec<_> =
            self.problem.constraints.iter().filter_map(|row| self.as_requirement(row)).collect();
        let mut seen = Set::default();
        while let Some((var, holds)) = demands.pop() {
            let construct = &self.constructs[&var];
            match construct.kind {
                _ if !seen.insert((var, holds)) => {}
                Kind::Any if !holds => {
                    let literals = construct.arguments.iter().filter_map(|part| self.as_literal(part));
                    demands.extend(literals.map(|(var, is_plain)| (var, !is_plain)));
                }
                Kind::AtLeastZero | Kind::Zero | Kind::Distinct if holds != construct.holds_if_undefined => {
                    stack.push(var)
                }
                _ => {}
            }
        }
        while let Some(var) = stack.pop() {
            let construct = &self.constructs[&var];
            if defined.insert(var) && construct.kind != Kind::Choice {
                stack.extend(self.values_in(construct.arguments.iter()));
            }
        }
        defined
    }

    /// The constructs in some formulas that are no conditions.
    fn values_in<'a>(&'a self, formulas: impl Iterator<Item = &'a Formula>) -> impl Iterator<Item = Var> {
        let is_value =
            |var: &Var| self.constructs.get(var).is_some_and(|construct| !construct.kind.is_condition());
        formulas.flat_map(Formula::occurrences).filter(is_value)
    }
}
