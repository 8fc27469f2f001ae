//! The pieces of a data file, each of which knows its place.

use crate::diagnostic::{At, Diagnostic, Result, Span};
use crate::elaborate::set::{Atom, Key, Set};
use crate::elaborate::value::{Value, typed};
use crate::ir::Stated;
use crate::syntax::tree::ParamKind;
use std::rc::Rc;

/// How the field of a formula ends if its workbook holds no value for it.
pub(crate) const NEVER_CALCULATED: &str = " (never calculated)";
/// So many parts of a key are tried both as numbers and as text.
const MOST_AMBIGUOUS_PARTS: usize = 6;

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
            Atom::Real(value) => {
                Self { text: member.to_string().into(), number: Some(Value::Real((**value).clone())), span }
            }
            Atom::Text(text) => Self { text: Rc::clone(text), number: None, span },
        }
    }

    /// An integer if it prints back as this text, and otherwise the text: `007` and `1E3` stay as they are.
    fn atom(&self) -> Result<Atom> {
        self.check_calculated()?;
        match self.integer() {
            _ if self.text.is_empty() => Err("a member is missing here").at(self.span),
            Some(value) if itoa::Buffer::new().format(value) == &*self.text => Ok(Atom::Int(value)),
            _ => Ok(Atom::Text(Rc::clone(&self.text))),
        }
    }

    pub fn integer(&self) -> Option<i64> {
        self.number.as_ref()?.to_integer().ok()
    }

    /// Whether it is an integer, perhaps as a program prints it from a double: `3.0` or `3.000000e+00`.
    pub fn is_printed_integer(&self) -> bool {
        let digits = self.text.trim_start_matches('-');
        let is_padded = digits.starts_with('0') && !digits.starts_with("0.");
        matches!(self.atom(), Ok(Atom::Int(_)))
            || self.integer().is_some() && digits.contains(['.', ',']) && !is_padded && !digits.ends_with('%')
    }

    /// Whether it could be a heading.
    pub fn is_text(&self) -> bool {
        self.number.is_none() && !self.text.ends_with(NEVER_CALCULATED)
    }

    fn check_calculated(&self) -> Result<()> {
        let Some(formula) = self.text.strip_suffix(NEVER_CALCULATED) else { return Ok(()) };
        Err(Diagnostic::error(format!("the formula {formula} was never calculated"))
            .at(self.span)
            .note("open the workbook in a spreadsheet program and save it, or write values in the place of formulas"))
    }

    /// Where the cell is among the members of `set`.
    pub fn position_in(&self, set: &Set) -> Option<usize> {
        position(std::slice::from_ref(self), set)
    }

    pub fn value(&self, kind: ParamKind) -> Result<Value> {
        self.check_calculated()?;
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

/// Each part as it is written, unless `set` has only a member in which some are the other of number and text.
pub(super) fn key(cells: &[Cell], set: Option<&Set>) -> Result<Key> {
    let written: Key = cells.iter().map(Cell::atom).collect::<Result<_>>()?;
    let Some(set) = set.filter(|set| set.position(&written).is_none()) else { return Ok(written) };
    let other = |part: usize| match written[part] {
        Atom::Int(_) | Atom::Real(_) => Some((part, Atom::Text(Rc::clone(&cells[part].text)))),
        Atom::Text(_) => Some((part, cells[part].number.as_ref()?.to_key().ok()?.pop()?)),
    };
    let others = Vec::from_iter((0..cells.len()).filter_map(other).take(MOST_AMBIGUOUS_PARTS));
    let respelt = |choice: usize| {
        let mut key = written.clone();
        for (_, (part, atom)) in others.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1) {
            key[*part] = atom.clone();
        }
        key
    };
    // Falling, since a file mostly writes all its numbers in one way.
    let found = (1..1 << others.len()).rev().map(respelt).find(|key| set.position(key).is_some());
    Ok(found.unwrap_or(written))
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
