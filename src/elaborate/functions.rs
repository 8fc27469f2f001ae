//! Calls of built-in functions and of `let` definitions.

use super::arithmetic::{negate, order};
use super::state::{Elaborator, Entity};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Result, Span, counted};
use crate::ir::Stated;
use crate::syntax::tree::{Aggregate, Definition, Expr, Name};

pub(super) const BUILTINS: [&str; 8] = ["abs", "min", "max", "sqrt", "floor", "ceil", "card", READ];
pub(super) const READ: &str = "read";

impl Elaborator<'_> {
    pub(super) fn call(&mut self, name: Name, arguments: &[Expr], span: Span) -> Result<Value> {
        let text = self.text(name);
        let values = arguments.iter().map(|argument| self.evaluate(argument)).collect::<Result<Vec<_>>>()?;
        match self.globals.get(&name.symbol) {
            Some(&(_, Entity::Function(definition))) => self.expand(definition, values, span),
            _ if BUILTINS.contains(&text) => {
                if let Some(at) = values.iter().position(Value::has_variables) {
                    return Err(format!("`{text}` of a variable does not give a polynomial"))
                        .at(arguments[at].span);
                }
                if let [Value::Set(set)] = &values[..]
                    && text != "card"
                {
                    self.spend(set.len(), span)?;
                }
                builtin(text, values).at(span)
            }
            Some((_, Entity::Table(index, _) | Entity::Variables(index, _))) if !index.axes.is_empty() => {
                Err(format!("indices go in square brackets, as in `{text}[i]`")).at(span)
            }
            _ => Err(format!("`{text}` is not a function; a product needs its `*`")).at(span),
        }
    }

    fn expand(&mut self, definition: &Definition, values: Vec<Value>, span: Span) -> Result<Value> {
        let name = self.text(definition.name);
        if values.len() != definition.arguments.len() {
            return Err(wrong_count(name, definition.arguments.len(), values.len())).at(span);
        }
        self.spend(1, span)?;
        let outer_frame = std::mem::replace(&mut self.frame, self.locals.len());
        self.locals.extend(definition.arguments.iter().map(|argument| argument.symbol).zip(values));
        let value = self
            .evaluate(&definition.body)
            .map_err(|error| error.label(span, format!("in this use of `{name}`")))?;
        self.locals.truncate(self.frame);
        self.frame = outer_frame;
        Ok(value)
    }
}

fn wrong_count(function: &str, expected: usize, found: usize) -> String {
    format!("`{function}` takes {}, but has {found} here", counted(expected, "argument", "arguments"))
}

fn builtin(function: &str, values: Vec<Value>) -> Plain<Value> {
    let kind = if function == "min" { Aggregate::Min } else { Aggregate::Max };
    match (function, &values[..]) {
        ("min" | "max", [Value::Set(set)]) => {
            extreme(kind, set.members().map(|member| Value::from_key(&member)))
        }
        ("min" | "max", _) => extreme(kind, values),
        (READ, _) => Err("`read(\"file\")` must be the whole value of a set or a parameter".into()),
        ("card", [set]) => Ok(Value::Int(set.to_set()?.len() as i64)),
        ("abs", [value]) if value.to_number()?.decisive().is_negative() => negate(value.clone()),
        ("abs", [value]) | ("floor" | "ceil", [value @ Value::Int(_)]) => Ok(value.clone()),
        ("floor", [value]) => {
            Value::Real(Stated::Plain(value.to_number()?.decisive().floor())).to_integer().map(Value::Int)
        }
        ("ceil", [value]) => {
            Value::Real(Stated::Plain(value.to_number()?.decisive().ceil())).to_integer().map(Value::Int)
        }
        ("sqrt", [value]) if value.to_number()?.decisive().is_negative() => {
            Err(value.mismatch("a number that has a square root"))
        }
        ("sqrt", [value]) => Ok(Value::Real(value.to_number()?.sqrt())),
        _ => Err(wrong_count(function, 1, values.len())),
    }
}

/// The least or the greatest of some numbers.
pub(super) fn extreme(kind: Aggregate, values: impl IntoIterator<Item = Value>) -> Plain<Value> {
    let mut best: Option<Value> = None;
    for value in values {
        value.to_number()?;
        if best
            .as_ref()
            .map_or(Ok(true), |best| order(&value, best).map(|o| o.is_lt() == (kind == Aggregate::Min)))?
        {
            best = Some(value);
        }
    }
    best.ok_or_else(|| "an empty set has no least or greatest value".into())
}
