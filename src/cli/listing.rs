//! Results with their solutions, written one solution at a time: a list may be far larger than the memory.

use std::io::{Result, Write};
use std::path::Path;

use pqmc::{Model, Outcome, Solution, Solutions};
use serde_json::{Value, json};

use super::console::json_number;
use super::family::entries;
use super::result::{objectives_as_json, outputs_as_json, solution_as_json};

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// The file of `-o`, in the form that its extension asks for.
pub fn write_file(
    out: &mut dyn Write,
    path: &Path,
    model: &Model,
    outcome: &Outcome,
    json: &Value,
) -> Result<()> {
    let solution = outcome.last.solution.as_ref();
    let mut values = solution.into_iter().flat_map(|solution| entries(model, &solution.values));
    match &outcome.solutions {
        Some(solutions) if has_extension(path, "csv") => write_rows(out, model, solutions),
        None if has_extension(path, "csv") => {
            writeln!(out, "variable,value")?;
            values.try_for_each(|(name, value)| {
                writeln!(out, "{},{}", as_cell(name), as_field(&value.to_json()))
            })
        }
        _ if has_extension(path, "sol") => {
            writeln!(out, "solution status: {}", outcome.status)?;
            match solution {
                Some(solution) => writeln!(out, "objective value: {}", json_number(solution.objective))?,
                None => writeln!(out, "no solution available")?,
            }
            values.try_for_each(|(name, value)| writeln!(out, "{} {}", as_word(name), value.to_json()))
        }
        _ => write_json(out, model, outcome, json),
    }
}

/// `json` is the result without its list.
pub fn write_json(out: &mut dyn Write, model: &Model, outcome: &Outcome, json: &Value) -> Result<()> {
    let Some(solutions) = &outcome.solutions else { return writeln!(out, "{json:#}") };
    write!(out, "{},\n  \"solutions\": [", format!("{json:#}").trim_end_matches('}').trim_end())?;
    for (at, solution) in listed_solutions(model, solutions).enumerate() {
        write!(out, "{}\n    {solution}", if at == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n  ]\n}}")
}

pub fn listed_solutions(model: &Model, solutions: &Solutions) -> impl Iterator<Item = Value> {
    solutions.iter().map(|solution| member(model, &solution))
}

fn member(model: &Model, solution: &Solution) -> Value {
    let mut member =
        json!({"objective": json_number(solution.objective), "solution": solution_as_json(model, solution)});
    if let outputs @ Value::Object(members) = &outputs_as_json(model, solution)
        && !members.is_empty()
    {
        member["outputs"] = outputs.clone();
    }
    if model.objective_count() > 1 {
        member["objectives"] = objectives_as_json(model, solution);
    }
    member
}

fn write_rows(out: &mut dyn Write, model: &Model, solutions: &Solutions) -> Result<()> {
    write!(out, "objective")?;
    model.variables().iter().try_for_each(|variable| write!(out, ",{}", as_cell(&variable.name)))?;
    for Solution { objective, values, .. } in solutions.iter() {
        write!(out, "\n{}", json_number(objective))?;
        entries(model, &values)
            .iter()
            .try_for_each(|(_, value)| write!(out, ",{}", as_field(&value.to_json())))?;
    }
    writeln!(out)
}

/// A value in a CSV file.
pub fn as_field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => as_cell(text),
        other => other.to_string(),
    }
}

/// A spreadsheet takes a leading quote to mean that what follows is no formula.
fn as_cell(name: &str) -> String {
    let guard = if name.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) { "'" } else { "" };
    format!("\"{guard}{}\"", name.replace('"', "\"\""))
}

/// A name is a JSON string if a line could not hold it as it is.
fn as_word(name: &str) -> String {
    let is_plain = name.trim() == name
        && name.split(' ').next().is_some_and(|first| !matches!(first, "" | "#") && !first.starts_with('"'))
        && !name.ends_with(" =")
        && !name.contains(char::is_control);
    if is_plain { name.to_owned() } else { json!(name).to_string() }
}
