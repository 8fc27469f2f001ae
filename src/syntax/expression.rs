//! Groups the flat run of operators and operands of an expression by precedence.

use std::iter::Peekable;
use std::rc::Rc;

use pest::iterators::{Pair, Pairs};

use super::builder::{Builder, child, required};
use super::errors;
use super::grammar::{Rule, parse};
use super::pieces::is_letter;
use super::tree::{Aggregate, Expr, ExprKind, Operator};
use crate::diagnostic::{At, Result};
use crate::ir::Relation;
use crate::ir::Stated;
use crate::limits::NESTING;

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Anything,
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Comparison,
    Union,
    Inter,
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
        let left = self.operand(first, floor, run)?;
        let whole = self.continued(left, floor, run);
        self.depth -= 1;
        whole
    }

    fn continued(&mut self, mut left: Expr, floor: Precedence, run: &mut Run) -> Result<Expr> {
        while let Some((_, level)) = run.peek().map(infix).filter(|&(_, level)| level > floor) {
            // Powers and implications group from the right.
            let operand_floor = match level {
                Precedence::Power => Precedence::Product,
                Precedence::Implies => Precedence::Iff,
                _ => level,
            };
            let mut links = Vec::new();
            while let Some(operator) = run.next_if(|pair| infix(pair).1 == level) {
                match operator.as_rule() {
                    Rule::plain_terms => self.plain_terms(&operator, &mut links)?,
                    _ => links.push((infix(&operator).0, self.tighter_than(operand_floor, run)?)),
                }
            }
            let span = left.span.to(required(links.last()).1.span);
            links.shrink_to_fit();
            left = Expr { kind: ExprKind::Chain(Box::new(left), links), span };
        }
        Ok(left)
    }

    fn operand(&mut self, first: Pair<Rule>, floor: Precedence, run: &mut Run) -> Result<Expr> {
        let reach = match first.as_rule() {
            Rule::plus | Rule::minus => Precedence::Product,
            Rule::aggregate => Precedence::Sum,
            Rule::quantifier if self.is_defined(&first) && run.peek().is_some_and(is_sign) => {
                return self.as_call(&first);
            }
            Rule::quantifier if child(&first, Rule::kw_alldifferent).is_some() => Precedence::Range,
            Rule::quantifier => reach_of_indices(&first, run),
            Rule::condition => return self.conditional(first, floor, run),
            Rule::kw_not => Precedence::And,
            _ => return self.primary(first),
        };
        let body = self.tighter_than(reach, run)?;
        let span = self.span(&first).to(body.span);
        let kind = match first.as_rule() {
            Rule::plus => body.kind,
            Rule::minus => ExprKind::Negate(Box::new(body)),
            Rule::kw_not => ExprKind::Not(Box::new(body)),
            _ => {
                let generator = self.generator(required(child(&first, Rule::generator)))?;
                ExprKind::Aggregate(
                    aggregate(&required(first.into_inner().next())),
                    generator,
                    Box::new(body),
                )
            }
        };
        Ok(Expr { kind, span })
    }

    /// The last branch ends at a comparison, unless the first is a condition too.
    fn conditional(&mut self, head: Pair<Rule>, floor: Precedence, run: &mut Run) -> Result<Expr> {
        let (start, is_bracketed) =
            (self.span(&head), head.as_str().trim_end_matches("else").trim_end().ends_with(')'));
        let [condition, then]: [Expr; 2] = required(self.expressions(head)?.try_into().ok());
        let mut otherwise = self.tighter_than(Precedence::Range, run)?;
        let counts = is_bracketed && matches!(otherwise.kind, ExprKind::Int(_) | ExprKind::Real(_));
        if then.is_condition()
            && !counts
            && run.peek().is_some_and(|next| infix(next).1 == Precedence::Comparison)
        {
            otherwise = self.continued(otherwise, floor, run)?;
        }
        Ok(Expr {
            span: start.to(otherwise.span),
            kind: ExprKind::If(Box::new([condition, then, otherwise])),
        })
    }

    fn is_defined(&mut self, quantifier: &Pair<Rule>) -> bool {
        let word = required(quantifier.clone().into_inner().next());
        self.defined.contains(&self.symbols.intern(word.as_str()))
    }

    /// What looks like a quantifier is a call if the model defines a function of that name.
    fn as_call(&mut self, quantifier: &Pair<Rule>) -> Result<Expr> {
        let mut pairs = parse(Rule::reference, quantifier.as_str())
            .map_err(|_| "expected arguments")
            .at(self.span(quantifier))?;
        let start = self.span(quantifier).start;
        let outer = std::mem::replace(&mut self.offset, start);
        let call = self.reference(required(pairs.next()));
        self.offset = outer;
        call
    }

    fn primary(&mut self, pair: Pair<Rule>) -> Result<Expr> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::number => number(pair.as_str()).at(span)?,
            Rule::string => ExprKind::Text(unquoted(&pair)),
            Rule::reference => return self.reference(pair),
            Rule::list => ExprKind::List(self.expressions(pair)?),
            Rule::braces => match child(&pair, Rule::generator) {
                Some(generator) => match (self.generator(generator)?, child(&pair, Rule::expression)) {
                    (generator, Some(member)) => {
                        ExprKind::SetOfEach(generator, Box::new(self.expression(member)?))
                    }
                    (generator, None) => ExprKind::SetWhere(generator),
                },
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
        parts.enumerate().try_fold(Expr { kind: build(name, members), span }, |whole, (depth, subscript)| {
            let span = span.to(self.span(&subscript));
            NESTING.check(depth, "the nesting", "levels").at(span)?;
            let [position] =
                self.expressions(subscript)?.try_into().map_err(|_| "a part has one position").at(span)?;
            Ok(Expr { kind: ExprKind::Part(Box::new([whole, position])), span })
        })
    }
}

