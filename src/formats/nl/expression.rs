//! Expression trees in prefix order. They may nest as deep as a sum is long, so the stack is explicit.

use super::Reader;
use crate::diagnostic::{At, Result, Span};
use crate::formats::common::unsupported;
use crate::ir::{Monomial, Polynomial, Stated};
use crate::limits::DEGREE;

const ADD: usize = 0;
const SUBTRACT: usize = 1;
const MULTIPLY: usize = 2;
const DIVIDE: usize = 3;
const POWER: usize = 5;
const NEGATE: usize = 16;
pub(super) const SUM: usize = 54;
const CONSTANT_POWER: usize = 76;
const SQUARE: usize = 77;
const CONSTANT_BASE: usize = 78;

/// The number of operands of a polynomial operator other than [`SUM`].
pub(super) fn arity(code: usize) -> Option<usize> {
    match code {
        ADD | SUBTRACT | MULTIPLY | DIVIDE | POWER | CONSTANT_POWER | CONSTANT_BASE => Some(2),
        NEGATE | SQUARE => Some(1),
        _ => None,
    }
}

fn name(code: usize) -> String {
    const FROM_37: [&str; 17] = [
        "tanh", "tan", "sqrt", "sinh", "sin", "log10", "log", "exp", "cosh", "cos", "atanh", "atan2", "atan",
        "asinh", "asin", "acosh", "acos",
    ];
    let name = match code {
        4 => "mod",
        11..=15 => ["min", "max", "floor", "ceil", "abs"][code - 11],
        35 => "if",
        37..=53 => FROM_37[code - 37],
        64 => "piecewise-linear",
        _ => return format!("the operator o{code}, which is not polynomial"),
    };
    format!("the operator `{name}`, which is not polynomial")
}

struct Pending {
    code: usize,
    arity: usize,
    operands: Vec<Polynomial<Stated>>,
    span: Span,
}

impl Reader<'_> {
    pub(super) fn expression(&mut self) -> Result<Polynomial<Stated>> {
        let mut stack: Vec<Pending> = Vec::new();
        loop {
            let line = self.next()?;
            let mut value = match line.words[0] {
                "n" | "s" | "l" => Some(Polynomial::affine(line.number(1)?, [])),
                "v" => Some(self.variable(&line, 1)?),
                "o" => {
                    let code = line.count(1)?;
                    let arity = if code == SUM { Some(self.next()?.count(0)?) } else { arity(code) };
                    let arity = arity.ok_or_else(|| unsupported(&name(code), line.span))?;
                    stack.push(Pending { code, arity, operands: Vec::new(), span: line.span });
                    None
                }
                _ => return Err(line.expected("a number, a variable or an operator", 0)),
            };
            loop {
                let Some(top) = stack.last_mut() else { return Ok(value.unwrap_or_default()) };
                top.operands.extend(value.take());
                let Some(Pending { code, operands, span, .. }) =
                    stack.pop_if(|top| top.operands.len() == top.arity)
                else {
                    break;
                };
                let result = apply(code, operands).at(span)?;
                if !matches!(code, ADD | SUBTRACT | SUM | NEGATE) {
                    self.expansions.add(result.bytes()).at(span)?;
                }
                value = Some(result);
            }
        }
    }
}

fn apply(
    code: usize,
    mut operands: Vec<Polynomial<Stated>>,
) -> std::result::Result<Polynomial<Stated>, String> {
    let constant = |operand: &Polynomial<Stated>| (operand.degree() == 0).then(|| operand.constant());
    let result = match code {
        ADD | SUBTRACT | SUM => {
            if code == SUBTRACT {
                operands[1] = std::mem::take(&mut operands[1]).scaled(-Stated::ONE);
            }
            // Adding into the longest keeps a nested sum from taking quadratic time.
            operands.sort_by_key(Polynomial::len);
            let mut sum = operands.pop().unwrap_or_default();
            return operands.into_iter().try_for_each(|operand| sum.absorb(operand)).map(|()| sum);
        }
        NEGATE => operands.remove(0).scaled(-Stated::ONE),
        MULTIPLY => operands[0].times(&operands[1], |_| 2)?,
        SQUARE => power(&operands[0], 2.0)?,
        DIVIDE => match constant(&operands[1]).ok_or("division by a variable does not give a polynomial")? {
            divisor if divisor.is_negligible() => return Err("division by zero".to_owned()),
            divisor => operands.remove(0).map_coefficients(|coefficient| coefficient / divisor.clone()),
        },
        _ => {
            let exponent =
                constant(&operands[1]).ok_or("a variable in an exponent does not give a polynomial")?;
            match constant(&operands[0]) {
                Some(base)
                    if !base.double().powf(exponent.double()).is_finite()
                        || base.value().is_zero() && exponent.value().is_negative() =>
                {
                    return Err("this power is not a finite number".to_owned());
                }
                Some(base) => Polynomial::affine(base.pow(&exponent), []),
                None => power(&operands[0], exponent.double())?,
            }
        }
    };
    result.check_finite().map(|()| result)
}

fn power(base: &Polynomial<Stated>, exponent: f64) -> std::result::Result<Polynomial<Stated>, String> {
    if exponent < 0.0 || exponent.fract() != 0.0 {
        return Err(format!("the exponent {exponent} does not give a polynomial"));
    }
    DEGREE.check(exponent as usize, "the degree", "factors")?;
    (0..exponent as usize)
        .try_fold(Polynomial::term(Monomial::ONE, Stated::ONE), |product, _| product.times(base, |_| 2))
}
