//! Evaluates expressions.

use std::rc::Rc;

use super::arithmetic::{Total, div_mod, divide, multiply, negate, power};
use super::builtins::{INFINITY, PI};
use super::set::{Atom, IndexSets, Key, Set, entry_name};
use super::set_operations::{combined, stepped};
use super::state::{Elaborator, Entity};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::ir::{Graph, Monomial, Stated, Var};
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
        } else if self.inputs.is_cancelled() {
            return Err(Diagnostic::error("the compilation was cancelled"));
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
            ExprKind::Subscript(name, indices) => self.entry(*name, indices, expr.span),
            ExprKind::Call(name, arguments) => self.call(*name, arguments, expr.span),
            ExprKind::Tuple(members) => Ok(Value::from_key(&self.key(members)?)),
            ExprKind::List(_) => {
                Err("a list can only be the value of an indexed parameter, or stand in `piecewise`")
                    .at(expr.span)
            }
            ExprKind::SetOf(members) => Ok(self.listed_set(members)?.into()),
            ExprKind::SetWhere(generator) => Ok(self.generated_set(generator)?.into()),
            ExprKind::SetOfEach(generator, member) => Ok(self.set_of_each(generator, member)?.into()),
            ExprKind::Part(parts) => {
                let (whole, position) =
                    (self.evaluate(&parts[0])?, self.evaluate_to(&parts[1], Value::to_integer)?);
                whole.part(position).at(expr.span)
            }
            ExprKind::Negate(inner) => {
                let value = self.evaluate(inner)?.counted();
                self.operate(inner.span, |graph| negate(value, graph))
            }
            ExprKind::Not(inner) => self.negation(inner),
            ExprKind::Chain(first, links) if links[0].0.is_logical() => {
                self.logical_chain(first, links, expr.span)
            }
            ExprKind::Chain(first, links) if matches!(links[0].0, Operator::Add | Operator::Subtract) => {
                self.sum(first, links, expr.span)
            }
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::Aggregate(kind, generator, body) => self.aggregate(*kind, generator, body, expr.span),
            ExprKind::If(parts) => self.conditional(parts, expr.span),
        }
    }

    pub(super) fn key(&mut self, members: &[Expr]) -> Result<Key> {
        let mut key = Key::new();
        for member in members {
            key.extend(self.evaluate_to(member, Value::to_key)?);
        }
        Ok(key)
    }

    fn entry(&mut self, name: Name, indices: &[Expr], span: Span) -> Result<Value> {
        let mut key = Key::new();
        for (at, index) in indices.iter().enumerate() {
            let value = self.evaluate(index)?;
            if !value.has_variables() {
                key.extend(value.to_key().at(index.span)?);
                continue;
            }
            let mut parts = Vec::from_iter(key.chunks(1).map(Value::from_key).chain([value.counted()]));
            for index in &indices[at + 1..] {
                match self.evaluate(index)?.counted() {
                    value if value.has_variables() => parts.push(value),
                    value => parts.extend(value.to_key().at(index.span)?.chunks(1).map(Value::from_key)),
                }
            }
            return self.element(name, &parts, span);
        }
        self.look_up(name, &key, span)
    }

    pub(super) fn position_of_local(&self, name: Name) -> Option<usize> {
        self.locals[self.frame..]
            .iter()
            .rposition(|(symbol, _)| *symbol == name.symbol)
            .map(|at| self.frame + at)
    }

    pub(super) fn local(&self, name: Name) -> Option<&Value> {
        self.position_of_local(name).map(|at| &self.locals[at].1)
    }

    pub(super) fn look_up(&self, name: Name, key: &Key, span: Span) -> Result<Value> {
        let text = self.text(name);
        let plain = |value: &Value| match (&key[..], value) {
            ([], _) => Ok(value.clone()),
            (&[Atom::Int(position)], Value::Text(_) | Value::Tuple(_)) => value.part(position).at(span),
            _ => Err(format!("`{text}` takes no index")).at(span),
        };
        if let Some(value) = self.local(name) {
            return plain(value);
        }
        let declared = self.globals.get(&name.symbol);
        if key.is_empty()
            && let Some(value) = self.objective_named(name, declared.map(|found| &found.1))
        {
            return Ok(value);
        }
        let Some((declaration, entity)) = declared else {
            return match text {
                PI if !self.failed.contains(&name.symbol) => {
                    Ok(Value::Real(Stated::of_double(std::f64::consts::PI)))
                }
                INFINITY => {
                    Err(format!("`{text}` can only be a bound of a variable, as in `real in 0..{text}`"))
                        .at(span)
                }
                _ => Err(self.undeclared(name)),
            };
        };
        let position = |index: &IndexSets| {
            let miss = || bad_index(text, index, key, span).label(*declaration, "declared here");
            index.keys.position(key).ok_or_else(miss)
        };
        match entity {
            Entity::Value(value) => plain(value),
            Entity::Table(index, values) if index.axes.is_empty() && matches!(values[0], Value::Text(_)) => {
                plain(&values[0])
            }
            Entity::Table(index, values) => Ok(values[position(index)?].clone()),
            Entity::Variables(index, first) => {
                let var = first + position(index)? as Var;
                Ok(self
                    .member_values
                    .get(&var)
                    .cloned()
                    .unwrap_or_else(|| Value::Term(Monomial::of(var), Stated::ONE)))
            }
            Entity::Function(_) => Err(format!("`{text}` needs its arguments in parentheses")).at(span),
        }
    }

    /// An objective may share its name with a declaration. That goes first, unless it would need a subscript.
    fn objective_named(&self, name: Name, declared: Option<&Entity>) -> Option<Value> {
        let needs_subscript = |entity: &Entity| matches!(entity, Entity::Table(index, _) | Entity::Variables(index, _) if !index.axes.is_empty());
        let is_free = declared.map_or(self.text(name) != PI, needs_subscript);
        let &(at, _) = is_free.then(|| self.objective_names.get(&name.symbol))??;
        Some(self.objectives[at].value.clone().into())
    }

    /// For a name that is in the text, and whose declaration has not run.
    pub(super) fn undeclared(&self, name: Name) -> Diagnostic {
        self.has_met_failure.set(self.failed.contains(&name.symbol));
        Diagnostic::error(format!("`{}` is declared only in a branch that was not taken", self.text(name)))
            .at(name.span)
    }

    fn sum(&mut self, first: &Expr, links: &[(Operator, Expr)], whole: Span) -> Result<Value> {
        let mut total = Total::Value(self.evaluate(first)?.counted());
        for (operator, operand) in links {
            let (mut addend, span) = (self.evaluate(operand)?.counted(), first.span.to(operand.span));
            if *operator == Operator::Subtract {
                addend = self.operate(span, |graph| negate(addend, graph))?;
            }
            total.add(addend).at(span)?;
        }
        self.construct(whole, |graph| total.finish(graph))
    }

    fn chain(&mut self, first: &Expr, links: &[(Operator, Expr)]) -> Result<Value> {
        let mut left = self.evaluate(first)?.counted();
        if let [(Operator::Range, last), (Operator::By, step)] = links {
            let [last, step] =
                [self.evaluate_to(last, Value::to_integer)?, self.evaluate_to(step, Value::to_integer)?];
            let set =
                stepped(left.to_integer().at(first.span)?, last, step).at(first.span.to(links[1].1.span))?;
            return self.spend(set.len(), first.span).map(|()| set.into());
        }
        for (operator, operand) in links {
            let (right, span) = (self.evaluate(operand)?.counted(), first.span.to(operand.span));
            left = match operator {
                Operator::Divide if right.has_variables() => self.quotient(left, right, span)?,
                Operator::Div | Operator::Mod if left.has_variables() || right.has_variables() => {
                    self.division_of_variables(*operator, left, right, span)?
                }
                Operator::Power if left.has_variables() || right.has_variables() => {
                    self.power_of_variables(left, right, operand.span)?
                }
                Operator::Union | Operator::Without | Operator::Inter => {
                    let (a, b) = (left.to_set().at(first.span)?, right.to_set().at(operand.span)?);
                    self.spend(a.len() + if *operator == Operator::Union { b.len() } else { 0 }, span)?;
                    combined(*operator, &a, &b).at(span)?.into()
                }
                // Only the right operand can be at fault when it divides a polynomial.
                Operator::Divide if left.has_variables() => {
                    self.operate(operand.span, |graph| divide(left, right, graph))?
                }
                _ => self.operate(span, |graph| calculate(*operator, left, right, graph))?,
            };
        }
        Ok(left)
    }
}

fn calculate(operator: Operator, left: Value, right: Value, graph: &mut Graph) -> Plain<Value> {
    match operator {
        Operator::Multiply => multiply(left, right, graph),
        Operator::Divide => divide(left, right, graph),
        Operator::Div => Ok(div_mod(&left, &right)?.0),
        Operator::Mod => Ok(div_mod(&left, &right)?.1),
        Operator::Power => power(left, &right, graph),
        Operator::Range => Ok(Set::range(left.to_integer()?, right.to_integer()?)?.into()),
        _ => Err("a step follows a range, as in `1..9 by 2`".into()),
    }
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
