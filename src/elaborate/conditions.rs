//! Evaluates comparisons and logic, on constants and on variables. A constant that decides leaves the rest unevaluated.

use super::arithmetic::{checked_operand, compare};
use super::set::Set;
use super::state::Elaborator;
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::ir::{Domain, Kind, Operand, Relation, Stated, constant};
use crate::syntax::tree::{Aggregate, Expr, Generator, Operator};

impl Elaborator<'_> {
    /// A binary variable is a condition too, and so is a product of them.
    pub(super) fn as_condition(&self, value: Value) -> Plain<Operand> {
        let is_binary = |var: &u32| self.graph.draft.problem.domain(*var) == Domain::Binary;
        match &value {
            Value::Term(monomial, c) if *c == Stated::ONE && monomial.iter().all(is_binary) => {
                value.into_operand()
            }
            Value::Bool(_) | Value::Condition(_) => value.into_operand(),
            _ => Err(value.mismatch("a condition such as `x <= 1`")),
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Operand> {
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

    pub(super) fn operand(&self, value: Value, span: Span) -> Result<Operand> {
        checked_operand(value, &self.graph).at(span)
    }

    pub(super) fn negation(&mut self, inner: &Expr) -> Result<Value> {
        Ok(match self.truth(inner)? {
            Value::Condition(operand) => {
                Value::condition(self.construct(inner.span, |graph| graph.not(*operand))?)
            }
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
                    parity = self.construct(span, |graph| {
                        let next = if operator == Operator::Iff { graph.not(next) } else { next };
                        graph.apply(Kind::Xor, vec![parity, next])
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
        if left.is_string() || right.is_string() {
            return self.relation_of_strings(operator, left, right, span).map(Value::condition);
        }
        let left = self.operand(left.clone(), span)?;
        let Operator::Compare(relation) = operator else {
            let is_member =
                self.membership(left, &*right.to_set().at(span)?, operator == Operator::In, span)?;
            return Ok(Value::condition(is_member));
        };
        let right = self.operand(right.clone(), span)?;
        self.construct(span, |graph| graph.compare(left, relation, right)).map(Value::condition)
    }

    /// The condition that a value is in a set, or unless `is_in` that it is not. Both are false where it has no value.
    pub(super) fn membership(
        &mut self,
        value: Operand,
        set: &Set,
        is_in: bool,
        span: Span,
    ) -> Result<Operand> {
        let compare = |this: &mut Self, [inside, outside]: [Relation; 2], member: Value| {
            let member = constant(member.to_number().at(span)?).into();
            this.construct(span, |graph| {
                graph.compare(value.clone(), if is_in { inside } else { outside }, member)
            })
        };
        if let (Set::Range { first, len: len @ 1.. }, true) = (set, self.graph.is_whole(&value)) {
            let sides = vec![
                compare(self, [Relation::AtLeast, Relation::Less], Value::Int(*first))?,
                compare(self, [Relation::AtMost, Relation::Greater], Value::Int(first + (*len as i64 - 1)))?,
            ];
            return self.construct(span, |graph| if is_in { graph.all(sides) } else { graph.any(sides) });
        }
        self.spend(set.len(), span)?;
        let cases = set
            .members()
            .map(|member| compare(self, [Relation::Equal, Relation::Unequal], Value::from_key(&member)));
        let cases = cases.collect::<Result<_>>()?;
        self.construct(span, |graph| if is_in { graph.any(cases) } else { graph.all(cases) })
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
        self.construct(span, |graph| if decisive { graph.any(open) } else { graph.all(open) })
            .map(Value::condition)
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr; 3],
        span: Span,
    ) -> Result<Value> {
        let condition = match self.truth(condition)? {
            Value::Condition(operand) => *operand,
            known => return self.evaluate(if matches!(known, Value::Bool(true)) { then } else { otherwise }),
        };
        let (first, second) = (self.evaluate(then)?, self.evaluate(otherwise)?);
        if let (Ok(a), Ok(b)) = (self.as_condition(first.clone()), self.as_condition(second.clone())) {
            let both = self.construct(span, |graph| {
                let cases =
                    [vec![graph.not(condition.clone()), a], vec![condition, b]].map(|case| graph.any(case));
                graph.all(cases.into())
            });
            return both.map(Value::condition);
        }
        if first.is_string() && second.is_string() {
            let otherwise = self.construct(span, |graph| graph.not(condition.clone()))?;
            return self.by_cases(vec![(condition, first), (otherwise, second)], span);
        }
        let (a, b) = (self.operand(first, then.span)?, self.operand(second, otherwise.span)?);
        self.construct(span, |graph| graph.choice(condition, a, b)).map(Value::from)
    }
}

/// An `or`, which true decides, or an `and`, which false does.
struct Junction {
    decisive: bool,
    is_decided: bool,
    /// Its conditions on variables.
    open: Vec<Operand>,
}

impl Junction {
    fn new(decisive: bool) -> Self {
        Self { decisive, is_decided: false, open: Vec::new() }
    }

    fn add(&mut self, truth: Value) {
        match truth {
            Value::Condition(operand) => self.open.push(*operand),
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
    let key = left.to_key()?;
    if set.len() > 0 && key.len() != set.arity() {
        return Err(left.mismatch(&format!("a member with {}", counted(set.arity(), "part", "parts"))));
    }
    Ok(set.position(&key).is_some() == (operator == Operator::In))
}
