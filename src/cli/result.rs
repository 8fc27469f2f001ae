//! The result of a solve, as JSON and as text.

use pqmc::{Model, Outcome, Solution};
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
    rows.extend(engine.map(|engine| ("engine", engine.to_owned())));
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
    let (mut text, mut width) = (String::new(), LINE_WIDTH);
    for (variable, &value) in model.variables().iter().zip(&solution.values) {
        let entry = format!("{} = {}", variable.name, readable(value));
        let fits = width + entry.len() < LINE_WIDTH;
        width = entry.len() + if fits { width + 2 } else { 0 };
        text += if fits { "  " } else { "\n" };
        text += &entry;
    }
    text + "\n"
}
