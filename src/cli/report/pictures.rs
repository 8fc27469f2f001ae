//! An array of values as a labelled grid, a strip or bars.

use html_escape::encode_safe as escaped;

use crate::cli::family::{Cell, Family, Table, split};
use crate::cli::values::value_as_text;

/// The most cells of a table; of a bitmap, for two values; and the most bars or labels in a strip.
const MOST_CELLS: usize = 2_500;
const MOST_PIXELS: usize = 100_000;
const MOST_BARS: usize = 60;
const MOST_LABELS: usize = 500;

pub fn pictured(family: &Family) -> String {
    let size = |table: &Table| table.rows.len() * table.columns.len();
    let is_mark = |table: &Table| family.is_two_valued() && matches!(table.cells[0], Cell::Value(_));
    let (picture, note) = match family.table() {
        Some(table) if size(&table) <= MOST_CELLS => {
            let note = if is_mark(&table) { Some("filled is 1") } else { family.legend() };
            (grid(&table, is_mark(&table)), note.map(str::to_owned))
        }
        Some(table) if size(&table) <= MOST_PIXELS && is_mark(&table) => {
            (bitmap(&table), Some("filled is 1".to_owned()))
        }
        _ if family.is_two_valued() && family.entries.len() > 1 && !family.name.is_empty() => strip(family),
        _ => bars(family),
    };
    let note = note.map_or(String::new(), |note| format!(" <small>{note}</small>"));
    format!("<figure><figcaption>{}{note}</figcaption>{picture}</figure>\n", escaped(family.name))
}

fn grid(Table { rows, columns, cells }: &Table, is_mark: bool) -> String {
    let magnitude = |cell: &Cell| if let Cell::Value(value) = cell { value.abs() } else { 0.0 };
    let largest = cells.values().map(magnitude).fold(f64::MIN_POSITIVE, f64::max);
    let is_upright = is_mark && columns.iter().any(|label| label.chars().count() > 2);
    let mut html =
        format!("<table class='grid{}'><tr><td class=none>", if is_upright { " upright" } else { "" });
    html.extend(columns.iter().map(|label| format!("<th scope=col><span>{}</span>", escaped(label))));
    for (row, label) in rows.iter().enumerate() {
        html += &format!("\n<tr><th scope=row>{}", escaped(label));
        html.extend((0..columns.len()).map(|column| match cells.get(&(row, column)) {
            None => "<td class=none>".to_owned(),
            Some(Cell::Choice(label)) => format!("<td>{}", escaped(label)),
            Some(Cell::Value(value)) if is_mark => {
                if *value == 1.0 { "<td class=on>" } else { "<td>" }.to_owned()
            }
            Some(&Cell::Value(value)) => {
                format!(
                    "<td style='--shade:{:.0}%'>{}",
                    (35.0 * value.abs() / largest).max(0.0),
                    value_as_text(value)
                )
            }
        }));
    }
    html + "</table>"
}

fn bitmap(Table { rows, columns, cells }: &Table) -> String {
    let ones = cells.iter().filter(|(_, cell)| matches!(cell, Cell::Value(1.0)));
    let squares: String = ones.map(|((row, column), _)| format!("M{column} {row}h1v1h-1z")).collect();
    let [down, across] = [rows, columns]
        .map(|labels| format!("{} to {}", escaped(labels[0]), escaped(labels[labels.len() - 1])));
    format!(
        "<svg class=picture width={} viewBox='0 0 {} {}'><path d='{squares}'/></svg><p><small>rows {down}, columns {across}</small>",
        8 * columns.len(),
        columns.len(),
        rows.len(),
    )
}

/// What a picture leaves out.
fn omissions(zeros: usize, hidden: usize) -> impl Iterator<Item = String> {
    let notes = [(zeros, "that are 0 are left out"), (hidden, "more do not fit")];
    notes.into_iter().filter(|note| note.0 > 0).map(|(count, what)| format!("{count} {what}"))
}

fn strip(family: &Family) -> (String, Option<String>) {
    let (entries, zeros) =
        if family.entries.len() <= MOST_BARS { (family.entries.to_vec(), 0) } else { family.notable() };
    let label = |&(name, value): &(&str, f64)| {
        format!("<span{}>{}</span>", if value == 1.0 { " class=on" } else { "" }, escaped(split(name).1))
    };
    let notes = ["filled is 1".to_owned()]
        .into_iter()
        .chain(omissions(zeros, entries.len().saturating_sub(MOST_LABELS)));
    let labels: String = entries.iter().take(MOST_LABELS).map(label).collect();
    (format!("<div class=strip>{labels}</div>"), Some(Vec::from_iter(notes).join("; ")))
}

/// Values without indices have units of their own, so they get no bars.
fn bars(family: &Family) -> (String, Option<String>) {
    let (entries, zeros) = family.notable();
    let shown = &entries[..entries.len().min(MOST_BARS)];
    let (low, high) =
        shown.iter().fold((0.0_f64, 0.0_f64), |(low, high), entry| (low.min(entry.1), high.max(entry.1)));
    let share = |length: f64| (100.0 * length / (high - low)).max(0.0);
    let row = |&(name, value): &(&str, f64)| {
        let (start, length) = (share(value.min(0.0) - low), share(value.abs()));
        let bar = format!("<td class=bar><div style='margin-left:{start:.1}%;width:{length:.1}%'></div>");
        let bar = if family.name.is_empty() { "" } else { &bar };
        format!("<tr><th>{}<td>{}{bar}\n", escaped(split(name).1), value_as_text(value))
    };
    let notes = Vec::from_iter(omissions(zeros, entries.len() - shown.len())).join("; ");
    (
        format!("<table class=bars>{}</table>", shown.iter().map(row).collect::<String>()),
        Some(notes).filter(|notes| !notes.is_empty()),
    )
}
