//! The values of a solution as text that fits a screen.

use pqmc::{Model, Solution};
use serde_json::Value;

use super::console::readable;
use super::family::{Cell, Entry, Family, Table, families};

const LINE_WIDTH: usize = 100;
/// The lines for the values of one result.
pub const SCREEN: usize = 50;
/// Each array gets at least this many, as long as there are any.
const LEAST_LINES: usize = 4;

/// The outputs come first.
pub fn solution_as_text(model: &Model, solution: &Solution, lines: usize) -> String {
    let outputs = model.outputs(&solution.values);
    let outputs =
        Vec::from_iter(outputs.iter().map(|output| (output.name.as_str(), output.value.unwrap_or(f64::NAN))));
    as_text(&outputs, &entries(model, solution), lines)
}

pub fn entries<'a>(model: &'a Model, solution: &Solution) -> Vec<Entry<'a>> {
    model
        .variables()
        .iter()
        .map(|variable| variable.name.as_str())
        .zip(solution.values.iter().copied())
        .collect()
}

/// The same for a JSON result.
pub fn result_as_text(result: &Value) -> String {
    let [outputs, variables] = ["outputs", "solution"].map(|key| {
        let members = result[key].as_object().into_iter().flatten();
        Vec::from_iter(members.map(|(name, value)| (name.as_str(), value.as_f64().unwrap_or(f64::NAN))))
    });
    as_text(&outputs, &variables, SCREEN)
}

fn as_text(outputs: &[Entry], variables: &[Entry], mut lines: usize) -> String {
    let (all, mut text, mut hidden) =
        (Vec::from_iter(families(outputs).chain(families(variables))), String::new(), 0);
    for (at, family) in all.iter().enumerate() {
        if lines == 0 {
            hidden += family.entries.len();
            continue;
        }
        let room = lines.saturating_sub(LEAST_LINES * (all.len() - at - 1)).max(LEAST_LINES);
        let table =
            family.table().and_then(|table| drawn(family, &table)).filter(|table| table.len() <= room);
        let shown = table.unwrap_or_else(|| listed(family, room));
        lines = lines.saturating_sub(shown.len() + 1);
        text.extend(["\n", &shown.join("\n"), "\n"]);
    }
    if hidden > 0 { text + &format!("\n{}\n", pointer(hidden)) } else { text }
}

fn pointer(hidden: usize) -> String {
    format!("... and {hidden} more; -o FILE writes them all")
}

pub fn value_as_text(value: f64) -> String {
    if value.is_nan() { "undefined".to_owned() } else { readable(value) }
}

/// `name = value`, as many to a line as fit.
fn listed(family: &Family, room: usize) -> Vec<String> {
    let ((entries, zeros), mut lines) = (family.notable(), Vec::<String>::new());
    for (at, &(name, value)) in entries.iter().enumerate() {
        let (entry, is_full) = (format!("{name} = {}", value_as_text(value)), lines.len() >= room - 1);
        match lines.last_mut().filter(|line| line.chars().count() + entry.chars().count() < LINE_WIDTH) {
            Some(line) => line.extend(["  ", &entry]),
            None if is_full => {
                lines.push(pointer(entries.len() - at));
                break;
            }
            None => lines.push(entry),
        }
    }
    let subject =
        if family.name.is_empty() { "values".to_owned() } else { format!("entries of {}", family.name) };
    lines.extend(match zeros {
        0 => None,
        _ if entries.is_empty() => Some(format!("all {zeros} {subject} are 0")),
        _ => Some(format!("the other {subject} are 0 ({zeros} of {})", family.entries.len())),
    });
    lines
}

/// `None` if it is too wide.
fn drawn(family: &Family, Table { rows, columns, cells }: &Table) -> Option<Vec<String>> {
    if columns.len() >= LINE_WIDTH / 2 {
        return None;
    }
    let is_picture = family.is_two_valued();
    let cell = |place: (usize, usize)| match cells.get(&place) {
        None => String::new(),
        Some(Cell::Choice(label)) => (*label).to_owned(),
        Some(Cell::Value(value)) if is_picture => if *value == 1.0 { "#" } else { "." }.to_owned(),
        Some(Cell::Value(value)) => value_as_text(*value),
    };
    let mut grid = vec![Vec::from_iter([""].iter().chain(columns).map(|&label| label.to_owned()))];
    for (row, &label) in rows.iter().enumerate() {
        grid.push(
            [label.to_owned()]
                .into_iter()
                .chain((0..columns.len()).map(|column| cell((row, column))))
                .collect(),
        );
    }
    let width = |column: usize| grid.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let mut widths = Vec::from_iter((0..=columns.len()).map(width));
    let widest = widths[1..].iter().copied().max().unwrap_or(0);
    if widest <= 3 {
        widths[1..].fill(widest);
    }
    let gap = if is_picture { " " } else { "  " };
    let line = |cells: &Vec<String>| {
        let padded = cells.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}"));
        Vec::from_iter(padded).join(gap).trim_end().to_owned()
    };
    let title =
        family.legend().map_or(family.name.to_owned(), |legend| format!("{} ({legend})", family.name));
    let lines = Vec::from_iter([title].into_iter().chain(grid.iter().map(line)));
    lines.iter().all(|line| line.chars().count() <= LINE_WIDTH).then_some(lines)
}
