//! Which columns of a table with a header hold the indices, and which the values.

use std::ops::Range;

use super::cell::{Cell, position, span_of};
use super::layout::{MOST_HEADING_ROWS, Record, USUAL_HEADINGS, is_all_text};
use crate::diagnostic::{At, Diagnostic, Result, Severity, Span};
use crate::elaborate::set::{IndexSets, Set};
use crate::ir::folded;

/// How many columns may stand before the indices that have no name.
const MOST_SKIPPED: usize = 4;
/// What a column of positions is often called.
const INDEX_HEADINGS: [&str; 8] = ["index", "idx", "no", "nr", "number", "row", "k", "t"];
/// What the two parts of a pair are often called.
const ENDS: [&[&str]; 2] = [
    &["from", "source", "src", "origin", "tail", "row", "node1"],
    &["to", "target", "dst", "dest", "destination", "head", "column", "col", "node2"],
];

/// These say no more than that the parts are in their usual order.
const USUAL_PAIRS: [[&str; 2]; 2] = [["i", "j"], ["u", "v"]];

/// What the model calls one part of a key.
#[derive(Clone, Debug, Default)]
pub(crate) struct PartNames {
    pub index: Option<String>,
    pub set: Option<String>,
}

pub(super) struct Headed<'a> {
    names: &'a [Cell],
    body: &'a [Vec<Cell>],
}

/// One way to take a table, and what the user should be told about it.
pub(super) struct Reading {
    pub records: Vec<Record>,
    pub doubt: Option<Diagnostic>,
    /// The same with two indices exchanged, where only their position tells them apart.
    pub rival: Option<Vec<Record>>,
}

impl<'a> Headed<'a> {
    /// The header is the last row of text at the top, or one whose corner is empty.
    pub fn of(rows: &'a [Vec<Cell>]) -> Option<Self> {
        let is_heading = |row: &&Vec<Cell>| is_all_text(row) || row[0].text.is_empty();
        let headings = rows.iter().take(MOST_HEADING_ROWS).take_while(is_heading).count();
        Some(Self { names: rows.get(headings.checked_sub(1)?)?, body: &rows[headings..] })
    }

    /// Above values that are text too, the header is the row that has the parameter's name.
    pub fn of_strings(rows: &'a [Vec<Cell>], name: &str) -> Option<Self> {
        let has_name = |row: &Vec<Cell>| row.iter().any(|cell| folded(&cell.text) == folded(name));
        let at = rows.iter().take(MOST_HEADING_ROWS).position(|row| is_all_text(row) && has_name(row))?;
        Some(Self { names: &rows[at], body: &rows[at + 1..] })
    }

    /// Members may be text too, so only the first row can be a header, and only if it is no member.
    pub fn of_set(rows: &'a [Vec<Cell>], universe: Option<&Set>) -> Option<Self> {
        let (names, body) = rows.split_first()?;
        let is_outside = |set: &Set| {
            let start = names.get(..set.arity());
            start.is_some_and(|start| position(start, set).is_none())
        };
        let has_numbers = body.last().is_some_and(|row| !is_all_text(row));
        let is_header = is_all_text(names) && universe.map_or(has_numbers, is_outside);
        (is_header || names[0].text.is_empty()).then_some(Self { names, body })
    }

