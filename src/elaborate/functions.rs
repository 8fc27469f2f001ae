//! Calls of built-in functions and of `let` definitions.

use super::arithmetic::{negate, order, power};
use super::builtins::Builtin;
use super::order::ORDER;
use super::piecewise::PIECEWISE;
use super::reading::{COLUMNS, READ};
use super::state::{Elaborator, Entity};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Result, Span, counted};
use crate::ir::{Function, Graph, Kind, Operand, Set};
use crate::syntax::tree::{Aggregate, Definition, Expr, Name, Operator};

impl Elaborator<'_> {
    pub(super) fn call(&mut self, name: Name, arguments: &[Expr], span: Span) -> Result<Value> {
        let text = self.text(name);
        let is_own = matches!(self.globals.get(&name.symbol), Some((_, Entity::Function(_))))
            || self.failed.contains(&name.symbol);
        if !is_own && text == PIECEWISE {
            return self.piecewise(arguments, span);
        } else if !is_own && ORDER.contains(&text) {
            return self.in_order(text, arguments, span);
        }
        let values = arguments.iter().map(|argument| self.evaluate(argument)).collect::<Result<Vec<_>>>()?;
        match self.globals.get(&name.symbol) {
            Some(&(_, Entity::Function(definition))) => self.expand(definition, values, span),
            _ if self.failed.contains(&name.symbol) => Err(self.undeclared(name)),
            _ if Builtin::named(text).is_some() => {
                self.builtin(name, values.into_iter().map(Value::counted).collect(), span)
            }
            Some((_, Entity::Table(index, _) | Entity::Variables(index, _))) if !index.axes.is_empty() => {
                Err(format!("indices go in square brackets, as in `{text}[i]`")).at(span)
            }
            _ => Err(format!("`{text}` is not a function; a product needs its `*`")).at(span),
        }
    }

    fn builtin(&mut self, name: Name, values: Vec<Value>, span: Span) -> Result<Value> {
        let text = self.text(name);
        let kind =
            [("min", Aggregate::Min), ("max", Aggregate::Max), ("alldifferent", Aggregate::AllDifferent)];
        if let Some((_, kind)) = kind.into_iter().find(|kind| kind.0 == text) {
            let [Value::Set(set)] = &values[..] else { return self.of_all(kind, values, span) };
            self.spend(set.len(), span)?;
            let best = extreme(kind, set.members().map(|member| Value::from_key(&member)));
            return if kind == Aggregate::AllDifferent { Ok(Value::Bool(true)) } else { best.at(span) };
        }
        let function = Function::NAMED.into_iter().find(|function| function.name() == text);
        match (text, &values[..], function) {
            (READ, ..) => self.read_set(name, &values, span),
            (_, [] | [_, _, ..], _) => Err(wrong_count(text, 1, values.len())).at(span),
            (COLUMNS, ..) => self.read_columns(&values[0], span),
            ("card", [Value::Text(text)], _) => Ok(Value::Int(text.chars().count() as i64)),
            ("card", [set], _) => Ok(Value::Int(set.to_set().at(span)?.len() as i64)),
            (_, [value], _) if !value.has_variables() => {
                self.operate(span, |graph| of_constant(text, function, value, graph))
            }
            (_, _, Some(function)) => self.of_variables(Kind::Function(function), values, span),
            ("sqrt", ..) => self.of_variables(Kind::Root, values, span),
            _ => self.of_variables(Kind::Abs, values, span),
        }
    }

    fn operands(&self, values: Vec<Value>, span: Span) -> Result<Vec<Operand>> {
        values.into_iter().map(|value| self.operand(value, span)).collect()
    }

    /// `min`, `max` or `alldifferent`.
    pub(super) fn of_all(&mut self, kind: Aggregate, values: Vec<Value>, span: Span) -> Result<Value> {
        if kind == Aggregate::AllDifferent && values.iter().any(|value| matches!(value, Value::Selection(_)))
        {
            let (_, positions) = self.in_one_list(&values, false, span)?;
            return self
                .construct(span, |graph| graph.apply(Kind::Distinct, positions))
                .map(Value::condition);
        }
        if kind == Aggregate::AllDifferent && !values.iter().any(Value::is_quantity) {
            let keys: Set<_> = values.iter().map(Value::to_key).collect::<Plain<_>>().at(span)?;
            return Ok(Value::Bool(keys.len() == values.len()));
        }
        if kind != Aggregate::AllDifferent && !values.iter().any(Value::has_variables) {
            return extreme(kind, values).at(span);
        }
        let operands = self.operands(values, span)?;
        match kind {
            Aggregate::Min => self.construct(span, |graph| graph.min(operands)).map(Value::from),
            Aggregate::Max => self.construct(span, |graph| graph.max(operands)).map(Value::from),
            _ => self.construct(span, |graph| graph.apply(Kind::Distinct, operands)).map(Value::condition),
        }
    }

    /// `abs`, a quotient, a root or another function.
    fn of_variables(&mut self, kind: Kind, arguments: Vec<Value>, span: Span) -> Result<Value> {
        let arguments = self.operands(arguments, span)?;
        self.construct(span, |graph| graph.apply(kind, arguments)).map(Value::from)
    }

    pub(super) fn quotient(&mut self, numerator: Value, divisor: Value, span: Span) -> Result<Value> {
        self.of_variables(Kind::Quotient, vec![numerator, divisor], span)
    }

    /// `div` or `mod`.
    pub(super) fn division_of_variables(
        &mut self,
        operator: Operator,
        a: Value,
        b: Value,
        span: Span,
    ) -> Result<Value> {
        let (a, b) = (self.operand(a, span)?, self.operand(b, span)?);
        let divide = if operator == Operator::Div { Graph::floor_quotient } else { Graph::modulo };
        self.operate(span, |graph| divide(graph, a, b)).map(Value::from)
    }

    pub(super) fn power_of_variables(&mut self, base: Value, exponent: Value, span: Span) -> Result<Value> {
        if exponent.to_integer().is_ok_and(|exponent| exponent >= 0) {
            return self.operate(span, |graph| power(base, &exponent, graph));
        }
        let (base, exponent) = (self.operand(base, span)?, self.operand(exponent, span)?);
        self.operate(span, |graph| graph.power(base, exponent)).map(Value::from)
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

fn of_constant(name: &str, function: Option<Function>, value: &Value, graph: &mut Graph) -> Plain<Value> {
    let (number, is_negative) =
        value.to_number().map(|number| (number.clone(), number.decisive().is_negative()))?;
    let image = |function: Function| {
        function
            .of(std::slice::from_ref(&number))
            .map(Value::Real)
            .ok_or_else(|| value.mismatch(&format!("a number of which `{name}` is finite")))
    };
    match function {
        Some(function @ (Function::Floor | Function::Ceil | Function::Round)) => {
            image(function)?.to_integer().map(Value::Int)
        }
        Some(function) => image(function),
        None if name == "abs" => {
            if is_negative {
                negate(value.clone(), graph)
            } else {
                Ok(value.clone())
            }
        }
        None if is_negative => Err(value.mismatch("a number that has a square root")),
        None => Ok(Value::Real(number.sqrt())),
    }
}

/// The least or the greatest of some numbers.
fn extreme(kind: Aggregate, values: impl IntoIterator<Item = Value>) -> Plain<Value> {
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
