//! What goes into a solve.

use std::num::NonZeroUsize;
use std::time::Duration;

use crate::diagnostic::{Diagnostic, Result};
use crate::engines::Engine;
use crate::ir::Model;
use crate::limits::{Budget, DEFAULT_MEMORY, Deadline, stack_bytes};
use crate::outcome::Checkpoint;
use crate::passes::Phases;
use crate::search::{GapTolerance, Part, Settings};

/// How to solve a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The engine.
    pub engine: Engine,
    /// The passes, as far as the engine has a choice of them.
    pub phases: Phases,
    /// When to stop with the best solution and bound so far.
    pub time_limit: Option<Duration>,
    /// The share of the objective by which an optimal solution may miss the bound. With real variables it is 1e-6 if
    /// none is given.
    pub gap: Option<f64>,
    /// The number of threads; all the processors if none is given.
    pub threads: Option<NonZeroUsize>,
    /// The most bytes that the engines may take for their tables and matrices.
    pub memory_limit: usize,
    /// The seed of the local search.
    pub seed: u64,
    /// The values of a solution to start from. If they are not feasible, a nearby point that is takes their place.
    pub start: Option<Vec<f64>>,
    /// The part of the problem to search.
    pub part: Part,
    /// Whether each [`Progress`](crate::Progress) carries a checkpoint.
    pub keeps_checkpoints: bool,
    /// Where an earlier solve of the model stood.
    pub resume: Option<Checkpoint>,
    /// Lists so many best points. Points differ if a discrete variable does.
    pub best: Option<NonZeroUsize>,
    /// Lists the optimal points, and counts them.
    pub all_optima: bool,
    /// Where that list is cut short.
    pub max_solutions: NonZeroUsize,
    /// Counts the optimal points, without listing them where that can be avoided.
    pub count_optima: bool,
    /// Explains an infeasible model by some of its constraints.
    pub conflict: bool,
    /// Lists a point for each non-dominated vector of several discrete objectives, up to [`Self::max_solutions`].
    pub pareto: bool,
    /// Gives the slack and the dual of each constraint at the solution.
    pub duals: bool,
    /// For tests on one thread: all optima of the model. The solve fails as soon as some step loses them.
    #[doc(hidden)]
    pub known_optima: Vec<Vec<f64>>,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            phases: Phases::default(),
            time_limit: None,
            gap: None,
            threads: None,
            memory_limit: DEFAULT_MEMORY,
            seed: 0,
            start: None,
            part: Part::WHOLE,
            keeps_checkpoints: false,
            resume: None,
            best: None,
            all_optima: false,
            max_solutions: Self::MAX_SOLUTIONS,
            count_optima: false,
            conflict: false,
            pareto: false,
            duals: false,
            known_optima: Vec::new(),
        }
    }
}

impl SolveOptions {
    /// The default of [`Self::max_solutions`].
    pub const MAX_SOLUTIONS: NonZeroUsize = NonZeroUsize::new(10_000).unwrap();

    pub(crate) fn seeks_more_solutions(&self) -> bool {
        self.best.is_some() || self.all_optima || self.count_optima
    }

    /// A panic in a job that was spawned on it only ends that job.
    pub(crate) fn thread_pool(&self) -> Result<rayon::ThreadPool> {
        let threads =
            self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack_bytes());
        pool.panic_handler(drop)
            .build()
            .map_err(|cause| Diagnostic::error(format!("cannot start {threads} threads: {cause}")))
    }

    /// For searches on the present thread pool.
    pub(crate) fn settings(&self, deadline: &Deadline, tolerance: GapTolerance) -> Settings {
        Settings {
            budget: Budget { deadline: deadline.clone(), memory: self.memory_limit },
            threads: rayon::current_num_threads(),
            seed: self.seed,
            gap: self.gap,
            tolerance,
            phases: self.phases.clone(),
            plan: None,
            keeps_checkpoints: self.keeps_checkpoints,
            counters: Default::default(),
        }
    }

    /// Whether other solves take up its open work or add to it, and so must see the same problem.
    pub(crate) fn shares_work(&self) -> bool {
        self.keeps_checkpoints || self.resume.is_some() || self.part.count() > 1
    }
}

/// The options that decide what the closed work has proven.
pub(crate) fn flags(options: &SolveOptions) -> String {
    let skipped = [(options.phases.symmetry, " --no-symmetry"), (options.phases.presolve, " --no-presolve")];
    let skipped: String = skipped.into_iter().filter(|(runs, _)| !runs).map(|(_, flag)| flag).collect();
    format!("--part {}{skipped}", options.part)
        + &options.gap.map_or(String::new(), |gap| format!(" --gap {gap}"))
}

impl Checkpoint {
    /// Fails unless the checkpoint comes from a solve of this model, with the same part, gap, symmetry and presolve.
    ///
    /// # Errors
    ///
    /// What differs.
    pub fn check(&self, model: &Model, options: &SolveOptions) -> Result<()> {
        if !model.has_fingerprint(&self.model) {
            return Err(Diagnostic::error("the checkpoint belongs to another model"));
        }
        if self.flags != flags(options) {
            return Err(Diagnostic::error(format!(
                "the checkpoint is of a solve with {}, not {}",
                self.flags,
                flags(options)
            )));
        }
        Ok(())
    }
}
