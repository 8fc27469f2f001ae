//! Reads of a plain annealer on a QUBO.

use rayon::prelude::*;

use crate::heuristics::Landscape;
use crate::ir::{Exact, Model, Problem};
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::passes::Reformulation;
use crate::search::{GapTolerance, Search};

/// As many as other annealers take by default.
const SWEEPS: usize = 1000;

/// A point for each seed, until the deadline. The problem has only 0/1 variables, and no constraints.
pub(super) fn reads(
    problem: &Problem<Exact>,
    seeds: std::ops::Range<u64>,
    deadline: &Deadline,
) -> Vec<Vec<f64>> {
    let search = Search::new(
        problem.clone(),
        SolveOptions::default().settings(deadline, GapTolerance::exact()),
        false,
    );
    let (landscape, objective) = (Landscape::new(&search), &search.model.objective);
    let least = objective
        .least_coefficient()
        .min(f64::MAX)
        .max(1e-6 * objective.weight() / objective.len().max(1) as f64);
    let read = |seed: u64| {
        landscape
            .sample(SWEEPS, least, &mut fastrand::Rng::with_seed(seed))
            .into_iter()
            .map(f64::from)
            .collect()
    };
    seeds.into_par_iter().filter(|_| !deadline.has_passed()).map(read).collect()
}

impl Reformulation {
    /// The objective in `source` of each of so many reads of an annealer, or `None` for one that is not feasible. There
    /// are none unless this is a QUBO, and fewer if the time limit of the reformulation ends them.
    pub fn anneal(&self, source: &Model, reads: usize) -> Vec<Option<f64>> {
        let problem = &self.lifted.model;
        if !problem.is_all_binary() || !problem.constraints.is_empty() || problem.objective.degree() > 2 {
            return Vec::new();
        }
        let points = self::reads(problem, 0..reads as u64, &self.budget.deadline);
        points
            .iter()
            .map(|point| source.evaluate(self.restore(point).get(..source.variables().len())?))
            .collect()
    }
}
