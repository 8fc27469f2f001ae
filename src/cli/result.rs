//! The result of a solve, as JSON and as text.

use pqmc::{Grid, Model, Outcome, Solution, Variable};
use serde_json::{Value, json};

use super::console::{json_number, labelled, percent, readable};

/// The version of the JSON result, which users store.
const RESULT_VERSION: u32 = 1;
const LINE_WIDTH: usize = 100;

/// `engine` is the name of one of pqmc's engines or of another solver.
pub fn outcome_as_json(model: &Model, outcome: &Outcome, engine: Option<&str>) -> Value {
    let last = &outcome.last;
    json!({
        "format_version": RESULT_VERSION,
        "status": outcome.status.to_string(),
        "objective": json_number(last.objective()),
        "bound": json_number(last.bound),
        "gap": json_number(last.gap()),
        "engine": engine,
        "engine_reason": last.engine.as_ref().map(|(_, reason)| reason),
        "nodes": last.nodes,
        "seconds": last.elapsed.as_secs_f64(),
        "solution": last.solution.as_ref().map(|solution| solution_as_json(model, solution)),
    })
}

pub fn outcome_as_text(model: &Model, outcome: &Outcome, engine: Option<&str>) -> String {
    let last = &outcome.last;
    let mut rows = vec![("status", outcome.status.to_string())];
    rows.extend(last.objective().map(|objective| ("objective", readable(objective))));
    rows.extend(last.bound.map(|bound| ("bound", readable(bound))));
    rows.extend(last.gap().map(|gap| ("gap", percent(gap))));
    let reason = last.engine.as_ref().map_or(String::new(), |(_, reason)| format!(" ({reason})"));
    rows.extend(engine.map(|engine| ("engine", format!("{engine}{reason}"))));
    rows.extend([
        ("nodes", last.nodes.to_string()),
        ("time", format!("{:.2} s", last.elapsed.as_secs_f64())),
    ]);
    labelled(&rows)
        + &last.solution.as_ref().map_or(String::new(), |solution| solution_as_text(model, solution))
}

pub fn solution_as_json(model: &Model, solution: &Solution) -> Value {
    model
        .variables()
        .iter()
        .zip(&solution.values)
        .map(|(variable, &value)| (variable.name.clone(), json_number(value)))
        .collect()
}

pub fn solution_as_text(model: &Model, solution: &Solution) -> String {
    let (mut text, mut next) = (String::new(), 0);
    for grid in model.grids() {
        text += &listed(&model.variables()[next..grid.first], &solution.values[next..]);
        text += &drawn(grid, &solution.values[grid.first..]);
        next = grid.first + grid.rows.len() * grid.columns.len();
    }
    text + &listed(&model.variables()[next..], &solution.values[next..])
}

/// `name = value`, as many to a line as fit.
fn listed(variables: &[Variable], values: &[f64]) -> String {
    let (mut text, mut width) = (String::new(), LINE_WIDTH);
    for (variable, &value) in variables.iter().zip(values) {
        let entry = format!("{} = {}", variable.name, readable(value));
        let fits = width + entry.len() < LINE_WIDTH;
        width = entry.len() + if fits { width + 2 } else { 0 };
        text += if fits { "  " } else { "\n" };
        text += &entry;
    }
    if text.is_empty() { text } else { text + "\n" }
}

/// Columns that are numbers get no heading, so that a picture keeps its shape.
fn drawn(grid: &Grid, values: &[f64]) -> String {
    let is_numbered =
        grid.columns.iter().zip(1..).all(|(label, number): (_, usize)| *label == number.to_string());
    let margin = grid.rows.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let line = |label: &str, cells: &mut dyn Iterator<Item = &str>| {
        let padded = cells.zip(&grid.columns).map(|(cell, column)| {
            format!(" {cell:0$}", if is_numbered { 1 } else { column.chars().count() })
        });
        format!("{label:>margin$} {}", padded.collect::<String>()).trim_end().to_owned() + "\n"
    };
    let mut text = format!("\n{} (# is 1)\n", grid.name);
    if !is_numbered {
        text += &line("", &mut grid.columns.iter().map(String::as_str));
    }
    for (label, row) in grid.rows.iter().zip(values.chunks(grid.columns.len())) {
        text += &line(label, &mut row.iter().map(|&value| if value == 1.0 { "#" } else { "." }));
    }
    text
}
