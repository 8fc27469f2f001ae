//! What a model knows about its names: the members that its variables and outputs stand for, and its indices.

use std::fmt;
use std::sync::Arc;

use super::{Map, Number};

/// A member of a set.
#[derive(Clone, Debug, PartialEq)]
pub enum Member {
    /// An integer or a real.
    Number(f64),
    /// A string.
    Text(Arc<str>),
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => Number(*value).fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// The name of a variable, an output or a constraint, taken apart.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EntryName<'a> {
    /// `x` for `x[2,red]`, and empty for a name without indices.
    pub array: &'a str,
    /// `2,red` for `x[2,red]`, and the whole of a name without indices.
    pub subscript: &'a str,
}

impl<'a> EntryName<'a> {
    /// Takes a name apart.
    pub fn of(name: &'a str) -> Self {
        let parts = name.strip_suffix(']').and_then(|name| name.split_once('['));
        let (array, subscript) = parts.filter(|(array, _)| !array.is_empty()).unwrap_or(("", name));
        Self { array, subscript }
    }

    /// Each index as it stands in the name, where a string may have quotes.
    pub fn labels(self) -> Vec<&'a str> {
        let (mut is_quoted, mut is_escaped) = (false, false);
        let separates = |c: char| {
            is_quoted ^= c == '"' && !is_escaped;
            is_escaped = is_quoted && c == '\\' && !is_escaped;
            c == ',' && !is_quoted
        };
        self.subscript.split(separates).collect()
    }

    /// The indices. There are none without an array.
    pub fn indices(self) -> Vec<Member> {
        let member = |label: &str| match label.parse::<f64>() {
            Ok(number) if number.is_finite() && Number(number).to_string() == label => Member::Number(number),
            _ => Member::Text(serde_json::from_str::<String>(label).map_or_else(|_| label.into(), Arc::from)),
        };
        if self.array.is_empty() { Vec::new() } else { self.labels().into_iter().map(member).collect() }
    }
}

/// Lists of members, by the positions of the variables or outputs whose value k stands for the k-th, from 1.
type MemberLists = Map<usize, Arc<[Member]>>;

#[derive(Debug, Default)]
pub(crate) struct Labels {
    pub variables: MemberLists,
    pub outputs: MemberLists,
    /// For each array, the names of its indices or of their sets. One that has none is empty.
    pub index_names: Map<String, Vec<String>>,
}

pub(super) fn member_at(members: &[Member], value: f64) -> Option<&Member> {
    members.get((value as usize).checked_sub(1)?).filter(|_| value.fract() == 0.0)
}
