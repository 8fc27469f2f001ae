//! Columns of a table that are picked by their names.

use std::rc::Rc;

use super::cell::{Cell, span_of};
use super::layout::{Layout, Record};
use crate::diagnostic::{At, Diagnostic, Result, Span, counted};
use crate::elaborate::set::{IndexSets, Set};
use crate::ir::folded;

/// The first row, unless that is a title in one cell above a wider one. There is a row.
pub(super) fn header(rows: &[Vec<Cell>]) -> &[Cell] {
    rows.iter().take(3).find(|row| row.len() > 1).unwrap_or(&rows[0])
}

fn body(rows: &[Vec<Cell>]) -> &[Vec<Cell>] {
    &rows[rows.iter().position(|row| std::ptr::eq(&row[..], header(rows))).map_or(0, |at| at + 1)..]
}

/// The rows below the header, with the named columns alone. A name that is not there as written may differ in case.
pub(super) fn select(rows: &[Vec<Cell>], names: &[Rc<str>]) -> Result<Vec<Vec<Cell>>> {
    let header = header(rows);
    let column = |name: &Rc<str>| {
        let matching = |spelling: fn(&str) -> String| {
            Vec::from_iter((0..header.len()).filter(|&at| spelling(&header[at].text) == spelling(name)))
        };
        match Some(matching(str::to_owned))
            .filter(|found| !found.is_empty())
            .unwrap_or_else(|| matching(folded))[..]
        {
            [only] => Ok(only),
            [] => Err(Diagnostic::error(format!("the table has no column {name:?}"))
                .at(span_of(header))
                .suggest(name, header.iter().map(|cell| &*cell.text))),
            _ => Err(format!("the table has more than one column {name:?}")).at(span_of(header)),
        }
    };
    let columns: Vec<usize> = names.iter().map(column).collect::<Result<_>>()?;
    if let Some(row) = body(rows).iter().find(|row| row.len() > header.len()) {
        return Err(format!("this row has {} fields, and the header {}", row.len(), header.len()))
            .at(span_of(row));
    }
    Ok(body(rows).iter().map(|row| columns.iter().map(|&column| Cell::at(row, column)).collect()).collect())
}

/// Rows of the indices and the value, or of the value alone.
pub(super) fn entries(
    rows: &[Vec<Cell>],
    name: &str,
    index: &IndexSets,
    has_default: bool,
    file: Span,
) -> Result<Layout> {
    let (arity, count) = (index.keys.arity(), index.keys.len());
    Ok(match rows.first().map_or(arity + 1, Vec::len) {
        width if width == arity + 1 => Layout::long(rows),
        1 if rows.len() == count || has_default && rows.len() < count => {
            Layout::in_order("a column", rows.iter().flatten())
        }
        1 => {
            let (rows, entries) = (counted(rows.len(), "row", "rows"), counted(count, "entry", "entries"));
            return Err(format!("the table has {rows}, and `{name}` has {entries}")).at(file);
        }
        _ => {
            let indices = counted(arity, "index", "indices");
            return Err(format!(
                "`{name}` takes {indices}: name a column for each and then the value, or the value alone"
            ))
            .at(file);
        }
    })
}

/// Nothing tells strings from a header, so there is one if the rows are one too many.
pub(super) fn strings(
    rows: &[Vec<Cell>],
    name: &str,
    index: &IndexSets,
    has_default: bool,
    file: Span,
) -> Result<Layout> {
    let is_named =
        rows.first().and_then(|row| row.last()).is_some_and(|cell| folded(&cell.text) == folded(name));
    entries(
        &rows[usize::from(is_named || rows.len() == index.keys.len() + 1)..],
        name,
        index,
        has_default,
        file,
    )
}

/// A matrix whose columns are among those of a wider table, with its rows labelled by the first column, or in order.
pub(super) fn matrix(rows: &[Vec<Cell>], index: &IndexSets) -> Option<Layout> {
    let (Set::Product(axes), 2, 1..) = (&index.keys, index.keys.arity(), rows.len()) else { return None };
    let [down, across] = &axes[..] else { return None };
    let (header, body) = (header(rows), body(rows));
    let columns: Vec<(usize, usize)> =
        header.iter().enumerate().filter_map(|(at, cell)| Some((at, cell.position_in(across)?))).collect();
    if columns.len() != across.len()
        || body.len() != down.len()
        || !body.iter().all(|row| row.len() <= header.len())
    {
        return None;
    }
    let labels: Option<Vec<usize>> =
        (columns.first()?.0 > 0).then(|| body.iter().map(|row| row[0].position_in(down)).collect()).flatten();
    // Rows in order are safe only if the first column does not look like their names.
    let names_some = columns[0].0 > 0 && body.iter().any(|row| row[0].position_in(down).is_some());
    let counts = body.iter().zip(0..).all(|(row, number): (_, usize)| *row[0].text == number.to_string());
    if labels.is_none() && names_some && !counts {
        return None;
    }
    let is_square = down.members().eq(across.members());
    let labels = labels.or_else(|| is_square.then(|| columns.iter().map(|column| column.1).collect()));
    let row_of = |at: usize| labels.as_ref().map_or(at, |labels| labels[at]);
    let records = body.iter().enumerate().flat_map(|(at, row)| {
        columns.iter().map(move |&(column, member)| {
            Record::At(row_of(at) * across.len() + member, Cell::at(row, column))
        })
    });
    Some(Layout { description: "columns by their names", records: records.collect() })
}
