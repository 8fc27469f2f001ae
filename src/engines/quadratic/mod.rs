//! The engine `quadratic`: branch and bound on the continuous relaxation of a convex quadratic objective under linear
//! constraints (Fletcher and Leyffer, 1998). A node takes a few pivots of a dual active-set method.

mod convexify;
mod perspective;
mod processor;
mod relaxation;
mod tuning;

use std::sync::{Arc, Mutex};

use self::convexify::is_convexifiable;
use self::processor::{Memory, Node, Processor};
use self::relaxation::Relaxation;
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::{Estimate, Region, Tree, WorkLimit};
use crate::work::Work;

pub(crate) struct Quadratic<'a> {
    job: Arc<Job<'a>>,
    started: Option<(Relaxation<'a>, Tree<Node>)>,
    /// Those that no thread is using.
    memories: Mutex<Vec<Memory>>,
}

impl<'a> SearchEngine<'a> for Quadratic<'a> {
    fn needs() -> &'static str {
        "a convex quadratic objective under linear constraints, with finite bounds and at most a few thousand rows and variables"
    }

    fn fit(model: &Problem) -> Fit {
        let is_quadratic_program = model.objective.degree() <= 2
            && model.constraints.iter().all(|row| row.body.degree() <= 1 && !row.is_strict)
            && model.has_finite_bounds();
        if !is_quadratic_program || order(model) > *LARGEST_ORDER {
            Fit::Unable
        } else if model.is_all_binary() {
            Fit::OnRequest
        } else if !is_convexifiable(model) {
            Fit::Unable
        } else if model.is_linear() || order(model) > *LARGEST_CHOSEN_ORDER {
            Fit::OnRequest
        } else {
            Fit::Candidate
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        let settings = &job.search.settings;
        let bytes = size_of::<f64>() * order(&job.search.model).pow(2) * (settings.threads + 4);
        Ok((bytes <= settings.budget.memory).then(|| Self { job, started: None, memories: Mutex::default() }))
    }

    fn estimate(&mut self, _: Work) -> Estimate {
        let search = self.job.search;
        let root = *ROOT_WORK * (order(&search.model).pow(2) * search.model.variables.len()) as f64;
        let first = *TYPICAL_ROOTS * root;
        match &self.started {
            Some((_, tree)) => tree.estimate(search, first, *UNCERTAINTY),
            None => Estimate { work: first, least_work: root, ..Estimate::UNKNOWN },
        }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let (search, mut work) = (self.job.search, Work::ZERO);
        if self.started.is_none() {
            let relaxation = Relaxation::new(search, &mut work);
            let node = |region: &Region| Node::new(region.ranges());
            let tree = Tree::new(search, search.settings.threads, &self.job.open, node);
            self.started = tree.map(|tree| (relaxation, tree));
        }
        let Some((relaxation, tree)) = &mut self.started else {
            return Ok(RunResult::GaveUp(StopReason::Time));
        };
        let worker = |stream: usize| Processor::new(relaxation, &self.memories, stream);
        Ok(RunResult::Paused(work + tree.grow(search, limit, worker)))
    }
}

/// That of the dense tableau.
fn order(model: &Problem) -> usize {
    model.variables.len() + model.constraints.len()
}
