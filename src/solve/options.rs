//! What goes into a solve and what comes out.

use std::fmt;
use std::num::NonZeroUsize;
use std::time::Duration;

use clap::ValueEnum;

use super::checkpoint::Checkpoint;
use super::proof::Proof;
use crate::ir::{Size, Solution};
use crate::limits::DEFAULT_MEMORY;
use crate::passes::Phases;
use crate::search::Part;

/// A method of search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Choose by the structure of the model
    #[default]
    Auto,
    /// Branch and bound with a new semidefinite bound at each node
    Pqcr,
    /// Branch and bound on one convex reformulation, as in the papers
    Convex,
    /// Dynamic programming, for models of small width
    Eliminate,
    /// Branch and bound with a cheap local bound, for sparse models
    Sparse,
    /// Branch and bound on boxes, for real variables and wide integers
    Spatial,
    /// Local search, without a proof
    Heuristic,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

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
    /// The values of a solution to start from. They are ignored if they are not feasible.
    pub start: Option<Vec<f64>>,
    /// The part of the problem to search.
    pub part: Part,
    /// Whether each [`Progress`] carries a checkpoint.
    pub keeps_checkpoints: bool,
    /// Where an earlier solve of the model stood.
    pub resume: Option<Checkpoint>,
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
            known_optima: Vec::new(),
        }
    }
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The solution is proven to be optimal, to within the gap that was asked for.
    Optimal,
    /// It is proven that there is no solution.
    Infeasible,
    /// The time ran out.
    TimeLimit,
    /// A proof would take more memory than the limit.
    MemoryLimit,
    /// The caller stopped the solve.
    Interrupted,
    /// No proof was sought, or only of one part.
    Feasible,
    /// The search ended, but rounding errors leave its claim in doubt.
    NumericalTrouble,
}

/// The word of the JSON output.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::TimeLimit => "time_limit",
            Self::MemoryLimit => "memory_limit",
            Self::Interrupted => "interrupted",
            Self::Feasible => "feasible",
            Self::NumericalTrouble => "numerical_trouble",
        })
    }
}

/// Where a solve stands. Values are in the model's sense and include its constant.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The best solution so far, evaluated in the model as it was given.
    pub solution: Option<Solution>,
    /// No solution is better than this.
    pub bound: Option<f64>,
    /// The objective and the bound in exact numbers.
    pub proof: Proof,
    /// The engine, once it is chosen, and the reason for the choice.
    pub engine: Option<(Engine, String)>,
    /// The number of subproblems examined.
    pub nodes: u64,
    /// The share of the work that is done, if the engine knows its cost in advance.
    pub done: Option<f64>,
    /// The time since the start.
    pub elapsed: Duration,
    /// The size of the model after each pass that has run.
    pub passes: Vec<(&'static str, Size)>,
    /// What is proven of the part, if the solve is of one among several. It then has no `bound` of its own.
    pub part: Option<PartProgress>,
    /// The open work, if [`SolveOptions::keeps_checkpoints`] asks for it.
    pub checkpoint: Option<Checkpoint>,
}

/// Where the solve of one [`Part`] stands.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PartProgress {
    /// The same for parts that fit together. It is known once the passes have run.
    pub split: Option<String>,
    /// The weakest of these over all parts is a bound on the problem.
    pub bound: Option<f64>,
    /// Whether the part holds nothing better than the solution.
    pub is_finished: bool,
    /// Joined over all parts, these give the verdict on the problem.
    pub proof: Proof,
}

impl Progress {
    /// The value of the best solution.
    pub fn objective(&self) -> Option<f64> {
        self.solution.as_ref().map(|solution| solution.objective)
    }

    /// |objective - bound| / max(1, |objective|).
    pub fn gap(&self) -> Option<f64> {
        self.objective()
            .zip(self.bound)
            .map(|(objective, bound)| (objective - bound).abs() / objective.abs().max(1.0))
    }

    /// |objective - bound| / |objective|, which is what [`SolveOptions::gap`] limits.
    pub fn relative_gap(&self) -> Option<f64> {
        self.proof.relative_gap()
    }
}

/// The result of a solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The solution, the bound and the effort at the end.
    pub last: Progress,
    /// With [`Status::NumericalTrouble`], its likely cause.
    pub hint: Option<String>,
}

impl Outcome {
    /// The result of a run that was stopped before it had a model.
    pub fn unknown(status: Status, elapsed: Duration) -> Self {
        Self { status, hint: None, last: Progress { elapsed, ..Progress::default() } }
    }
}
