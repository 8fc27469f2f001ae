//! Runs statements: the objective, constraints, assertions and `for`.

use super::arithmetic::finite_polynomial;
use super::set::entry_name;
use super::state::{Elaborator, Entity};
use super::value::Value;
use crate::diagnostic::{At, Diagnostic, Result};
use crate::ir::{Constraint, Polynomial, Stated};
use crate::syntax::tree::{Comparison, Expr, ExprKind, Name, Operator, Statement};

/// What a constraint takes beside its name and its terms.
const CONSTRAINT_BYTES: usize = 400;

impl<'a> Elaborator<'a> {
    pub(super) fn execute(&mut self, statement: &'a Statement) -> Result<()> {
        match statement {
            Statement::Param(param) => self.declare_param(param)?,
            Statement::Set { name, within, value } => {
                self.declare_set(*name, within.as_ref(), value.as_ref())?
            }
            Statement::Var { name, index, kind, range } => {
                self.declare_var(*name, index, *kind, range.as_ref())?
            }
            Statement::Let(definition) if definition.arguments.is_empty() => {
                let value = self.evaluate(&definition.body)?;
                match self.block_key.is_empty() {
                    true => self.declare(definition.name, Entity::Value(value))?,
                    false => self.locals.push((definition.name.symbol, value)),
                }
            }
            Statement::Let(definition) => self.declare(definition.name, Entity::Function(definition))?,
            Statement::Objective { keyword, sense, value } => {
                if let Some(first) = self.objective.replace(*keyword) {
                    return Err(Diagnostic::error("a model has one objective")
                        .at(*keyword)
                        .label(first, "the first is here"));
                }
                self.model.sense = *sense;
                self.model.objective = self.polynomial(value)?;
                self.memory.add(self.model.objective.bytes()).at(*keyword)?;
            }
            Statement::Constraint { keyword, name, subscript, relation } => {
                let name = self.constraint_name(*name, subscript)?;
                let (lower, body, upper) = self.relation(relation)?;
                self.memory.add(CONSTRAINT_BYTES + 2 * name.len() + body.bytes()).at(*keyword)?;
                self.model.constraints.push(Constraint::new(name, lower, body, upper));
            }
            Statement::Assert { condition, message } => {
                if !self.evaluate_to(condition, Value::to_bool)? {
                    let message = message.as_ref().map_or(String::new(), |message| format!(": {message}"));
                    return Err(Diagnostic::error(format!("assertion failed{message}"))
                        .label(condition.span, "this is false"));
                }
            }
            Statement::For { generator, body } => {
                let outer = self.block_key.clone();
                self.for_each(generator, &mut |this, key| {
                    this.block_key = outer.iter().chain(key).cloned().collect();
                    body.iter().try_for_each(|inner| this.execute(inner))
                })?;
                self.block_key = outer;
            }
        }
        Ok(())
    }

    fn polynomial(&mut self, expr: &Expr) -> Result<Polynomial<Stated>> {
        finite_polynomial(self.evaluate(expr)?, &self.model).at(expr.span)
    }

    /// A constraint without a subscript is told apart from its fellows in a loop by the loop values.
    fn constraint_name(&mut self, name: Option<Name>, subscript: &[Expr]) -> Result<String> {
        let Some(name) = name else { return Ok(format!("#{}", self.model.constraints.len() + 1)) };
        let key = if subscript.is_empty() { self.block_key.clone() } else { self.key(subscript)? };
        let full_name = entry_name(self.text(name), &key);
        match self.constraint_names.insert(full_name.clone(), name.span) {
            None => Ok(full_name),
            Some(first) => {
                let error =
                    Diagnostic::error(format!("there is already a constraint `{full_name}`")).at(name.span);
                Err(match first == name.span {
                    true => error.note("add the loop's indices to its subscript"),
                    false => error.label(first, "the first is here"),
                })
            }
        }
    }

    /// `lower <= body <= upper`, from one comparison or from two that point the same way.
    fn relation(&mut self, relation: &Expr) -> Result<(Stated, Polynomial<Stated>, Stated)> {
        use Comparison::{AtLeast, AtMost, Equal};
        use Operator::Compare;

        let refusal = "expected a constraint of the form `a <= b`, `a >= b`, `a == b` or `a <= b <= c`";
        let ExprKind::Chain(first, links) = &relation.kind else { return Err(refusal).at(relation.span) };
        match &links[..] {
            [(Compare(comparison @ (AtMost | AtLeast | Equal)), second)] => {
                let mut body = self.polynomial(first)?;
                body.add_scaled(&self.polynomial(second)?, Stated::from(-1));
                let lower = if *comparison == AtMost { Stated::NEG_INFINITY } else { Stated::ZERO };
                Ok((lower, body, if *comparison == AtLeast { Stated::INFINITY } else { Stated::ZERO }))
            }
            [(Compare(way @ (AtMost | AtLeast)), middle), (Compare(same), last)] if way == same => {
                let left = self.evaluate_to(first, Value::to_number)?;
                let body = self.polynomial(middle)?;
                let right = self.evaluate_to(last, Value::to_number)?;
                Ok(if *way == AtMost { (left, body, right) } else { (right, body, left) })
            }
            _ => Err(refusal).at(relation.span),
        }
    }
}
