//! Fits JSON and CSV data to the declarations of sets and parameters.
//!
//! Both are first read as cells that know their place. A duplicate, a missing entry or a member outside its set
//! is always an error, which points at the data; the caller adds the declaration.

mod json;
mod layout;
mod table;

use std::rc::Rc;

pub(super) use self::json::top_level_fields;
use super::declare::typed;
use super::set::{Atom, IndexSets, Key, Member, Set, entry_name};
use super::value::{Plain, Value};
use crate::diagnostic::{At, Diagnostic, Result, Sources, Span, counted};
use crate::ir::{self, Stated};

/// One number or string of a data file.
#[derive(Clone, Debug)]
struct Cell {
    text: Rc<str>,
    /// The value, if the text is a number as the file writes them.
    number: Option<Value>,
    span: Span,
}

impl Cell {
    /// A label that the data leave implicit.
    fn of_member(member: &Atom, span: Span) -> Self {
        match member {
            Atom::Int(value) => {
                Self { text: value.to_string().into(), number: Some(Value::Int(*value)), span }
            }
            Atom::Text(text) => Self { text: Rc::clone(text), number: None, span },
        }
    }

    /// An integer where the text is one, unless `set` has only the string.
    fn atom(&self, set: Option<&Set>, part: usize) -> Plain<Atom> {
        let text = Atom::Text(Rc::clone(&self.text));
        match &self.number {
            _ if self.text.is_empty() => Err("a member is missing here".into()),
            Some(number) if !set.is_some_and(|set| set.has_strings_at(part)) => {
                number.to_integer().map(Atom::Int)
            }
            _ => Ok(text),
        }
    }

    fn value(&self, is_integer: bool) -> Result<Value> {
        let complaint = || match &*self.text {
            "" => "a value is missing here".to_owned(),
            text => format!("expected a number, found {text:?}"),
        };
        self.number.as_ref().ok_or_else(complaint).and_then(|number| typed(number, is_integer)).at(self.span)
    }
}

fn parse_number(text: &str) -> Option<Value> {
    text.parse().map(Value::Int).ok().or_else(|| Value::real(Stated::parse_output(text)?).ok())
}

fn key(cells: &[Cell], set: Option<&Set>) -> Result<Key> {
    cells.iter().enumerate().map(|(part, cell)| cell.atom(set, part).at(cell.span)).collect()
}

fn span_of(cells: &[Cell]) -> Span {
    cells[0].span.to(cells[cells.len() - 1].span)
}

fn is_json(text: &str) -> bool {
    text.trim_start().starts_with(['[', '{'])
}

/// A piece of data: a value in a JSON file, or a whole file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Data {
    pub span: Span,
    pub is_json_value: bool,
}

/// Reads data against one declaration.
pub(super) struct Fitting<'a> {
    pub sources: &'a Sources,
    pub data: Data,
    pub name: &'a str,
    pub warnings: &'a mut Vec<Diagnostic>,
}

/// The entries that data give, by position.
pub(super) type Entries = Vec<Option<Value>>;

impl Fitting<'_> {
    fn text(&self) -> &str {
        &self.sources.text(self.data.span.source)[self.data.span.start..self.data.span.end]
    }

    fn json(&self) -> Result<Option<json::Node>> {
        (self.data.is_json_value || is_json(self.text()))
            .then(|| json::parse(self.sources, self.data.span))
            .transpose()
    }

    pub fn set(&mut self, universe: Option<&Set>) -> Result<Set> {
        let rows = match self.json()? {
            Some(node) => node.rows()?,
            None => layout::members(
                table::parse(self.text(), self.data.span.source)?,
                self.name,
                universe,
                self.warnings,
            ),
        };
        let arity = universe.map(Set::arity).or(rows.first().map(Vec::len)).unwrap_or(1);
        let (mut members, mut places) = (ir::Set::default(), Vec::new());
        for row in &rows {
            let span = span_of(row);
            if row.len() != arity {
                return Err(format!(
                    "a member of `{}` has {}, and this has {}",
                    self.name,
                    counted(arity, "part", "parts"),
                    row.len()
                ))
                .at(span);
            }
            let member = key(row, universe)?;
            if let Some(universe) = universe.filter(|universe| universe.position(&member).is_none()) {
                return Err(format!(
                    "{} cannot be a member of `{}`: it is not in {universe}",
                    Member(&member),
                    self.name
                ))
                .at(span);
            }
            if let (first, false) = members.insert_full(member) {
                let message = format!("{} is in `{}` twice", Member(&members[first]), self.name);
                return Err(Diagnostic::error(message).at(span).label(places[first], "first here"));
            }
            places.push(span);
        }
        Ok(Set::Listed { arity, members })
    }

    /// Unless `has_default`, all entries are there.
    pub fn param(&mut self, index: &IndexSets, is_integer: bool, has_default: bool) -> Result<Entries> {
        let layouts = match self.json()? {
            Some(node) => node.layouts(index)?,
            None => layout::entries(
                &table::parse(self.text(), self.data.span.source)?,
                self.name,
                index,
                self.data.span,
            )?,
        };
        let mut fits = layouts
            .into_iter()
            .map(|layout| (layout.description, self.fit(layout.records, index, is_integer, has_default)));
        let (mut chosen, mut best) = fits.next().expect("there is a layout or an error");
        for (description, other) in fits {
            match (&best, other) {
                (Ok(first), Ok(second))
                    if !first.iter().zip(&second).all(|(a, b)| {
                        a.as_ref().map(Value::to_number) == b.as_ref().map(Value::to_number)
                    }) =>
                {
                    let message =
                        format!("the data for `{}` can be read as {chosen} or as {description}", self.name);
                    return Err(Diagnostic::error(message)
                        .at(self.start())
                        .note("a header in CSV, or an object keyed by members in JSON, tells them apart"));
                }
                (Err(_), Ok(second)) => (chosen, best) = (description, Ok(second)),
                _ => {}
            }
        }
        best
    }

    fn fit(
        &self,
        records: Vec<layout::Record>,
        index: &IndexSets,
        is_integer: bool,
        has_default: bool,
    ) -> Result<Entries> {
        let mut entries: Vec<Option<(Value, Span)>> = vec![None; index.keys.len()];
        for record in records {
            let (position, cell) = record.locate(index, self.name)?;
            if let Some((_, first)) = entries[position].replace((cell.value(is_integer)?, cell.span)) {
                let message =
                    format!("`{}` is given twice", entry_name(self.name, &index.keys.get(position)));
                return Err(Diagnostic::error(message).at(cell.span).label(first, "first here"));
            }
        }
        if let Some(missing) = entries.iter().position(Option::is_none).filter(|_| !has_default) {
            let message =
                format!("the data have no entry for `{}`", entry_name(self.name, &index.keys.get(missing)));
            return Err(Diagnostic::error(message)
                .at(self.start())
                .note("give it, or give the parameter a default such as `= 0`"));
        }
        Ok(entries.into_iter().map(|entry| entry.map(|(value, _)| value)).collect())
    }

    /// The first line of the data.
    fn start(&self) -> Span {
        Span {
            end: self.data.span.start + self.text().find(['\n', '\r']).unwrap_or(self.text().len()),
            ..self.data.span
        }
    }
}
