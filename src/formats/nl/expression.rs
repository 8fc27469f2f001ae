//! Expression trees in prefix order. They may nest as deep as a sum is long, so the stack is explicit.

use super::Reader;
use crate::diagnostic::{Result, Span};
use crate::formats::common::{Operation, unsupported};
use crate::ir::{Formula, Relation, constant, not};

/// An operator of the format in terms of ours.
#[derive(Clone, Copy)]
pub(super) struct Operator {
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
        Some(Self { operation, arity, is_reversed, is_negated })
    }
}

fn name(code: usize) -> String {
    const FROM_37: [&str; 17] = [
        "tanh", "tan", "sqrt", "sinh", "sin", "log10", "log", "exp", "cosh", "cos", "atanh", "atan2", "atan",
        "asinh", "asin", "acosh", "acos",
    ];
    let name = match code {
        4 => "mod",
        13 => "floor",
        14 => "ceil",
        37..=53 => FROM_37[code - 37],
        64 => "piecewise-linear",
        _ => return format!("the operator o{code}, which is not polynomial"),
    };
    format!("the operator `{name}`, which is not polynomial")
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
        let value = self.import.apply(operator.operation, operands, span)?;
        Ok(if operator.is_negated { not(&value) } else { value })
    }
}
