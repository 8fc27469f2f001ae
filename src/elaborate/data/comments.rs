//! A line of a table that starts with `#` is a comment, or a row whose first field starts so, as a colour does.

use super::cell::{Cell, span_of};
use crate::diagnostic::{Diagnostic, Severity};

/// The last rows of a table that show which of its columns hold numbers.
const SAMPLE_ROWS: usize = 20;

/// How such lines are read, and what came of it.
pub(super) struct Comments {
    /// Whether a line that fits the table may be a row.
    may_be_data: bool,
    pub has_found_data: bool,
    /// For the first line that fits and was skipped, and the first that is a row in doubt.
    pub warnings: [Option<Diagnostic>; 2],
}

impl Comments {
    pub const fn all() -> Self {
        Self { may_be_data: false, has_found_data: false, warnings: [None, None] }
    }

    pub const fn unless_they_fit() -> Self {
        Self { may_be_data: true, has_found_data: false, warnings: [None, None] }
    }

    /// The rows, and those `marked` lines that are data, each of which comes with the number of rows above it.
    pub fn with_data_among(
        &mut self,
        rows: Vec<Vec<Cell>>,
        marked: Vec<(usize, Vec<Cell>)>,
    ) -> Vec<Vec<Cell>> {
        let sample = &rows[rows.len().saturating_sub(SAMPLE_ROWS)..];
        let width =
            sample.iter().map(Vec::len).max().unwrap_or_else(|| marked.last().map_or(0, |line| line.1.len()));
        let least_width = sample.iter().map(Vec::len).min().unwrap_or(width);
        let has_numbers = |column: usize| {
            sample.iter().any(|row| row.get(column).is_some_and(|cell| cell.number.is_some()))
        };
        let mut data = Vec::new();
        for (above, line) in marked {
            let rest = &line[0].text[1..];
            let is_text = |cell: &Cell| cell.is_text() && !cell.text.is_empty();
            let is_prose = width == 1 && rest.contains(' ') || rest.trim_matches(['#', '-', '=']).is_empty();
            let has_words_for_numbers =
                (1..line.len()).any(|column| has_numbers(column) && is_text(&line[column]));
            let has_number = line.iter().any(|cell| cell.number.is_some());
            let has_width = (least_width..=width).contains(&line.len()) || has_number && line.len() < width;
            if is_prose || has_words_for_numbers || !has_width {
                continue;
            }
            let is_colour =
                matches!(rest.len(), 3 | 6 | 8) && rest.bytes().all(|byte| byte.is_ascii_hexdigit());
            let is_header =
                above == 0 && !is_colour && !has_number && !rest.contains(|c: char| c.is_ascii_digit());
            let is_switched_off = rest.starts_with(' ') || has_numbers(0) && rest.parse::<f64>().is_ok();
            if !self.may_be_data || is_switched_off || is_header {
                let message = "this line fits the table, but is skipped as a comment";
                self.warn(0, &line, message, "to make it a row, put its first field in double quotes");
                continue;
            }
            if !is_colour && rows.len() > 1 {
                let message = "this line starts with `#`, but fits the table and is taken as a row";
                self.warn(
                    1,
                    &line,
                    message,
                    "put its first field in double quotes, or a blank after the `#` of a comment",
                );
            }
            data.push((above, line));
        }
        self.has_found_data |= !data.is_empty();
        if data.is_empty() {
            return rows;
        }
        data.extend(rows.into_iter().enumerate());
        data.sort_by_key(|&(position, _)| position);
        data.into_iter().map(|(_, row)| row).collect()
    }

    fn warn(&mut self, kind: usize, line: &[Cell], message: &str, advice: &str) {
        self.warnings[kind].get_or_insert_with(|| {
            Diagnostic::new(Severity::Warning, message).at(span_of(line)).note(advice)
        });
    }
}
