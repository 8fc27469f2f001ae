//! CSV as people and spreadsheets save it: with commas, semicolons, tabs or blanks, and decimal commas.

use super::cell::{Cell, parse_number};
use super::comments::Comments;
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};
use crate::elaborate::value::Value;
use crate::ir::Stated;
use crate::limits::{ITEMS, TABLE_ROWS};

/// How many lines decide the separator.
const SAMPLE_LINES: usize = 50;

/// The rows that hold anything, without the empty cells at their ends.
pub(super) fn parse(file: &str, source: SourceId, comments: &mut Comments) -> Result<Vec<Vec<Cell>>> {
    // Excel may name the separator in a line of its own.
    let (text, separator) = match file.split_once(['\n', '\r']) {
        Some((first, rest)) if first.len() == 5 && first.starts_with("sep=") => (rest, first.as_bytes()[4]),
        _ => (file, separator(file)),
    };
    check_size(text, separator).at(source.span(0..0))?;
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).comment(Some(b'#'));
    let mut reader = builder.from_reader(text.as_bytes());
    let (mut rows, mut marked, mut record) = (Vec::new(), Vec::new(), csv::StringRecord::new());
    loop {
        let start = reader.position().byte() as usize;
        let has_record = reader
            .read_record(&mut record)
            .map_err(|cause| Diagnostic::error(format!("the data are not valid CSV: {cause}")))?;
        let end = if has_record { reader.position().byte() as usize } else { text.len() };
        let mut line = text.get(start..end).unwrap_or(&text[..0]).trim_start_matches(['\n', '\r']);
        while line.starts_with('#') {
            let (comment, rest) = line.split_at(line.find(['\n', '\r']).unwrap_or(line.len()));
            let fields =
                split(comment, separator).0.into_iter().map(|field| unquoted(field).replace("\"\"", "\""));
            marked.push((rows.len(), row(fields, separator, source.span_of(comment, file))));
            line = rest.trim_start_matches(['\n', '\r']);
        }
        if !has_record {
            break;
        }
        let span = source.span_of(line.trim(), file);
        if line.contains('"') && split(line, separator).1 {
            return Err("a quoted field has no closing `\"`").at(span);
        }
        // The reader takes quotes only at the very start of a field.
        let fields =
            record.iter().map(|field| if field.starts_with([' ', '\t']) { unquoted(field) } else { field });
        rows.extend(Some(row(fields, separator, span)).filter(|row| !row.is_empty() && !line.is_empty()));
    }
    let mut rows = comments.with_data_among(rows, marked);
    // A table need not start in a sheet's first column.
    let margin = rows.iter().filter_map(|row| row.iter().position(|cell| !cell.text.is_empty())).min();
    rows.iter_mut().for_each(|row| drop(row.drain(..margin.unwrap_or(0))));
    refuse_ambiguous_numbers(&rows, separator)?;
    Ok(rows)
}

/// Counts before any cell is made, since a cell takes a hundred times the memory of its text.
fn check_size(text: &str, separator: u8) -> std::result::Result<(), String> {
    let (mut rows, mut cells) = (0, 0);
    for line in text.as_bytes().split(|byte| matches!(byte, b'\n' | b'\r')) {
        let Some(last) = line.iter().rposition(|&byte| byte != separator) else { continue };
        let marks = line[..last]
            .windows(2)
            .filter(|pair| pair[0] == separator && (separator != b' ' || pair[1] != b' '));
        (rows, cells) =
            (rows + 1, cells + 1 + marks.count() + usize::from(last > 0 && line[last - 1] == separator));
        TABLE_ROWS
            .check(rows, "the table", "rows")
            .and_then(|()| ITEMS.check(cells, "the table", "cells"))?;
    }
    Ok(())
}

fn row(fields: impl Iterator<Item = impl AsRef<str>>, separator: u8, span: Span) -> Vec<Cell> {
    let mut fields = Vec::from_iter(fields.filter(|field| separator != b' ' || !field.as_ref().is_empty()));
    fields.truncate(
        fields.iter().rposition(|field| !field.as_ref().trim().is_empty()).map_or(0, |last| last + 1),
    );
    let cell = |text: &str| Cell { text: text.into(), number: number(text, separator), span };
    fields.iter().map(|field| cell(field.as_ref().trim())).collect()
}

