//! Expression trees in prefix order. They may nest as deep as a sum is long, so the stack is explicit.

use super::Reader;
use crate::diagnostic::{Result, Span};
use crate::formats::common::{Operation, unsupported};
use crate::ir::{Exact, Formula, Function, Relation, Stated, constant, difference, not};

/// An operator of the format in terms of ours.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    code: usize,
    operation: Operation,
    /// `None` if a line after the operator gives the number of operands.
    pub arity: Option<usize>,
    is_reversed: bool,
    is_negated: bool,
}

impl Operator {
    pub fn of(code: usize) -> Option<Self> {
        let (operation, arity) = match code {
            0 => (Operation::Sum, Some(2)),
            1 => (Operation::Subtract, Some(2)),
            2 => (Operation::Multiply, Some(2)),
            3 => (Operation::Divide, Some(2)),
            5 | 76 | 78 => (Operation::Power, Some(2)),
            4 | 55 => (Operation::Divide, Some(2)),
            57 | 58 => (Operation::Multiply, Some(2)),
            13 => (Operation::Function(Function::Floor), Some(1)),
            14 => (Operation::Function(Function::Ceil), Some(1)),
            37 => (Operation::Function(Function::Tanh), Some(1)),
            38 => (Operation::Function(Function::Tan), Some(1)),
            41 => (Operation::Function(Function::Sin), Some(1)),
            42 => (Operation::Function(Function::Log10), Some(1)),
            43 => (Operation::Function(Function::Log), Some(1)),
            40 | 44 | 45 => (Operation::Function(Function::Exp), Some(1)),
            46 => (Operation::Function(Function::Cos), Some(1)),
            11 => (Operation::Min, None),
            12 => (Operation::Max, None),
            15 => (Operation::Abs, Some(1)),
            16 => (Operation::Negate, Some(1)),
            20 => (Operation::Any, Some(2)),
            21 => (Operation::All, Some(2)),
            23 | 28 | 62 | 63 => (Operation::Compare(Relation::AtLeast), Some(2)),
            22 | 29 | 67 | 68 => (Operation::Compare(Relation::Less), Some(2)),
            24 | 66 | 73 => (Operation::Compare(Relation::Equal), Some(2)),
            30 | 69 => (Operation::Compare(Relation::Unequal), Some(2)),
            34 => (Operation::Truth, Some(1)),
            35 | 72 => (Operation::If, Some(3)),
            39 => (Operation::Root, Some(1)),
            54 | 59 => (Operation::Sum, None),
            70 => (Operation::All, None),
            71 => (Operation::Any, None),
            74 | 75 => (Operation::Distinct, None),
            77 => (Operation::Square, Some(1)),
            _ => return None,
        };
        // `<=`, `>`, `atleast` and its negation compare the second operand with the first.
        let is_reversed = matches!(code, 23 | 29 | 62 | 67);
        // `not`, and the negation of `alldiff`.
        let is_negated = matches!(code, 34 | 75);
        Some(Self { code, operation, arity, is_reversed, is_negated })
    }
}

fn name(code: usize) -> String {
    const INVERSES: [&str; 7] = ["atanh", "atan2", "atan", "asinh", "asin", "acosh", "acos"];
    match code {
        47..=53 => format!("the operator `{}`", INVERSES[code - 47]),
        64 => "the operator `piecewise-linear`".to_owned(),
        _ => format!("the operator o{code}"),
    }
}

struct Pending {
    operator: Operator,
    arity: usize,
    operands: Vec<Formula>,
    span: Span,
}

