//! The shapes in which a table can hold a set or a parameter, and which of its rows are headings.

use super::cell::{Cell, key, position, span_of};
use crate::diagnostic::{At, Diagnostic, Result, Severity, Span, counted};
use crate::elaborate::set::{IndexSets, Set, entry_name};
use crate::ir::folded;

/// A title of up to two lines, and the names of the columns.
pub(super) const MOST_HEADING_ROWS: usize = 3;
pub(super) const USUAL_HEADINGS: [&str; 14] = [
    "name", "id", "member", "item", "key", "label", "node", "vertex", "from", "to", "source", "target", "i",
    "j",
];

pub(super) enum Record {
    At(usize, Cell),
    Keyed(Vec<Cell>, Cell),
}

impl Record {
    /// The position of the entry, and its value.
    pub fn locate(self, index: &IndexSets, name: &str) -> Result<(usize, Cell)> {
        let (cells, value) = match self {
            Self::At(position, value) => return Ok((position, value)),
            Self::Keyed(cells, value) => (cells, value),
        };
        if cells.len() != index.keys.arity() {
            return Err(format!(
                "`{name}` takes {}, but has {} here",
                counted(index.keys.arity(), "index", "indices"),
                cells.len()
            ))
            .at(value.span);
        }
        let key = key(&cells, Some(&index.keys))?;
        let miss = || {
            Diagnostic::error(format!("there is no `{}`", entry_name(name, &key)))
                .label(span_of(&cells), index.describe_miss(&key))
        };
        Ok((index.keys.position(&key).ok_or_else(miss)?, value))
    }
}

/// One reading of some data.
pub(super) struct Layout {
    pub description: &'static str,
    pub records: Vec<Record>,
}

impl Layout {
    /// Each row is a key and then its value.
    pub fn long(rows: &[Vec<Cell>]) -> Self {
        let records = rows
            .iter()
            .filter_map(|row| row.split_last())
            .map(|(value, key)| Record::Keyed(key.to_vec(), value.clone()));
        Self { description: "rows of indices and a value", records: records.collect() }
    }

    /// The values are under the parameter's name, and the indices in the first of the other columns.
    fn named_column(header: &[Cell], body: &[Vec<Cell>], name: &str, arity: usize) -> Option<Self> {
        let column = header.iter().position(|cell| folded(&cell.text) == folded(name))?;
        let record = |row: &Vec<Cell>| {
            let mut others = row.clone();
            let value = (row.len() > arity.max(column)).then(|| others.remove(column))?;
            others.truncate(arity);
            Some(Record::Keyed(others, value))
        };
        let records = body.iter().map(record).collect::<Option<_>>()?;
        Some(Self { description: "the column that has its name", records })
    }

    pub fn in_order<'a>(description: &'static str, cells: impl Iterator<Item = &'a Cell>) -> Self {
        Self {
            description,
            records: cells.enumerate().map(|(position, cell)| Record::At(position, cell.clone())).collect(),
        }
    }
}

pub(super) fn is_all_text(row: &[Cell]) -> bool {
    row.iter().all(Cell::is_text)
}

