//! Groups the flat run of operators and operands of an expression by precedence.

use std::iter::Peekable;
use std::rc::Rc;

use pest::iterators::{Pair, Pairs};

use super::tree::{Aggregate, Comparison, Expr, ExprKind, Operator};
use super::{Builder, Rule, child, errors, required};
use crate::diagnostic::{At, Result};
use crate::ir::Stated;
use crate::limits::NESTING;

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Anything,
    Or,
    And,
    Comparison,
    Range,
    Sum,
    Product,
    Power,
}

type Run<'i> = Peekable<Pairs<'i, Rule>>;

impl Builder<'_> {
    pub(super) fn expression(&mut self, pair: Pair<Rule>) -> Result<Expr> {
        self.tighter_than(Precedence::Anything, &mut pair.into_inner().peekable())
    }

    pub(super) fn expressions(&mut self, list: Pair<Rule>) -> Result<Vec<Expr>> {
        list.into_inner()
            .filter(|pair| pair.as_rule() == Rule::expression)
            .map(|pair| self.expression(pair))
            .collect()
    }

    /// The longest expression at the head of `run` whose operators all bind tighter than `floor`.
    fn tighter_than(&mut self, floor: Precedence, run: &mut Run) -> Result<Expr> {
        let first = required(run.next());
        self.depth += 1;
        if self.depth > NESTING.get() {
            return Err(errors::too_deep(self.span(&first)));
        }
        let mut left = self.operand(first, run)?;
        while let Some((_, level)) = run.peek().map(infix).filter(|&(_, level)| level > floor) {
            // Powers group from the right.
            let operand_floor = if level == Precedence::Power { Precedence::Product } else { level };
            let (mut links, mut span) = (Vec::new(), left.span);
            while let Some(operator) = run.next_if(|pair| infix(pair).1 == level) {
                let operand = self.tighter_than(operand_floor, run)?;
                span = span.to(operand.span);
                links.push((infix(&operator).0, operand));
            }
            links.shrink_to_fit();
            left = Expr { kind: ExprKind::Chain(Box::new(left), links), span };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self, first: Pair<Rule>, run: &mut Run) -> Result<Expr> {
        let reach = match first.as_rule() {
            Rule::plus | Rule::minus => Precedence::Product,
            Rule::aggregate => Precedence::Sum,
            Rule::condition => Precedence::Range,
            Rule::kw_not => Precedence::And,
            _ => return self.primary(first),
        };
        let body = self.tighter_than(reach, run)?;
        let span = self.span(&first).to(body.span);
        let kind = match first.as_rule() {
            Rule::plus => body.kind,
            Rule::minus => ExprKind::Negate(Box::new(body)),
            Rule::kw_not => ExprKind::Not(Box::new(body)),
            Rule::aggregate => {
                let generator = self.generator(required(child(&first, Rule::generator)))?;
                ExprKind::Aggregate(
                    aggregate(&required(first.into_inner().next())),
                    generator,
                    Box::new(body),
                )
            }
            _ => {
                let [condition, then] = required(self.expressions(first)?.try_into().ok());
                ExprKind::If(Box::new([condition, then, body]))
            }
        };
        Ok(Expr { kind, span })
    }

    fn primary(&mut self, pair: Pair<Rule>) -> Result<Expr> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::number => number(pair.as_str()).at(span)?,
            Rule::string => ExprKind::Text(unquoted(&pair)),
            Rule::reference => return self.reference(pair),
            Rule::list => ExprKind::List(self.expressions(pair)?),
            Rule::braces => match child(&pair, Rule::generator) {
                Some(generator) => ExprKind::SetWhere(self.generator(generator)?),
                None => ExprKind::SetOf(self.expressions(pair)?),
            },
            _ => match <[Expr; 1]>::try_from(self.expressions(pair)?) {
                Ok([inner]) => inner.kind,
                Err(members) => ExprKind::Tuple(members),
            },
        };
        Ok(Expr { kind, span })
    }

    fn reference(&mut self, pair: Pair<Rule>) -> Result<Expr> {
        let mut parts = pair.into_inner();
        let name = self.name(&required(parts.next()));
        let Some(list) = parts.next() else {
            return Ok(Expr { kind: ExprKind::Name(name), span: name.span });
        };
        let span = name.span.to(self.span(&list));
        let build = if list.as_rule() == Rule::subscript { ExprKind::Subscript } else { ExprKind::Call };
        let mut members = self.expressions(list)?;
        members.shrink_to_fit();
        Ok(Expr { kind: build(name, members), span })
    }
}

pub(super) fn unquoted(string: &Pair<Rule>) -> Rc<str> {
    string.as_str().trim_matches('"').into()
}

fn number(text: &str) -> std::result::Result<ExprKind, &'static str> {
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.parse().map(ExprKind::Int).map_err(|_| "this integer does not fit in 64 bits");
    }
    Stated::parse(text)
        .filter(|real| real.double().is_finite())
        .map(ExprKind::Real)
        .ok_or("this number is too large")
}

fn aggregate(keyword: &Pair<Rule>) -> Aggregate {
    match keyword.as_rule() {
        Rule::kw_sum => Aggregate::Sum,
        Rule::kw_prod => Aggregate::Prod,
        Rule::kw_min => Aggregate::Min,
        _ => Aggregate::Max,
    }
}

fn infix(pair: &Pair<Rule>) -> (Operator, Precedence) {
    match pair.as_rule() {
        Rule::kw_or => (Operator::Or, Precedence::Or),
        Rule::kw_and => (Operator::And, Precedence::And),
        Rule::comparison => (Operator::Compare(comparison(pair.as_str())), Precedence::Comparison),
        Rule::kw_in => (Operator::In, Precedence::Comparison),
        Rule::not_in => (Operator::NotIn, Precedence::Comparison),
        Rule::dots => (Operator::Range, Precedence::Range),
        Rule::plus => (Operator::Add, Precedence::Sum),
        Rule::minus => (Operator::Subtract, Precedence::Sum),
        Rule::times => (Operator::Multiply, Precedence::Product),
        Rule::slash => (Operator::Divide, Precedence::Product),
        Rule::kw_div => (Operator::Div, Precedence::Product),
        Rule::kw_mod => (Operator::Mod, Precedence::Product),
        Rule::caret => (Operator::Power, Precedence::Power),
        other => unreachable!("{other:?} is not an infix operator of the grammar"),
    }
}

fn comparison(symbol: &str) -> Comparison {
    match symbol {
        "<" => Comparison::Less,
        "<=" | "≤" => Comparison::AtMost,
        "==" => Comparison::Equal,
        "!=" | "≠" => Comparison::Unequal,
        ">=" | "≥" => Comparison::AtLeast,
        _ => Comparison::Greater,
    }
}
