//! Expressions in the variables of a [`ModelBuilder`](super::ModelBuilder).

use std::borrow::Cow;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::Diagnostic;
use crate::ir::{Convention, Exact, Formula, Graph, Kind, Operand, Operation, Stated, Summation, constant};

/// An expression shows so many levels of its operands.
const SHOWN_DEPTH: usize = 6;
/// The terms for which a sum of products makes room in advance.
const MOST_RESERVED: usize = 1 << 20;

pub(super) type Shared = Arc<Mutex<Graph>>;

pub(super) fn opened(graph: &Shared) -> MutexGuard<'_, Graph> {
    graph.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number, a variable, or what `+`, `-`, `*`, `/` and the methods here make of those. Products of sums stay as
/// they are written until the model is built.
///
/// A double means its shortest decimal, so `0.1` is one tenth.
#[derive(Clone)]
pub struct Expression {
    /// `None` for a constant.
    model: Option<Shared>,
    operand: Result<Operand, String>,
}

impl fmt::Debug for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Expression").field(&self.operand).finish()
    }
}

/// Its first terms, or its fault.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.operand, &self.model) {
            (Err(fault), _) => f.write_str(fault),
            (Ok(operand), Some(model)) => f.write_str(&opened(model).text_of(operand, SHOWN_DEPTH)),
            (Ok(operand), None) => f.write_str(&Graph::default().text_of(operand, 0)),
        }
    }
}

impl Expression {
    pub(super) fn of_model(model: Shared, formula: Formula) -> Self {
        Self { model: Some(model), operand: Ok(formula.into()) }
    }

    /// Fails for an expression of another model.
    pub(super) fn into_operand(self, model: &Shared) -> Result<Operand, String> {
        join(&mut Some(Arc::clone(model)), self.model.as_ref()).and(self.operand)
    }

    /// The first fault of any part is that of the whole.
    pub(super) fn combined(
        parts: impl IntoIterator<Item = Self>,
        combine: impl FnOnce(&mut Graph, Vec<Operand>) -> Result<Operand, String>,
    ) -> Self {
        let mut model: Option<Shared> = None;
        let operand = |part: Self| join(&mut model, part.model.as_ref()).and(part.operand);
        let operands: Result<Vec<_>, _> = parts.into_iter().map(operand).collect();
        let operand = operands.and_then(|operands| match &model {
            Some(model) => combine(&mut opened(model), operands),
            None => {
                let mut graph = Graph::new(Convention::Builder);
                let value = combine(&mut graph, operands)?;
                let is_root = graph.nodes.iter().any(|node| node.operation == Operation::Apply(Kind::Root));
                match value.as_constant() {
                    Some(_) => Ok(value),
                    None if is_root => Err("a negative number has no square root".into()),
                    None => Err(format!("{} has no finite value", graph.text_of(&value, SHOWN_DEPTH))),
                }
            }
        });
        Self { model, operand }
    }

    /// Why it cannot be part of a model, as after a division by zero.
    pub fn fault(&self) -> Option<&str> {
        self.operand.as_ref().err().map(String::as_str)
    }

    /// The value of each of some expressions, given those of their variables by name. `None` where it has none.
    ///
    /// # Errors
    ///
    /// A fault in an expression, or a variable without a value.
    pub fn values<'a>(
        expressions: impl IntoIterator<Item = &'a Self>,
        value_of: impl Fn(&str) -> Option<f64>,
    ) -> Result<Vec<Option<f64>>, Diagnostic> {
        let mut model: Option<Shared> = None;
        let operand = |each: &Self| join(&mut model, each.model.as_ref()).and_then(|()| each.operand.clone());
        let operands: Vec<Operand> =
            expressions.into_iter().map(operand).collect::<Result<_, _>>().map_err(Diagnostic::error)?;
        let mut graph = model.map_or_else(|| Graph::new(Convention::Builder), |model| opened(&model).clone());
        graph.keep_only(&graph.variables_of(operands.iter()));
        operands.into_iter().for_each(|operand| graph.add_output(String::new(), operand));
        let model = graph.finish(Vec::new(), |_, _| {})?;
        let value = |name: &str| {
            value_of(name).ok_or_else(|| Diagnostic::error(format!("the solution has no value for `{name}`")))
        };
        let values: Vec<f64> =
            model.variables().iter().map(|variable| value(&variable.name)).collect::<Result<_, _>>()?;
        Ok(model.outputs(&values).into_iter().map(|output| output.value).collect())
    }

    /// The sum of the expressions, each times its weight. It is much faster than the operators.
    pub fn weighted_sum<'a>(terms: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let terms = Vec::from_iter(terms.into_iter().filter(|term| term.0 != 0.0));
        Self::of_parts(terms.iter().map(|term| term.1), |graph, operands| {
            let mut sum = Summation::starting_with(Formula::with_capacity(operands.len()).into());
            for (operand, (weight, _)) in operands.into_iter().zip(&terms) {
                sum.add_multiple(operand, number(*weight)?, graph)?;
            }
            Ok(sum.finish(graph))
        })
    }

    /// The sum of the products of the pairs. It is much faster than the operators.
    pub fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Self, &'a Self)>) -> Self {
        Self::of_parts(pairs.into_iter().flat_map(<[_; 2]>::from), |graph, operands| {
            let terms = |operand: &Operand| operand.as_leaf().map_or(0, Formula::len);
            let products = operands.chunks(2).map(|pair| terms(pair[0]).saturating_mul(terms(pair[1])));
            let reserved = (products.fold(0, usize::saturating_add) / 2).min(MOST_RESERVED);
            let mut sum = Summation::starting_with(Formula::with_capacity(reserved).into());
            for pair in operands.chunks(2) {
                sum.add(graph.product_of(Cow::Borrowed(pair[0]), Cow::Borrowed(pair[1]))?)?;
            }
            Ok(sum.finish(graph))
        })
    }

    /// As [`Self::combined`], for parts that are only read.
    fn of_parts<'a>(
        parts: impl Iterator<Item = &'a Self>,
        combine: impl FnOnce(&mut Graph, Vec<&Operand>) -> Result<Operand, String>,
    ) -> Self {
        let mut model: Option<Shared> = None;
        let operand = |part: &'a Self| {
            join(&mut model, part.model.as_ref()).and_then(|()| part.operand.as_ref().map_err(String::clone))
        };
        match parts.map(operand).collect() {
            Ok(operands) => Self::combined([Self { model, operand: Ok(Operand::default()) }], |graph, _| {
                combine(graph, operands)
            }),
            Err(fault) => Self { model, operand: Err(fault) },
        }
    }

    /// To the power of a whole number.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        Self::combined([self.clone()], |graph, mut own| graph.whole_power(own.remove(0), exponent.into()))
    }

    /// To the power of any number. Unless that is whole, it has no value where the expression is negative.
    #[must_use]
    pub fn powf(&self, exponent: f64) -> Self {
        self.power(exponent)
    }

    /// The magnitude.
    #[must_use]
    pub fn abs(&self) -> Self {
        Self::combined([self.clone()], |graph, own| Ok(graph.apply(Kind::Abs, own)))
    }

    /// The square root. It has no value where the expression is negative.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        Self::combined([self.clone()], |graph, own| Ok(graph.apply(Kind::Root, own)))
    }

    /// The least of at least one value.
    pub fn min(values: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        -Self::max(values.into_iter().map(|value| -value.into()))
    }

    /// The greatest of at least one value.
    pub fn max(values: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::combined(values.into_iter().map(Into::into), |graph, values| match values.is_empty() {
            true => Err("an empty set has no least or greatest value".into()),
            false => Ok(graph.max(values)),
        })
    }
}

