//! Solutions as tables: rows of a name and a value, a row of names above one of values, or values alone.

use super::file::{Naming, SolutionFile};
use super::own::unguarded;
use crate::diagnostic::{At, Result, SourceId};
use crate::elaborate::{Field, fields};

const NAME_HEADINGS: [&str; 4] = ["variable", "name", "var", "varname"];
const VALUE_HEADINGS: [&str; 5] = ["value", "val", "level", "solution", "x"];

pub(super) fn read(text: &str, source: SourceId) -> Result<SolutionFile> {
    let rows: Vec<Vec<Field>> = fields(text, source)?.into_iter().map(with_whole_names).collect();
    let is_heading =
        |row: &&Vec<Field>| row.iter().all(|field| field.number.is_none()) || row[0].text.is_empty();
    let is_entry = |row: &&Vec<Field>| {
        row[0].text.contains('[') && row.len() < 3 && !row[row.len() - 1].text.contains('[')
    };
    let (headings, body) =
        rows.split_at(rows.iter().take(3).take_while(|row| is_heading(row) && !is_entry(row)).count());
    let header = headings.last().map_or(&[][..], Vec::as_slice);
    let Some(first) = body.first() else {
        let is_known = column(header, &NAME_HEADINGS).is_some();
        return is_known
            .then(|| SolutionFile::new("", None, None))
            .ok_or("expected a variable and its value")
            .at(source.span(0..0));
    };
    let width = if header.len() > 1 { header.len() } else { first.len() };
    if let Some(row) = body.iter().find(|row| row.len() > width) {
        return Err(format!("this row has {} fields, and the table {width}", row.len())).at(row[0].span);
    }
    let number = |row: &[Field], at: usize| {
        row.get(at).and_then(|field| field.number).ok_or("expected a variable and its value").at(row[0].span)
    };
    let name = |field: &Field| unguarded(&field.text).to_owned();
    let value = column(header, &VALUE_HEADINGS).unwrap_or(width - 1);
    let names =
        column(header, &NAME_HEADINGS).or_else(|| first.iter().position(|field| field.number.is_none()));
    let (naming, values): (_, Result<_>) = match names {
        Some(at) => (
            Naming::Names,
            body.iter()
                .map(|row| Ok((row.get(at).map(name).unwrap_or_default(), number(row, value)?)))
                .collect(),
        ),
        None if body.len() == 1 && header.len() > 1 => {
            let named = header.iter().enumerate().filter(|(_, field)| !field.text.is_empty());
            (Naming::Names, named.map(|(at, field)| Ok((name(field), number(first, at)?))).collect())
        }
        None if width == 1 || width == 2 && header.first().is_some_and(|corner| corner.text.is_empty()) => {
            (Naming::Order, body.iter().map(|row| Ok((String::new(), number(row, value)?))).collect())
        }
        None => return Err("no column of this table holds the names of variables").at(first[0].span),
    };
    Ok(SolutionFile { naming, ..SolutionFile::new("", None, Some(values?)) })
}

fn column(header: &[Field], headings: &[&str]) -> Option<usize> {
    headings
        .iter()
        .find_map(|heading| header.iter().position(|field| field.text.eq_ignore_ascii_case(heading)))
}

/// Without quotes, `x[1,2]` falls into two fields.
fn with_whole_names(row: Vec<Field>) -> Vec<Field> {
    let mut whole: Vec<Field> = Vec::new();
    let mut is_open = false;
    for field in row {
        let leaves_open = (is_open || field.text.contains('[')) && !field.text.contains(']');
        match whole.last_mut().filter(|_| is_open) {
            Some(start) => start.text += &format!(",{}", field.text),
            None => whole.push(field),
        }
        is_open = leaves_open;
    }
    whole
}
