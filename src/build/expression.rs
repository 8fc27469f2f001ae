//! Expressions in the variables of a [`ModelBuilder`](super::ModelBuilder).

use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::ir::{Draft, Exact, Formula, Kind, Number, Stated, Var, constant};

/// An expression shows so many terms.
const SHOWN_TERMS: usize = 12;
/// The terms for which a sum of products makes room in advance.
const MOST_RESERVED: usize = 1 << 20;

pub(super) type Shared = Arc<Mutex<Draft>>;

pub(super) fn opened(draft: &Shared) -> MutexGuard<'_, Draft> {
    draft.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number, a variable, or what `+`, `-`, `*`, `/` and the methods here make of those. It is expanded as it is built.
///
/// A double means its shortest decimal, so `0.1` is one tenth.
#[derive(Clone)]
pub struct Expression {
    /// `None` for a constant.
    model: Option<Shared>,
    formula: Result<Formula, String>,
}

impl fmt::Debug for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Expression").field(&self.formula).finish()
    }
}

/// Its first terms, or its fault.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.formula, &self.model) {
            (Err(fault), _) => f.write_str(fault),
            (Ok(formula), Some(model)) => f.write_str(&shown(formula, &opened(model), 2)),
            (Ok(formula), None) => f.write_str(&shown(formula, &Draft::default(), 0)),
        }
    }
}

/// With the arguments of its constructs, `depth` levels down.
fn shown(formula: &Formula, draft: &Draft, depth: usize) -> String {
    let factor = |(var, power): (Var, usize)| {
        let name = match draft.constructs.get(&var) {
            Some(construct) if depth == 0 || construct.arguments.len() > SHOWN_TERMS => {
                format!("{}(...)", construct.kind.name())
            }
            Some(construct) => {
                let arguments = construct.arguments.iter().map(|argument| shown(argument, draft, depth - 1));
                format!("{}({})", construct.kind.name(), Vec::from_iter(arguments).join(", "))
            }
            None => draft.problem.name(var).to_owned(),
        };
        if power == 1 { name } else { format!("{name}^{power}") }
    };
    let mut text = String::new();
    for (monomial, coefficient) in formula.terms().take(SHOWN_TERMS) {
        let value = coefficient.value().to_f64();
        let number = (value.abs() != 1.0 || monomial.is_empty()).then(|| Number(value.abs()).to_string());
        text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(value < 0.0)];
        text += &Vec::from_iter(number.into_iter().chain(monomial.powers().map(factor))).join("*");
    }
    match formula.len() {
        0 => "0".to_owned(),
        1..=SHOWN_TERMS => text,
        terms => format!("{text} + ... ({terms} terms)"),
    }
}

impl Expression {
    pub(super) fn of_model(model: Shared, formula: Formula) -> Self {
        Self { model: Some(model), formula: Ok(formula) }
    }

    pub(super) fn into_formula(self) -> Result<Formula, String> {
        self.formula
    }

    /// The first fault of any part is that of the whole.
    pub(super) fn combined(
        parts: impl IntoIterator<Item = Self>,
        combine: impl FnOnce(&mut Draft, Vec<Formula>) -> Result<Formula, String>,
    ) -> Self {
        let mut model: Option<Shared> = None;
        let formula = |part: Self| join(&mut model, part.model.as_ref()).and(part.formula);
        let formulas: Result<Vec<_>, _> = parts.into_iter().map(formula).collect();
        let formula = formulas.and_then(|formulas| match &model {
            Some(model) => combine(&mut opened(model), formulas),
            None => combine(&mut Draft::default(), formulas).and_then(|value| {
                (value.degree() == 0).then_some(value).ok_or("a negative number has no square root".into())
            }),
        });
        Self { model, formula }
    }

    /// Why it cannot be part of a model, as after a division by zero.
    pub fn fault(&self) -> Option<&str> {
        self.formula.as_ref().err().map(String::as_str)
    }