    fn span(&self) -> Span {
        span_of(self.names)
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message).at(self.span())
    }

    /// The column that pandas and R put in front.
    fn has_row_numbers(&self) -> bool {
        matches!(&*self.names[0].text, "" | "Unnamed: 0")
            && self.body.iter().all(|row| row[0].text.parse::<usize>().is_ok())
    }

    fn columns(&self) -> Range<usize> {
        usize::from(self.has_row_numbers())..self.names.len()
    }

    /// Whether the names are members, as above a matrix or a single row of values.
    pub fn lists_members(&self, index: &IndexSets) -> bool {
        index.axes.last().is_some_and(|axis| {
            let is_possible = index.keys.arity() == 2 || self.body.len() == 1;
            axis.arity() == 1
                && is_possible
                && self.names.iter().filter(|cell| cell.position_in(axis).is_some()).count() == axis.len()
        })
    }

    /// Rows with more fields than the header are an error, and a warning if that may be a title.
    pub fn check_width(&self) -> Result<Option<Diagnostic>> {
        let Some(row) = self.body.iter().find(|row| row.len() > self.names.len()) else { return Ok(None) };
        let advice = "numbers with a decimal comma need semicolons between the fields";
        let is_number_in_two =
            |row: &Vec<Cell>| row.len() <= 2 && row.iter().all(|cell| cell.text.parse::<i64>().is_ok());
        match self.names.len() {
            1 => Ok(self.body.iter().all(is_number_in_two).then(|| {
                self.warning("this line is taken as a title, since the rows below it have two fields")
                    .note(advice)
            })),
            width => Err(format!("this row has {} fields, and the header {width}", row.len()))
                .at(span_of(row))
                .map_err(|error| error.note(advice)),
        }
    }

    /// For each part of a key, the column that has its name. The name of an index counts before that of its set.
    fn named_columns(&self, parts: &[PartNames], free: &[usize]) -> Vec<Option<usize>> {
        let singular = |name: &str| {
            let name = folded(name);
            name.strip_suffix("ies")
                .map_or_else(|| name.trim_end_matches('s').to_owned(), |stem| format!("{stem}y"))
        };
        let is_named = |rank: usize, part: usize, name: &str| match (rank, &parts[part]) {
            (0, PartNames { index: Some(index), .. }) => folded(index) == folded(name),
            (1, PartNames { set: Some(set), .. }) => {
                folded(set) == folded(name) || set.len() > 1 && singular(set) == singular(name)
            }
            _ => rank == 2 && parts.len() == 2 && ENDS[part].contains(&folded(name).as_str()),
        };
        let mut found = vec![None; parts.len()];
        for (rank, &column) in (0..3).flat_map(|rank| free.iter().map(move |column| (rank, column))) {
            let fitting = (0..parts.len())
                .filter(|&part| found[part].is_none() && is_named(rank, part, &self.names[column].text));
            if let (&[part], false) = (&Vec::from_iter(fitting)[..], found.contains(&Some(column))) {
                found[part] = Some(column);
            }
        }
        found
    }

    /// The rows of a set, without row numbers and with the parts in the model's order.
    pub fn members(&self, parts: &[PartNames], universe: Option<&Set>) -> Option<Vec<Vec<Cell>>> {
        let free = Vec::from_iter(self.columns());
        let width = universe.map_or(free.len(), Set::arity);
        let unnamed = vec![PartNames::default(); width];
        let found = self.named_columns(if parts.len() == width { parts } else { &unnamed }, &free);
        if !self.has_row_numbers() && !found.iter().any(Option::is_some) {
            return None;
        }
        let columns = completed(&found, &free, 0)?;
        let rows =
            self.body.iter().map(|row| columns.iter().map(|&column| row.get(column).cloned()).collect());
        let rows: Vec<Vec<Cell>> = rows.collect::<Option<_>>()?;
        let is_member = |row: &Vec<Cell>| universe.is_none_or(|set| position(row, set).is_some());
        (width > 0
            && !rows.is_empty()
            && self.body.iter().all(|row| row.len() <= self.names.len())
            && rows.iter().all(is_member))
        .then_some(rows)
    }

    /// Whether a column of integers without a telling name gives other entries than the order of the rows would.
    fn may_be_data(&self, column: usize, index: &IndexSets) -> bool {
        let name = folded(&self.names[column].text);
        let is_usual = name.is_empty()
            || name.ends_with("id")
            || [&USUAL_HEADINGS[..], &INDEX_HEADINGS].concat().contains(&name.as_str());
        let is_in_place =
            |(at, row): (usize, &Vec<Cell>)| Cell::at(row, column).position_in(&index.keys) == Some(at);
        let is_index = is_usual || column == 0 && self.has_row_numbers() || index.keys.has_strings_at(0);
        !is_index && self.body.len() == index.keys.len() && !self.body.iter().enumerate().all(is_in_place)
    }

    /// The ways in which rows of indices and a value can be the entries of the parameter, the likeliest first.
    pub fn readings(&self, name: &str, parts: &[PartNames], index: &IndexSets) -> Vec<Reading> {
        let mut free = Vec::from_iter(self.columns());
        let own = free.iter().position(|&column| folded(&self.names[column].text) == folded(name));
        let own = own.map(|at| free.remove(at));
        let found = self.named_columns(parts, &free);
        free.retain(|&column| !found.contains(&Some(column)));
        let open = found.iter().filter(|column| column.is_none()).count();
        let is_only = free.len() == open + 1 || self.has_row_numbers() && free.len() == open;
        let Some(value) = own.or_else(|| free.pop().filter(|_| is_only)) else { return Vec::new() };
        if self.body.iter().any(|row| row.len() > self.names.len()) {
            return Vec::new();
        }
        let borrowed = own.is_none().then(|| {
            self.warning(format!(
                "the table has no column `{name}`, so its column {:?} is taken",
                self.names[value].text
            ))
            .note("rename the column, or name the columns in `read`")
        });
        let cell = Cell::at;
        let keyed = |columns: &[usize]| -> Vec<Record> {
            let record = |row: &Vec<Cell>| {
                Record::Keyed(columns.iter().map(|&at| cell(row, at)).collect(), cell(row, value))
            };
            self.body.iter().map(record).collect()
        };
        let by_position = |columns: Vec<usize>| {
            let unnamed = Vec::from_iter((0..found.len()).filter(|&part| found[part].is_none()));
            let is_usual = USUAL_PAIRS
                .iter()
                .any(|pair| columns.iter().map(|&at| folded(&self.names[at].text)).eq(*pair));
            let rival = unnamed.first_chunk().filter(|_| !is_usual).map(|&[a, b]| {
                let mut exchanged = columns.clone();
                exchanged.swap(a, b);
                keyed(&exchanged)
            });
            let may_be_data =
                matches!((&unnamed[..], &columns[..]), ([_], &[column]) if self.may_be_data(column, index));
            let doubt = may_be_data.then(|| {
                let column = &self.names[columns[0]].text;
                self.warning(format!("the column {column:?} is taken as the index of `{name}`, though it may hold data"))
                    .note(format!(
                        "`read(FILE, {column:?}, {0:?})` says so, and `read(FILE, {0:?})` takes the rows in order",
                        self.names[value].text
                    ))
            });
            Reading { records: keyed(&columns), doubt: doubt.or(borrowed.clone()), rival }
        };
        // Indices without a name are neighbours among the other columns, or else start with the row numbers.
        let skips = 0..if open == 0 { 1 } else { free.len() };
        let with_numbers = self.has_row_numbers().then(|| completed(&found, &[&[0], &free[..]].concat(), 0));
        let choices = skips.take(MOST_SKIPPED).map(|skip| completed(&found, &free, skip)).chain(with_numbers);
        let mut readings = Vec::from_iter(choices.flatten().map(by_position));

        let is_key = |row: &&Vec<Cell>, column: usize| cell(row, column).position_in(&index.keys).is_some();
        if parts.len() == 1
            && open == 1
            && self.body.len() == index.keys.len()
            && free.iter().all(|&column| {
                2 * self.body.iter().filter(|row| is_key(row, column)).count() < self.body.len()
            })
        {
            let records =
                self.body.iter().enumerate().map(|(at, row)| Record::At(at, cell(row, value))).collect();
            let is_shuffled = self.has_row_numbers()
                && !self.body.is_sorted_by_key(|row| row[0].text.parse::<usize>().ok());
            let in_order = (is_shuffled || !free.is_empty()).then(|| {
                self.warning(format!("no column holds the indices of `{name}`, so its values are taken in the order of the rows"))
                    .note(format!("`read(FILE, {:?})` says so", self.names[value].text))
            });
            let is_safe = free.is_empty() || own.is_some() && !index.keys.has_strings_at(0);
            readings.extend(is_safe.then(|| Reading { records, doubt: in_order.or(borrowed), rival: None }));
        }
        readings
    }
}

/// The columns that were found, and for the other parts the free ones in order.
fn completed(found: &[Option<usize>], free: &[usize], skip: usize) -> Option<Vec<usize>> {
    let mut rest = free.iter().copied().filter(|&column| !found.contains(&Some(column))).skip(skip);
    found.iter().map(|column| column.or_else(|| rest.next())).collect()
}
