//! Results on standard output, and everything else on standard error.

use std::fmt::Display;
use std::io::{BufWriter, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pqmc::{Diagnostic, Model, Result, SourceId, Sources};
use serde_json::Value;

/// The name of standard output as a file.
pub const STDOUT: &str = "-";

#[derive(Clone)]
pub struct Console {
    pub sources: Sources,
    /// The text of the model, once it is read.
    pub model: Option<SourceId>,
    pub wants_json: bool,
    /// The files that the command is going to write, which the model therefore must not read.
    pub outputs: Vec<PathBuf>,
    /// The files that the model has read.
    pub inputs: Vec<PathBuf>,
    /// The warnings so far, if a model is read several times and each is to be shown once.
    pub shown_warnings: Option<Vec<String>>,
    /// The warnings about the input.
    pub warnings: Vec<Diagnostic>,
    /// The starting point that the model's file gives.
    pub start: Option<Vec<f64>>,
    /// Set by a binding whose user has interrupted the command.
    pub cancellation: Arc<AtomicBool>,
    /// Stands in for the model that the arguments name.
    pub loaded: Option<Model>,
    /// Stand in for the files of these names.
    pub texts: Vec<(PathBuf, String)>,
    /// Stands in for the terminal.
    pub transcript: Option<Transcript>,
}

/// What a command would have printed.
#[derive(Default)]
pub struct Record {
    pub json: Value,
    pub text: String,
    pub warnings: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Transcript(Arc<Mutex<Record>>);

impl Transcript {
    pub fn open(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Console {
    pub fn new(wants_json: bool) -> Self {
        Self {
            sources: Sources::default(),
            model: None,
            wants_json,
            outputs: Vec::new(),
            inputs: Vec::new(),
            shown_warnings: None,
            warnings: Vec::new(),
            start: None,
            cancellation: Arc::default(),
            loaded: None,
            texts: Vec::new(),
            transcript: None,
        }
    }

    /// Prints the form of a result that the user asked for.
    pub fn result(&self, json: &Value, text: impl FnOnce() -> String) -> Result<()> {
        if let Some(transcript) = &self.transcript {
            let mut record = transcript.open();
            (record.json, record.text) = (json.clone(), text());
            return Ok(());
        }
        self.print(&if self.wants_json { format!("{json:#}\n") } else { printable(&text()) })
    }

    pub fn print(&self, text: &str) -> Result<()> {
        self.print_with(|out| out.write_all(text.as_bytes()))
    }

    /// It prints nothing if an output file has taken standard output.
    pub fn print_with(&self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        if self.outputs.iter().any(|output| output.as_os_str() == STDOUT) {
            return Ok(());
        }
        let mut stdout = BufWriter::new(std::io::stdout().lock());
        match write(&mut stdout).and_then(|()| stdout.flush()) {
            // A reader such as `head` has what it wants.
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(Diagnostic::error(format!("cannot write the result: {cause}")))
            }
            _ => Ok(()),
        }
    }

    pub fn warn(&mut self, warning: &Diagnostic) {
        if let Some(shown) = &mut self.shown_warnings {
            let text = warning.render(&self.sources, false);
            if shown.contains(&text) {
                return;
            }
            shown.push(text);
        }
        self.diagnose(warning);
        self.warnings.push(warning.clone());
    }

    pub fn diagnose(&self, diagnostic: &Diagnostic) {
        if let Some(transcript) = &self.transcript {
            return transcript.open().warnings.push(diagnostic.render(&self.sources, false));
        }

        let colour = std::io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        to_stderr(&diagnostic.render(&self.sources, colour));
    }
}

pub fn inform(message: impl Display) {
    to_stderr(&printable(&format!("{message}\n")));
}

/// There is nowhere to report a failure to write here.
fn to_stderr(text: &str) {
    drop(std::io::stderr().write_all(text.as_bytes()));
}

/// Names come from files, and must not be able to command the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// A number for people. A decimal of up to 14 digits is whole; others keep ten digits, and all before the point.
pub fn readable(value: f64) -> String {
    let with_digits = |digits: usize| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let rounded = match value.abs() {
        _ if value.fract() == 0.0 || with_digits(14) == value => value,
        1e9.. => value.round(),
        _ => with_digits(10),
    };
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e16 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

pub fn percent(share: f64) -> String {
    match share {
        0.0 | 1e-4.. => format!("{:.2}%", 100.0 * share),
        1e-6.. => format!("{:.4}%", 100.0 * share),
        _ => "below 0.0001%".to_owned(),
    }
}

/// A number for JSON: whole numbers as integers, and `null` for what is unknown or infinite.
pub fn json_number(value: impl Into<Option<f64>>) -> Value {
    match value.into() {
        Some(value) if value.fract() == 0.0 && value.abs() < 9e15 => Value::from(value as i64),
        other => Value::from(other),
    }
}

/// The same, with all the digits of a `whole` number that JSON readers take as an integer.
pub fn json_exact(value: Option<f64>, whole: Option<i128>) -> Value {
    whole.and_then(serde_json::Number::from_i128).map_or_else(|| json_number(value), Value::Number)
}

/// Lines of a label and its value, aligned.
pub fn labelled(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    rows.iter().map(|(label, value)| format!("{label:width$}  {value}\n")).collect()
}

/// A table whose first `labels` columns are set to the left, and the others to the right.
pub fn aligned(grid: &[Vec<String>], labels: usize) -> String {
    let widths: Vec<usize> = (0..grid[0].len())
        .map(|column| grid.iter().map(|row| row[column].chars().count()).max().unwrap_or(0))
        .collect();
    let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
        if column < labels { format!("{cell:width$}") } else { format!("{cell:>width$}") }
    };
    grid.iter()
        .map(|row| {
            row.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
                + "\n"
        })
        .collect()
}
