//! What files state beyond sums of terms. Polynomial operations are worked out at once. The others depend on the
//! domains, which come late in most formats, so each has a column that stands for it until the file ends.

use super::import::Import;
use super::operation::{Deferred, Operation};
use crate::diagnostic::{At, Result, Span};
use crate::ir::{Domain, Draft, Formula, Kind, Monomial, Stated, constant, difference, not, variable};
use crate::limits::DEGREE;

type Plain<T> = std::result::Result<T, String>;

impl Import {
    pub fn apply(&mut self, operation: Operation, mut operands: Vec<Formula>, span: Span) -> Result<Formula> {
        let is_missing = operands.is_empty() && matches!(operation, Operation::Max | Operation::Min);
        if is_missing || operation.arity().is_some_and(|arity| arity != operands.len()) {
            return Err(format!("this operator cannot have {} operands", operands.len())).at(span);
        }
        let value = match operation {
            Operation::Sum => return sum(operands).at(span),
            Operation::Negate => return Ok(operands.remove(0).scaled(-Stated::ONE)),
            Operation::Subtract => {
                operands[1] = std::mem::take(&mut operands[1]).scaled(-Stated::ONE);
                return sum(operands).at(span);
            }
            Operation::Multiply => product(operands.iter()).at(span)?,
            Operation::Square => product([&operands[0]; 2].into_iter()).at(span)?,
            Operation::Power => self.power(&operands[0], &operands[1], span)?,
            Operation::Divide if operands[1].degree() == 0 => match operands[1].constant() {
                divisor if divisor.is_negligible() => return Err("division by zero").at(span),
                divisor => operands.remove(0).map_coefficients(|c| c / divisor.clone()),
            },
            _ => {
                // No name that is read starts with a blank.
                let column = self.column(&format!(" {}", self.deferred.len()));
                self.deferred.push(Deferred { column, operation, operands, span });
                variable(column)
            }
        };
        value.check_finite().and_then(|()| self.expansions.add(value.bytes())).map(|()| value).at(span)
    }

    fn power(&mut self, base: &Formula, exponent: &Formula, span: Span) -> Result<Formula> {
        if exponent.degree() > 0 {
            return Err("a variable in an exponent does not give a polynomial").at(span);
        }
        let (exact, power) = (exponent.constant(), exponent.constant().double());
        if base.degree() == 0 {
            let base = base.constant();
            let is_finite = base.double().powf(power).is_finite() && !(base.value().is_zero() && power < 0.0);
            return is_finite
                .then(|| constant(base.pow(&exact)))
                .ok_or("this power is not a finite number")
                .at(span);
        }
        if (2.0 * power).fract() != 0.0 {
            return Err(format!("the exponent {power} does not give a polynomial")).at(span);
        }
        let whole = power.abs() as usize;
        DEGREE.check(whole, "the degree", "factors").at(span)?;
        let root = (power.fract() != 0.0).then(|| self.apply(Operation::Root, vec![base.clone()], span));
        let value = product(std::iter::repeat_n(base, whole).chain(&root.transpose()?)).at(span)?;
        if power < 0.0 { self.apply(Operation::Divide, vec![constant(1), value], span) } else { Ok(value) }
    }
}

/// Adding into the longest keeps a nested sum from taking quadratic time.
fn sum(mut terms: Vec<Formula>) -> Plain<Formula> {
    terms.sort_by_key(Formula::len);
    let mut sum = terms.pop().unwrap_or_default();
    terms.into_iter().try_for_each(|term| sum.absorb(term)).map(|()| sum)
}

fn product<'a>(mut factors: impl Iterator<Item = &'a Formula>) -> Plain<Formula> {
    let first = factors.next().cloned().unwrap_or_else(|| Formula::term(Monomial::ONE, Stated::ONE));
    factors.try_fold(first, |product, factor| product.times(factor, |_| 2))
}

/// The value of a deferred operation, whose operands are now formulas of the draft.
pub(super) fn state(draft: &mut Draft, operation: Operation, mut operands: Vec<Formula>) -> Formula {
    let lead = |operands: &[Formula]| difference(operands[0].clone(), &operands[1]);
    match operation {
        Operation::Divide | Operation::Root => {
            let kind = if operation == Operation::Root { Kind::Root } else { Kind::Quotient };
            let value = draft.apply(kind, operands);
            draft.guards.extend(value.occurrences());
            value
        }
        Operation::Abs => draft.abs(operands.remove(0)),
        Operation::Max => draft.max(operands),
        Operation::Min => draft.min(operands),
        Operation::If => draft.choice(operands.remove(0), operands.remove(0), operands.remove(0)),
        Operation::Truth if is_condition(draft, &operands[0]) => operands.remove(0),
        Operation::Truth => not(&draft.apply(Kind::Zero, operands)),
        Operation::AtLeast => draft.at_least_zero(lead(&operands)),
        Operation::Equal => draft.apply(Kind::Zero, vec![lead(&operands)]),
        Operation::Any => draft.any(operands),
        Operation::All => draft.all(&operands),
        Operation::Distinct => draft.distinct(operands),
        _ => unreachable!("{operation:?} gives a polynomial at once"),
    }
}

/// Whether it is a 0/1 variable or the negation of one.
fn is_condition(draft: &Draft, formula: &Formula) -> bool {
    formula.occurrences().next().is_some_and(|var| {
        draft.problem.domain(var) == Domain::Binary && [variable(var), not(&variable(var))].contains(formula)
    })
}
