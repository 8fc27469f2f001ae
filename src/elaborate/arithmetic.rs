//! The operators on numbers and sets, and the quick paths for single terms. All else is left to the graph.

use std::cmp::Ordering;

use super::set::Set;
use super::value::{Plain, Value};
use crate::ir::{Graph, Monomial, Operand, Relation, Stated, Summation, Var, composed};

const OVERFLOW: &str = "integer overflow: the result does not fit in 64 bits";
const DIVISION_BY_ZERO: &str = "division by zero";

fn checked(result: Option<i64>) -> Plain<Value> {
    result.map(Value::Int).ok_or_else(|| OVERFLOW.into())
}

/// A sum while its addends come in.
pub(super) enum Total {
    Value(Value),
    /// From the first addend on that is a node.
    Summation(Summation),
}

impl Total {
    pub fn add(&mut self, addend: Value) -> Plain<()> {
        let sum = match self {
            Self::Summation(summation) => return summation.add(addend.into_operand()?),
            Self::Value(sum) => std::mem::replace(sum, Value::Int(0)),
        };
        *self = match (sum, addend) {
            (Value::Int(0), addend) if addend.has_variables() => Self::Value(addend),
            (first @ Value::Node(_), second)
            | (first @ Value::Polynomial(_), second @ Value::Node(_))
            | (second, first @ Value::Node(_)) => {
                let mut summation = Summation::starting_with(first.into_operand()?);
                summation.add(second.into_operand()?)?;
                Self::Summation(summation)
            }
            (sum, addend) => Self::Value(add(sum, addend)?),
        };
        Ok(())
    }

    pub fn finish(self, graph: &mut Graph) -> Value {
        match self {
            Self::Value(value) => value,
            Self::Summation(summation) => summation.finish(graph).into(),
        }
    }
}

/// Adds in place, so that a long sum takes linear time. Neither is a node.
fn add(left: Value, right: Value) -> Plain<Value> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => checked(a.checked_add(b)),
        (Value::Polynomial(mut sum), term) | (term, Value::Polynomial(mut sum)) => {
            match term {
                Value::Term(monomial, coefficient) => sum.absorb([(monomial, coefficient)])?,
                Value::Polynomial(other) => sum.absorb(*other)?,
                number => sum.add_term(Monomial::ONE, number.to_number()?),
            }
            Ok(Value::Polynomial(sum))
        }
        (left, right) if left.has_variables() || right.has_variables() => {
            add(left.into_operand()?.into(), right)
        }
        (left, right) => Value::real(left.to_number()? + right.to_number()?),
    }
}

pub(super) fn negate(value: Value, graph: &mut Graph) -> Plain<Value> {
    match value {
        Value::Node(id) => Ok(graph.negated(Operand::Node(id)).into()),
        Value::Int(value) => checked(value.checked_neg()),
        _ => scale(value, |coefficient| -coefficient),
    }
}

fn scale(value: Value, map: impl Fn(Stated) -> Stated) -> Plain<Value> {
    match value {
        Value::Term(monomial, coefficient) => Ok(Value::Term(monomial, map(coefficient))),
        Value::Polynomial(terms) => Ok(terms.map_coefficients(map).into()),
        number => Value::real(map(number.to_number()?)),
    }
}

/// The product, with x·x = x for binaries and s·s = 1 for signs.
pub(super) fn multiply(left: Value, right: Value, graph: &mut Graph) -> Plain<Value> {
    let square = |var: Var| graph.draft.problem.domain(var).square();
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => checked(a.checked_mul(b)),
        (Value::Set(a), Value::Set(b)) => Ok(Set::product([a, b])?.into()),
        (Value::Set(_), other) | (other, Value::Set(_)) => {
            Err(other.mismatch("another set")
                + "; a range in a product needs parentheses, as in `(1..n) * V`")
        }
        (Value::Term(a, p), Value::Term(b, q)) => {
            Ok(Value::Term(a.times(&b, square).within_degree_limit()?, p * q))
        }
        (Value::Node(id), factor) | (factor, Value::Node(id)) if !factor.has_variables() => {
            Ok(graph.scaled(Operand::Node(id), factor.to_number()?).into())
        }
        (left, right) => match (left.has_variables(), right.has_variables()) {
            (true, true) => Ok(graph.product(left.into_operand()?, right.into_operand()?)?.into()),
            (true, false) => right.to_number().and_then(|factor| scale(left, |c| c * factor.clone())),
            (false, true) => left.to_number().and_then(|factor| scale(right, |c| c * factor.clone())),
            (false, false) => Value::real(left.to_number()? * right.to_number()?),
        },
    }
}

