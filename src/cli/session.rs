//! The commands on a model that stays in memory. A binding gets the flags, files and results of the command line.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use clap::Parser;
use pqmc::{Model, Outcome, Progress};

use super::args::{Cli, Command, SolveArgs};
use super::console::{Console, Transcript};
use super::journal::Journal;
use super::report::{Moment, Report};
use super::result::{outcome_as_json, outcome_as_text};
use super::time_limit::TimeLimit;
use super::{commands, files, solve};

/// The text of a diagnostic, with the lines of the source that it quotes.
type Result<T> = std::result::Result<T, String>;

/// What a command is given beside its model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Flags such as `--time-limit=10`.
    pub flags: Vec<String>,
    /// The arguments after the model.
    pub operands: Vec<String>,
    /// Names and texts that stand in for files.
    pub texts: Vec<(String, String)>,
}

/// A model with its source.
pub struct Session {
    name: String,
    console: Console,
    model: Model,
}

/// The result of [`Session::solve`].
pub struct Answer {
    args: SolveArgs,
    console: Console,
    model: Model,
    history: Vec<Moment>,
    outcome: Outcome,
}

impl Session {
    /// For a model that has no source.
    pub fn new(name: impl Into<String>, model: Model) -> Self {
        Self { name: name.into(), console: Console::new(true), model }
    }

    /// Reads the model `name` as the command `check` would, and returns its warnings too.
    ///
    /// # Errors
    ///
    /// A fault in the flags, the model or its data.
    pub fn load(name: &str, request: &Request) -> Result<(Self, Vec<String>)> {
        let mut session = Self::new(name, Model::default());
        let (Command::Check(args), mut console) = session.prepare("check", request)? else {
            unreachable!("the command is `check`")
        };
        console.loaded = None;
        session.model =
            files::load(&args, &mut console).map_err(|error| error.render(&console.sources, false))?;
        let warnings = warnings(&console);
        Ok((Self { console, ..session }, warnings))
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Runs a command such as `bound`, `export` or `eval`. Returns its JSON result and its warnings.
    ///
    /// # Errors
    ///
    /// What the command would report.
    pub fn run(&self, command: &str, request: &Request) -> Result<(String, Vec<String>)> {
        self.run_while(command, request, || true)
    }

    /// As [`Self::run`], asking `goes_on` now and then. If it says no, the command ends with an error and writes no file.
    ///
    /// # Errors
    ///
    /// What the command would report.
    pub fn run_while(
        &self,
        command: &str,
        request: &Request,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<(String, Vec<String>)> {
        let (command, mut console) = self.prepare(command, request)?;
        let cancellation = Arc::clone(&console.cancellation);
        let gives_up = || {
            let is_interrupted = !goes_on();
            cancellation.store(is_interrupted, Ordering::Relaxed);
            is_interrupted
        };
        let ending = pqmc::run_unless(gives_up, move || (commands::run(command, &mut console), console));
        let (status, console) =
            ending.map_err(|error| error.to_string())?.ok_or("the command was interrupted")?;
        status.map_err(|error| error.render(&console.sources, false))?;
        let json = console.transcript.as_ref().map(|transcript| transcript.open().0.to_string());
        Ok((json.unwrap_or_default(), warnings(&console)))
    }

    /// Runs `solve`, and returns its warnings too. `watch` sees the progress, and may break to interrupt it.
    ///
    /// # Errors
    ///
    /// What the command would report.
    pub fn solve(
        &self,
        request: &Request,
        watch: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<(Answer, Vec<String>)> {
        let (Command::Solve(args), mut console) = self.prepare("solve", request)? else {
            unreachable!("the command is `solve`")
        };
        if !args.sweep.is_empty() {
            return Err(
                "error: a session has one model, so load it again for each value of a sweep".to_owned()
            );
        }
        let (model, options) =
            (self.model.clone(), solve::options(&args, TimeLimit::from_now(args.common.limits.time_limit)));
        let solved = Journal::new(&args, &mut console).and_then(|mut journal| {
            let outcome = solve::search(&model, &args, options, &mut journal, &mut console, watch)?;
            // The caller must not lose a result because a copy of it could not be saved.
            journal.finish(&model, &outcome, &console).unwrap_or_else(|error| console.diagnose(&error));
            Ok((outcome, journal.history))
        });
        let (outcome, history) = solved.map_err(|error| error.render(&console.sources, false))?;
        let warnings = warnings(&console);
        Ok((Answer { args, console, model, history, outcome }, warnings))
    }

    fn prepare(
        &self,
        command: &str,
        Request { flags, operands, texts }: &Request,
    ) -> Result<(Command, Console)> {
        let words = ["pqmc", command].into_iter().chain(flags.iter().map(String::as_str));
        let cli =
            Cli::try_parse_from(words.chain(["--", &self.name]).chain(operands.iter().map(String::as_str)));
        let cli = cli.map_err(|error| {
            let is_advice = |line: &&str| !line.starts_with("Usage") && !line.starts_with("For more");
            Vec::from_iter(error.to_string().lines().take_while(is_advice).filter(|line| !line.is_empty()))
                .join("\n")
        })?;
        if cli.raise_limits > NonZeroUsize::MIN {
            pqmc::raise_limits(cli.raise_limits);
        }
        let console = Console {
            sources: self.console.sources.clone(),
            model: self.console.model,
            inputs: self.console.inputs.clone(),
            loaded: Some(self.model.clone()),
            texts: texts.iter().map(|(name, text)| (name.into(), text.clone())).collect(),
            transcript: Some(Transcript::default()),
            ..Console::new(true)
        };
        Ok((cli.command, console))
    }
}

fn warnings(console: &Console) -> Vec<String> {
    console.transcript.as_ref().map(|transcript| std::mem::take(&mut transcript.open().1)).unwrap_or_default()
}

impl Answer {
    /// The outcome.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// What `--json` prints, without the list of solutions.
    pub fn to_json(&self) -> String {
        outcome_as_json(&self.model, &self.outcome, &self.args).to_string()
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
