//! Conditions on the variables of a [`ModelBuilder`](super::ModelBuilder).

use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::expression::Expression;
use crate::ir::{Domain, Kind, Stated};

/// A comparison, or what `!`, `&`, `|`, `^` and the methods here make of those. As an [`Expression`] it is 1 or 0.
#[derive(Clone, Debug)]
pub struct Condition(Form);

/// A comparison stays as it is for as long as it may become a plain constraint.
#[derive(Clone, Debug)]
enum Form {
    Comparison(Kind, Expression),
    Value(Expression),
}

impl Expression {
    /// `self <= other`.
    pub fn at_most(&self, other: impl Into<Self>) -> Condition {
        Condition(Form::Comparison(Kind::AtLeastZero, other.into() - self))
    }

    /// `self >= other`.
    pub fn at_least(&self, other: impl Into<Self>) -> Condition {
        Condition(Form::Comparison(Kind::AtLeastZero, self - other))
    }

    /// `self == other`.
    pub fn equal_to(&self, other: impl Into<Self>) -> Condition {
        Condition(Form::Comparison(Kind::Zero, self - other))
    }

    /// `self < other`.
    pub fn less_than(&self, other: impl Into<Self>) -> Condition {
        !self.at_least(other)
    }

    /// `self > other`.
    pub fn greater_than(&self, other: impl Into<Self>) -> Condition {
        !self.at_most(other)
    }

    /// `self != other`.
    pub fn unequal_to(&self, other: impl Into<Self>) -> Condition {
        !self.equal_to(other)
    }

    /// The condition that a binary variable is 1. Any other expression is a fault.
    pub fn is_set(&self) -> Condition {
        Condition(Form::Value(Self::combined([self.clone()], |draft, mut own| {
            let is_binary = own[0].occurrences().all(|var| draft.problem.domain(var) == Domain::Binary);
            let is_variable = is_binary && own[0].coefficients().eq([&Stated::ONE]);
            is_variable.then(|| own.remove(0)).ok_or("only a binary variable is a condition".into())
        })))
    }
}

impl Condition {
    /// Whether at least one holds.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self(Form::Value(Expression::combined(conditions.into_iter().map(Into::into), |draft, all| {
            Ok(draft.any(all))
        })))
    }

    /// Whether each holds.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        !Self::any(conditions.into_iter().map(Not::not))
    }

    /// Whether no two are equal.
    pub fn all_different(values: impl IntoIterator<Item = impl Into<Expression>>) -> Self {
        Self(Form::Value(Expression::combined(values.into_iter().map(Into::into), |draft, all| {
            Ok(draft.distinct(all))
        })))
    }

    /// `self => conclusion`.
    #[must_use]
    pub fn implies(self, conclusion: Self) -> Self {
        !self | conclusion
    }

    /// `self <=> other`.
    #[must_use]
    pub fn iff(self, other: Self) -> Self {
        !(self ^ other)
    }

    /// `if self then first else second`.
    pub fn choose(self, first: impl Into<Expression>, second: impl Into<Expression>) -> Expression {
        Expression::combined([self.into(), first.into(), second.into()], |draft, mut parts| {
            let (second, first) = (parts.remove(2), parts.remove(1));
            Ok(draft.choice(parts.remove(0), first, second))
        })
    }

    /// The lower side, the body and the upper side of the constraint that it holds.
    pub(super) fn into_row(self) -> (Stated, Expression, Stated) {
        match self.0 {
            Form::Comparison(Kind::Zero, body) => (Stated::ZERO, body, Stated::ZERO),
            Form::Comparison(_, body) => (Stated::ZERO, body, Stated::INFINITY),
            Form::Value(value) => (Stated::ONE, value, Stated::INFINITY),
        }
    }
}

impl From<Condition> for Expression {
    fn from(condition: Condition) -> Self {
        match condition.0 {
            Form::Comparison(kind, body) => Self::combined([body], |draft, body| Ok(draft.apply(kind, body))),
            Form::Value(value) => value,
        }
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Form::Comparison(Kind::Zero, body) => write!(f, "{body} == 0"),
            Form::Comparison(_, body) => write!(f, "{body} >= 0"),
            Form::Value(value) => value.fmt(f),
        }
    }
}

impl From<bool> for Condition {
    fn from(holds: bool) -> Self {
        Self(Form::Value(i32::from(holds).into()))
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self(Form::Value(1 - Expression::from(self)))
    }
}

impl BitAnd for Condition {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::all([self, other])
    }
}

impl BitOr for Condition {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::any([self, other])
    }
}

impl BitXor for Condition {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(Form::Value(Expression::combined([self.into(), other.into()], |draft, mut both| {
            Ok(draft.xor(both.remove(0), both.remove(0)))
        })))
    }
}
