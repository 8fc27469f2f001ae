//! The result of a solve, as JSON and as text.

use std::path::Path;

use pqmc::{Grid, Model, Outcome, Part, Proof, Sense, Solution, Status};
use serde_json::{Value, json};

use super::console::{json_exact, json_number, labelled, percent, readable};

/// The version of the JSON result, which users store.
pub const RESULT_VERSION: u64 = 1;
const LINE_WIDTH: usize = 100;

/// `engine` is the name of one of pqmc's engines or of another solver.
pub fn outcome_as_json(model: &Model, outcome: &Outcome, engine: Option<&str>, part: Option<Part>) -> Value {
    let last = &outcome.last;
    // A model that there was no time to read is empty.
    let is_known = *model != Model::default() || last.solution.is_some();
    let [objective, bound] = last.proof.whole_numbers();
    let mut json = json!({
        "format_version": RESULT_VERSION,
        "model": is_known.then(|| model.fingerprint()),
        "sense": is_known.then_some(if model.sense() == Sense::Maximize { "maximize" } else { "minimize" }),
        "status": outcome.status.to_string(),
        "objective": json_exact(last.objective(), objective),
        "bound": json_exact(last.bound, bound),
        "gap": json_number(last.gap()),
        "relative_gap": json_number(last.relative_gap()),
        "engine": engine,
        "engine_reason": last.engine.as_ref().map(|(_, reason)| reason),
        "nodes": last.nodes,
        "seconds": last.elapsed.as_secs_f64(),
        "outputs": last.solution.as_ref().map(|solution| outputs_as_json(model, solution)),
        "solution": last.solution.as_ref().map(|solution| solution_as_json(model, solution)),
    });
    if let Some(hint) = &outcome.hint {
        json["hint"] = hint.as_str().into();
    }
    if let Some(part) = part {
        let is_proven = matches!(outcome.status, Status::Optimal | Status::Infeasible | Status::Unbounded);
        json["part"] = json!({
            "index": part.index(),
            "count": part.count(),
            "split": last.part.as_ref().map(|part| &part.split),
            "finished": last.part.as_ref().map_or(is_proven, |part| part.is_finished),
            "bound": json_number(last.part.as_ref().map_or(last.bound, |part| part.bound)),
            "proof": last.part.as_ref().map_or(&last.proof, |part| &part.proof).to_json(),
        });
        json["checksum"] = checksum(&json).into();
    }
    json
}

/// Of all that `merge` relies on, since it has no model to check a part against.
pub fn checksum(result: &Value) -> String {
    let mut fields =
        Value::from_iter(["model", "sense", "objective", "solution", "part"].map(|key| result[key].clone()));
    fields.sort_all_objects();
    pqmc::digest(fields.to_string().as_bytes())
}

/// The contents of the file of `-o`, in the form that its extension asks for.
pub fn outcome_as_file(path: &Path, model: &Model, outcome: &Outcome, json: &Value) -> String {
    let solution = outcome.last.solution.as_ref();
    let values = model
        .variables()
        .iter()
        .map(|variable| &variable.name)
        .zip(solution.into_iter().flat_map(|solution| &solution.values));
    match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "csv" => {
            // A spreadsheet takes a leading quote to mean that what follows is no formula.
            let guard =
                |name: &str| if name.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) { "'" } else { "" };
            let rows = values.map(|(name, &value)| {
                format!("\"{}{}\",{}\n", guard(name), name.replace('"', "\"\""), json_number(value))
            });
            format!("variable,value\n{}", rows.collect::<String>())
        }
        Some(extension) if extension == "sol" => {
            let value = solution.map_or("no solution available".to_owned(), |solution| {
                format!("objective value: {}", json_number(solution.objective))
            });
            let lines = values.map(|(name, &value)| {
                format!("{} {}\n", name.replace(char::is_control, " "), json_number(value))
            });
            format!("solution status: {}\n{value}\n{}", outcome.status, lines.collect::<String>())
        }
        _ => format!("{json:#}\n"),
    }
}

pub fn outcome_as_text(model: &Model, outcome: &Outcome, engine: Option<&str>) -> String {
    let solution = outcome.last.solution.as_ref().map(|solution| solution_as_text(model, solution));
    labelled(&summary_rows(outcome, engine)) + &solution.unwrap_or_default()
}

pub fn summary_rows(outcome: &Outcome, engine: Option<&str>) -> Vec<(&'static str, String)> {
    let last = &outcome.last;
    let mut rows = vec![("status", outcome.status.to_string())];
    rows.extend(value_rows(last.objective(), last.bound, &last.proof));
    rows.extend(outcome.hint.clone().map(|hint| ("hint", hint)));
    rows.extend(last.part.as_ref().map(|part| {
        (
            "part",
            format!(
                "{}; `pqmc merge` gives the result of the whole",
                if part.is_finished { "finished" } else { "not finished" }
            ),
        )
    }));
    let reason = last.engine.as_ref().map_or(String::new(), |(_, reason)| format!(" ({reason})"));
    rows.extend(engine.map(|engine| ("engine", format!("{engine}{reason}"))));
    rows.extend([
        ("nodes", last.nodes.to_string()),
        ("time", format!("{:.2} s", last.elapsed.as_secs_f64())),
    ]);
    rows
}

/// The objective, the bound and the relative gap, as far as they are known.
pub fn value_rows(
    objective: Option<f64>,
    bound: Option<f64>,
    proof: &Proof,
) -> impl Iterator<Item = (&'static str, String)> {
    let shown = |value: Option<f64>, whole: Option<i128>| {
        whole.map(|whole| whole.to_string()).or(value.map(readable))
    };
    let [whole_objective, whole_bound] = proof.whole_numbers();
    let rows = [
        ("objective", shown(objective, whole_objective)),
        ("bound", shown(bound, whole_bound)),
        ("gap", proof.relative_gap().map(percent)),
    ];
    rows.into_iter().filter_map(|(label, text)| Some((label, text?)))
}

pub fn solution_as_json(model: &Model, solution: &Solution) -> Value {
    model
        .variables()
        .iter()
        .zip(&solution.values)
        .map(|(variable, &value)| (variable.name.clone(), json_number(value)))
        .collect()
}

pub fn outputs_as_json(model: &Model, solution: &Solution) -> Value {
    model
        .outputs(&solution.values)
        .into_iter()
        .map(|output| (output.name, json_number(output.value)))
        .collect()
}

/// The members of a JSON object of numbers, as [`listed`] shows them.
pub fn listed_members(object: &Value) -> String {
    let members = object.as_object().into_iter().flatten();
    listed(members.map(|(name, value)| (name.as_str(), value.as_f64().unwrap_or(f64::NAN))))
}

/// The outputs come first.
pub fn solution_as_text(model: &Model, solution: &Solution) -> String {
    let (mut text, mut next) = (listed_members(&outputs_as_json(model, solution)), 0);
    let between = |start: usize, end: usize| {
        listed((start..end).map(|var| (model.variables()[var].name.as_str(), solution.values[var])))
    };
    for grid in model.grids() {
        text += &between(next, grid.first);
        text += &drawn(grid, &solution.values[grid.first..]);
        next = grid.first + grid.rows.len() * grid.columns.len();
    }
    text + &between(next, solution.values.len())
}

/// `name = value`, as many to a line as fit.
fn listed<'a>(values: impl Iterator<Item = (&'a str, f64)>) -> String {
    let (mut text, mut width) = (String::new(), LINE_WIDTH);
    for (name, value) in values {
        let entry =
            format!("{name} = {}", if value.is_nan() { "undefined".to_owned() } else { readable(value) });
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
