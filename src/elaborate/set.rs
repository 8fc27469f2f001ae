//! Sets of numbers, strings and tuples, and the index sets of declarations.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use crate::ir::{self, Number, Stated};

/// How many members a message shows of a set.
const SHOWN_MEMBERS: usize = 6;

#[derive(Clone, Debug)]
pub(super) enum Atom {
    Int(i64),
    /// It is not whole. Two are the same if their doubles are.
    Real(Rc<Stated>),
    Text(Rc<str>),
}

impl Eq for Atom {}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => ir::composed(a) == ir::composed(b),
            (Self::Real(a), Self::Real(b)) => a.value().to_f64() == b.value().to_f64(),
            _ => false,
        }
    }
}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Int(value) => value.hash(state),
            Self::Real(value) => value.value().to_f64().to_bits().hash(state),
            Self::Text(text) => ir::composed(text).hash(state),
        }
    }
}

/// A member of a set. Tuples are flat: ((1, 2), 3) is (1, 2, 3).
pub(super) type Key = SmallVec<[Atom; 2]>;

/// An ordered set whose members all have the same number of atoms.
#[derive(Debug)]
pub(super) enum Set {
    Range {
        first: i64,
        len: usize,
    },
    Listed {
        arity: usize,
        members: ir::Set<Key>,
    },
    /// Never spelt out, so that `within V * V` costs nothing. No factor is itself a product.
    Product(Vec<Rc<Set>>),
}

impl Set {
    pub fn range(first: i64, last: i64) -> Result<Self, &'static str> {
        let len = i64::try_from((i128::from(last) - i128::from(first) + 1).max(0));
        Ok(Self::Range { first, len: len.map_err(|_| "this range is too large")? as usize })
    }

    pub fn product(factors: impl IntoIterator<Item = Rc<Set>>) -> Result<Self, &'static str> {
        let mut flat = Vec::new();
        for factor in factors {
            match &*factor {
                Self::Product(inner) => flat.extend(inner.iter().cloned()),
                _ => flat.push(factor),
            }
        }
        let len = flat.iter().try_fold(1_i64, |len, factor| len.checked_mul(factor.len() as i64));
        len.map(|_| Self::Product(flat)).ok_or("this product of sets is too large")
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Range { len, .. } => *len,
            Self::Listed { members, .. } => members.len(),
            Self::Product(factors) => factors.iter().map(|factor| factor.len()).product(),
        }
    }

    /// The number of atoms in a member.
    pub fn arity(&self) -> usize {
        match self {
            Self::Range { .. } => 1,
            Self::Listed { arity, .. } => *arity,
            Self::Product(factors) => factors.iter().map(|factor| factor.arity()).sum(),
        }
    }

    /// About the memory that the set takes, counting the factors that it shares with others.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Range { .. } => 0,
            Self::Listed { arity, members } => members.len() * (size_of::<Key>() + arity * size_of::<Atom>()),
            Self::Product(factors) => factors.iter().map(|factor| factor.bytes()).sum(),
        }
    }

    /// Whether the members have a string as this part, judging by the first.
    pub fn has_strings_at(&self, part: usize) -> bool {
        self.len() > 0 && matches!(self.get(0).get(part), Some(Atom::Text(_)))
    }

    /// The member at `position`. In a product the last factor runs fastest.
    pub fn get(&self, mut position: usize) -> Key {
        match self {
            Self::Range { first, .. } => smallvec![Atom::Int(first + position as i64)],
            Self::Listed { members, .. } => members[position].clone(),
            Self::Product(factors) => {
                let (mut key, mut stride) = (Key::new(), self.len());
                for factor in factors {
                    stride /= factor.len();
                    key.extend(factor.get(position / stride));
                    position %= stride;
                }
                key
            }
        }
    }

    pub fn members(&self) -> impl Iterator<Item = Key> {
        (0..self.len()).map(|position| self.get(position))
    }

    pub fn position(&self, key: &[Atom]) -> Option<usize> {
        match (self, key) {
            (Self::Range { first, len }, [Atom::Int(value)]) => {
                usize::try_from(value.checked_sub(*first)?).ok().filter(|offset| offset < len)
            }
            (Self::Range { .. }, _) => None,
            (Self::Listed { members, .. }, _) => members.get_index_of(key),
            (Self::Product(factors), mut rest) => {
                let mut position = 0;
                for factor in factors {
                    let (head, tail) = rest.split_at_checked(factor.arity())?;
                    position = position * factor.len() + factor.position(head)?;
                    rest = tail;
                }
                rest.is_empty().then_some(position)
            }
        }
    }
}

/// The index sets of a parameter or a variable: one entry for each member of their product.
#[derive(Debug)]
pub(super) struct IndexSets {
    pub axes: Vec<Rc<Set>>,
    pub keys: Set,
}

impl IndexSets {
    pub fn new(axes: Vec<Rc<Set>>) -> Result<Self, &'static str> {
        Ok(Self { keys: Set::product(axes.iter().cloned())?, axes })
    }

    /// Says which part of `key`, of the right length, is outside which axis.
    pub fn describe_miss(&self, mut key: &[Atom]) -> String {
        for axis in &self.axes {
            let (head, tail) = key.split_at(axis.arity());
            if axis.position(head).is_none() {
                return format!("{} is not in {axis}", Member(head));
            }
            key = tail;
        }
        String::new()
    }
}

/// The name of an entry as users see it: `x[2,red]`, or `m` without indices.
pub(super) fn entry_name(name: &str, key: &[Atom]) -> String {
    if key.is_empty() {
        return name.to_owned();
    }
    format!("{name}[{}]", key.iter().map(Atom::label).collect::<Vec<_>>().join(","))
}

impl Atom {
    pub fn to_member(&self) -> ir::Member {
        match self {
            Self::Int(value) => ir::Member::Number(*value as f64),
            Self::Real(value) => ir::Member::Number(value.value().to_f64()),
            Self::Text(text) => ir::Member::Text((**text).into()),
        }
    }

    /// Without quotes, unless they keep apart what would read the same, such as 1 and "1".
    pub fn label(&self) -> String {
        match self {
            Self::Text(text) if !text.contains([',', '"']) && text.parse::<i64>().is_err() => {
                text.to_string()
            }
            _ => self.to_string(),
        }
    }
}

/// Shows a member as it is written in a model.
pub(super) struct Member<'a>(pub &'a [Atom]);

impl fmt::Display for Member<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            [atom] => atom.fmt(f),
            atoms => write!(f, "({})", atoms.iter().map(Atom::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(value) => value.fmt(f),
            Self::Real(value) => Number(value.value().to_f64()).fmt(f),
            Self::Text(text) => write!(f, "{text:?}"),
        }
    }
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Range { first, len } => write!(f, "{first}..{}", i128::from(*first) + *len as i128 - 1),
            Self::Listed { members, .. } => {
                let mut shown: Vec<_> =
                    members.iter().take(SHOWN_MEMBERS).map(|key| Member(key).to_string()).collect();
                if members.len() > SHOWN_MEMBERS {
                    shown.push(format!("and {} more", members.len() - SHOWN_MEMBERS));
                }
                write!(f, "{{{}}}", shown.join(", "))
            }
            Self::Product(factors) => {
                let shown = |factor: &Rc<Set>| match **factor {
                    Self::Range { .. } if factors.len() > 1 => format!("({factor})"),
                    _ => factor.to_string(),
                };
                f.write_str(&factors.iter().map(shown).collect::<Vec<_>>().join(" * "))
            }
        }
    }
}
