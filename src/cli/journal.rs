//! The files of a solve. They are kept up to date while it runs, so that a kill loses no solution and little work.

use std::path::Path;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use pqmc::{
    Checkpoint, Diagnostic, Evaluation, Model, Outcome, Progress, Result, Severity, SolveOptions, Status,
    Variable,
};

use super::args::SolveArgs;
use super::console::{Console, STDOUT, inform};
use super::files::read_text;
use super::listing::{has_extension, write_file};
use super::output::OutputFile;
use super::report::{Moment, Report};
use super::result::outcome_as_json;
use super::sheets::Sheets;
use super::spreadsheet::{ResultFile, solution_input};

pub struct Journal<'a> {
    args: &'a SolveArgs,
    result: Option<ResultFile>,
    report: Option<OutputFile>,
    pub certificate: Option<OutputFile>,
    /// That of writing the certificate.
    pub failure: Option<Diagnostic>,
    /// Whether the solve starts from the point that the model's file gives.
    pub takes_own_start: bool,
    /// The model and the solution of the last run of a sweep.
    pub earlier: Option<(Model, Vec<f64>)>,
    pub history: Vec<Moment>,
    checkpoint: Option<OutputFile>,
    saved_objective: Option<f64>,
    next_checkpoint: Duration,
    has_warned: bool,
}

impl<'a> Journal<'a> {
    pub fn new(args: &'a SolveArgs, console: &mut Console) -> Result<Self> {
        args.check()?;
        if args.questions.asks_for_list()
            && args.output.as_ref().is_some_and(|path| has_extension(path, "sol"))
        {
            return Err(Diagnostic::new(
                Severity::Usage,
                "a .sol file holds one solution; write a list as .json or .csv",
            ));
        }
        if args.checkpoint.as_ref().is_some_and(|path| path.as_os_str() == STDOUT) {
            return Err(Diagnostic::new(Severity::Usage, "a checkpoint is read again, so it needs a file"));
        }
        let result = args
            .output
            .as_deref()
            .map(|path| ResultFile::new(path, &args.common.model, console))
            .transpose()?;
        let mut open = |path: &Option<_>| {
            path.as_deref().map(|path: &Path| OutputFile::new(path, &args.common.model, console)).transpose()
        };
        let checkpoint = open(&args.checkpoint)?;
        Ok(Self {
            report: open(&args.report)?,
            certificate: open(&args.certificate)?,
            failure: None,
            takes_own_start: false,
            earlier: None,
            history: Vec::new(),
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
        if let Some(start) = console.start.take().filter(|_| self.takes_own_start) {
            match model.evaluate(&start) {
                Some(_) => options.start = Some(start),
                None => inform("the starting point is not feasible, and is left aside"),
            }
        }
        if let Some(path) = &self.args.start {
            options.start = Some(read_start(path, model, console)?);
        }
        if let Some((earlier, values)) = &self.earlier {
            options.start = Some(carried_over(earlier, values, model));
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
        if is_new && self.result.as_ref().is_some_and(|file| !file.is_stream()) {
            let mut outcome = Outcome::unknown(Status::Feasible, progress.elapsed);
            outcome.last = progress.clone();
            saved = self.save_result(model, &outcome, console);
        }
        let moment = Moment::of(progress);
        // Points closer than the chart can show are left out, so that a long run stays small.
        if self
            .history
            .last()
            .is_none_or(|last| last.values != moment.values && moment.seconds > 1.002 * last.seconds)
        {
            self.history.push(moment);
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

    /// Tries every file, since no failure may cost the user another copy of the result.
    pub fn finish(&self, model: &Model, outcome: &Outcome, console: &Console) -> Result<()> {
        let saved = self.save_result(model, outcome, console).and(self.save_checkpoint(&outcome.last));
        let report = Report { args: self.args, console, model, outcome, history: &self.history };
        let saved = saved.and(self.report.iter().try_for_each(|file| file.write(&report.to_html())));
        self.failure.clone().map_or(saved, Err)
    }

    fn save_result(&self, model: &Model, outcome: &Outcome, console: &Console) -> Result<()> {
        self.result.iter().zip(&self.args.output).try_for_each(|(file, path)| {
            let json = outcome_as_json(model, outcome, self.args);
            file.write(
                console,
                || Sheets::of_outcome(model, outcome, &json),
                |out| write_file(out, path, model, outcome, &json),
            )
        })
    }

    fn save_checkpoint(&self, progress: &Progress) -> Result<()> {
        self.checkpoint
            .iter()
            .zip(&progress.checkpoint)
            .try_for_each(|(file, checkpoint)| file.write(&checkpoint.to_text()))
    }
}

/// One that the model no longer allows gets a warning, and the solve repairs it.
fn read_start(path: &Path, model: &Model, console: &mut Console) -> Result<Vec<f64>> {
    let mut input = solution_input(path, model, console)?;
    input.is_of_other_data = true;
    let Evaluation { solution, violations, left_out, .. } = input.evaluate(model, &console.sources)?;
    let solution = solution.ok_or_else(|| {
        Diagnostic::error(format!("cannot start from {}: it holds no solution", path.display()))
    })?;
    let first_of = |all: &[String]| {
        all.first().map(|first| {
            if all.len() > 1 { format!("{first}, and {} more", all.len() - 1) } else { first.clone() }
        })
    };
    let warning = |what: &str, cause: String| {
        Diagnostic::new(Severity::Warning, format!("the start {} {what}: {cause}", path.display()))
    };
    if let Some(names) = first_of(&left_out) {
        console.diagnose(&warning("has values that the model has no place for", names));
    }
    if let Some(causes) = first_of(&violations) {
        console.diagnose(
            &warning("is not feasible", causes)
                .note("the solve starts from a feasible point near it, if it finds one"),
        );
    }
    Ok(solution.values)
}

/// By the names of the variables and their members. A variable that is new starts at 0.
fn carried_over(earlier: &Model, values: &[f64], model: &Model) -> Vec<f64> {
    let positions: IndexMap<&str, usize> =
        earlier.variables().iter().map(|variable| variable.name.as_str()).zip(0..).collect();
    let value = |(at, variable): (usize, &Variable)| {
        let old = *positions.get(variable.name.as_str())?;
        let Some(members) = model.members(at) else { return Some(values[old]) };
        members
            .iter()
            .position(|member| Some(member) == earlier.member(old, values[old]))
            .map(|at| at as f64 + 1.0)
    };
    model.variables().iter().enumerate().map(|each| value(each).unwrap_or(0.0)).collect()
}