/// The rows of a set's members. Columns past those of `universe` are for parameters that read the same file.
pub(super) fn members(
    mut rows: Vec<Vec<Cell>>,
    name: &str,
    universe: Option<&Set>,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Vec<Cell>> {
    let Some(last) = rows.last() else { return rows };
    let width = universe.map_or(last.len(), Set::arity);
    let is_usual = |cell: &Cell| {
        let word = folded(&cell.text);
        USUAL_HEADINGS.contains(&word.as_str())
            || word.trim_end_matches('s') == folded(name).trim_end_matches('s')
    };
    let is_member =
        |row: &[Cell]| universe.is_some_and(|set| position(&row[..width.min(row.len())], set).is_some());
    let has_numbers =
        !is_all_text(last) || universe.is_some_and(|set| (0..width).any(|part| !set.has_strings_at(part)));
    let is_heading = |row: &&Vec<Cell>| {
        is_all_text(row)
            && !is_member(row)
            && (has_numbers || row.len() < last.len() || row.iter().all(is_usual))
    };
    let headings = rows.iter().take(MOST_HEADING_ROWS).take_while(is_heading).count();
    if headings == 0 && universe.is_none() && is_all_text(&rows[0]) {
        let warning = Diagnostic::new(
            Severity::Warning,
            format!("the first row is taken as a member of `{name}`, though it could be a header"),
        );
        warnings.push(warning.at(span_of(&rows[0])).note(format!("a header that reads `{name}` settles it")));
    }
    rows.drain(..headings);
    if let ([only], 1) = (&rows[..], width)
        && headings == 0
    {
        return only.chunks(1).map(<[Cell]>::to_vec).collect();
    }
    rows.iter_mut().filter(|_| universe.is_some()).for_each(|row| row.truncate(width));
    rows
}

/// The ways in which a table can be the entries of a parameter, the likeliest first.
pub(super) fn entries(rows: &[Vec<Cell>], name: &str, index: &IndexSets, file: Span) -> Result<Vec<Layout>> {
    let (arity, count) = (index.keys.arity(), index.keys.len());
    let headings = rows.iter().take(MOST_HEADING_ROWS).take_while(|row| is_all_text(row)).count();
    let body = &rows[headings..];
    let width = body.first().map_or(arity + 1, Vec::len);
    let mut layouts = Vec::from_iter(
        rows[..headings].last().and_then(|header| Layout::named_column(header, body, name, arity)),
    );
    if let Set::Product(axes) = &index.keys
        && let [down, across] = &axes[..]
        && arity == 2
    {
        layouts.extend(matrices(rows, headings, down, across));
    }
    if width == arity + 1 && body.iter().all(|row| row.len() == width) {
        layouts.push(Layout::long(body));
    }
    let is_one_line = body.len() == 1 || body.iter().all(|row| row.len() == 1);
    // Names above a single row are either the members, in any order, or the header of the long form.
    let names = rows[..headings].last().filter(|names| body.len() == 1 && width > 1 && names.len() == width);
    if let Some(names) = names.filter(|_| arity == 1) {
        let records =
            names.iter().zip(&body[0]).map(|(name, value)| Record::Keyed(vec![name.clone()], value.clone()));
        layouts.push(Layout { description: "values under their members", records: records.collect() });
    } else if arity > 0
        && index.axes.len() == 1
        && is_one_line
        && body.iter().map(Vec::len).sum::<usize>() == count
    {
        layouts.push(Layout::in_order("a list of values", body.iter().flatten()));
    }
    if layouts.is_empty() {
        let odd_row = body.iter().find(|row| row.len() != width);
        let message = match odd_row {
            Some(row) => {
                format!("this row has {}, and the first has {width}", counted(row.len(), "field", "fields"))
            }
            None => format!(
                "a table of {} and {} does not fit the index set {}",
                counted(body.len(), "row", "rows"),
                counted(width, "column", "columns"),
                index.keys
            ),
        };
        let place = odd_row.or(body.first()).map_or(file, |row| span_of(row));
        return Err(Diagnostic::error(message).at(place).note(format!(
            "give rows of {} and a value, a header with the column `{name}`, or every value in order",
            counted(arity, "index", "indices")
        )));
    }
    Ok(layouts)
}

/// A matrix is the last rows of the table, with or without the members above it and to its left.
fn matrices(rows: &[Vec<Cell>], headings: usize, down: &Set, across: &Set) -> Vec<Layout> {
    let Some((above, body)) = rows
        .len()
        .checked_sub(down.len())
        .filter(|&start| start >= headings)
        .map(|start| rows.split_at(start))
    else {
        return Vec::new();
    };
    let column_labels = above
        .last()
        .and_then(|row| row.get(row.len().checked_sub(across.len()).filter(|&corner| corner <= 1)?..));
    let column_labels =
        column_labels.filter(|labels| labels.iter().all(|label| label.position_in(across).is_some()));
    // Three names above three columns are the header of the long form.
    let is_long_header = column_labels.is_none() && above.last().is_some_and(|row| row.len() == 3);
    if above.len() > headings + usize::from(column_labels.is_some()) || is_long_header {
        return Vec::new();
    }
    // Over one set, rows without labels are in the order of the columns.
    let mirrored = column_labels.filter(|_| down.members().eq(across.members()));
    let label = |given: Option<&Cell>, set: &Set, position: usize, value: &Cell| {
        given.cloned().unwrap_or_else(|| Cell::of_member(&set.get(position)[0], value.span))
    };
    let layout = |margin: usize| {
        let cells = body
            .iter()
            .enumerate()
            .flat_map(|(i, row)| row[margin..].iter().enumerate().map(move |(j, value)| (i, j, row, value)));
        let record = |(i, j, row, value): (usize, usize, &Vec<Cell>, &Cell)| {
            let key = vec![
                label(row[..margin].first().or(mirrored.map(|labels| &labels[i])), down, i, value),
                label(column_labels.map(|labels| &labels[j]), across, j, value),
            ];
            Record::Keyed(key, value.clone())
        };
        Layout { description: "a matrix", records: cells.map(record).collect() }
    };
    (0..=1).filter(|margin| body.iter().all(|row| row.len() == margin + across.len())).map(layout).collect()
}
