//! What comes out of a solve, on the way and at the end.

use super::answers::{Conflict, ConstraintValue, Solutions};
use super::checkpoint::Checkpoint;
use super::proof::Proof;
use super::statistics::Statistics;
use super::status::Status;
use crate::engines::Engine;
use crate::ir::{Size, Solution};
use std::time::Duration;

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
    /// The open work, if [`SolveOptions::keeps_checkpoints`](crate::SolveOptions::keeps_checkpoints) asks for it.
    pub checkpoint: Option<Checkpoint>,
    /// The time and the effect of each technique so far.
    pub statistics: Statistics,
}

/// Where the solve of one [`Part`](crate::Part) stands.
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

    /// |objective - bound| / |objective|, which is what [`SolveOptions::gap`](crate::SolveOptions::gap) limits.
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
    /// With [`Status::NumericalTrouble`], its likely cause; also the variable whose infinite range has kept a proof open.
    pub hint: Option<String>,
    /// For [`SolveOptions::best`](crate::SolveOptions::best) and [`SolveOptions::all_optima`](crate::SolveOptions::all_optima).
    pub solutions: Option<Solutions>,
    /// The number of optimal points in decimal digits, if it was asked for and is proven.
    pub optima: Option<String>,
    /// For [`SolveOptions::conflict`](crate::SolveOptions::conflict), if the model is infeasible.
    pub conflict: Option<Conflict>,
    /// For [`SolveOptions::duals`](crate::SolveOptions::duals), if there is a solution.
    pub constraints: Option<Vec<ConstraintValue>>,
}

impl Outcome {
    /// The result of a run that was stopped before it had a model.
    pub fn unknown(status: Status, elapsed: Duration) -> Self {
        Self {
            status,
            hint: None,
            solutions: None,
            optima: None,
            conflict: None,
            constraints: None,
            last: Progress { elapsed, ..Progress::default() },
        }
    }
}
