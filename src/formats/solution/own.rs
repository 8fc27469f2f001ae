//! The `.sol` and `.csv` files of pqmc, in which a name may hold any character. One that was edited into another form
//! is left to the general readers.

use super::file::{Given, SolutionFile};
use crate::formats::common::Line;

/// A heading of two lines, and then lines that end in their values. A name or a value may be a JSON string.
pub(super) fn sol(lines: &[Line]) -> Option<SolutionFile> {
    let [first, second, body @ ..] = lines else { return None };
    // SCIP has the same heading, but words with blanks between them for each status that has a solution.
    let status = first.text.strip_prefix("solution status: ").filter(|status| !status.contains(' '))?;
    let objective = second.text.strip_prefix("objective value: ")?.parse().ok()?;
    let entry = |line: &Line| {
        let string_at = |(at, _): (usize, &str)| {
            Some((&line.text[..at], Given::Text(serde_json::from_str(&line.text[at..]).ok()?)))
        };
        let (name, value) = match line.text.rsplit_once(char::is_whitespace)? {
            _ if line.text.ends_with('"') => line.text.rmatch_indices(" \"").find_map(string_at)?,
            (name, number) => (name, Given::Number(finite(number)?)),
        };
        let name = name.strip_suffix(" =").unwrap_or(name).trim_end();
        Some((serde_json::from_str(name).unwrap_or_else(|_| name.to_owned()), value))
    };
    let values = body.iter().filter(|line| line.words[0] != "#").map(entry).collect::<Option<_>>()?;
    Some(SolutionFile::with_texts(status, Some(objective), Some(values)))
}

pub(super) fn csv(text: &str) -> Option<SolutionFile> {
    if !text.starts_with("variable,value\n\"") {
        return None;
    }
    let entry = |record: csv::Result<csv::StringRecord>| {
        let record = record.ok()?;
        let value =
            finite(&record[1]).map_or_else(|| Given::Text(unguarded(&record[1]).to_owned()), Given::Number);
        Some((unguarded(&record[0]).to_owned(), value))
    };
    let values =
        csv::Reader::from_reader(text.as_bytes()).into_records().map(entry).collect::<Option<_>>()?;
    Some(SolutionFile::with_texts("", None, Some(values)))
}

/// pqmc puts a quote before a name that could be a formula.
pub(super) fn unguarded(name: &str) -> &str {
    name.strip_prefix('\'').unwrap_or(name)
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}
