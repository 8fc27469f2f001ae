//! The time limit of the commands that reformulate. It counts from their start, and holds in every phase.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use pqmc::{Diagnostic, Model, ReformulateOptions, Result, Severity};

use super::args::ModelArgs;
use super::console::Console;
use super::files::load_unless;

/// Steps that cannot be cut short may overrun the limit by this much.
const GRACE: Duration = Duration::from_millis(700);

#[derive(Clone, Copy)]
pub struct TimeLimit {
    start: Instant,
    limit: Option<Duration>,
}

impl TimeLimit {
    pub fn from_now(limit: Option<Duration>) -> Self {
        Self { start: Instant::now(), limit }
    }

    pub fn elapsed(self) -> Duration {
        self.start.elapsed()
    }

    pub fn remaining(self) -> Option<Duration> {
        self.limit.map(|limit| limit.saturating_sub(self.start.elapsed()))
    }

    pub fn is_overrun_by(self, grace: Duration) -> bool {
        self.limit.is_some_and(|limit| self.start.elapsed() > limit.saturating_add(grace))
    }

    pub fn is_overrun(self) -> bool {
        self.is_overrun_by(GRACE)
    }

    pub fn load(self, args: &ModelArgs, console: &mut Console) -> Result<Model> {
        let model =
            load_unless(args, console, || self.is_overrun())?.ok_or_else(|| too_short("read the model"))?;
        if model.objective_count() > 1 {
            console.diagnose(&Diagnostic::new(
                Severity::Warning,
                "a reformulation has only the first of the model's objectives",
            ));
        }
        Ok(model)
    }

    /// Gives `work` the model, and the options with the time that is left after reading it.
    pub fn reformulate<T: Send + 'static>(
        self,
        args: &ModelArgs,
        mut options: ReformulateOptions,
        console: &mut Console,
        work: impl FnOnce(&Model, &ReformulateOptions) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let model = self.load(args, console)?;
        (options.time_limit, options.cancellation) = (self.remaining(), Arc::clone(&console.cancellation));
        let result = pqmc::run_unless(|| self.is_overrun(), move || work(&model, &options))?;
        let result = result.filter(|_| !console.cancellation.load(Ordering::Relaxed));
        result.ok_or_else(|| too_short("reformulate the model"))?
    }
}

pub fn too_short(task: &str) -> Diagnostic {
    Diagnostic::error(format!("the time limit is too short to {task}"))
        .note("raise --time-limit, or leave it out")
}
