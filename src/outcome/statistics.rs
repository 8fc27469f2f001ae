//! Where the time of a solve went, and what each technique achieved.

use std::time::Duration;

use crate::engines::Engine;
use crate::ir::Size;

/// Of the search for one optimum. The further searches of a certificate, a list or a conflict are not in it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The passes that have run, in their order. Some run again for a second formulation of the integers.
    pub passes: Vec<PassStatistics>,
    /// The engines that have had a turn.
    pub engines: Vec<EngineStatistics>,
    /// The separators that were called, each with the cuts that were added.
    pub cuts: Vec<TechniqueStatistics>,
    /// The techniques that looked for solutions, each with the number of `solutions` that it found.
    pub heuristics: Vec<TechniqueStatistics>,
    /// Each solution that was better than all before it.
    pub solutions: Vec<SolutionStatistics>,
    /// The pivots of the simplex method.
    pub lp_iterations: u64,
    /// The iterations of ADMM on semidefinite programs.
    pub sdp_iterations: u64,
}

/// One pass of lowering or presolve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PassStatistics {
    /// The name of the pass.
    pub name: &'static str,
    /// When it ended, from the start of the solve.
    pub ended: Duration,
    /// How long it took.
    pub time: Duration,
    /// The size of the problem that it was given.
    pub before: Size,
    /// The size of the problem that it left.
    pub after: Size,
}

/// One engine, over all components.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EngineStatistics {
    /// The engine.
    pub engine: Engine,
    /// When its first turn began, from the start of the solve.
    pub began: Duration,
    /// The time of its turns.
    pub time: Duration,
    /// The number of its turns.
    pub turns: u64,
    /// The subproblems that it examined.
    pub nodes: u64,
    /// The turns in which the dual bound rose.
    pub bound_improvements: u64,
    /// The components whose search it ended.
    pub closed: u64,
}

/// A separator or a heuristic. Its time is summed over the threads, and may be part of an engine's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TechniqueStatistics {
    /// The name of the technique.
    pub name: &'static str,
    /// How often it was called. It is zero for what an engine finds in passing.
    pub calls: u64,
    /// How long the calls took.
    pub time: Duration,
    /// The cuts or the solutions.
    pub found: u64,
}

/// A new best solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolutionStatistics {
    /// When it was found, from the start of the solve.
    pub elapsed: Duration,
    /// Its objective as the search saw it, in the model's sense.
    pub objective: f64,
    /// The name of the technique that found it.
    pub found_by: &'static str,
}
