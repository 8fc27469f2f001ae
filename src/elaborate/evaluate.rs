//! Evaluates expressions.

use std::rc::Rc;

use super::arithmetic::{add, compare, div_mod, divide, multiply, negate, power};
use super::set::{IndexSets, Key, Set, entry_name};
use super::state::{Elaborator, Entity};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::ir::{Monomial, Stated, Var};
use crate::limits::NESTING;
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

impl Elaborator<'_> {
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Result<Value> {
        self.nested(expr.span, |this| this.evaluate_kind(expr))
    }

    /// Evaluates and converts, blaming `expr` for a value of the wrong kind.
    pub(super) fn evaluate_to<T>(&mut self, expr: &Expr, convert: fn(&Value) -> Plain<T>) -> Result<T> {
        convert(&self.evaluate(expr)?).at(expr.span)
    }

    /// Bounds the recursion, which definitions that use each other take deeper than the text nests.
    pub(super) fn nested<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= 3 * NESTING.get() {
            return Err(Diagnostic::error("definitions and loops nest too deeply here").at(span));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn evaluate_kind(&mut self, expr: &Expr) -> Result<Value> {
        match &expr.kind {
            ExprKind::Int(value) => Ok(Value::Int(*value)),
            ExprKind::Real(value) => Ok(Value::Real(value.clone())),
            ExprKind::Text(text) => Ok(Value::Text(Rc::clone(text))),
            ExprKind::Name(name) => self.look_up(*name, &Key::new(), expr.span),
            ExprKind::Subscript(name, indices) => {
                self.key(indices).and_then(|key| self.look_up(*name, &key, expr.span))
            }
            ExprKind::Call(name, arguments) => self.call(*name, arguments, expr.span),
            ExprKind::Tuple(members) => Ok(Value::from_key(&self.key(members)?)),
            ExprKind::List(_) => Err("a list can only be the value of an indexed parameter").at(expr.span),
            ExprKind::SetOf(members) => Ok(self.listed_set(members)?.into()),
            ExprKind::SetWhere(generator) => Ok(self.generated_set(generator)?.into()),
            ExprKind::Negate(inner) => negate(self.evaluate(inner)?).at(inner.span),
            ExprKind::Not(inner) => Ok(Value::Bool(!self.evaluate_to(inner, Value::to_bool)?)),
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::Aggregate(kind, generator, body) => self.aggregate(*kind, generator, body, expr.span),
            ExprKind::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                let taken = if self.evaluate_to(condition, Value::to_bool)? { then } else { otherwise };
                self.evaluate(taken)
            }
        }
    }

    pub(super) fn key(&mut self, members: &[Expr]) -> Result<Key> {
        let mut key = Key::new();
        for member in members {
            key.extend(self.evaluate_to(member, Value::to_key)?);
        }
        Ok(key)
    }

    pub(super) fn local(&self, name: Name) -> Option<&Value> {
        self.locals[self.frame..]
            .iter()
            .rev()
            .find(|(symbol, _)| *symbol == name.symbol)
            .map(|(_, value)| value)
    }

    fn look_up(&self, name: Name, key: &Key, span: Span) -> Result<Value> {
        let text = self.text(name);
        let plain = |value: &Value| match key.is_empty() {
            true => Ok(value.clone()),
            false => Err(format!("`{text}` takes no index")).at(span),
        };
        if let Some(value) = self.local(name) {
            return plain(value);
        }
        let Some((declaration, entity)) = self.globals.get(&name.symbol) else {
            return Err(format!("`{text}` can only be a bound of a variable, as in `real in 0..{text}`"))
                .at(span);
        };
        let position = |index: &IndexSets| {
            let miss = || bad_index(text, index, key, span).label(*declaration, "declared here");
            index.keys.position(key).ok_or_else(miss)
        };
        match entity {
            Entity::Value(value) => plain(value),
            Entity::Table(index, values) => Ok(values[position(index)?].clone()),
            Entity::Variables(index, first) => {
                Ok(Value::Term(Monomial::of(first + position(index)? as Var), Stated::ONE))
            }
            Entity::Function(_) => Err(format!("`{text}` needs its arguments in parentheses")).at(span),
        }
    }

    fn chain(&mut self, first: &Expr, links: &[(Operator, Expr)]) -> Result<Value> {
        let mut left = self.evaluate(first)?;
        match links[0].0 {
            Operator::And | Operator::Or => {
                let decisive = links[0].0 == Operator::Or;
                let mut holds = left.to_bool().at(first.span)?;
                for (_, operand) in links {
                    holds =
                        if holds == decisive { holds } else { self.evaluate_to(operand, Value::to_bool)? };
                }
                Ok(Value::Bool(holds))
            }
            Operator::Compare(_) | Operator::In | Operator::NotIn => {
                let mut left_span = first.span;
                for (operator, operand) in links {
                    let right = self.evaluate(operand)?;
                    if !relate(*operator, &left, &right).at(left_span.to(operand.span))? {
                        return Ok(Value::Bool(false));
                    }
                    (left, left_span) = (right, operand.span);
                }
                Ok(Value::Bool(true))
            }
            _ => links.iter().try_fold(left, |left, (operator, operand)| {
                let right = self.evaluate(operand)?;
                // Only the right operand can be at fault when it divides or raises a number or a polynomial.
                let blames_operand = matches!(operator, Operator::Divide | Operator::Power)
                    && (left.has_variables() || right.has_variables());
                let span = if blames_operand { operand.span } else { first.span.to(operand.span) };
                self.calculate(*operator, left, right).at(span)
            }),
        }
    }

    fn calculate(&self, operator: Operator, left: Value, right: Value) -> Plain<Value> {
        match operator {
            Operator::Add => add(left, right),
            Operator::Subtract => add(left, negate(right)?),
            Operator::Multiply => multiply(left, right, &self.model),
            Operator::Divide => divide(left, &right),
            Operator::Div => Ok(div_mod(&left, &right)?.0),
            Operator::Mod => Ok(div_mod(&left, &right)?.1),
            Operator::Power => power(left, &right, &self.model),
            Operator::Range => Ok(Set::range(left.to_integer()?, right.to_integer()?)?.into()),
            other => unreachable!("{other:?} forms a condition, which `chain` evaluates"),
        }
    }
}

fn relate(operator: Operator, left: &Value, right: &Value) -> Plain<bool> {
    if left.has_variables() || right.has_variables() {
        return Err("a condition cannot depend on variables; only a constraint can compare them".into());
    }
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

fn bad_index(name: &str, index: &IndexSets, key: &Key, span: Span) -> Diagnostic {
    match index.keys.arity() {
        0 => Diagnostic::error(format!("`{name}` takes no index")).at(span),
        arity if arity != key.len() => {
            let indices = counted(arity, "index", "indices");
            Diagnostic::error(format!("`{name}` takes {indices}, but has {} here", key.len())).at(span)
        }
        _ => Diagnostic::error(format!("index out of range: there is no `{}`", entry_name(name, key)))
            .label(span, index.describe_miss(key)),
    }
}