    /// The sum of the expressions, each times its weight. It is much faster than the operators.
    pub fn weighted_sum<'a>(terms: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let terms = Vec::from_iter(terms.into_iter().filter(|term| term.0 != 0.0));
        Self::of_parts(terms.iter().map(|term| term.1), |_, formulas| {
            let mut sum = Formula::with_capacity(formulas.len());
            for (formula, (weight, _)) in formulas.into_iter().zip(&terms) {
                let weight = number(*weight)?;
                sum.absorb(formula.terms().map(|(monomial, c)| (monomial.clone(), weight.clone() * c)))?;
            }
            Ok(sum)
        })
    }

    /// The sum of the products of the pairs. It is much faster than the operators.
    pub fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Self, &'a Self)>) -> Self {
        Self::of_parts(pairs.into_iter().flat_map(<[_; 2]>::from), |draft, formulas| {
            let products = formulas.chunks(2).map(|pair| pair[0].len().saturating_mul(pair[1].len()));
            let mut sum =
                Formula::with_capacity((products.fold(0, usize::saturating_add) / 2).min(MOST_RESERVED));
            for pair in formulas.chunks(2) {
                sum.absorb(draft.product(pair[0], pair[1])?)?;
            }
            Ok(sum)
        })
    }

    /// As [`Self::combined`], for parts that are only read.
    fn of_parts<'a>(
        parts: impl Iterator<Item = &'a Self>,
        combine: impl FnOnce(&mut Draft, Vec<&Formula>) -> Result<Formula, String>,
    ) -> Self {
        let mut model: Option<Shared> = None;
        let formula = |part: &'a Self| {
            join(&mut model, part.model.as_ref()).and_then(|()| part.formula.as_ref().map_err(String::clone))
        };
        match parts.map(formula).collect() {
            Ok(formulas) => Self::combined([Self { model, formula: Ok(Formula::default()) }], |draft, _| {
                combine(draft, formulas)
            }),
            Err(fault) => Self { model, formula: Err(fault) },
        }
    }

    /// To the power of a whole number.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        match exponent {
            0 => Self::combined([self.clone()], |_, _| Ok(constant(1))),
            1 => self.clone(),
            _ if exponent % 2 == 1 => self.pow(exponent - 1) * self,
            _ => Self::combined([self.pow(exponent / 2)], |draft, half| {
                half[0].squared(|var| draft.problem.domain(var).square())
            }),
        }
    }

    /// The magnitude.
    #[must_use]
    pub fn abs(&self) -> Self {
        Self::combined([self.clone()], |draft, mut own| Ok(draft.abs(own.remove(0))))
    }

    /// The square root. A point is feasible only where the expression is not negative.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        Self::combined([self.clone()], |draft, own| Ok(draft.apply(Kind::Root, own)))
    }

    /// The least of at least one value.
    pub fn min(values: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        -Self::max(values.into_iter().map(|value| -value.into()))
    }

    /// The greatest of at least one value.
    pub fn max(values: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::combined(values.into_iter().map(Into::into), |draft, values| match values.is_empty() {
            true => Err("an empty set has no least or greatest value".into()),
            false => Ok(draft.max(values)),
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

fn sum(_: &mut Draft, terms: Vec<Formula>) -> Result<Formula, String> {
    // Adding to the longest keeps a long chain of `+` linear.
    let add = |a: Formula, b: Formula| {
        let (mut longer, shorter) = if a.len() < b.len() { (b, a) } else { (a, b) };
        longer.absorb(shorter).map(|()| longer)
    };
    terms.into_iter().try_fold(Formula::default(), add)
}

fn product(draft: &mut Draft, factors: Vec<Formula>) -> Result<Formula, String> {
    let mut factors = factors.into_iter();
    let first = factors.next().unwrap_or_else(|| constant(1));
    factors.try_fold(first, |product, factor| draft.product(&product, &factor))
}

fn quotient(draft: &mut Draft, mut parts: Vec<Formula>) -> Result<Formula, String> {
    match (parts[1].degree(), parts[1].constant()) {
        (0, divisor) if divisor.is_negligible() => Err("division by zero".into()),
        (0, divisor) => Ok(parts.remove(0).map_coefficients(|c| c / divisor.clone())),
        _ => Ok(draft.apply(Kind::Quotient, parts)),
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self { model: None, formula: number(value).map(constant) }
    }
}

impl From<i64> for Expression {
    fn from(value: i64) -> Self {
        Self { model: None, formula: Ok(constant(Exact::whole(value))) }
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
        Self { formula: self.formula.map(|formula| formula.scaled((-1).into())), ..self }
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
        Self::combined(terms.map(Into::into), sum)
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

operator!(Add, add, |a, b| Expression::combined([a, b], sum));
operator!(Sub, sub, |a, b| Expression::combined([a, b.neg()], sum));
operator!(Mul, mul, |a, b| Expression::combined([a, b], product));
operator!(Div, div, |a, b| Expression::combined([a, b], quotient));
