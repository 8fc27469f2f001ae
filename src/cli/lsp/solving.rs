//! A solve that the editor has started, with its progress and its values.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use lsp_server::RequestId;
use pqmc::editor::Role;
use pqmc::{EntryName, Model, Outcome, Progress, Result, SolveOptions};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::client::{self, Event, refusal};
use crate::cli::args::SolveArgs;
use crate::cli::console::readable;
use crate::cli::family::{Entry, entries, output_entries};
use crate::cli::progress::standing;
use crate::cli::result::outcome_as_json;
use crate::cli::values::{as_one_line, as_text};

/// The lines of a hover for the values of one array.
const TABLE_LINES: usize = 25;
/// The protocol's kind of message.
const INFORMATION: u8 = 3;

/// It ends when it is stopped, and when its model changes.
pub struct Solve {
    pub request: RequestId,
    /// That of its progress, if the editor shows any.
    pub token: Value,
    stop: Arc<AtomicBool>,
    result: Arc<OnceLock<Solved>>,
}

#[derive(Default)]
pub struct Solved {
    pub summary: String,
    /// By the names of their arrays.
    variables: IndexMap<String, Values>,
    outputs: IndexMap<String, Values>,
}

pub struct Values {
    pub line: String,
    pub table: String,
}

impl Solve {
    /// The request gets its answer at the end: what `solve --json` prints.
    pub fn start(analysis: &Analysis, request: RequestId, token: Value, events: Sender<Event>) -> Self {
        let this = Self {
            request: request.clone(),
            token: token.clone(),
            stop: Arc::default(),
            result: Arc::default(),
        };
        let (snapshot, is_obsolete) = (analysis.snapshot.clone(), Arc::clone(&analysis.is_obsolete));
        let (stop, result) = (Arc::clone(&this.stop), Arc::clone(&this.result));
        let show = move |value: Value| {
            if !token.is_null() {
                client::notify("$/progress", json!({"token": token, "value": value}));
            }
        };
        let end = show.clone();
        let work = move || -> Result<(Model, Outcome)> {
            show(json!({"kind": "begin", "title": "Solving", "cancellable": true}));
            let (mut texts, root, inputs) = snapshot.open();
            let model = pqmc::compile(&mut texts.sources, root, &inputs.cancelled_by(&stop))?.model;
            let watch = |progress: &Progress| {
                show(json!({"kind": "report", "message": standing(progress)}));
                let ends = stop.load(Ordering::Relaxed) || is_obsolete.load(Ordering::Relaxed);
                if ends { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            pqmc::solve_with_progress(&model, &SolveOptions::default(), watch).map(|outcome| (model, outcome))
        };
        std::thread::spawn(move || {
            let ending = pqmc::run_unless(|| false, work).and_then(Option::transpose);
            let (solved, reply) = match ending {
                Ok(Some((model, outcome))) => (
                    Solved::of(&model, &outcome),
                    Ok(outcome_as_json(&model, &outcome, &SolveArgs::default())),
                ),
                Ok(None) => (Solved::default(), Ok(Value::Null)),
                Err(fault) => (Solved::default(), Err(refusal(fault.to_string()))),
            };
            end(json!({"kind": "end", "message": solved.summary}));
            if reply.is_ok() {
                client::notify("window/showMessage", json!({"type": INFORMATION, "message": solved.summary}));
            }
            drop(result.set(solved));
            client::respond(request, reply);
            drop(events.send(Event::Finished));
        });
        this
    }

    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// `None` while it runs.
    pub fn result(&self) -> Option<&Solved> {
        self.result.get()
    }
}

impl Drop for Solve {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Solved {
    fn of(model: &Model, outcome: &Outcome) -> Self {
        let Some(solution) = &outcome.last.solution else {
            return Self { summary: outcome.status.to_string(), ..Self::default() };
        };
        Self {
            summary: format!("{}, objective {}", outcome.status, readable(solution.objective)),
            variables: by_array(entries(model, &solution.values)),
            outputs: by_array(output_entries(&model.outputs(&solution.values))),
        }
    }

    pub fn values_of(&self, role: Role, name: &str) -> Option<&Values> {
        match role {
            Role::Variable => self.variables.get(name),
            Role::Output => self.outputs.get(name),
            _ => None,
        }
    }
}

fn by_array(entries: Vec<Entry>) -> IndexMap<String, Values> {
    let mut arrays = IndexMap::<&str, Vec<Entry>>::new();
    for entry in entries {
        let array = Some(EntryName::of(entry.0).array).filter(|array| !array.is_empty());
        arrays.entry(array.unwrap_or(entry.0)).or_default().push(entry);
    }
    let values =
        |entries: &[Entry]| Values { line: as_one_line(entries), table: as_text(&[], entries, TABLE_LINES) };
    arrays.into_iter().map(|(name, entries)| (name.to_owned(), values(&entries))).collect()
}
