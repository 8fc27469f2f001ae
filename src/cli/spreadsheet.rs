//! The file of `-o`, which may be a workbook or a folder of CSV files, and the solutions that are read back from those.

use std::io::Write;
use std::path::{Path, PathBuf};

use pqmc::{Diagnostic, Model, Result, SolutionInput};
use rust_xlsxwriter::{Format, Workbook, XlsxError};
use serde_json::Value;

use super::args::ModelArgs;
use super::console::Console;
use super::files::{read_text, read_with_warning};
use super::listing::{as_field, has_extension};
use super::output::OutputFile;
use super::sheets::{Rows, Sheets, VERDICT};

/// Columns are as wide as their first so many rows need, within a limit.
const MEASURED_ROWS: usize = 200;
const WIDEST_COLUMN: usize = 60;

pub enum ResultFile {
    Text(OutputFile),
    Workbook(OutputFile),
    Folder(PathBuf),
}

impl ResultFile {
    pub fn new(path: &Path, args: &ModelArgs, console: &mut Console) -> Result<Self> {
        if path
            .as_os_str()
            .as_encoded_bytes()
            .last()
            .is_some_and(|&last| std::path::is_separator(last.into()))
        {
            std::fs::create_dir_all(path).map_err(|cause| {
                Diagnostic::error(format!("cannot make the folder {}: {cause}", path.display()))
            })?;
            OutputFile::new(&in_folder(path, VERDICT), args, console)?;
            return Ok(Self::Folder(path.to_owned()));
        }
        OutputFile::new(path, args, console).map(if has_extension(path, "xlsx") {
            Self::Workbook
        } else {
            Self::Text
        })
    }

    pub fn is_stream(&self) -> bool {
        matches!(self, Self::Text(file) | Self::Workbook(file) if file.is_stream())
    }

    /// Writes the sheets or the text, as the kind of file asks. It replaces no file that the model has read.
    pub fn write(
        &self,
        console: &Console,
        sheets: impl FnOnce() -> Sheets,
        text: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Result<()> {
        match self {
            Self::Text(file) => file.write_with(text),
            Self::Workbook(file) => {
                file.write_with(|out| out.write_all(&workbook(&sheets()).map_err(std::io::Error::other)?))
            }
            Self::Folder(folder) => {
                let (sheets, mut scratch) = (sheets(), Console::new(false));
                let open = |(name, rows)| {
                    Ok((
                        OutputFile::beside(
                            &in_folder(folder, &name as &String),
                            &console.inputs,
                            &mut scratch,
                        )?,
                        rows,
                    ))
                };
                let files = sheets.named().into_iter().map(open).collect::<Result<Vec<_>>>()?;
                // The verdict comes last, so that it is never newer than its solution.
                files.iter().rev().try_for_each(|(file, rows)| file.write_with(|out| write_csv(out, rows)))
            }
        }
    }
}

fn in_folder(folder: &Path, sheet: &str) -> PathBuf {
    folder.join(format!("{sheet}.csv"))
}

pub fn write_csv(out: &mut dyn Write, rows: &Rows) -> std::io::Result<()> {
    rows.iter().try_for_each(|row| writeln!(out, "{}", Vec::from_iter(row.iter().map(as_field)).join(",")))
}

/// A string is written as such, so it is never a formula or a link.
fn workbook(sheets: &Sheets) -> std::result::Result<Vec<u8>, XlsxError> {
    let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
    for (name, rows) in sheets.named() {
        let sheet = workbook.add_worksheet().set_name(name)?.set_freeze_panes(1, 0)?;
        for (cells, row) in rows.iter().zip(0..) {
            for (cell, column) in cells.iter().zip(0..=u16::MAX) {
                match cell {
                    Value::String(text) if row == 0 => {
                        sheet.write_string_with_format(row, column, text, &bold)?
                    }
                    Value::String(text) => sheet.write_string(row, column, text)?,
                    Value::Bool(truth) => sheet.write_boolean(row, column, *truth)?,
                    Value::Number(number) => {
                        sheet.write_number(row, column, number.as_f64().unwrap_or_default())?
                    }
                    _ => continue,
                };
            }
        }
        for (at, column) in (0..rows[0].len()).zip(0..=u16::MAX) {
            let widths = rows
                .iter()
                .take(MEASURED_ROWS)
                .filter_map(|row| row.get(at))
                .map(|cell| cell.to_string().chars().count());
            sheet.set_column_width(column, widths.max().unwrap_or(0).clamp(8, WIDEST_COLUMN) as f64 + 1.0)?;
        }
    }
    workbook.save_to_buffer()
}

/// Any file that holds a solution, or a workbook or a folder as `-o` writes them.
pub fn solution_input(path: &Path, model: &Model, console: &mut Console) -> Result<SolutionInput> {
    let is_folder = path.is_dir();
    let sheet = |name: &str| {
        if is_folder { in_folder(path, name) } else { format!("{}#{name}", path.display()).into() }
    };
    let has_sheets = is_folder || has_extension(path, "xlsx") && read_text(&sheet(VERDICT)).is_ok();
    let mut source = |path: &Path| {
        let text = read_with_warning(path, console)?;
        Ok(console.sources.add(path.display().to_string(), text))
    };
    if !has_sheets {
        return source(path).map(SolutionInput::file);
    }
    let tables =
        Sheets::of_variables(model).into_iter().map(|(array, name)| Ok((array, source(&sheet(&name))?)));
    tables.collect::<Result<_>>().map(SolutionInput::tables)
}