fn join(model: &mut Option<Shared>, own: Option<&Shared>) -> Result<(), String> {
    match own {
        Some(own) if !Arc::ptr_eq(model.get_or_insert_with(|| Arc::clone(own)), own) => {
            Err("this expression holds a variable of another model".to_owned())
        }
        _ => Ok(()),
    }
}

fn number(value: f64) -> Result<Stated, String> {
    value
        .is_finite()
        .then(|| Stated::of_double(value))
        .ok_or_else(|| format!("{value} cannot be a number in a model"))
}

fn product(graph: &mut Graph, factors: Vec<Operand>) -> Result<Operand, String> {
    let mut factors = factors.into_iter();
    let first = factors.next().unwrap_or_else(|| constant(1).into());
    factors.try_fold(first, |product, factor| graph.product(product, factor))
}

fn quotient(graph: &mut Graph, mut parts: Vec<Operand>) -> Result<Operand, String> {
    graph.quotient(parts.remove(0), parts.remove(0))
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self { model: None, operand: number(value).map(|value| constant(value).into()) }
    }
}

impl From<i64> for Expression {
    fn from(value: i64) -> Self {
        Self { model: None, operand: Ok(constant(Exact::whole(value)).into()) }
    }
}

impl From<i32> for Expression {
    fn from(value: i32) -> Self {
        i64::from(value).into()
    }
}

impl From<&Self> for Expression {
    fn from(value: &Self) -> Self {
        value.clone()
    }
}

impl Neg for Expression {
    type Output = Self;

    fn neg(self) -> Self {
        Self::combined([self], |graph, mut own| Ok(graph.negated(own.remove(0))))
    }
}

impl Neg for &Expression {
    type Output = Expression;

    fn neg(self) -> Expression {
        -self.clone()
    }
}

impl<T: Into<Self>> Sum<T> for Expression {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        Self::combined(terms.map(Into::into), Graph::sum)
    }
}

impl<T: Into<Self>> Product<T> for Expression {
    fn product<I: Iterator<Item = T>>(factors: I) -> Self {
        Self::combined(factors.map(Into::into), product)
    }
}

/// With an expression or a reference to one on the left and anything on the right, and with a number on the left.
macro_rules! operator {
    ($name:ident, $method:ident, $apply:expr) => {
        operator!(@ $name, $method, $apply, [T: Into<Expression>] Expression, T);
        operator!(@ $name, $method, $apply, [T: Into<Expression>] &Expression, T);
        operator!(@ $name, $method, $apply, [] f64, Expression);
        operator!(@ $name, $method, $apply, [] f64, &Expression);
        operator!(@ $name, $method, $apply, [] i32, Expression);
        operator!(@ $name, $method, $apply, [] i32, &Expression);
    };
    (@ $name:ident, $method:ident, $apply:expr, [$($generics:tt)*] $left:ty, $right:ty) => {
        impl<$($generics)*> $name<$right> for $left {
            type Output = Expression;

            fn $method(self, other: $right) -> Expression {
                let apply: fn(Expression, Expression) -> Expression = $apply;
                apply(self.into(), other.into())
            }
        }
    };
}

operator!(Add, add, |a, b| Expression::combined([a, b], Graph::sum));
operator!(Sub, sub, |a, b| Expression::combined([a, b.neg()], Graph::sum));
operator!(Mul, mul, |a, b| Expression::combined([a, b], product));
operator!(Div, div, |a, b| Expression::combined([a, b], quotient));
