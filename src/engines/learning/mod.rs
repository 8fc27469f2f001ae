//! The engine `learning`: lazy clause generation (Ohrimenko, Stuckey and Codish, 2009) on a linear model of integers.
//!
//! Rows propagate bounds, and each conflict leaves a clause over bounds that prevents it from recurring. All arithmetic is
//! in integers. It is the engine for scheduling, `alldifferent` and other logic, where linear programs bound little.

mod activity;
mod analysis;
mod clauses;
mod integer_program;
mod propagation;
mod solver;
mod trail;

use std::sync::Arc;

use rayon::prelude::*;

use self::integer_program::{IntegerProgram, has_integral_vertices};
use self::solver::{Pause, Solver};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::{Exact, Problem};
use crate::search::{Estimate, Search, WorkLimit};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// On a model that suits it, a proof is expected within this multiple of the work so far.
    const EXPECTED_GROWTH: f64 = 2.0;
    const FIRST_EXPECTED_WORK: Work = Work(0.02);
    /// The work between two looks at the incumbent and the clock.
    const SLICE: Work = Work(2e-3);
}

pub(crate) struct Learning<'a> {
    search: &'a Search,
    program: IntegerProgram,
    /// One for each thread. They differ in their seeds, and share only the incumbent.
    solvers: Vec<Solver>,
    spent: Work,
}

impl<'a> SearchEngine<'a> for Learning<'a> {
    fn needs() -> &'static str {
        "linear models, with real variables only alone or as differences"
    }

    fn fit(model: &Problem) -> Fit {
        if !model.is_linear() || !model.has_finite_bounds() || !has_integral_vertices(model) {
            Fit::Unable
        } else if model.vars().all(|var| model.is_real(var)) {
            Fit::OnRequest
        } else {
            Fit::Candidate
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        let program = IntegerProgram::new(&job.search.exact, &job.open).ok_or_else(|| {
            let message = "the engine learning cannot write the numbers of this model as 64-bit integers";
            Diagnostic::new(Severity::Usage, message).note("leave out --engine")
        })?;
        Ok(Some(Self { search: job.search, program, solvers: Vec::new(), spent: Work::ZERO }))
    }

    fn estimate(&mut self, _: Work) -> Estimate {
        let work = if self.program.is_logical() {
            *FIRST_EXPECTED_WORK + *EXPECTED_GROWTH * self.spent
        } else {
            Work::INFINITY
        };
        Estimate { work, bound: Some(self.bound()), ..Estimate::UNKNOWN }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let (search, program) = (self.search, &self.program);
        while self.solvers.len() < search.settings.threads {
            self.solvers.push(Solver::new(program, search.random(self.solvers.len())));
        }
        let works: Option<Vec<Work>> =
            self.solvers.par_iter_mut().map(|solver| advance(solver, program, search, limit.work)).collect();
        search.prove(self.bound());
        let Some(work) = works.map(|works| works.into_iter().fold(Work::ZERO, Work::max)) else {
            return Ok(RunResult::GaveUp(StopReason::Memory));
        };
        self.spent += work;
        Ok(RunResult::Paused(work))
    }
}

impl Learning<'_> {
    fn bound(&self) -> f64 {
        let least = self.solvers.iter().map(Solver::least_objective).max();
        least.map_or(f64::NEG_INFINITY, |least| self.program.value_of(least).rounded_down())
    }
}

/// Searches for about so much work, and returns that. `None` if the solver cannot go on.
fn advance(solver: &mut Solver, program: &IntegerProgram, search: &Search, most_work: Work) -> Option<Work> {
    let start = solver.work();
    while solver.work() - start < most_work && !search.must_stop() && !search.is_exhausted() {
        if solver.limit_objective(program.steps_within(search.limit()))
            && let Some(point) = search.best_point()
        {
            solver.prefer(&point);
        }
        let before = solver.conflicts;
        let pause = solver.run(*SLICE, search.settings.budget.memory / search.settings.threads);
        search.count_nodes(solver.conflicts - before);
        match pause {
            Pause::Work => {}
            Pause::Memory => return None,
            Pause::Exhausted => search.prove(f64::INFINITY),
            Pause::Solution(point, steps) => {
                search.offer(point.clone(), "clause learning");
                let value: Exact = program.value_of(steps);
                // To go on would skip the points of a value that the search still wants.
                if search.best_value() > value && search.limit() >= value {
                    return None;
                }
                solver.limit_objective(steps - 1);
                solver.prefer(&point);
            }
        }
    }
    Some(solver.work() - start)
}
