//! An array of values as a labelled grid, a strip or bars.

use html_escape::encode_safe as escaped;
use pqmc::EntryName;

use crate::cli::family::{Cell, Entry, Family, Marks, Table};

/// The most cells of a table; of a bitmap, for two values; and the most bars or labels in a strip.
const MOST_CELLS: usize = 2_500;
const MOST_PIXELS: usize = 100_000;
const MOST_BARS: usize = 60;
const MOST_LABELS: usize = 500;

pub fn pictured(family: &Family) -> String {
    let size =
        |tables: &[Table]| tables.iter().map(|table| table.rows.len() * table.columns.len()).sum::<usize>();
    let (picture, note) = match family.tables() {
        Some((tables, marks))
            if size(&tables) <= if marks.is_picture() { MOST_PIXELS } else { MOST_CELLS } =>
        {
            let note = if marks.is_picture() {
                Some("filled is 1")
            } else {
                (marks == Marks::LastIndex).then_some(Marks::LAST_INDEX)
            };
            let picture = |table: &Table| {
                if size(&tables) <= MOST_CELLS { grid(table, marks.is_picture()) } else { bitmap(table) }
            };
            return tables.iter().map(|table| figure(&table.title, note, &picture(table))).collect();
        }
        _ if family.is_two_valued() && family.entries.len() > 1 && !family.name.is_empty() => strip(family),
        _ => bars(family),
    };
    figure(family.name, note.as_deref(), &picture)
}

fn figure(title: &str, note: Option<&str>, picture: &str) -> String {
    let note = note.map_or(String::new(), |note| format!(" <small>{note}</small>"));
    format!("<figure><figcaption>{}{note}</figcaption>{picture}</figure>\n", escaped(title))
}

fn grid(Table { rows, columns, cells, .. }: &Table, is_mark: bool) -> String {
    let magnitude = |cell: &Cell| if let Cell::Number(value) = cell { value.abs() } else { 0.0 };
    let largest = cells.values().map(magnitude).fold(f64::MIN_POSITIVE, f64::max);
    let is_upright = is_mark && columns.iter().any(|label| label.chars().count() > 2);
    let mut html =
        format!("<table class='grid{}'><tr><td class=none>", if is_upright { " upright" } else { "" });
    html.extend(columns.iter().map(|label| format!("<th scope=col><span>{}</span>", escaped(label))));
    for (row, label) in rows.iter().enumerate() {
        html += &format!("\n<tr><th scope=row>{}", escaped(label));
        html.extend((0..columns.len()).map(|column| match cells.get(&(row, column)) {
            None => "<td class=none>".to_owned(),
            Some(Cell::Text(label)) => format!("<td>{}", escaped(label)),
            Some(Cell::Number(value)) if is_mark => {
                if *value == 1.0 { "<td class=on>" } else { "<td>" }.to_owned()
            }
            Some(&Cell::Number(value)) => {
                format!(
                    "<td style='--shade:{:.0}%'>{}",
                    (35.0 * value.abs() / largest).max(0.0),
                    Cell::Number(value).to_text()
                )
            }
        }));
    }
    html + "</table>"
}

fn bitmap(Table { rows, columns, cells, .. }: &Table) -> String {
    let ones = cells.iter().filter(|(_, cell)| matches!(cell, Cell::Number(1.0)));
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
    let label = |&(name, value): &Entry| {
        format!(
            "<span{}>{}</span>",
            if value.number() == 1.0 { " class=on" } else { "" },
            escaped(EntryName::of(name).subscript)
        )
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
    let (low, high) = shown.iter().fold((0.0_f64, 0.0_f64), |(low, high), entry| {
        (low.min(entry.1.number()), high.max(entry.1.number()))
    });
    let share = |length: f64| (100.0 * length / (high - low)).max(0.0);
    let row = |&(name, value): &Entry| {
        let (start, length) = (share(value.number().min(0.0) - low), share(value.number().abs()));
        let bar = format!("<td class=bar><div style='margin-left:{start:.1}%;width:{length:.1}%'></div>");
        let bar = if family.name.is_empty() || value.number().is_nan() { "" } else { &bar };
        format!("<tr><th>{}<td>{}{bar}\n", escaped(EntryName::of(name).subscript), escaped(&value.to_text()))
    };
    let notes = Vec::from_iter(omissions(zeros, entries.len() - shown.len())).join("; ");
    (
        format!("<table class=bars>{}</table>", shown.iter().map(row).collect::<String>()),
        Some(notes).filter(|notes| !notes.is_empty()),
    )
}
