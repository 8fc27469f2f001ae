//! The values of a solution as text that fits a screen.

use pqmc::{Model, Solution};
use serde_json::Value;

use super::family::{Cell, Entry, Family, Marks, Table, entries, families, output_entries};

const LINE_WIDTH: usize = 100;
/// The lines for the values of one result.
pub const SCREEN: usize = 50;
/// Each array gets at least this many, as long as there are any.
const LEAST_LINES: usize = 4;
/// A table with room for fewer columns in a line is a list instead.
const LEAST_COLUMNS: usize = 4;

/// The outputs come first.
pub fn solution_as_text(model: &Model, solution: &Solution, lines: usize) -> String {
    as_text(&output_entries(&model.outputs(&solution.values)), &entries(model, &solution.values), lines)
}

/// The same for a JSON result.
pub fn result_as_text(result: &Value) -> String {
    let [outputs, variables] = ["outputs", "solution"].map(|key| {
        let members = result[key].as_object().into_iter().flatten();
        Vec::from_iter(members.map(|(name, value)| (name.as_str(), Cell::of_json(value))))
    });
    as_text(&outputs, &variables, SCREEN)
}

pub fn as_text(outputs: &[Entry], variables: &[Entry], mut lines: usize) -> String {
    let (all, mut text, mut hidden) =
        (Vec::from_iter(families(outputs).chain(families(variables))), String::new(), 0);
    for (at, family) in all.iter().enumerate() {
        if lines == 0 {
            hidden += family.entries.len();
            continue;
        }
        let room = lines.saturating_sub(LEAST_LINES * (all.len() - at - 1)).max(LEAST_LINES);
        let tables = family.tables().and_then(|(tables, marks)| {
            let drawings: Vec<_> = tables.iter().map(|table| drawn(table, marks)).collect::<Option<_>>()?;
            Some(drawings.join(&String::new())).filter(|lines| lines.len() <= room)
        });
        let shown = tables.unwrap_or_else(|| listed(family, room));
        lines = lines.saturating_sub(shown.len() + 1);
        text.extend(["\n", &shown.join("\n"), "\n"]);
    }
    if hidden > 0 { text + &format!("\n{}\n", pointer(hidden)) } else { text }
}

/// The first line of the list of one array.
pub fn as_one_line(entries: &[Entry]) -> String {
    let lines = Vec::from_iter(families(entries).flat_map(|family| listed(&family, 2)));
    match &lines[..] {
        [only] => only.clone(),
        [first, rest] if !rest.starts_with("...") => format!("{first}; {rest}"),
        _ => lines.first().map(|first| format!("{first}  ...")).unwrap_or_default(),
    }
}

fn pointer(hidden: usize) -> String {
    format!("... and {hidden} more; -o FILE writes them all")
}

/// `name = value`, as many to a line as fit.
fn listed(family: &Family, room: usize) -> Vec<String> {
    let ((entries, zeros), mut lines) = (family.notable(), Vec::<String>::new());
    for (at, &(name, value)) in entries.iter().enumerate() {
        let (entry, is_full) = (format!("{name} = {}", value.to_text()), lines.len() >= room - 1);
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

/// Columns that do not fit a line go on below. `None` if that would not be worth reading.
fn drawn(Table { title, rows, columns, cells }: &Table, marks: Marks) -> Option<Vec<String>> {
    if columns.len() >= LINE_WIDTH / 2 {
        return None;
    }
    let cell = |place: (usize, usize)| match cells.get(&place) {
        None => String::new(),
        Some(cell) if marks.is_picture() => if cell.number() == 1.0 { "#" } else { "." }.to_owned(),
        Some(cell) => cell.to_text(),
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
    let gap = if marks.is_picture() { " " } else { "  " };
    let fits = widths.iter().sum::<usize>() + columns.len() * gap.len() <= LINE_WIDTH;
    let in_line =
        if fits { columns.len() } else { LINE_WIDTH.saturating_sub(widths[0]) / (widest + gap.len()) };
    if in_line < columns.len().min(LEAST_COLUMNS) {
        return None;
    }
    let legend = match marks {
        Marks::Values => String::new(),
        Marks::Binary => " (# is 1)".to_owned(),
        Marks::Sign => " (# is 1, . is -1)".to_owned(),
        Marks::LastIndex => format!(" ({})", Marks::LAST_INDEX),
    };
    let block = |shown: &[usize]| {
        let line = |cells: &Vec<String>| {
            let padded = [&0].into_iter().chain(shown).map(|&at| format!("{:>1$}", cells[at], widths[at]));
            Vec::from_iter(padded).join(gap).trim_end().to_owned()
        };
        Vec::from_iter(grid.iter().map(line))
    };
    let blocks = Vec::from_iter(Vec::from_iter(1..=columns.len()).chunks(in_line).map(block));
    Some([vec![format!("{title}{legend}")], blocks.join(&String::new())].concat())
}
