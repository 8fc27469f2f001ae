//! The cells of one sheet, as fields of CSV.

use std::collections::BTreeMap;

use calamine::{Data, Dimensions};

use super::archive::{check_cells, check_size};
use crate::diagnostic::Result;
use crate::elaborate::NEVER_CALCULATED;

/// A row and a column.
type Position = (u32, u32);

#[derive(Default)]
pub(super) struct Sheet {
    fields: BTreeMap<Position, String>,
    bytes: usize,
}

impl Sheet {
    pub fn add(&mut self, position: Position, value: &Data) -> Result<()> {
        field(value).map_or(Ok(()), |field| self.insert(position, field))
    }

    /// For a formula without a value. It is an error only where the model reads it.
    pub fn add_formula(&mut self, position: Position, formula: &str) -> Result<()> {
        self.insert(position, quoted(&format!("={formula}{NEVER_CALCULATED}")))
    }

    fn insert(&mut self, position: Position, field: String) -> Result<()> {
        self.bytes += field.len();
        self.fields.insert(position, field);
        check_size(self.bytes).and_then(|()| check_cells(self.fields.len()))
    }

    /// Each cell of a merged area gets its value, as far as the table reaches. A title stays one cell.
    fn fill(&mut self, merged: &[Dimensions]) -> Result<()> {
        let last_row = self.fields.keys().next_back().map_or(0, |position| position.0);
        let last_column = self.fields.keys().map(|position| position.1).max().unwrap_or(0);
        let mut cells = 0;
        for &Dimensions { start, end } in merged {
            let Some(field) = self.fields.get(&start).cloned() else { continue };
            let is_alone = self.fields.range((start.0, 0)..=(start.0, u32::MAX)).nth(1).is_none();
            if is_alone && field.starts_with('"') {
                continue;
            }
            let (rows, columns) = (start.0..=end.0.min(last_row), start.1..=end.1.min(last_column));
            cells += rows.clone().count() * columns.clone().count();
            check_cells(cells)?;
            for position in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
                self.insert(position, field.clone())?;
            }
        }
        Ok(())
    }

    pub fn into_csv(mut self, merged: &[Dimensions]) -> Result<String> {
        self.fill(merged)?;
        let (mut text, mut last, mut cells) = ("sep=,".to_owned(), None, 0);
        for ((row, column), field) in self.fields {
            let commas = match last.replace((row, column)) {
                Some((same, before)) if same == row => column - before,
                _ => {
                    text.push('\n');
                    column
                }
            };
            cells += commas as usize;
            check_cells(cells)?;
            text.extend(std::iter::repeat_n(',', commas as usize));
            text += &field;
        }
        Ok(text + "\n")
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn field(value: &Data) -> Option<String> {
    Some(match value {
        Data::Int(number) => number.to_string(),
        // A spreadsheet shows 15 digits, and the others are the rounding of its formulas.
        Data::Float(number) if number.fract() == 0.0 => number.to_string(),
        Data::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        Data::Bool(truth) => u8::from(*truth).to_string(),
        Data::String(text) => quoted(text),
        Data::DateTimeIso(text) => quoted(&text.trim_end_matches("T00:00:00").replace('T', " ")),
        Data::DurationIso(text) => quoted(&time_of_day(text).unwrap_or_else(|| text.clone())),
        Data::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (.., hour, minute, second, _) if time.as_f64() < 1.0 => {
                format!("{hour:02}:{minute:02}:{second:02}")
            }
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::Error(error) => quoted(&error.to_string()),
        Data::Empty => return None,
    })
}

/// An `.ods` file stores 08:30:00 as `PT08H30M00S`.
fn time_of_day(duration: &str) -> Option<String> {
    let (hours, rest) = duration.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    Some(format!("{hours:0>2}:{minutes:0>2}:{seconds:0>2}"))
}
