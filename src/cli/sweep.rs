//! `solve --sweep`: a solve for each combination of some values, each from the solution of the one before.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use indexmap::IndexMap;
use pqmc::{Diagnostic, EntryName, Model, Outcome, Result, Severity, Status};
use serde_json::{Value, json};

use super::args::SolveArgs;
use super::console::{Console, aligned, printable};
use super::definitions::Sweep;
use super::family::Cell;
use super::journal::Journal;
use super::listing::{has_extension, listed_solutions};
use super::result::outcome_as_json;
use super::sheets::{Columns, Rows, Sheets};
use super::spreadsheet::{ResultFile, write_csv};
use super::{interrupt, solve};

/// The text has so many columns, of which the outputs with indices get what is left.
const SHOWN_COLUMNS: usize = 12;
const FAILED: u8 = 1;

/// The runs that have finished.
#[derive(Default)]
struct Runs {
    results: Vec<Value>,
    /// Those of the outputs and the variables.
    details: Vec<(Columns, Model, Outcome)>,
    is_interrupted: bool,
    next_save: Option<Instant>,
}

pub fn solve(args: &SolveArgs, console: &mut Console) -> Result<u8> {
    args.check().and_then(|()| check(args))?;
    let file = args
        .output
        .as_deref()
        .map(|path| ResultFile::new(path, &args.common.model, console).map(|file| (file, path)))
        .transpose()?;
    let has_sheets = file.as_ref().is_some_and(|(file, _)| !matches!(file, ResultFile::Text(_)));
    let (mut runs, mut last) = (Runs::default(), None::<(Model, Vec<f64>)>);
    console.shown_warnings = Some(Vec::new());
    for given in combinations(&args.sweep) {
        let mut own =
            SolveArgs { output: None, start: args.start.clone().filter(|_| last.is_none()), ..args.clone() };
        own.common
            .model
            .defines
            .extend(given.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())));
        let leading =
            Columns::from_iter(given.iter().map(|&(name, value)| (name.to_owned(), as_json(value))));
        (console.loaded, console.sources) = Default::default();
        let mut journal = Journal::new(&own, console)?;
        journal.earlier = last.clone();
        let mut result = json!({"given": Value::from_iter(leading.clone())});
        match solve::run(&own, &mut journal, console) {
            Ok((_, outcome)) if outcome.status == Status::Interrupted => {}
            Ok((model, outcome)) => {
                let Value::Object(keys) = outcome_as_json(&model, &outcome, &own) else {
                    unreachable!("a result is an object")
                };
                keys.into_iter().for_each(|(key, value)| result[key] = value);
                outcome
                    .solutions
                    .iter()
                    .for_each(|list| result["solutions"] = listed_solutions(&model, list).collect());
                runs.results.push(result);
                last = outcome
                    .last
                    .solution
                    .as_ref()
                    .map(|solution| (model.clone(), solution.values.clone()))
                    .or(last);
                runs.details.extend(has_sheets.then_some((leading, model, outcome)));
            }
            // What fails at once is most likely wrong for all values.
            Err(error) if runs.results.is_empty() => return Err(error),
            Err(error) => {
                console.diagnose(&error.clone().note(format!("in the run with {}", result["given"])));
                (result["status"], result["error"]) = (Value::Null, error.to_string().into());
                runs.results.push(result);
            }
        }
        runs.is_interrupted = interrupt::is_asked_for();
        if runs.is_interrupted {
            break;
        } else if let Some((file, path)) = file.as_ref().filter(|(file, _)| !file.is_stream()) {
            runs.save_now_and_then(file, path, console);
        }
    }
    let saved = file.map_or(Ok(()), |(file, path)| runs.save(&file, path, console));
    let shown =
        if console.wants_json { format!("{:#}\n", runs.to_json()) } else { printable(&runs.to_text()) };
    console.print(&shown).and(saved)?;
    let has_failed = runs.results.iter().any(|result| result.get("error").is_some());
    Ok(if runs.is_interrupted {
        interrupt::EXIT_STATUS
    } else if has_failed {
        FAILED
    } else {
        0
    })
}

fn check(args: &SolveArgs) -> Result<()> {
    let names = Vec::from_iter(args.sweep.iter().map(|sweep| &sweep.name));
    let reason = match names.iter().enumerate().find(|(at, name)| names[..*at].contains(name)) {
        Some((_, name)) => format!("`{name}` is swept twice; give all its values in one --sweep"),
        None if args.output.as_ref().is_some_and(|path| has_extension(path, "sol")) => {
            "a .sol file holds one solution; write a sweep as .json, .csv or .xlsx".to_owned()
        }
        None => return Ok(()),
    };
    Err(Diagnostic::new(Severity::Usage, reason))
}

