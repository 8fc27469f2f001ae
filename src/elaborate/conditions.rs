//! Evaluates comparisons and logic, on constants and on variables. A constant that decides leaves the rest unevaluated.

use super::arithmetic::{compare, finite_polynomial};
use super::set::Set;
use super::state::Elaborator;
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::ir::{Domain, Formula, Kind, Stated, constant, difference, not};
use crate::syntax::tree::{Aggregate, Comparison, Expr, Generator, Operator};

impl Elaborator<'_> {
    /// A binary variable is a condition too, and so is a product of them.
    pub(super) fn as_condition(&self, value: Value) -> Plain<Formula> {
        let is_binary = |var: &u32| self.draft.problem.domain(*var) == Domain::Binary;
        match &value {
            Value::Term(monomial, c) if *c == Stated::ONE && monomial.iter().all(is_binary) => {
                value.into_polynomial()
            }
            Value::Bool(_) | Value::Condition(_) => value.into_polynomial(),
            _ => Err(value.mismatch("a condition such as `x <= 1`")),
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Formula> {
        let value = self.evaluate(expr)?;
        self.as_condition(value).at(expr.span)
    }

    /// Constant conditions are by far the most, and need no formula.
    fn truth(&mut self, expr: &Expr) -> Result<Value> {
        match self.evaluate(expr)? {
            known @ Value::Bool(_) => Ok(known),
            value => self.as_condition(value).map(Value::condition).at(expr.span),
        }
    }

    pub(super) fn formula(&self, value: Value, span: Span) -> Result<Formula> {
        finite_polynomial(value, &self.draft.problem).at(span)
    }

    pub(super) fn negation(&mut self, inner: &Expr) -> Result<Value> {
        Ok(match self.truth(inner)? {
            Value::Condition(formula) => Value::condition(not(&formula)),
            known => Value::Bool(matches!(known, Value::Bool(false))),
        })
    }

    pub(super) fn logical_chain(
        &mut self,
        first: &Expr,
        links: &[(Operator, Expr)],
        span: Span,
    ) -> Result<Value> {
        let mut operands = [first].into_iter().chain(links.iter().map(|link| &link.1));
        match links[0].0 {
            operator @ (Operator::And | Operator::Or) => {
                let mut junction = Junction::new(operator == Operator::Or);
                while let Some(operand) = operands.next().filter(|_| !junction.is_decided) {
                    junction.add(self.truth(operand)?);
                }
                self.joined(junction, span)
            }
            Operator::Implies => self.implication(first, &links[0].1, span),
            operator @ (Operator::Xor | Operator::Iff) => {
                let mut parity = self.condition(first)?;
                for operand in operands.skip(1) {
                    let next = self.condition(operand)?;
                    parity = self.construct(span, |draft| {
                        draft.xor(parity, if operator == Operator::Iff { not(&next) } else { next })
                    })?;
                }
                Ok(Value::condition(parity))
            }
            _ => {
                let (mut left, mut left_span, mut junction) =
                    (self.evaluate(first)?, first.span, Junction::new(false));
                for (operator, operand) in links {
                    let right = self.evaluate(operand)?;
                    junction.add(self.relation(*operator, &left, &right, left_span.to(operand.span))?);
                    (left, left_span) = (right, operand.span);
                    if junction.is_decided {
                        break;
                    }
                }
                self.joined(junction, span)
            }
        }
    }

    fn implication(&mut self, premise: &Expr, conclusion: &Expr, span: Span) -> Result<Value> {
        let advised = |fault: Diagnostic| match fault.message().starts_with("expected a condition") {
            true => fault.note("`=>` means \"implies\", and has a condition on each side"),
            false => fault,
        };
        let mut junction = Junction::new(true);
        junction.add(self.negation(premise).map_err(advised)?);
        if !junction.is_decided {
            junction.add(self.truth(conclusion).map_err(advised)?);
        }
        self.joined(junction, span)
    }

    pub(super) fn relation(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Result<Value> {
        if !left.has_variables() && !right.has_variables() {
            return relate(operator, &left.clone().counted(), &right.clone().counted())
                .map(Value::Bool)
                .at(span);
        }
        let left = self.formula(left.clone(), span)?;
        let Operator::Compare(comparison) = operator else {
            let is_member = self.membership(left, &*right.to_set().at(span)?, span)?;
            return Ok(Value::condition(if operator == Operator::In { is_member } else { not(&is_member) }));
        };
        let lead = difference(left, &self.formula(right.clone(), span)?);
        let (kind, sign, holds) = match comparison {
            Comparison::AtLeast | Comparison::Less => {
                (Kind::AtLeastZero, 1, comparison == Comparison::AtLeast)
            }
            Comparison::AtMost | Comparison::Greater => {
                (Kind::AtLeastZero, -1, comparison == Comparison::AtMost)
            }
            Comparison::Equal | Comparison::Unequal => (Kind::Zero, 1, comparison == Comparison::Equal),
        };
        let closed = self.construct(span, |draft| draft.apply(kind, vec![lead.scaled(sign.into())]))?;
        Ok(Value::condition(if holds { closed } else { not(&closed) }))
    }

    pub(super) fn membership(&mut self, value: Formula, set: &Set, span: Span) -> Result<Formula> {
        let less = |member: Value| Ok(difference(value.clone(), &constant(member.to_number().at(span)?)));
        let is_whole =
            !self.draft.problem.holds_reals(&value) && value.coefficients().all(|c| c.value().is_integer());
        if let (Set::Range { first, len: len @ 1.. }, true) = (set, is_whole) {
            let sides =
                [less(Value::Int(*first))?, less(Value::Int(first + (*len as i64 - 1)))?.scaled((-1).into())];
            return self.construct(span, |draft| {
                let sides = sides.map(|side| draft.at_least_zero(side));
                draft.all(&sides)
            });
        }
        self.spend(set.len(), span)?;
        let mut cases = Vec::new();
        for member in set.members() {
            let lead = less(Value::from_key(&member))?;
            cases.push(self.construct(span, |draft| draft.apply(Kind::Zero, vec![lead]))?);
        }
        self.construct(span, |draft| draft.any(cases))
    }

    pub(super) fn quantified(
        &mut self,
        kind: Aggregate,
        generator: &Generator,
        body: &Expr,
        span: Span,
    ) -> Result<Value> {
        let mut junction = Junction::new(kind == Aggregate::Exists);
        self.for_each(generator, &mut |this, _| {
            if !junction.is_decided {
                junction.add(this.truth(body)?);
            }
            Ok(())
        })?;
        self.joined(junction, span)
    }

    fn joined(&mut self, Junction { decisive, is_decided, open }: Junction, span: Span) -> Result<Value> {
        if is_decided || open.is_empty() {
            return Ok(Value::Bool(decisive == is_decided));
        }
        self.construct(span, |draft| if decisive { draft.any(open) } else { draft.all(&open) })
            .map(Value::condition)
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr; 3],
        span: Span,
    ) -> Result<Value> {
        let condition = match self.truth(condition)? {
            Value::Condition(formula) => *formula,
            known => return self.evaluate(if matches!(known, Value::Bool(true)) { then } else { otherwise }),
        };
        let (first, second) = (self.evaluate(then)?, self.evaluate(otherwise)?);
        if let (Ok(a), Ok(b)) = (self.as_condition(first.clone()), self.as_condition(second.clone())) {
            let both = self.construct(span, |draft| {
                let cases = [vec![not(&condition), a], vec![condition, b]].map(|case| draft.any(case));
                draft.all(&cases)
            });
            return both.map(Value::condition);
        }
        let (a, b) = (self.formula(first, then.span)?, self.formula(second, otherwise.span)?);
        self.construct(span, |draft| draft.choice(condition, a, b)).map(Value::from)
    }
}

/// An `or`, which true decides, or an `and`, which false does.
struct Junction {
    decisive: bool,
    is_decided: bool,
    /// Its conditions on variables.
    open: Vec<Formula>,
}

impl Junction {
    fn new(decisive: bool) -> Self {
        Self { decisive, is_decided: false, open: Vec::new() }
    }

    fn add(&mut self, truth: Value) {
        match truth {
            Value::Condition(formula) => self.open.push(*formula),
            known => self.is_decided |= matches!(known, Value::Bool(holds) if holds == self.decisive),
        }
    }
}

/// On constants.
fn relate(operator: Operator, left: &Value, right: &Value) -> Plain<bool> {
    if let Operator::Compare(comparison) = operator {
        return compare(comparison, left, right);
    }
    let set = right.to_set()?;
    let is_fraction = matches!(left, Value::Real(value) if !value.decisive().is_integer());
    let key = if is_fraction { return Ok(operator == Operator::NotIn) } else { left.to_key()? };
    if set.len() > 0 && key.len() != set.arity() {
        return Err(left.mismatch(&format!("a member with {}", counted(set.arity(), "part", "parts"))));
    }
    Ok(set.position(&key).is_some() == (operator == Operator::In))
}