/// The fields with their quotes, and whether the last lacks its closing one. A quote inside a field, as in `12"`, is text.
fn split(line: &str, separator: u8) -> (Vec<&str>, bool) {
    let (mut fields, mut start, mut is_quoted, mut is_open) = (Vec::new(), 0, false, false);
    for (at, byte) in line.bytes().enumerate() {
        if byte == b'"' && (is_quoted || line[start..at].trim_start().is_empty()) {
            (is_quoted, is_open) = (true, !is_open);
        } else if byte == separator && !is_open {
            fields.push(&line[start..at]);
            (start, is_quoted) = (at + 1, false);
        }
    }
    fields.push(&line[start..]);
    (fields, is_open)
}

fn unquoted(field: &str) -> &str {
    field.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field)
}

/// A cell, for tables that are not data.
pub(crate) struct Field {
    pub text: String,
    pub number: Option<f64>,
    pub span: Span,
}

pub(crate) fn fields(file: &str, source: SourceId) -> Result<Vec<Vec<Field>>> {
    let field = |cell: Cell| {
        let number = cell.number.and_then(|number| number.to_number().ok()).map(|number| number.double());
        Field { text: cell.text.to_string(), number, span: cell.span }
    };
    Ok(parse(file, source, &mut Comments::all())?
        .into_iter()
        .map(|row| row.into_iter().map(field).collect())
        .collect())
}

/// A semicolon or a tab is hardly ever part of a value, while a comma may be.
fn separator(text: &str) -> u8 {
    let lines =
        text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let unquoted: Vec<String> = lines
        .take(SAMPLE_LINES)
        .map(|line| match line.matches('"').count() % 2 {
            0 => line.split('"').step_by(2).collect::<Vec<_>>().join("_"),
            _ => line.to_owned(),
        })
        .collect();
    let is_usual = |test: &dyn Fn(&String) -> bool| {
        2 * unquoted.iter().filter(|line| test(line)).count() >= unquoted.len()
    };
    let has_blank_between_numbers = |line: &String| {
        line.contains(' ') && line.split_whitespace().all(|word| parse_number(word).is_some())
    };
    let marked =
        [b';', b'\t', b',', b'|'].into_iter().find(|&mark| is_usual(&|line| line.contains(char::from(mark))));
    marked.unwrap_or(if is_usual(&has_blank_between_numbers) { b' ' } else { b',' })
}

fn number(field: &str, separator: u8) -> Option<Value> {
    if let Some(percent) = field.strip_suffix('%').filter(|percent| !percent.contains('%')) {
        return Value::real(number(percent.trim_end(), separator)?.to_number().ok()? / Stated::from(100))
            .ok();
    }
    let respelt = || field.replace('−', "-").replace(',', if separator == b',' { "," } else { "." });
    parse_number(field).or_else(|| parse_number(&respelt()))
}

/// 1.234 among decimal commas, and 1,234 among decimal points, may be a thousand or about one.
fn refuse_ambiguous_numbers(rows: &[Vec<Cell>], separator: u8) -> Result<()> {
    let cells = || rows.iter().flatten();
    let with = |mark: char| {
        cells().filter(move |cell| {
            cell.text.contains(mark) && parse_number(&cell.text.replace(',', ".")).is_some()
        })
    };
    let may_be_thousands = |cell: &&Cell| {
        cell.text.rsplit(['.', ',']).next().is_some_and(|digits| digits.len() == 3)
            && !cell.text.trim_start_matches('-').starts_with('0')
    };
    let doubtful = match (with(',').next(), with('.').next()) {
        (Some(comma), _) if separator == b',' => Some(comma),
        (Some(_), Some(_)) => with(',').chain(with('.')).find(may_be_thousands),
        (Some(comma), None) => {
            (separator != b';' && with(',').all(|cell| may_be_thousands(&cell))).then_some(comma)
        }
        (None, Some(point)) => {
            (separator == b';' && with('.').all(|cell| may_be_thousands(&cell))).then_some(point)
        }
        (None, None) => None,
    };
    doubtful.map_or(Ok(()), |cell| {
        let error = Diagnostic::error(format!(
            "cannot tell whether {} has a decimal mark or a separator of thousands",
            cell.text
        ));
        Err(error
            .at(cell.span)
            .note("save the file with commas between fields, decimal points, and no separator of thousands"))
    })
}
