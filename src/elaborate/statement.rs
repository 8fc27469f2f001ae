//! Runs statements: the objective, outputs, assertions and blocks.

use super::selections::as_selection;
use super::set::entry_name;
use super::state::{Elaborator, Entity, Purpose};
use super::value::Value;
use crate::diagnostic::{At, Diagnostic, Result, Span};
use crate::ir::{Sense, StatedObjective};
use crate::syntax::tree::{Expr, Generator, Name, Statement};

/// What an output takes beside its terms.
const OUTPUT_BYTES: usize = 400;

impl<'a> Elaborator<'a> {
    pub(super) fn execute(&mut self, statement: &'a Statement) -> Result<()> {
        match statement {
            Statement::Param(param) => self.declare_param(param)?,
            Statement::Set { name, within, value } => {
                self.declare_set(*name, within.as_ref(), value.as_ref())?
            }
            Statement::Var(declaration) => self.declare_var(declaration)?,
            Statement::Let(definition) if definition.arguments.is_empty() => {
                let value = self.evaluate_for_later(&definition.body)?;
                match self.block_key.is_empty() {
                    true => self.declare(definition.name, Entity::Value(value))?,
                    false => self.locals.push((definition.name.symbol, value)),
                }
            }
            Statement::Let(definition) => self.declare(definition.name, Entity::Function(definition))?,
            Statement::Objective { keyword, name, sense, value } => {
                self.add_objective(*keyword, *name, *sense, value)?
            }
            Statement::Include { .. } => {}
            Statement::Error { names } => self.failed.extend(names.iter().map(|name| name.symbol)),
            Statement::Constraint { keyword, name, subscript, family, relation } => {
                self.for_each(family, &mut |this, key| {
                    let name = this.constraint_name(*name, subscript, key)?;
                    this.constrain(name, relation, *keyword)
                })?
            }
            Statement::Output { name, index, value } => self.add_output(*name, index, value)?,
            Statement::If { condition, then, otherwise } => {
                let taken = if self.evaluate_to(condition, Value::to_bool)? { then } else { otherwise };
                taken.iter().try_for_each(|inner| self.execute(inner))?
            }
            Statement::Assert { condition, message } => {
                if !self.evaluate_to(condition, Value::to_bool)? {
                    let message = message.as_ref().map_or(String::new(), |message| format!(": {message}"));
                    return Err(Diagnostic::error(format!("assertion failed{message}"))
                        .label(condition.span, "this is false")
                        .coded("assertion"));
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

    fn add_objective(&mut self, keyword: Span, name: Option<Name>, sense: Sense, expr: &Expr) -> Result<()> {
        let at = self.objectives.len();
        let value = if at == 0 { self.evaluate(expr)? } else { self.evaluate_for_later(expr)? };
        let value = self.operand(value, expr.span)?;
        self.memory.add(value.bytes()).at(keyword)?;
        if let Some(name) = name
            && let Some((_, first)) = self.objective_names.insert(name.symbol, (at, name.span))
        {
            let message = format!("there is already an objective `{}`", self.text(name));
            return Err(Diagnostic::error(message).at(name.span).label(first, "the first is here"));
        }
        let name = name.map_or_else(|| format!("objective{}", at + 1), |name| self.text(name).to_owned());
        self.objectives.push(StatedObjective { name, sense, value });
        Ok(())
    }

    fn evaluate_for_later(&mut self, expr: &Expr) -> Result<Value> {
        self.purpose = Purpose::Later;
        let value = self.evaluate(expr)?;
        self.purpose = Purpose::Model;
        Ok(value)
    }

    /// Later statements can use it, unless it stands in a loop or its name is taken.
    fn add_output(&mut self, name: Name, index: &Generator, expr: &Expr) -> Result<()> {
        let mut values = Vec::new();
        self.for_each(index, &mut |this, key| {
            let full_name = entry_name(this.text(name), &[&this.block_key[..], key].concat());
            if let Some(first) = this.output_names.insert(full_name.clone(), name.span) {
                let message = format!("there is already an output `{full_name}`");
                return Err(Diagnostic::error(message).at(name.span).label(first, "the first is here"));
            }
            let value = this.evaluate_for_later(expr)?;
            let operand = if value.is_string() {
                let selection = as_selection(&value, expr.span)?;
                let members = selection.members.members().map(|key| key[0].to_member()).collect();
                this.labels.outputs.insert(this.graph.draft.outputs.len(), members);
                selection.position.clone()
            } else {
                value.clone().into_operand().at(expr.span)?
            };
            this.memory.add(OUTPUT_BYTES + 2 * operand.bytes()).at(name.span)?;
            this.graph.add_output(full_name, operand);
            values.push(value);
            Ok(())
        })?;
        if self.block_key.is_empty() && !self.globals.contains_key(&name.symbol) {
            let (sets, index) = (index, self.index_sets(name, index)?);
            self.name_indices(name, sets, &index);
            self.declare(name, Entity::Table(index, values))?;
        }
        Ok(())
    }
}
