//! A sheet of an `.xlsx` workbook as CSV, so that one reader takes all tables, and errors have lines to quote.

use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use crate::diagnostic::{Diagnostic, Result};
use crate::ir::folded;
use crate::limits::WORKBOOK_BYTES;

fn damaged(cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("it is a ZIP archive, but no whole .xlsx workbook: {cause}"))
}

fn check_size(bytes: usize) -> Result<()> {
    WORKBOOK_BYTES.check(bytes, "the unpacked workbook", "bytes").map_err(Diagnostic::error)
}

/// The first sheet, unless one is named.
pub(super) fn sheet_as_csv(bytes: &[u8], sheet: Option<&str>) -> Result<String> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let name = names.iter().find(|name| sheet.is_none_or(|sheet| folded(sheet) == folded(name))).ok_or_else(
        || Diagnostic::error(format!("it has no sheet {:?}, only {names:?}", sheet.unwrap_or_default())),
    )?;
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut text, mut last) = ("sep=,".to_owned(), None);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (Some(field), (row, column)) = (field(cell.get_value()), cell.get_position()) else { continue };
        let commas = match last.replace((row, column)) {
            Some(before) if before >= (row, column) => return Err(damaged("its cells are out of order")),
            Some((same, before)) if same == row => column - before,
            _ => {
                text.push('\n');
                column
            }
        };
        check_size(text.len() + commas as usize + field.len())?;
        text.extend(std::iter::repeat_n(',', commas as usize));
        text += &field;
    }
    Ok(text + "\n")
}

/// The sizes that an archive states may be false, so its parts are unpacked and counted.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let (mut archive, mut total) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, 0);
    for part in 0..archive.len() {
        let mut part = archive.by_index(part).map_err(damaged)?.take(WORKBOOK_BYTES.get() as u64 + 1);
        total += std::io::copy(&mut part, &mut std::io::sink()).map_err(damaged)? as usize;
        check_size(total)?;
    }
    Ok(())
}

fn field(value: &DataRef) -> Option<String> {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    Some(match value {
        DataRef::Int(number) => number.to_string(),
        // A spreadsheet shows 15 digits, and the others are the rounding of its formulas.
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        DataRef::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        DataRef::Bool(truth) => u8::from(*truth).to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quoted(text),
        DataRef::SharedString(text) => quoted(text),
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(error) => quoted(&error.to_string()),
        DataRef::Empty => return None,
    })
}
