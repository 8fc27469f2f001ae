//! What files state beyond sums of terms. The operators of the graph depend on the domains, which come late in most
//! formats. So each operation has a column that stands for it until the file ends, unless it only builds a sum of terms.

use super::import::Import;
use super::operation::{Deferred, Operation};
use crate::diagnostic::{At, Result, Span};
use crate::ir::{
    Convention, Domain, Formula, Graph, HalfInteger, Kind, Operand, Relation, Stated, Var, constant, not,
    variable,
};
use crate::limits::DEGREE;

/// So many factors of a formula are searched for the column of a node.
const NODE_REACH: usize = 64;

type Plain<T> = std::result::Result<T, String>;

impl Import {
    pub fn apply(&mut self, operation: Operation, mut operands: Vec<Formula>, span: Span) -> Result<Formula> {
        let is_missing = operands.is_empty() && matches!(operation, Operation::Max | Operation::Min);
        if is_missing || operation.arity().is_some_and(|arity| arity != operands.len()) {
            return Err(format!("this operator cannot have {} operands", operands.len())).at(span);
        }
        if operation == Operation::Power {
            check_exponent(&operands[0], &operands[1]).at(span)?;
        }
        // Looking through long sums would take quadratic time. A node that is missed there is still one term of the sum.
        let holds_node = operands
            .iter()
            .any(|operand| operand.occurrences().take(NODE_REACH).any(|var| self.is_node(var)));
        if !holds_node && let Some(value) = in_terms(operation, &mut operands).at(span)? {
            if !matches!(operation, Operation::Sum | Operation::Subtract | Operation::Negate) {
                value.check_finite().and_then(|()| self.expansions.add(value.bytes())).at(span)?;
            }
            return Ok(value);
        }
        // No name that is read starts with a blank.
        let column = self.column(&format!(" {}", self.deferred.len()));
        let is_node = holds_node || operation.is_arithmetic();
        self.deferred.push(Deferred { column, operation, operands, span, is_node });
        Ok(variable(column))
    }

    fn is_node(&self, column: Var) -> bool {
        self.deferred
            .binary_search_by_key(&column, |each| each.column)
            .is_ok_and(|at| self.deferred[at].is_node)
    }
}

fn check_exponent(base: &Formula, exponent: &Formula) -> Plain<()> {
    match HalfInteger::of(&exponent.constant()).filter(|_| base.degree() > 0 && exponent.degree() == 0) {
        Some(exponent) => {
            DEGREE.check(exponent.whole.try_into().unwrap_or(usize::MAX), "the degree", "factors")
        }
        None => Ok(()),
    }
}

/// The result, if it only adds or scales polynomials or multiplies single terms. Powers of 0/1 variables stay.
fn in_terms(operation: Operation, operands: &mut Vec<Formula>) -> Plain<Option<Formula>> {
    let sums = operands.iter().filter(|operand| operand.len() > 1).count();
    let are_constant = |operands: &[Formula]| operands.iter().all(|operand| operand.degree() == 0);
    let is_multiple = sums == 0 || operands.iter().filter(|operand| operand.degree() > 0).count() <= 1;
    let value = match operation {
        Operation::Sum => Convention::File.sum(std::mem::take(operands))?,
        Operation::Negate => operands.remove(0).scaled(-Stated::ONE),
        Operation::Subtract => {
            operands[1] = std::mem::take(&mut operands[1]).scaled(-Stated::ONE);
            Convention::File.sum(std::mem::take(operands))?
        }
        Operation::Multiply if is_multiple => {
            let mut factors = operands.drain(..);
            let first = factors.next().unwrap_or_else(|| constant(1));
            factors.try_fold(first, |product, factor| product.times(&factor, |_| 2))?
        }
        Operation::Square if sums == 0 => Convention::File.power(&operands[0], 2, |_| 2)?,
        Operation::Power if are_constant(operands) => {
            let (base, exponent) = (operands[0].constant(), operands[1].constant());
            if !base.double().powf(exponent.double()).is_finite()
                || base.value().is_zero() && exponent.double() < 0.0
            {
                return Err("this power is not a finite number".into());
            }
            constant(base.pow(&exponent))
        }
        Operation::Power if sums == 0 && are_constant(&operands[1..]) => {
            match HalfInteger::of(&operands[1].constant()) {
                Some(HalfInteger { whole, has_half: false, is_negative: false }) => {
                    Convention::File.power(&operands[0], whole, |_| 2)?
                }
                _ => return Ok(None),
            }
        }
        Operation::Function(function) if are_constant(operands) => {
            let value = function.of(&[operands[0].constant()]);
            constant(value.ok_or_else(|| format!("this `{}` is not a finite number", function.name()))?)
        }
        Operation::Divide if are_constant(&operands[1..]) => match operands[1].constant() {
            divisor if divisor.is_negligible() => return Err("division by zero".into()),
            divisor => operands.remove(0).map_coefficients(|c| c / divisor.clone()),
        },
        _ => return Ok(None),
    };
    Ok(Some(value))
}

/// The value of a deferred operation, whose operands are now those of the graph.
pub(super) fn state(graph: &mut Graph, operation: Operation, mut operands: Vec<Operand>) -> Plain<Operand> {
    Ok(match operation {
        Operation::Sum => graph.sum(operands)?,
        Operation::Negate => graph.negated(operands.remove(0)),
        Operation::Subtract => {
            operands[1] = graph.negated(std::mem::take(&mut operands[1]));
            graph.sum(operands)?
        }
        Operation::Multiply => {
            let first = operands.remove(0);
            operands.into_iter().try_fold(first, |product, factor| graph.product(product, factor))?
        }
        Operation::Divide => graph.quotient(operands.remove(0), operands.remove(0))?,
        Operation::Power => graph.power(operands.remove(0), operands.remove(0))?,
        Operation::Square => graph.whole_power(operands.remove(0), 2)?,
        Operation::Root => graph.apply(Kind::Root, operands),
        Operation::Function(function) => graph.apply(Kind::Function(function), operands),
        Operation::Abs => graph.apply(Kind::Abs, operands),
        Operation::Max => graph.max(operands),
        Operation::Min => graph.min(operands),
        Operation::If => graph.choice(operands.remove(0), operands.remove(0), operands.remove(0)),
        Operation::Truth if is_condition(graph, &operands[0]) => operands.remove(0),
        Operation::Truth => graph.compare(operands.remove(0), Relation::Unequal, Operand::default()),
        Operation::Compare(relation) => graph.compare(operands.remove(0), relation, operands.remove(0)),
        Operation::Any => graph.any(operands),
        Operation::All => graph.all(operands),
        Operation::Distinct => graph.apply(Kind::Distinct, operands),
    })
}

/// Whether it is a 0/1 variable or a condition, or the negation of one.
fn is_condition(graph: &Graph, operand: &Operand) -> bool {
    let Operand::Leaf(leaf) = operand else { return graph.is_condition(operand) };
    leaf.occurrences().next().is_some_and(|var| {
        graph.draft.problem.domain(var) == Domain::Binary
            && [variable(var), not(&variable(var))].contains(leaf)
    })
}