/// The last sweep changes fastest.
fn combinations(sweeps: &[Sweep]) -> impl Iterator<Item = Vec<(&str, &str)>> {
    let count = sweeps.iter().fold(1_usize, |count, sweep| count.saturating_mul(sweep.values.len()));
    (0..count).map(move |mut rank| {
        let pick = |sweep: &Sweep| {
            let at = rank % sweep.values.len();
            rank /= sweep.values.len();
            at
        };
        let picks = Vec::from_iter(sweeps.iter().rev().map(pick));
        sweeps
            .iter()
            .zip(picks.into_iter().rev())
            .map(|(sweep, at)| (sweep.name.as_str(), sweep.values[at].as_str()))
            .collect()
    })
}

/// A number or a string as that, and any other expression as its text.
fn as_json(value: &str) -> Value {
    serde_json::from_str(value)
        .ok()
        .filter(|json: &Value| json.is_number() || json.is_string())
        .unwrap_or_else(|| value.into())
}

impl Runs {
    /// Beside `runs`, it has the keys of the last.
    fn to_json(&self) -> Value {
        let mut json = self.results.last().cloned().unwrap_or_else(|| json!({}));
        if self.is_interrupted {
            json["status"] = Status::Interrupted.to_string().into();
        }
        json["runs"] = self.results.clone().into();
        json
    }

    /// A row for each run, under a header. A column is its heading and the place of its value in a result.
    fn table(&self, most_columns: usize) -> Rows {
        let mut columns = IndexMap::<(&str, Option<&str>), &str>::new();
        for key in ["given", "status", "objective", "objectives", "outputs"] {
            for result in &self.results {
                match result[key].as_object() {
                    Some(members) => {
                        columns.extend(members.keys().map(|name| ((key, Some(name.as_str())), name.as_str())))
                    }
                    None if key == "status" || key == "objective" && result.get("objectives").is_none() => {
                        _ = columns.insert((key, None), key)
                    }
                    None => {}
                }
            }
        }
        if columns.len() > most_columns {
            columns.retain(|(key, _), name| *key != "outputs" || EntryName::of(name).array.is_empty());
        }
        columns.extend([(("bound", None), "bound"), (("seconds", None), "seconds")]);
        let row = |result: &Value| {
            Vec::from_iter(
                columns
                    .keys()
                    .map(|&(key, name)| name.map_or(&result[key], |name| &result[key][name]).clone()),
            )
        };
        [columns.values().map(|&heading| heading.into()).collect()]
            .into_iter()
            .chain(self.results.iter().map(row))
            .collect()
    }

    fn to_text(&self) -> String {
        let text = |row: Vec<Value>| {
            let cell = |(at, value): (usize, &Value)| match value.as_f64() {
                Some(seconds) if at + 1 == row.len() => format!("{seconds:.2}"),
                _ if value.is_null() => "-".to_owned(),
                _ => Cell::of_json(value).to_text(),
            };
            row.iter().enumerate().map(cell).collect()
        };
        let note = if self.is_interrupted { "\nthe sweep was interrupted after these runs\n" } else { "" };
        aligned(&Vec::from_iter(self.table(SHOWN_COLUMNS).into_iter().map(text)), 0) + note
    }

    fn save(&self, file: &ResultFile, path: &Path, console: &Console) -> Result<()> {
        let sheets = || {
            let mut sheets = Sheets::with_verdict(self.table(usize::MAX));
            self.details
                .iter()
                .for_each(|(leading, model, outcome)| sheets.add_outcome(leading, model, outcome));
            sheets
        };
        let text = |out: &mut dyn Write| {
            if has_extension(path, "csv") {
                write_csv(out, &self.table(usize::MAX))
            } else {
                writeln!(out, "{:#}", self.to_json())
            }
        };
        file.write(console, sheets, text)
    }

    /// So that a kill loses few runs, and writing takes little of the time. The last save reports a failure.
    fn save_now_and_then(&mut self, file: &ResultFile, path: &Path, console: &Console) {
        if self.next_save.is_none_or(|due| Instant::now() >= due) {
            let start = Instant::now();
            drop(self.save(file, path, console));
            self.next_save = Some(Instant::now() + 10 * start.elapsed());
        }
    }
}
