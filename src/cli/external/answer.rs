//! The answer of another solver, from the files that it has left.

use std::path::Path;

use pqmc::Verdict;

use super::solver::{BINARY_SOLUTION, IMPROVING_SOLUTIONS, SOLUTION, Solver};

pub fn text_of(path: &Path) -> Option<String> {
    std::fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// In a form that `eval` reads.
pub fn solution(solver: Solver, directory: &Path) -> Option<String> {
    let text = text_of(&directory.join(SOLUTION)).filter(|text| !text.trim().is_empty());
    match solver {
        Solver::Highs => text.or_else(|| last_improving(&text_of(&directory.join(IMPROVING_SOLUTIONS))?)),
        Solver::Cbc => {
            let values =
                std::fs::read(directory.join(BINARY_SOLUTION)).ok().and_then(|bytes| columns(&bytes));
            text.map(|text| with_all_digits(&text, &values.unwrap_or_default()))
        }
        _ => text,
    }
}

/// HiGHS ends at a signal without its answer, but has listed each solution that it found.
fn last_improving(text: &str) -> Option<String> {
    let is_whole = |entry: &&str| {
        let count =
            entry.lines().nth(1).and_then(|line| line.strip_prefix("# Columns ")?.parse::<usize>().ok());
        count.is_some_and(|count| entry.matches('\n').count() >= count + 2)
    };
    let entry = text.rsplit("Objective ").find(is_whole)?;
    Some(format!("Model status\nUnknown\nObjective {entry}"))
}

/// CBC's binary file holds the numbers of rows and columns, the objective, the primal and the dual values of the rows,
/// and the same of the columns.
fn columns(bytes: &[u8]) -> Option<Vec<f64>> {
    let (rows, rest) = bytes.split_first_chunk()?;
    let (columns, rest) = rest.split_first_chunk()?;
    let [rows, columns] = [rows, columns].map(|count| u32::from_ne_bytes(*count) as usize);
    let values = rest.as_chunks().0.get(1 + 2 * rows..)?.get(..columns)?;
    Some(values.iter().copied().map(f64::from_ne_bytes).collect())
}

/// CBC prints eight digits of a value, after the number and the name of its column.
fn with_all_digits(text: &str, values: &[f64]) -> String {
    let exact = |line: &str| {
        let [column, name, printed, ..] = Vec::from_iter(line.trim_start_matches('*').split_whitespace())[..]
        else {
            return None;
        };
        let (value, printed) = (values.get(column.parse::<usize>().ok()?)?, printed.parse::<f64>().ok()?);
        ((value - printed).abs() <= 1e-6 * printed.abs().max(1.0))
            .then(|| format!("{column} {name} {value:e} 0"))
    };
    text.lines().map(|line| exact(line).unwrap_or_else(|| line.to_owned()) + "\n").collect()
}

/// Gurobi's solution file has no status, and neither it nor CPLEX writes one without a solution.
pub fn verdict_in(log: &str) -> Verdict {
    let phrases = [
        ("Time limit", Verdict::TimeLimit),
        ("Optimal solution found", Verdict::Optimal),
        ("Optimal objective", Verdict::Optimal),
        ("Model is infeasible or unbounded", Verdict::Unknown),
        ("Model is infeasible", Verdict::Infeasible),
        ("Infeasible model", Verdict::Infeasible),
        ("Integer infeasible or unbounded", Verdict::Unknown),
        (" - Infeasible.", Verdict::Infeasible),
        (" - Infeasible:", Verdict::Infeasible),
        ("Integer infeasible", Verdict::Infeasible),
    ];
    phrases
        .into_iter()
        .find(|(phrase, _)| log.contains(phrase))
        .map_or(Verdict::Unknown, |(_, verdict)| verdict)
}
