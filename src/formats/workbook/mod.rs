//! A sheet of a workbook as CSV, so that one reader takes all tables, and errors have lines to quote.

mod archive;
mod sheet;

use std::io::{Cursor, Read, Seek};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xls, Xlsb, Xlsx};

use self::archive::{Archive, damaged};
use self::sheet::Sheet;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::folded;

const ZIP: &[u8] = b"PK\x03\x04";
/// The compound file that holds an `.xls` workbook.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// The first visible worksheet, unless one is named.
pub(super) fn sheet_as_csv(bytes: &[u8], wanted: Option<&str>) -> Result<String> {
    // calamine panics on some damaged files.
    std::panic::catch_unwind(|| read(bytes, wanted))
        .unwrap_or_else(|_| Err(damaged("its records are damaged")))
}

fn read(bytes: &[u8], wanted: Option<&str>) -> Result<String> {
    let file = Cursor::new(bytes);
    if bytes.starts_with(COMPOUND_FILE) {
        let mut workbook = Xls::new(file).map_err(damaged)?;
        let name = chosen(&workbook, wanted)?;
        let merged = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
        return of_range(&mut workbook, &name)?.into_csv(&merged);
    }
    let mut archive = Archive::new(bytes)?;
    if archive.has("content.xml") {
        let merged = archive.merged_cells_of_ods()?;
        let mut workbook = Ods::new(file).map_err(damaged)?;
        let name = chosen(&workbook, wanted)?;
        of_range(&mut workbook, &name)?.into_csv(merged.get(&name).map_or(&[], Vec::as_slice))
    } else if archive.has("xl/workbook.bin") {
        of_xlsb(Xlsb::new(file).map_err(damaged)?, wanted)
    } else {
        of_xlsx(Xlsx::new(file).map_err(damaged)?, wanted, archive.awaits_calculation())
    }
}

fn chosen<File: Read + Seek>(workbook: &impl Reader<File>, wanted: Option<&str>) -> Result<String> {
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let found = match wanted {
        Some(wanted) => sheets.clone().find(|sheet| folded(&sheet.name) == folded(wanted)),
        None => sheets.clone().min_by_key(|sheet| sheet.visible != SheetVisible::Visible),
    };
    found.map(|sheet| sheet.name.clone()).ok_or_else(|| {
        let names = Vec::from_iter(sheets.map(|sheet| &sheet.name));
        Diagnostic::error(format!("it has no sheet {:?}, only {names:?}", wanted.unwrap_or_default()))
    })
}

fn of_xlsx(
    mut workbook: Xlsx<Cursor<&[u8]>>,
    wanted: Option<&str>,
    awaits_calculation: bool,
) -> Result<String> {
    let (name, mut sheet) = (chosen(&workbook, wanted)?, Sheet::default());
    let merged = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
        let value = Data::from(cell.value);
        // Programs that cannot calculate store nothing or 0 for a formula.
        let is_missing = match &value {
            Data::Float(number) => awaits_calculation && *number == 0.0,
            Data::DateTime(time) => awaits_calculation && time.as_f64() == 0.0,
            other => *other == Data::Empty,
        };
        match cell.formula.filter(|_| is_missing) {
            Some(formula) => sheet.add_formula(cell.pos, &formula)?,
            None => sheet.add(cell.pos, &value)?,
        }
    }
    sheet.into_csv(&merged)
}

fn of_xlsb(mut workbook: Xlsb<Cursor<&[u8]>>, wanted: Option<&str>) -> Result<String> {
    let (name, mut sheet) = (chosen(&workbook, wanted)?, Sheet::default());
    let merged = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        sheet.add(cell.get_position(), &cell.get_value().clone().into())?;
    }
    sheet.into_csv(&merged)
}

/// For the formats whose sheets are read at once.
fn of_range<File: Read + Seek>(workbook: &mut impl Reader<File>, name: &str) -> Result<Sheet> {
    let values = workbook.worksheet_range(name).map_err(|cause| damaged(format!("{cause:?}")))?;
    let (mut sheet, (top, left)) = (Sheet::default(), values.start().unwrap_or_default());
    for (row, column, value) in values.used_cells() {
        sheet.add((top + row as u32, left + column as u32), value)?;
    }
    let formulas = workbook.worksheet_formula(name).unwrap_or_default();
    let (top, left) = formulas.start().unwrap_or_default();
    let formulas =
        formulas.used_cells().map(|(row, column, text)| ((top + row as u32, left + column as u32), text));
    let is_blank =
        |position| values.get_value(position).is_none_or(|value| *value == Data::Empty || *value == "");
    // Programs that cannot calculate store a blank for each formula, and only some may really give one.
    if formulas.clone().all(|(position, _)| is_blank(position)) {
        for (position, text) in formulas {
            sheet.add_formula(position, text.trim_start_matches("of:").trim_start_matches('='))?;
        }
    }
    Ok(sheet)
}
