//! What expressions evaluate to.

use std::rc::Rc;

use smallvec::smallvec;

use super::set::{Atom, Key, Member, Set};
use crate::ir::{Exact, Monomial, NodeId, Number, Operand, Polynomial, Stated};
use crate::syntax::tree::ParamKind;

/// A failure whose caller knows the place.
pub(super) type Plain<T> = Result<T, String>;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Int(i64),
    Real(Stated),
    Bool(bool),
    Text(Rc<str>),
    Tuple(Rc<[Atom]>),
    Set(Rc<Set>),
    /// One monomial with its coefficient: most values in a sum are that, and need no table.
    Term(Monomial, Stated),
    Polynomial(Box<Polynomial<Stated>>),
    /// An expression with variables that stays as it was written.
    Node(NodeId),
    /// A condition on variables, which is 1 where it holds and 0 elsewhere.
    Condition(Box<Operand>),
    /// A string that depends on variables.
    Selection(Rc<Selection>),
}

/// One of some members.
#[derive(Debug)]
pub(super) struct Selection {
    pub members: Rc<Set>,
    /// Its position among them, from 1.
    pub position: Operand,
}

impl Value {
    pub fn from_key(key: &[Atom]) -> Self {
        match key {
            [Atom::Int(value)] => Self::Int(*value),
            [Atom::Real(value)] => Self::Real((**value).clone()),
            [Atom::Text(text)] => Self::Text(Rc::clone(text)),
            _ => Self::Tuple(key.into()),
        }
    }

    pub fn real(value: Stated) -> Plain<Self> {
        if value.is_finite() {
            Ok(Self::Real(value))
        } else {
            Err("the result is too large for a number".into())
        }
    }

    pub fn has_variables(&self) -> bool {
        matches!(
            self,
            Self::Term(..) | Self::Polynomial(_) | Self::Node(_) | Self::Condition(_) | Self::Selection(_)
        )
    }

    pub fn condition(operand: Operand) -> Self {
        match operand.as_constant() {
            Some(truth) => Self::Bool(!truth.is_negligible()),
            None => Self::Condition(Box::new(operand)),
        }
    }

    /// In arithmetic, a condition is 1 or 0.
    pub fn counted(self) -> Self {
        match self {
            Self::Bool(holds) => Self::Int(holds.into()),
            Self::Condition(operand) => (*operand).into(),
            other => other,
        }
    }

    pub fn is_quantity(&self) -> bool {
        !matches!(self, Self::Text(_) | Self::Tuple(_) | Self::Set(_) | Self::Selection(_))
    }

    pub fn is_string(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Selection(_))
    }

    /// A character of a string or a part of a tuple, from 1.
    pub fn part(&self, position: i64) -> Plain<Self> {
        let at = usize::try_from(position).ok().and_then(|position| position.checked_sub(1));
        let part = match self {
            Self::Text(text) => {
                at.and_then(|at| text.chars().nth(at)).map(|c| Self::Text(c.to_string().into()))
            }
            Self::Tuple(atoms) => at.and_then(|at| atoms.get(at..=at)).map(Self::from_key),
            _ => return Err(self.mismatch("a string or a tuple") + "; several indices are written `x[i, j]`"),
        };
        part.ok_or_else(|| format!("{} has no part {position}", self.as_constant_text().unwrap_or_default()))
    }

    /// About the memory that the value takes beyond its own size.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Set(set) => set.bytes(),
            Self::Polynomial(polynomial) => polynomial.bytes(),
            Self::Condition(operand) => operand.bytes(),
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
            Self::Selection(_) => "a string that depends on variables".into(),
            Self::Condition(_) => "a condition on variables".into(),
            Self::Term(..) | Self::Polynomial(_) | Self::Node(_) => "an expression with variables".into(),
        };
        format!("expected {expected}, found {found}")
    }

    /// The value as it is written, if that is short.
    pub fn as_constant_text(&self) -> Option<String> {
        match self {
            Self::Int(value) => Some(value.to_string()),
            Self::Real(value) => Some(Number(value.value().to_f64()).to_string()),
            Self::Text(text) => Some(format!("{text:?}")),
            Self::Tuple(atoms) => Some(Member(atoms).to_string()),
            _ => None,
        }
    }

    pub fn to_number(&self) -> Plain<Stated> {
        match self {
            Self::Int(value) => Ok(Stated::Plain(Exact::whole(*value))),
            Self::Real(value) => Ok(value.clone()),
            _ => Err(self.mismatch(if self.has_variables() && self.is_quantity() {
                "a constant"
            } else {
                "a number"
            })),
        }
    }

    /// A whole real such as `6 / 2` counts as an integer.
    pub fn to_integer(&self) -> Plain<i64> {
        let integer = match self {
            Self::Int(value) => Some(*value),
            Self::Real(value) => value.decisive().to_i64(),
            _ => None,
        };
        integer.ok_or_else(|| self.mismatch("an integer"))
    }

    pub fn to_bool(&self) -> Plain<bool> {
        match *self {
            Self::Bool(value) => Ok(value),
            Self::Condition(_) => {
                Err("this condition must be constant; in a sum, multiply by `(condition)` instead".into())
            }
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
            Self::Real(value) if !value.decisive().is_integer() => {
                Ok(smallvec![Atom::Real(Rc::new(value.clone()))])
            }
            Self::Int(_) | Self::Real(_) => Ok(smallvec![Atom::Int(self.to_integer()?)]),
            Self::Text(text) => Ok(smallvec![Atom::Text(Rc::clone(text))]),
            Self::Tuple(atoms) => Ok(atoms.iter().cloned().collect()),
            _ => Err(self.mismatch("a number, a string or a tuple")),
        }
    }

    pub fn into_operand(self) -> Plain<Operand> {
        match self {
            Self::Bool(_) => self.counted().into_operand(),
            Self::Node(id) => Ok(Operand::Node(id)),
            Self::Condition(operand) => Ok(*operand),
            Self::Polynomial(polynomial) => Ok((*polynomial).into()),
            Self::Term(monomial, coefficient) => Ok(Polynomial::term(monomial, coefficient).into()),
            _ => Ok(Polynomial::term(Monomial::ONE, self.to_number()?).into()),
        }
    }
}

impl From<Operand> for Value {
    fn from(operand: Operand) -> Self {
        match operand {
            Operand::Leaf(polynomial) => polynomial.into(),
            Operand::Node(id) => Self::Node(id),
        }
    }
}

impl From<Polynomial<Stated>> for Value {
    fn from(polynomial: Polynomial<Stated>) -> Self {
        Self::Polynomial(Box::new(polynomial))
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Self {
        Self::Set(Rc::new(set))
    }
}

/// Without a type, it is any number or string.
pub(super) fn typed(value: Value, kind: impl Into<Option<ParamKind>>) -> Plain<Value> {
    let value = value.counted();
    let own = match value {
        Value::Int(_) => ParamKind::Int,
        Value::Text(_) => ParamKind::Text,
        _ => ParamKind::Real,
    };
    match (kind.into().unwrap_or(own), value) {
        (ParamKind::Int, value) => value.to_integer().map(Value::Int),
        (ParamKind::Real, value) => value.to_number().map(Value::Real),
        (ParamKind::Text, text @ Value::Text(_)) => Ok(text),
        (ParamKind::Text, other) => Err(other.mismatch("a string")),
    }
}
