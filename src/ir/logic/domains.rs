//! Where a model has a value. A divisor of zero or an argument outside its domain makes the nearest comparison around it false,
//! and in the objective makes the point infeasible. The branch of an `if` that is not taken demands nothing.

use super::compose::{constant, difference, not};
use super::construct::{Construct, Formula, Kind};
use super::draft::Draft;
use super::function::Function;
use crate::ir::{Exact, Set, Var};

impl Draft {
    /// Whether the ranges of its arguments reach a point where it has no value.
    pub fn may_leave_domain(&self, construct: &Construct) -> bool {
        match construct.kind {
            Kind::Quotient => self.bounds(&construct.arguments[1]).holds_zero(),
            Kind::Within => true,
            Kind::Root => self.bounds(&construct.arguments[0]).sign() != Some(1),
            Kind::Function(Function::Log | Function::Log10 | Function::XLogX) => {
                self.bounds(&construct.arguments[0]).lower <= Exact::ZERO
            }
            Kind::Function(Function::Power) => {
                let [base, exponent] = [0, 1].map(|at| self.bounds(&construct.arguments[at]));
                base.lower.is_negative() && !self.is_whole(&construct.arguments[1])
                    || base.holds_zero() && exponent.lower.is_negative()
            }
            _ => false,
        }
    }

    fn is_whole(&self, formula: &Formula) -> bool {
        !self.problem.holds_reals(formula) && formula.coefficients().all(|c| c.decisive().is_integer())
    }

    /// The condition that a logarithm, or a power of a base and an exponent, has a value.
    pub fn has_value(&mut self, arguments: &[Formula]) -> Formula {
        let is_positive = not(&self.at_least_zero(arguments[0].clone().scaled((-1).into())));
        let [base, exponent] = arguments else { return is_positive };
        let is_not_negative = self.at_least_zero(base.clone());
        let allows_negative = match () {
            () if self.is_whole(exponent) => constant(1),
            () if exponent.degree() == 0 => {
                return if exponent.constant().value().is_negative() { is_positive } else { is_not_negative };
            }
            () => {
                let floor = self.apply(Kind::Function(Function::Floor), vec![exponent.clone()]);
                self.at_least_zero(difference(floor, exponent))
            }
        };
        let allows_zero = match self.bounds(exponent).sign() {
            Some(1) => constant(1),
            _ => self.at_least_zero(exponent.clone()),
        };
        let is_not_zero = not(&self.apply(Kind::Zero, vec![base.clone()]));
        let allows_negative = if self.bounds(base).sign() == Some(1) { constant(1) } else { allows_negative };
        let parts =
            [self.any(vec![is_not_negative, allows_negative]), self.any(vec![is_not_zero, allows_zero])];
        self.all(&parts)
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
