//! Fits JSON and CSV data to the declarations of sets and parameters.
//!
//! Both are first read as cells that know their place. A duplicate, a missing entry or a member outside its set
//! is always an error, which points at the data; the caller adds the declaration.

mod cell;
mod columns;
mod comments;
mod graph;
mod header;
mod json;
mod layout;
mod table;

use std::rc::Rc;

pub(super) use self::cell::Data;
#[cfg(feature = "workbooks")]
pub(crate) use self::cell::NEVER_CALCULATED;
use self::cell::{Cell, key, span_of};
use self::comments::Comments;
use self::header::Headed;
pub(super) use self::header::PartNames;
pub(super) use self::json::top_level_fields;
pub(crate) use self::table::{Field, fields};
use super::set::{Atom, IndexSets, Member, Set, entry_name};
use super::value::Value;
use crate::diagnostic::{At, Diagnostic, Result, Severity, Sources, Span, counted};
use crate::ir::{self};
use crate::syntax::tree::ParamKind;

/// Reads data against one declaration.
pub(super) struct Fitting<'a> {
    pub sources: &'a Sources,
    pub data: Data,
    pub name: &'a str,
    /// Those that are asked for by name, if any.
    pub columns: Vec<Rc<str>>,
    /// One for each part of a key, where that is known.
    pub parts: Vec<PartNames>,
    pub warnings: &'a mut Vec<Diagnostic>,
}

/// The entries that data give, by position.
pub(super) type Entries = Vec<Option<Value>>;

fn are_same(a: &Entries, b: &Entries) -> bool {
    a.iter().zip(b).all(|(a, b)| a.as_ref().map(Value::to_number) == b.as_ref().map(Value::to_number))
}

