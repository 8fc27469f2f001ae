//! What a solve keeps on disk while it runs, so that a kill loses no solution and little work.

use std::path::Path;
use std::time::{Duration, Instant};

use pqmc::{Checkpoint, Diagnostic, Model, Outcome, Progress, Result, SolveOptions, Status};

use super::args::SolveArgs;
use super::console::Console;
use super::files::{OutputFile, read_text};
use super::result::outcome_as_json;

pub struct Journal<'a> {
    args: &'a SolveArgs,
    pub result: Option<OutputFile>,
    checkpoint: Option<OutputFile>,
    saved_objective: Option<f64>,
    next_checkpoint: Duration,
    has_warned: bool,
}

impl<'a> Journal<'a> {
    pub fn new(args: &'a SolveArgs, console: &mut Console) -> Result<Self> {
        let mut open = |path: &Option<_>| {
            path.as_deref().map(|path: &Path| OutputFile::new(path, &args.common.model, console)).transpose()
        };
        let (result, checkpoint): (Option<OutputFile>, _) = (open(&args.output)?, open(&args.checkpoint)?);
        Ok(Self {
            args,
            result,
            checkpoint,
            saved_objective: None,
            next_checkpoint: Duration::ZERO,
            has_warned: false,
        })
    }

    /// Gives the options what earlier runs have left.
    pub fn resume(&self, model: &Model, options: &mut SolveOptions, console: &mut Console) -> Result<()> {
        if let Some(path) = &self.args.start {
            let source = console.sources.add(path.display().to_string(), read_text(path)?);
            let evaluation = pqmc::evaluate(model, &console.sources, source, None)?;
            let refusal =
                |cause: &str| Diagnostic::error(format!("cannot start from {}: {cause}", path.display()));
            if let Some(violation) = evaluation.violations.first() {
                return Err(refusal(violation));
            }
            options.start = Some(evaluation.solution.ok_or_else(|| refusal("it holds no solution"))?.values);
        }
        options.keeps_checkpoints = self.checkpoint.is_some();
        if let Some(path) = self.args.checkpoint.as_ref().filter(|path| path.exists()) {
            let checkpoint = Checkpoint::from_text(&read_text(path)?)
                .and_then(|checkpoint| checkpoint.check(model, options).map(|()| checkpoint));
            let refusal = |cause: Diagnostic| {
                Diagnostic::error(format!("cannot resume from {}: {cause}", path.display()))
                    .note("the file is left as it is; name another, or delete it")
            };
            options.resume = Some(checkpoint.map_err(refusal)?);
        }
        Ok(())
    }

    /// A failure is reported once, and does not end the solve.
    pub fn update(&mut self, model: &Model, progress: &Progress, console: &Console) {
        let mut saved = Ok(());
        let is_new = progress.objective() != self.saved_objective;
        if let Some(file) = self.result.as_ref().filter(|file| is_new && !file.is_stream()) {
            let mut outcome = Outcome::unknown(Status::Feasible, progress.elapsed);
            outcome.last = progress.clone();
            let engine = progress.engine.as_ref().map(|(engine, _)| engine.to_string());
            saved = file.write(&format!(
                "{:#}\n",
                outcome_as_json(model, &outcome, engine.as_deref(), self.args.part)
            ));
        }
        self.saved_objective = progress.objective();
        if is_new || progress.elapsed >= self.next_checkpoint {
            let start = Instant::now();
            saved = saved.and(self.save_checkpoint(progress));
            self.next_checkpoint = progress.elapsed
                + (progress.elapsed / 10).min(Duration::from_secs(30)).max(20 * start.elapsed());
        }
        if let Err(error) = saved
            && !std::mem::replace(&mut self.has_warned, true)
        {
            console.diagnose(&error.note("the solve goes on, and tries again"));
        }
    }

    pub fn save_checkpoint(&self, progress: &Progress) -> Result<()> {
        self.checkpoint
            .iter()
            .zip(&progress.checkpoint)
            .try_for_each(|(file, checkpoint)| file.write(&checkpoint.to_text()))
    }
}