/// The divisor is constant.
pub(super) fn divide(left: Value, right: Value, graph: &mut Graph) -> Plain<Value> {
    match right.to_number()? {
        divisor if divisor.is_negligible() => Err(DIVISION_BY_ZERO.into()),
        _ if matches!(left, Value::Node(_)) => {
            Ok(graph.quotient(left.into_operand()?, right.into_operand()?)?.into())
        }
        divisor => scale(left, |coefficient| coefficient / divisor.clone()),
    }
}

/// The quotient rounded down, and the remainder, which has the sign of the divisor.
pub(super) fn div_mod(left: &Value, right: &Value) -> Plain<(Value, Value)> {
    let (a, b) = (left.to_integer()?, right.to_integer()?);
    let quotient = a.checked_div(b).ok_or(if b == 0 { DIVISION_BY_ZERO } else { OVERFLOW })?;
    Ok(match a % b {
        remainder if remainder != 0 && (remainder < 0) != (b < 0) => {
            (Value::Int(quotient - 1), Value::Int(remainder + b))
        }
        remainder => (Value::Int(quotient), Value::Int(remainder)),
    })
}

/// The exponent is constant, and on variables it is 0, 1, 2, ...
pub(super) fn power(base: Value, exponent: &Value, graph: &mut Graph) -> Plain<Value> {
    let real_exponent = exponent.to_number()?;
    let whole_exponent = exponent.to_integer().ok().and_then(|exponent| u64::try_from(exponent).ok());
    match (&base, whole_exponent) {
        (Value::Int(_) | Value::Term(..), Some(exponent)) | (Value::Polynomial(_), Some(exponent @ 0)) => {
            whole_power(base, exponent, graph)
        }
        (Value::Polynomial(_) | Value::Node(_), Some(exponent)) => {
            Ok(graph.whole_power(base.into_operand()?, exponent)?.into())
        }
        _ => match base.to_number()? {
            base if base.is_negligible() && real_exponent.value().is_negative() => {
                Err(DIVISION_BY_ZERO.into())
            }
            base if base.decisive().is_negative() && !real_exponent.decisive().is_integer() => {
                Err("a negative number has no fractional power".into())
            }
            base => Value::real(base.pow(&real_exponent)),
        },
    }
}

fn whole_power(base: Value, exponent: u64, graph: &mut Graph) -> Plain<Value> {
    match exponent {
        0 => Ok(Value::Int(1)),
        1 => Ok(base),
        _ if exponent % 2 == 1 => multiply(whole_power(base.clone(), exponent - 1, graph)?, base, graph),
        _ => whole_power(base, exponent / 2, graph).and_then(|half| multiply(half.clone(), half, graph)),
    }
}

pub(super) fn compare(comparison: Relation, left: &Value, right: &Value) -> Plain<bool> {
    let is_member = |value: &Value| matches!(value, Value::Text(_) | Value::Tuple(_));
    let ordering = match comparison {
        Relation::Equal | Relation::Unequal if is_member(left) || is_member(right) => {
            if left.to_key()? == right.to_key()? { Ordering::Equal } else { Ordering::Less }
        }
        _ => order(left, right)?,
    };
    Ok(match comparison {
        Relation::Less => ordering.is_lt(),
        Relation::AtMost => ordering.is_le(),
        Relation::Equal => ordering.is_eq(),
        Relation::Unequal => ordering.is_ne(),
        Relation::AtLeast => ordering.is_ge(),
        Relation::Greater => ordering.is_gt(),
    })
}

pub(super) fn order(left: &Value, right: &Value) -> Plain<Ordering> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => Ok(a.cmp(b)),
        (Value::Text(a), Value::Text(b)) => Ok(composed(a).cmp(&composed(b))),
        _ => Ok(left.to_number()?.compare(&right.to_number()?)),
    }
}

/// A finished objective, side of a constraint or argument.
pub(super) fn checked_operand(value: Value, graph: &Graph) -> Plain<Operand> {
    let operand = value.into_operand()?;
    if let Operand::Leaf(leaf) = &operand {
        leaf.check_finite()?;
        // The passes write signs in 0/1, and by then the place in the source is lost.
        graph.draft.problem.check_signs(leaf)?;
    }
    Ok(operand)
}
