//! `solve --duals`: the slack and the dual of each constraint, as JSON and as a table.

use pqmc::ConstraintValue;
use serde_json::{Value, json};

use super::console::{aligned, json_number, readable};
use super::values::SCREEN;

pub fn as_json(constraints: &[ConstraintValue]) -> Value {
    let entry = |each: &ConstraintValue| json!({"slack": json_number(each.slack), "dual": json_number(each.dual), "binding": each.slack.map(|_| each.binds())});
    constraints.iter().map(|each| (each.name.clone(), entry(each))).collect()
}

/// With its header. If not all fit, those with a dual come first, and then those that bind.
pub fn table(constraints: &[ConstraintValue], most: usize) -> Vec<Vec<String>> {
    let mut shown = Vec::from_iter(constraints.iter().filter(|each| each.slack.is_some()));
    if shown.len() > most {
        shown.sort_by_key(|each| (each.dual.is_none_or(|dual| dual == 0.0), !each.binds()));
    }
    let number = |value: Option<f64>| value.map_or("-".to_owned(), readable);
    let row = |each: &&ConstraintValue| {
        vec![
            each.name.clone(),
            number(each.slack),
            number(each.dual),
            if each.binds() { "binds" } else { "" }.to_owned(),
        ]
    };
    let header = ["constraint", "slack", "dual", ""].map(str::to_owned).to_vec();
    [header].into_iter().chain(shown.iter().take(most).map(row)).collect()
}

pub fn as_text(constraints: &[ConstraintValue]) -> String {
    let rest = match constraints.iter().filter(|each| each.slack.is_some()).count() {
        0 => return "\nno constraint has a slack or a dual\n".to_owned(),
        count if count > SCREEN => format!("... and {} more; -o FILE writes them all\n", count - SCREEN),
        _ => String::new(),
    };
    format!("\n{}{rest}", aligned(&table(constraints, SCREEN), 1))
}
