//! CSV as people and spreadsheets save it: with commas, semicolons, tabs or blanks, and decimal commas.

use super::cell::{Cell, parse_number};
use crate::diagnostic::{At, Diagnostic, Result, SourceId, Span};
use crate::elaborate::value::Value;

/// How many lines decide the separator.
const SAMPLE_LINES: usize = 50;

/// The rows that hold anything, without the empty cells at their ends.
pub(super) fn parse(file: &str, source: SourceId) -> Result<Vec<Vec<Cell>>> {
    // Excel may name the separator in a line of its own.
    let (text, separator) = match file.split_once(['\n', '\r']) {
        Some((first, rest)) if first.len() == 5 && first.starts_with("sep=") => (rest, first.as_bytes()[4]),
        _ => (file, separator(file)),
    };
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let (mut rows, mut record) = (Vec::new(), csv::StringRecord::new());
    loop {
        let start = reader.position().byte() as usize;
        if !reader
            .read_record(&mut record)
            .map_err(|cause| Diagnostic::error(format!("the data are not valid CSV: {cause}")))?
        {
            break;
        }
        let line = text.get(start..reader.position().byte() as usize).unwrap_or_default().trim();
        let span = source.span_of(if line.is_empty() { &text[..0] } else { line }, file);
        if line.matches('"').count() % 2 == 1 && !line.starts_with('#') {
            return Err("a quoted field has no closing `\"`").at(span);
        }
        let fields = record
            .iter()
            .map(|field| field.trim().trim_matches('"'))
            .filter(|field| separator != b' ' || !field.is_empty());
        let mut row: Vec<Cell> =
            fields.map(|field| Cell { text: field.into(), number: number(field, separator), span }).collect();
        row.truncate(row.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1));
        rows.extend((!row.is_empty()).then_some(row));
    }
    // A table need not start in a sheet's first column.
    let margin = rows.iter().filter_map(|row| row.iter().position(|cell| !cell.text.is_empty())).min();
    rows.iter_mut().for_each(|row| drop(row.drain(..margin.unwrap_or(0))));
    refuse_ambiguous_numbers(&rows, separator)?;
    Ok(rows)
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
    Ok(parse(file, source)?.into_iter().map(|row| row.into_iter().map(field).collect()).collect())
}

/// A semicolon or a tab is hardly ever part of a value, while a comma may be.
fn separator(text: &str) -> u8 {
    let lines =
        text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let unquoted: Vec<String> = lines
        .take(SAMPLE_LINES)
        .map(|line| line.split('"').step_by(2).collect::<Vec<_>>().join("_"))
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