fn is_sign(pair: &Pair<Rule>) -> bool {
    matches!(pair.as_rule(), Rule::plus | Rule::minus)
}

/// The body of `forall` or `exists` takes in the loosest logical operator after which its indices are still used.
fn reach_of_indices(quantifier: &Pair<Rule>, run: &Run) -> Precedence {
    let indices = |pair: &Pair<Rule>| -> Vec<String> {
        let binders = child(pair, Rule::generator).into_iter().flat_map(Pair::into_inner);
        let names = binders.flat_map(Pair::into_inner).filter(|part| part.as_rule() == Rule::name);
        names.map(|name| name.as_str().to_owned()).collect()
    };
    let (mut free, mut loosest, mut reach) = (indices(quantifier), Precedence::And, Precedence::And);
    for pair in run.clone() {
        let floor = match pair.as_rule() {
            Rule::kw_and => Precedence::Xor,
            Rule::kw_xor => Precedence::Or,
            Rule::kw_or => Precedence::Implies,
            Rule::implies => Precedence::Iff,
            Rule::iff => Precedence::Anything,
            _ => loosest,
        };
        loosest = loosest.min(floor);
        if loosest < reach {
            let rebound = indices(&pair);
            free.retain(|name| !rebound.contains(name));
            let is_free = |part: Pair<Rule>| {
                matches!(part.as_rule(), Rule::name | Rule::plain_terms)
                    && part.as_str().split(|c| !is_letter(c)).any(|word| free.iter().any(|name| name == word))
            };
            reach = if Pairs::single(pair).flatten().any(is_free) { loosest } else { reach };
        }
        if free.is_empty() {
            break;
        }
    }
    reach
}

pub(super) fn unquoted(string: &Pair<Rule>) -> Rc<str> {
    string.as_str().trim_matches('"').into()
}

pub(super) fn number(text: &str) -> std::result::Result<ExprKind, &'static str> {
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
        Rule::kw_max => Aggregate::Max,
        Rule::kw_forall => Aggregate::Forall,
        Rule::kw_exists => Aggregate::Exists,
        _ => Aggregate::AllDifferent,
    }
}

pub(super) fn infix(pair: &Pair<Rule>) -> (Operator, Precedence) {
    match pair.as_rule() {
        Rule::iff => (Operator::Iff, Precedence::Iff),
        Rule::implies => (Operator::Implies, Precedence::Implies),
        Rule::kw_or => (Operator::Or, Precedence::Or),
        Rule::kw_xor => (Operator::Xor, Precedence::Xor),

        Rule::kw_and => (Operator::And, Precedence::And),
        Rule::comparison => (Operator::Compare(comparison(pair.as_str())), Precedence::Comparison),
        Rule::kw_in => (Operator::In, Precedence::Comparison),
        Rule::not_in => (Operator::NotIn, Precedence::Comparison),
        Rule::kw_union => (Operator::Union, Precedence::Union),
        Rule::kw_minus => (Operator::Without, Precedence::Union),
        Rule::kw_inter => (Operator::Inter, Precedence::Inter),
        Rule::dots => (Operator::Range, Precedence::Range),
        Rule::kw_by => (Operator::By, Precedence::Range),

        Rule::plus | Rule::plain_terms => (Operator::Add, Precedence::Sum),
        Rule::minus => (Operator::Subtract, Precedence::Sum),
        Rule::times => (Operator::Multiply, Precedence::Product),
        Rule::slash => (Operator::Divide, Precedence::Product),
        Rule::kw_div => (Operator::Div, Precedence::Product),
        Rule::kw_mod => (Operator::Mod, Precedence::Product),
        Rule::caret => (Operator::Power, Precedence::Power),
        other => unreachable!("{other:?} is not an infix operator of the grammar"),
    }
}

fn comparison(symbol: &str) -> Relation {
    match symbol {
        "<" => Relation::Less,
        "<=" | "≤" => Relation::AtMost,
        "==" => Relation::Equal,
        "!=" | "≠" => Relation::Unequal,
        ">=" | "≥" => Relation::AtLeast,
        _ => Relation::Greater,
    }
}
