//! Conditions on the variables of a [`ModelBuilder`](super::ModelBuilder).

use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::expression::Expression;
use crate::ir::{Domain, Formula, Kind, Operand, Relation, Stated};

/// A comparison, or what `!`, `&`, `|`, `^` and the methods here make of those. As an [`Expression`] it is 1 or 0.
#[derive(Clone, Debug)]
pub struct Condition(Form);

/// A comparison stays as it is for as long as it may become a plain constraint.
#[derive(Clone, Debug)]
enum Form {
    /// How the expression relates to zero.
    Comparison(Relation, Expression),
    Value(Expression),
}

impl Expression {
    /// `self <= other`.
    pub fn at_most(&self, other: impl Into<Self>) -> Condition {
        Condition(Form::Comparison(Relation::AtLeast, other.into() - self))
    }

    /// `self >= other`.
    pub fn at_least(&self, other: impl Into<Self>) -> Condition {
        Condition(Form::Comparison(Relation::AtLeast, self - other))
    }

    /// `self == other`.
    pub fn equal_to(&self, other: impl Into<Self>) -> Condition {
        Condition(Form::Comparison(Relation::Equal, self - other))
    }

    /// `self < other`.
    pub fn less_than(&self, other: impl Into<Self>) -> Condition {
        Condition::of(Relation::Less, self - other)
    }

    /// `self > other`.
    pub fn greater_than(&self, other: impl Into<Self>) -> Condition {
        Condition::of(Relation::Less, other.into() - self)
    }

    /// `self != other`.
    pub fn unequal_to(&self, other: impl Into<Self>) -> Condition {
        Condition::of(Relation::Unequal, self - other)
    }

    /// The condition that a binary variable is 1. Any other expression is a fault.
    pub fn is_set(&self) -> Condition {
        Condition(Form::Value(Self::combined([self.clone()], |graph, mut own| {
            let is_binary = |leaf: &Formula| {
                leaf.occurrences().all(|var| graph.draft.problem.domain(var) == Domain::Binary)
                    && leaf.coefficients().eq([&Stated::ONE])
            };
            own[0]
                .as_leaf()
                .is_some_and(is_binary)
                .then(|| own.remove(0))
                .ok_or("only a binary variable is a condition".into())
        })))
    }
}

impl Condition {
    /// That `lead` so relates to zero.
    fn of(relation: Relation, lead: Expression) -> Self {
        Self(Form::Value(Expression::combined([lead], |graph, mut lead| {
            Ok(graph.compare(lead.remove(0), relation, Operand::default()))
        })))
    }

    /// Whether at least one holds.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self(Form::Value(Expression::combined(conditions.into_iter().map(Into::into), |graph, all| {
            Ok(graph.any(all))
        })))
    }

    /// Whether each holds.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        !Self::any(conditions.into_iter().map(Not::not))
    }

    /// Whether no two are equal.
    pub fn all_different(values: impl IntoIterator<Item = impl Into<Expression>>) -> Self {
        Self(Form::Value(Expression::combined(values.into_iter().map(Into::into), |graph, all| {
            Ok(graph.apply(Kind::Distinct, all))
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
        Expression::combined([self.into(), first.into(), second.into()], |graph, mut parts| {
            let (second, first) = (parts.remove(2), parts.remove(1));
            Ok(graph.choice(parts.remove(0), first, second))
        })
    }

    /// The lower side, the body and the upper side of the constraint that it holds.
    pub(super) fn into_row(self) -> (Stated, Expression, Stated) {
        match self.0 {
            Form::Comparison(Relation::Equal, body) => (Stated::ZERO, body, Stated::ZERO),
            Form::Comparison(_, body) => (Stated::ZERO, body, Stated::INFINITY),
            Form::Value(value) => (Stated::ONE, value, Stated::INFINITY),
        }
    }
}

impl From<Condition> for Expression {
    fn from(condition: Condition) -> Self {
        match condition.0 {
            Form::Comparison(relation, body) => Condition::of(relation, body).into(),
            Form::Value(value) => value,
        }
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Form::Comparison(Relation::Equal, body) => write!(f, "{body} == 0"),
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
        Self(Form::Value(Expression::combined([self.into(), other.into()], |graph, both| {
            Ok(graph.apply(Kind::Xor, both))
        })))
    }
}
