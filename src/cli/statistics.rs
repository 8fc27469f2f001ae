//! `solve --statistics`: the same tables as JSON, as text and in the report.

use pqmc::{Size, Statistics, TechniqueStatistics};
use serde_json::{Value, json};

use super::console::{aligned, json_number, readable};

/// The text and the report show the last so many solutions.
const MOST_SOLUTIONS: usize = 30;

pub fn statistics_as_json(statistics: &Statistics) -> Value {
    let size = |size: Size| json!({"variables": size.variables, "monomials": size.monomials, "degree": size.degree, "constraints": size.constraints});
    let techniques = |all: &[TechniqueStatistics], found: &str| {
        let one = |each: &TechniqueStatistics| json!({"name": each.name, "seconds": each.time.as_secs_f64(), "calls": each.calls, found: each.found});
        Value::from_iter(all.iter().map(one))
    };
    let passes = statistics.passes.iter().map(|pass| json!({"name": pass.name, "seconds": pass.time.as_secs_f64(), "before": size(pass.before), "after": size(pass.after)}));
    let engines = statistics.engines.iter().map(|each| {
        json!({
            "name": each.engine.to_string(),
            "seconds": each.time.as_secs_f64(),
            "turns": each.turns,
            "nodes": each.nodes,
            "bound_improvements": each.bound_improvements,
            "closed": each.closed,
        })
    });
    let solutions = statistics.solutions.iter().map(|each| json!({"found_by": each.found_by, "seconds": each.elapsed.as_secs_f64(), "objective": json_number(each.objective)}));
    json!({
        "passes": Value::from_iter(passes),
        "engines": Value::from_iter(engines),
        "cuts": techniques(&statistics.cuts, "cuts"),
        "heuristics": techniques(&statistics.heuristics, "solutions"),
        "solutions": Value::from_iter(solutions),
        "lp_iterations": statistics.lp_iterations,
        "sdp_iterations": statistics.sdp_iterations,
    })
}

/// Those that are not empty, each with its header first.
pub fn tables(statistics: &Statistics) -> Vec<Vec<Vec<String>>> {
    let row = |name: &str, time: std::time::Duration, cells: &[String]| {
        [&[name.to_owned(), format!("{:.3}", time.as_secs_f64())], cells].concat()
    };
    let table = |header: &[&str], rows: &mut dyn Iterator<Item = Vec<String>>| {
        Vec::from_iter([Vec::from_iter(header.iter().map(|&title| title.to_owned()))].into_iter().chain(rows))
    };
    let counts = |size: Size| [size.variables, size.monomials, size.constraints];
    let mut passes = statistics.passes.iter().map(|pass| {
        let change = |at: usize| match (counts(pass.before)[at], counts(pass.after)[at]) {
            (before, after) if before == after => after.to_string(),
            (before, after) => format!("{before} -> {after}"),
        };
        row(pass.name, pass.time, &[0, 1, 2].map(change))
    });
    let mut engines = statistics.engines.iter().map(|each| {
        row(
            &each.engine.to_string(),
            each.time,
            &[each.turns, each.nodes, each.bound_improvements, each.closed].map(|count| count.to_string()),
        )
    });
    let technique = |each: &TechniqueStatistics| {
        row(each.name, each.time, &[each.calls.to_string(), each.found.to_string()])
    };
    let latest = statistics.solutions.iter().skip(statistics.solutions.len().saturating_sub(MOST_SOLUTIONS));
    let iterations = [("simplex", statistics.lp_iterations), ("ADMM", statistics.sdp_iterations)]
        .into_iter()
        .filter(|(_, count)| *count > 0);
    let tables = [
        table(&["pass", "seconds", "variables", "monomials", "constraints"], &mut passes),
        table(&["engine", "seconds", "turns", "nodes", "better bounds", "closed"], &mut engines),
        table(
            &["method", "iterations"],
            &mut iterations.map(|(name, count)| vec![name.to_owned(), count.to_string()]),
        ),
        table(&["separator", "seconds", "calls", "cuts"], &mut statistics.cuts.iter().map(technique)),
        table(
            &["heuristic", "seconds", "calls", "solutions"],
            &mut statistics.heuristics.iter().map(technique),
        ),
        table(
            &["solution by", "at second", "objective"],
            &mut latest.map(|each| row(each.found_by, each.elapsed, &[readable(each.objective)])),
        ),
    ];
    tables.into_iter().filter(|table| table.len() > 1).collect()
}

pub fn statistics_as_text(statistics: &Statistics) -> String {
    tables(statistics).iter().map(|table| format!("\n{}", aligned(table, 1))).collect()
}
