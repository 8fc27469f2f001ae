//! What expressions evaluate to.

use std::rc::Rc;

use smallvec::smallvec;

use super::set::{Atom, Key, Member, Set};
use crate::ir::{Monomial, Number, Polynomial};

/// A failure whose caller knows the place.
pub(super) type Plain<T> = Result<T, String>;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Int(i64),
    Real(f64),
    Bool(bool),
    Text(Rc<str>),
    Tuple(Rc<[Atom]>),
    Set(Rc<Set>),
    /// One monomial with its coefficient: most values in a sum are that, and need no table.
    Term(Monomial, f64),
    Polynomial(Box<Polynomial>),
}

impl Value {
    pub fn from_key(key: &[Atom]) -> Self {
        match key {
            [Atom::Int(value)] => Self::Int(*value),
            [Atom::Text(text)] => Self::Text(Rc::clone(text)),
            _ => Self::Tuple(key.into()),
        }
    }

    pub fn real(value: f64) -> Plain<Self> {
        if value.is_finite() {
            Ok(Self::Real(value))
        } else {
            Err("the result is too large for a number".into())
        }
    }

    pub fn has_variables(&self) -> bool {
        matches!(self, Self::Term(..) | Self::Polynomial(_))
    }

    /// About the memory that the value takes beyond its own size.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Set(set) => set.bytes(),
            Self::Polynomial(polynomial) => polynomial.bytes(),
            _ => 0,
        }
    }

    pub fn mismatch(&self, expected: &str) -> String {
        let found = match self {
            Self::Int(_) | Self::Real(_) => {
                format!("the number {}", self.as_constant_text().unwrap_or_default())
            }
            Self::Bool(_) => "a condition".into(),
            Self::Text(text) => format!("the string {text:?}"),
            Self::Tuple(atoms) => format!("the tuple {}", Member(atoms)),
            Self::Set(_) => "a set".into(),
            Self::Term(..) | Self::Polynomial(_) => "an expression with variables".into(),
        };
        format!("expected {expected}, found {found}")
    }

    /// The value as it is written, if that is short.
    pub fn as_constant_text(&self) -> Option<String> {
        match self {
            Self::Int(value) => Some(value.to_string()),
            Self::Real(value) => Some(Number(*value).to_string()),
            Self::Text(text) => Some(format!("{text:?}")),
            Self::Tuple(atoms) => Some(Member(atoms).to_string()),
            _ => None,
        }
    }

    pub fn to_number(&self) -> Plain<f64> {
        match *self {
            Self::Int(value) => Ok(value as f64),
            Self::Real(value) => Ok(value),
            _ => Err(self.mismatch(if self.has_variables() { "a constant" } else { "a number" })),
        }
    }

    /// A number that is about to enter a polynomial, where an integer must not lose digits.
    pub fn to_coefficient(&self) -> Plain<f64> {
        match *self {
            Self::Int(value) if value as f64 as i128 != i128::from(value) => {
                Err(format!("{value} is too large to be exact as a coefficient; the limit is 2^53"))
            }
            _ => self.to_number(),
        }
    }

    /// A whole real such as `6 / 2` counts as an integer.
    pub fn to_integer(&self) -> Plain<i64> {
        match *self {
            Self::Int(value) => Ok(value),
            Self::Real(value) if value.fract() == 0.0 && value.abs() < i64::MAX as f64 => Ok(value as i64),
            _ => Err(self.mismatch("an integer")),
        }
    }

    pub fn to_bool(&self) -> Plain<bool> {
        match *self {
            Self::Bool(value) => Ok(value),
            _ => Err(self.mismatch("a condition such as `i < j`")),
        }
    }

    pub fn to_set(&self) -> Plain<Rc<Set>> {
        match self {
            Self::Set(set) => Ok(Rc::clone(set)),
            _ => Err(self.mismatch("a set such as `1..n`")),
        }
    }

    pub fn to_key(&self) -> Plain<Key> {
        match self {
            Self::Int(_) | Self::Real(_) => Ok(smallvec![Atom::Int(self.to_integer()?)]),
            Self::Text(text) => Ok(smallvec![Atom::Text(Rc::clone(text))]),
            Self::Tuple(atoms) => Ok(atoms.iter().cloned().collect()),
            _ => Err(self.mismatch("an integer, a string or a tuple")),
        }
    }

    pub fn into_polynomial(self) -> Plain<Polynomial> {
        match self {
            Self::Polynomial(polynomial) => Ok(*polynomial),
            Self::Term(monomial, coefficient) => Ok(Polynomial::term(monomial, coefficient)),
            _ => Ok(Polynomial::term(Monomial::ONE, self.to_coefficient()?)),
        }
    }
}

impl From<Polynomial> for Value {
    fn from(polynomial: Polynomial) -> Self {
        Self::Polynomial(Box::new(polynomial))
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Self {
        Self::Set(Rc::new(set))
    }
}
