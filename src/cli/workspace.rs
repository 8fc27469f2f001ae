//! The commands on a model that stays in memory, with typed options. It has the files and results of the command line.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use pqmc::{Diagnostic, Model, Outcome, Progress, Severity, Sources};
use serde_json::Value;

use super::args::{Command, ModelArgs, SolveArgs};
use super::console::{Console, Transcript};
use super::journal::Journal;
use super::report::{Moment, Report};
use super::result::{outcome_as_json, outcome_as_text};
use super::time_limit::TimeLimit;
use super::{commands, files, solve};

/// Names and texts that stand in for files.
pub type Texts = Vec<(PathBuf, String)>;

/// A result with its warnings, as they would be printed.
pub type Reply<T> = Result<(T, Vec<String>), Box<Failure>>;

/// An error with the texts that it points into.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The error.
    pub diagnostic: Diagnostic,
    /// The texts.
    pub sources: Sources,
}

/// What a command would print.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Printed {
    /// With `--json`.
    pub json: Value,
    /// Without it.
    pub text: String,
}

/// A model with its source. The model that the options of a command name is not read again.
pub struct Workspace {
    console: Console,
    model: Model,
}

/// The result of a solve.
pub struct Answer {
    args: SolveArgs,
    console: Console,
    model: Model,
    history: Vec<Moment>,
    outcome: Outcome,
}

fn reply<T>(result: pqmc::Result<T>, console: &Console) -> Reply<T> {
    let warnings =
        console.transcript.as_ref().map(|transcript| std::mem::take(&mut transcript.open().warnings));
    let failure = |diagnostic| Box::new(Failure { diagnostic, sources: console.sources.clone() });
    result.map(|value| (value, warnings.unwrap_or_default())).map_err(failure)
}

impl Workspace {
    /// For a model that has no source.
    pub fn new(model: Model) -> Self {
        Self { console: Console::new(true), model }
    }

    /// Reads a model.
    ///
    /// # Errors
    ///
    /// A fault in the model or its data.
    pub fn open(args: &ModelArgs, texts: Texts) -> Reply<Self> {
        let mut console = Console { loaded: None, ..Self::new(Model::default()).console_with(texts) };
        let (model, warnings) = reply(files::load(args, &mut console), &console)?;
        Ok((Self { console: Console { texts: Texts::new(), ..console }, model }, warnings))
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// All that the model was read from, with which [`Self::open`] needs no file.
    pub fn texts(&self) -> Texts {
        self.console.sources.iter().map(|(name, text)| (name.into(), text.to_owned())).collect()
    }

    /// Runs a command such as `bound`, `export` or `eval`, asking `goes_on` now and then. If that says no, the command
    /// ends with an error and writes no file.
    ///
    /// # Errors
    ///
    /// What the command would report.
    pub fn run(&self, command: Command, texts: Texts, mut goes_on: impl FnMut() -> bool) -> Reply<Printed> {
        let mut console = self.console_with(texts);
        let cancellation = Arc::clone(&console.cancellation);
        let gives_up = || {
            let is_interrupted = !goes_on();
            cancellation.store(is_interrupted, Ordering::Relaxed);
            is_interrupted
        };
        let ending = pqmc::run_unless(gives_up, move || (commands::run(command, &mut console), console));
        let ending =
            ending.and_then(|ending| ending.ok_or_else(|| Diagnostic::error("the command was interrupted")));
        let ((status, console), _) = reply(ending, &self.console)?;
        let printed = console.transcript.as_ref().map(|transcript| {
            let mut record = transcript.open();
            Printed { json: record.json.take(), text: std::mem::take(&mut record.text) }
        });
        reply(status.map(|_| printed.unwrap_or_default()), &console)
    }

    /// Runs `solve`. `watch` sees the progress, and may break to interrupt it.
    ///
    /// # Errors
    ///
    /// What the command would report.
    pub fn solve(
        &self,
        args: SolveArgs,
        texts: Texts,
        watch: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Reply<Answer> {
        let (mut console, model) = (self.console_with(texts), self.model.clone());
        let options = solve::options(&args, TimeLimit::from_now(args.common.limits.time_limit));
        let solved = Journal::new(&args, &mut console).and_then(|mut journal| {
            if !args.sweep.is_empty() {
                return Err(Diagnostic::new(
                    Severity::Usage,
                    "this model is in memory, so load it again for each value of a sweep",
                ));
            }
            let outcome = solve::search(&model, &args, options, &mut journal, &mut console, watch)?;
            // The caller must not lose a result because a copy of it could not be saved.
            journal.finish(&model, &outcome, &console).unwrap_or_else(|error| console.diagnose(&error));
            Ok((outcome, journal.history))
        });
        let ((outcome, history), warnings) = reply(solved, &console)?;
        Ok((Answer { args, console, model, history, outcome }, warnings))
    }

    fn console_with(&self, texts: Texts) -> Console {
        Console {
            sources: self.console.sources.clone(),
            model: self.console.model,
            inputs: self.console.inputs.clone(),
            loaded: Some(self.model.clone()),
            texts,
            transcript: Some(Transcript::default()),
            ..Console::new(true)
        }
    }
}

impl Answer {
    /// The outcome.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// What `--json` prints, without the list of solutions.
    pub fn to_value(&self) -> Value {
        outcome_as_json(&self.model, &self.outcome, &self.args)
    }

    /// The same as text.
    pub fn to_json(&self) -> String {
        self.to_value().to_string()
    }

    /// What the command prints.
    pub fn to_text(&self) -> String {
        outcome_as_text(&self.model, &self.outcome, &self.args, &self.console.sources)
    }

    /// The page of `--report`.
    pub fn to_html(&self) -> String {
        let Self { args, console, model, history, outcome } = self;
        Report { args, console, model, outcome, history }.to_html()
    }
}
