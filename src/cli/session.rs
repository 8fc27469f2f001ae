//! A [`Workspace`] that takes flags as the command line has them, and gives text.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use clap::Parser;
use pqmc::{Model, Progress};

use super::args::{Cli, Command};
use super::workspace::{Answer, Failure, Texts, Workspace};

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
    workspace: Workspace,
}

impl Session {
    /// For a model that has no source.
    pub fn new(name: impl Into<String>, model: Model) -> Self {
        Self { name: name.into(), workspace: Workspace::new(model) }
    }

    /// Reads the model `name` as the command `check` would, and returns its warnings too.
    ///
    /// # Errors
    ///
    /// A fault in the flags, the model or its data.
    pub fn load(name: &str, request: &Request) -> Result<(Self, Vec<String>)> {
        let (Command::Check(args), texts) = parse(name, "check", request)? else {
            unreachable!("the command is `check`")
        };
        let (workspace, warnings) = Workspace::open(&args, texts).map_err(|failure| rendered(&failure))?;
        Ok((Self { name: name.to_owned(), workspace }, warnings))
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.workspace.model()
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
        goes_on: impl FnMut() -> bool,
    ) -> Result<(String, Vec<String>)> {
        let (command, texts) = parse(&self.name, command, request)?;
        let (printed, warnings) =
            self.workspace.run(command, texts, goes_on).map_err(|failure| rendered(&failure))?;
        Ok((printed.json.to_string(), warnings))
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
        let (Command::Solve(args), texts) = parse(&self.name, "solve", request)? else {
            unreachable!("the command is `solve`")
        };
        self.workspace.solve(args, texts, watch).map_err(|failure| rendered(&failure))
    }
}

fn parse(
    model: &str,
    command: &str,
    Request { flags, operands, texts }: &Request,
) -> Result<(Command, Texts)> {
    let words = ["pqmc", command].into_iter().chain(flags.iter().map(String::as_str));
    let cli = Cli::try_parse_from(words.chain(["--", model]).chain(operands.iter().map(String::as_str)))
        .map_err(|error| {
            let is_advice = |line: &&str| !line.starts_with("Usage") && !line.starts_with("For more");
            Vec::from_iter(error.to_string().lines().take_while(is_advice).filter(|line| !line.is_empty()))
                .join("\n")
        })?;
    if cli.raise_limits > NonZeroUsize::MIN {
        pqmc::raise_limits(cli.raise_limits);
    }
    Ok((cli.command, texts.iter().map(|(name, text)| (name.into(), text.clone())).collect()))
}

fn rendered(failure: &Failure) -> String {
    failure.diagnostic.render(&failure.sources, false)
}