impl Reader<'_> {
    pub(super) fn expression(&mut self) -> Result<Formula> {
        let mut stack: Vec<Pending> = Vec::new();
        loop {
            let line = self.next()?;
            let mut value = match line.words[0] {
                "n" | "s" | "l" => Some(constant(line.number(1)?)),
                "v" => Some(self.variable(&line, 1)?),
                "o" => {
                    let code = line.count(1)?;
                    let operator = Operator::of(code).ok_or_else(|| unsupported(&name(code), line.span))?;
                    let arity = operator.arity.map_or_else(|| self.next()?.count(0), Ok)?;
                    stack.push(Pending { operator, arity, operands: Vec::new(), span: line.span });
                    None
                }
                _ => return Err(line.expected("a number, a variable or an operator", 0)),
            };
            loop {
                let Some(top) = stack.last_mut() else { return Ok(value.unwrap_or_default()) };
                top.operands.extend(value.take());
                let Some(complete) = stack.pop_if(|top| top.operands.len() == top.arity) else { break };
                value = Some(self.apply(complete)?);
            }
        }
    }

    fn apply(&mut self, Pending { operator, mut operands, span, .. }: Pending) -> Result<Formula> {
        let conditions = match operator.operation {
            Operation::Any | Operation::All => operands.len(),
            operation => usize::from(operation == Operation::If),
        };
        for operand in &mut operands[..conditions] {
            *operand = self.import.apply(Operation::Truth, vec![std::mem::take(operand)], span)?;
        }
        if operator.is_reversed {
            operands.reverse();
        }
        let value = match operator.code {
            40 | 45 => self.hyperbolic(operands.remove(0), operator.code == 45, span)?,
            4 | 55 => self.truncating_division(operands, operator.code == 4, span)?,
            57 | 58 => self.rounded_to_places(operands, operator.code == 57, span)?,
            _ => self.import.apply(operator.operation, operands, span)?,
        };
        Ok(if operator.is_negated { not(&value) } else { value })
    }

    /// `sinh` or `cosh`.
    fn hyperbolic(&mut self, x: Formula, is_even: bool, span: Span) -> Result<Formula> {
        let mut exp = |x: Formula| self.import.apply(Operation::Function(Function::Exp), vec![x], span);
        let mut sum = exp(x.clone())?;
        sum.add_scaled(&exp(x.scaled((-1).into()))?, if is_even { 1 } else { -1 }.into());
        Ok(sum.scaled(Stated::ONE / 2.into()))
    }

    /// Rounded towards zero.
    fn truncated(&mut self, x: Formula, span: Span) -> Result<Formula> {
        let mut whole_part = |x: Formula| {
            let positive = self.import.apply(Operation::Max, vec![x, Formula::default()], span)?;
            self.import.apply(Operation::Function(Function::Floor), vec![positive], span)
        };
        Ok(difference(whole_part(x.clone())?, &whole_part(x.scaled((-1).into()))?))
    }

    /// AMPL's `div` or `mod`, which round towards zero.
    fn truncating_division(
        &mut self,
        operands: Vec<Formula>,
        is_remainder: bool,
        span: Span,
    ) -> Result<Formula> {
        let quotient = self.import.apply(Operation::Divide, operands.clone(), span)?;
        let whole = self.truncated(quotient, span)?;
        if !is_remainder {
            return Ok(whole);
        }
        let taken = self.import.apply(Operation::Multiply, vec![whole, operands[1].clone()], span)?;
        Ok(difference(operands[0].clone(), &taken))
    }

    /// `round` or `trunc` to a number of decimal places.
    fn rounded_to_places(
        &mut self,
        mut operands: Vec<Formula>,
        is_nearest: bool,
        span: Span,
    ) -> Result<Formula> {
        let places =
            operands[1].constant().small().filter(|places| operands[1].degree() == 0 && places.abs() < 300);
        let places =
            places.ok_or_else(|| unsupported("rounding to places that are no small whole number", span))?;
        let scale = Stated::Plain(Exact::power_of_ten(places as i32));
        let scaled = operands.remove(0).scaled(scale.clone());
        let whole = if is_nearest {
            self.import.apply(Operation::Function(Function::Round), vec![scaled], span)?
        } else {
            self.truncated(scaled, span)?
        };
        Ok(whole.scaled(Stated::ONE / scale))
    }
}