impl Fitting<'_> {
    fn text(&self) -> &str {
        &self.sources.text(self.data.span.source)[self.data.span.start..self.data.span.end]
    }

    fn json(&self) -> Result<Option<json::Node>> {
        self.is_json().then(|| json::parse(self.sources, self.data.span)).transpose()
    }

    fn table(&self, comments: &mut Comments) -> Result<Vec<Vec<Cell>>> {
        table::parse(self.text(), self.data.span.source, comments)
    }

    /// Lines that start with `#` and fit the table are rows, unless the data can be read only without them.
    fn with_or_without_comments<T>(
        &mut self,
        read: impl Fn(&mut Self, &mut Comments) -> Result<T>,
    ) -> Result<T> {
        let (mut comments, earlier) = (Comments::unless_they_fit(), self.warnings.len());
        let mut result = read(self, &mut comments);
        if result.is_err() && comments.has_found_data {
            self.warnings.truncate(earlier);
            comments = Comments::all();
            result = read(self, &mut comments).or(result);
        }
        comments.warnings.into_iter().flatten().for_each(|warning| self.warn_once(warning));
        result
    }

    /// Several declarations may read one file.
    fn warn_once(&mut self, warning: Diagnostic) {
        if !self.warnings.iter().any(|other| other.is_repeated_by(&warning)) {
            self.warnings.push(warning);
        }
    }

    /// An empty file has a warning of its own.
    fn warn_of_no_rows(&mut self) {
        if !self.is_json() && !self.text().trim().is_empty() {
            let message = format!("this table gives nothing for `{}`", self.name);
            self.warn_once(
                Diagnostic::new(Severity::Warning, message)
                    .at(self.start())
                    .note("it has no rows with values below its header"),
            );
        }
    }

    fn is_json(&self) -> bool {
        self.data.is_json_value || self.text().trim_start().starts_with(['[', '{'])
    }

    fn edges(&self) -> Option<Result<Vec<Vec<Cell>>>> {
        graph::edges(self.text(), self.data.span.source)
    }

    /// The rows of the columns that are asked for.
    fn selected(&self, comments: &mut Comments) -> Result<Option<Vec<Vec<Cell>>>> {
        (!self.columns.is_empty())
            .then(|| columns::select(&self.headed_table(comments)?, &self.columns))
            .transpose()
    }

    fn headed_table(&self, comments: &mut Comments) -> Result<Vec<Vec<Cell>>> {
        let rows = if self.is_json() { Vec::new() } else { self.table(comments)? };
        Some(rows)
            .filter(|rows| !rows.is_empty())
            .ok_or("only a table with a header has named columns")
            .at(self.start())
    }

    /// The names in the header, without those that are empty.
    pub fn header(&self) -> Result<Set> {
        let rows = self.headed_table(&mut Comments::all())?;
        let named = columns::header(&rows).iter().filter(|cell| !cell.text.is_empty());
        Ok(Set::Listed {
            arity: 1,
            members: named.map(|cell| key(std::slice::from_ref(cell), None)).collect::<Result<_>>()?,
        })
    }

    pub fn set(&mut self, universe: Option<&Set>) -> Result<Set> {
        let set = self.with_or_without_comments(|fitting, comments| fitting.members(universe, comments))?;
        if set.len() == 0 {
            self.warn_of_no_rows();
        }
        Ok(set)
    }

    fn members(&mut self, universe: Option<&Set>, comments: &mut Comments) -> Result<Set> {
        let (rows, allows_twins) = match (self.selected(comments)?, self.json()?, self.edges()) {
            (Some(rows), ..) => (rows, true),
            (_, Some(node), _) => (node.rows()?, false),
            (.., Some(edges)) => (edges?.into_iter().map(|edge| edge[..2].to_vec()).collect(), true),
            _ => {
                let rows = self.table(comments)?;
                let named =
                    Headed::of_set(&rows, universe).and_then(|table| table.members(&self.parts, universe));
                (named.unwrap_or_else(|| layout::members(rows, self.name, universe, self.warnings)), false)
            }
        };
        let arity = universe.map(Set::arity).or(rows.first().map(Vec::len)).unwrap_or(1);
        let is_integer =
            |cell: &Cell| if self.is_json() { cell.integer().is_some() } else { cell.is_printed_integer() };
        let has_only_integers = |part: &usize| rows.iter().all(|row| row.get(*part).is_some_and(is_integer));
        let integer_parts =
            Vec::from_iter((0..arity).filter(|_| universe.is_none()).filter(has_only_integers));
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
            let mut member = key(row, universe)?;
            for &part in &integer_parts {
                member[part] = Atom::Int(row[part].integer().unwrap_or_default());
            }
            if let Some(universe) = universe.filter(|universe| universe.position(&member).is_none()) {
                return Err(format!(
                    "{} cannot be a member of `{}`: it is not in {universe}",
                    Member(&member),
                    self.name
                ))
                .at(span);
            }
            if let (first, false) = members.insert_full(member) {
                if allows_twins {
                    continue;
                }
                let message = format!("{} is in `{}` twice", Member(&members[first]), self.name);
                return Err(Diagnostic::error(message).at(span).label(places[first], "first here"));
            }
            places.push(span);
        }
        Ok(Set::Listed { arity, members })
    }

    /// Unless `has_default`, all entries are there.
    pub fn param(&mut self, index: &IndexSets, kind: ParamKind, has_default: bool) -> Result<Entries> {
        let entries = self.with_or_without_comments(|fitting, comments| {
            fitting.entries(index, kind, has_default, comments)
        })?;
        if !entries.is_empty() && entries.iter().all(Option::is_none) {
            self.warn_of_no_rows();
        }
        Ok(entries)
    }

    fn entries(
        &mut self,
        index: &IndexSets,
        kind: ParamKind,
        has_default: bool,
        comments: &mut Comments,
    ) -> Result<Entries> {
        let layouts = match (self.selected(comments)?, self.json()?, self.edges()) {
            (Some(rows), ..) => vec![columns::entries(&rows, self.name, index, has_default, self.start())?],
            (_, Some(node), _) => node.layouts(index)?,
            (.., Some(edges)) => vec![layout::Layout::long(&edges?)],
            _ => return self.param_of_table(&self.table(comments)?, index, kind, has_default),
        };
        self.best_fit(layouts, index, kind, has_default)
    }

    /// The header decides if it can, and otherwise the shape.
    fn param_of_table(
        &mut self,
        rows: &[Vec<Cell>],
        index: &IndexSets,
        kind: ParamKind,
        has_default: bool,
    ) -> Result<Entries> {
        let mut refusal = None;
        let headed =
            if kind == ParamKind::Text { Headed::of_strings(rows, self.name) } else { Headed::of(rows) };
        if let Some(table) = headed.as_ref().filter(|table| !table.lists_members(index)) {
            self.warnings.extend(table.check_width()?);
            self.parts.resize(index.keys.arity(), PartNames::default());
            for reading in table.readings(self.name, &self.parts, index) {
                let entries = match self.fit(reading.records, index, kind, has_default) {
                    Ok(entries) => entries,
                    Err(error) => {
                        refusal.get_or_insert(error);
                        continue;
                    }
                };
                let rival =
                    reading.rival.and_then(|records| self.fit(records, index, kind, has_default).ok());
                let doubt = rival.filter(|rival| !are_same(rival, &entries)).map(|_| {
                    let message = format!(
                        "the header does not name the indices of `{}`, so they are taken in its order",
                        self.name
                    );
                    table.warning(message).note(
                        "give the columns the names of the indices or their sets, or name them in `read`",
                    )
                });
                self.warnings.extend(reading.doubt.into_iter().chain(doubt));
                return Ok(entries);
            }
        }
        let usual = match kind {
            ParamKind::Text => {
                columns::strings(rows, self.name, index, has_default, self.start()).map(|layout| vec![layout])
            }
            _ => layout::entries(rows, self.name, index, self.data.span),
        };
        let by_shape =
            usual.and_then(|usual| self.best_fit(usual, index, kind, has_default)).or_else(|error| {
                self.fit(columns::matrix(rows, index).ok_or(error)?.records, index, kind, has_default)
            });
        let Some(refusal) = refusal else { return by_shape };
        let doubt =
            format!("the columns are taken by their position, since by their names {}", refusal.message());
        let entries = by_shape.map_err(|_| refusal)?;
        self.warnings.extend(headed.map(|table| table.warning(doubt)));
        Ok(entries)
    }

    /// Layouts that fit must agree.
    fn best_fit(
        &self,
        layouts: Vec<layout::Layout>,
        index: &IndexSets,
        kind: ParamKind,
        has_default: bool,
    ) -> Result<Entries> {
        let mut fits = layouts
            .into_iter()
            .map(|layout| (layout.description, self.fit(layout.records, index, kind, has_default)));
        let (mut chosen, mut best) = fits.next().expect("there is a layout or an error");
        for (description, other) in fits {
            match (&best, other) {
                (Ok(first), Ok(second)) if !are_same(first, &second) => {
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
        kind: ParamKind,
        has_default: bool,
    ) -> Result<Entries> {
        let mut entries: Vec<Option<(Value, Span)>> = vec![None; index.keys.len()];
        let is_left_to_default = |record: &layout::Record| {
            let (layout::Record::At(_, value) | layout::Record::Keyed(_, value)) = record;
            has_default && value.text.is_empty() && !self.is_json()
        };
        for record in records.into_iter().filter(|record| !is_left_to_default(record)) {
            let (position, cell) = record.locate(index, self.name)?;
            if let Some((_, first)) = entries[position].replace((cell.value(kind)?, cell.span)) {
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
