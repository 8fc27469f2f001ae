//! The rows of a comparison as text and as CSV.

use serde_json::{Map, Value};

use crate::cli::console::{aligned, percent, readable};

pub type Row = Map<String, Value>;

pub fn row_of(cells: Vec<(&str, Value)>) -> Row {
    cells.into_iter().map(|(column, value)| (column.to_owned(), value)).collect()
}

/// The heading and the rows, with each cell as `show` puts it.
fn grid(rows: &[Row], show: impl Fn(&str, &Value) -> String) -> Vec<Vec<String>> {
    let cells = |row: &Row| {
        row.iter()
            .map(|(column, value)| value.as_str().map_or_else(|| show(column, value), str::to_owned))
            .collect()
    };
    rows.iter().take(1).map(|row| row.keys().cloned().collect()).chain(rows.iter().map(cells)).collect()
}

pub fn as_csv(rows: &[Row]) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in grid(rows, |_, value| if value.is_null() { String::new() } else { value.to_string() }) {
        writer.write_record(record).expect("all rows have the same columns");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory takes any text")).into_owned()
}

/// The first `labels` columns are set to the left.
pub fn as_table(rows: &[Row], labels: usize) -> String {
    let grid = grid(rows, |column, value| match (column, value.as_f64()) {
        (_, None) => "-".to_owned(),
        ("gap" | "feasible" | "optimal", Some(share)) => percent(share),
        ("least" | "greatest" | "best", Some(value)) => readable(value),
        ("seconds" | "solve_seconds", Some(seconds)) => format!("{seconds:.2}"),
        ("bound", Some(bound)) => format!("{:.4}", (1e4 * bound).round() / 1e4 + 0.0),
        _ => value.to_string(),
    });
    aligned(&grid, labels)
}
