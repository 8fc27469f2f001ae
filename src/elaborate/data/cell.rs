//! The pieces of a data file, each of which knows its place.

use crate::diagnostic::{At, Result, Span};
use crate::elaborate::set::{Atom, Key, Set};
use crate::elaborate::value::typed;
use crate::elaborate::value::{Plain, Value};
use crate::ir::Stated;
use crate::syntax::tree::ParamKind;
use std::rc::Rc;

/// One number or string of a data file.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub text: Rc<str>,
    /// The value, if the text is a number as the file writes them.
    pub number: Option<Value>,
    pub span: Span,
}

impl Cell {
    /// A short row lacks the empty cells at its end.
    pub fn at(row: &[Self], column: usize) -> Self {
        row.get(column).cloned().unwrap_or_else(|| Self { text: "".into(), number: None, span: span_of(row) })
    }

    /// A label that the data leave implicit.
    pub fn of_member(member: &Atom, span: Span) -> Self {
        match member {
            Atom::Int(value) => {
                Self { text: value.to_string().into(), number: Some(Value::Int(*value)), span }
            }
            Atom::Text(text) => Self { text: Rc::clone(text), number: None, span },
        }
    }

    /// An integer where the text is one, unless `set` has only the string.
    pub fn atom(&self, set: Option<&Set>, part: usize) -> Plain<Atom> {
        let text = Atom::Text(Rc::clone(&self.text));
        match &self.number {
            _ if self.text.is_empty() => Err("a member is missing here".into()),
            Some(number) if !set.is_some_and(|set| set.has_strings_at(part)) => {
                number.to_integer().map(Atom::Int)
            }
            _ => Ok(text),
        }
    }

    /// Where the cell is among the members of `set`.
    pub fn position_in(&self, set: &Set) -> Option<usize> {
        position(std::slice::from_ref(self), set)
    }

    pub fn value(&self, kind: ParamKind) -> Result<Value> {
        if kind == ParamKind::Text {
            return Ok(Value::Text(Rc::clone(&self.text)));
        }
        let complaint = || match &*self.text {
            "" => "a value is missing here".to_owned(),
            text => format!("expected a number, found {text:?}"),
        };
        self.number.clone().ok_or_else(complaint).and_then(|number| typed(number, kind)).at(self.span)
    }
}

pub(super) fn parse_number(text: &str) -> Option<Value> {
    text.parse().map(Value::Int).ok().or_else(|| Value::real(Stated::parse_output(text)?).ok())
}

pub(super) fn key(cells: &[Cell], set: Option<&Set>) -> Result<Key> {
    cells.iter().enumerate().map(|(part, cell)| cell.atom(set, part).at(cell.span)).collect()
}

/// Where the cells, as the parts of one key, are among the members of `set`.
pub(super) fn position(cells: &[Cell], set: &Set) -> Option<usize> {
    set.position(&key(cells, Some(set)).ok()?)
}

pub(super) fn span_of(cells: &[Cell]) -> Span {
    cells[0].span.to(cells[cells.len() - 1].span)
}

/// A piece of data: a value in a JSON file, or a whole file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Data {
    pub span: Span,
    pub is_json_value: bool,
}
