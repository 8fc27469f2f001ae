//! The engine `cycles`: branch and cut for sparse max-cut and QUBO, on the cycle relaxation of the cut polytope (Barahona,
//! Jünger and Reinelt, 1989). It branches on edges.
//!
//! The bases of these linear programs have dense inverses, so a first-order method solves them far sooner than the
//! simplex method does.

mod graph;
mod processor;
mod relaxation;
mod tuning;

use std::sync::Arc;

use self::graph::Graph;
use self::processor::{Node, Processor};
use self::tuning::*;
use crate::diagnostic::{Diagnostic, Result};
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::{Estimate, Region, Tree, WorkLimit};
use crate::work::Work;

pub(crate) struct Cycles<'a> {
    job: Arc<Job<'a>>,
    started: Option<(Graph, Tree<Node>)>,
}

impl<'a> SearchEngine<'a> for Cycles<'a> {
    fn needs() -> &'static str {
        "a quadratic objective of 0/1 variables or signs, without constraints"
    }

    fn fit(model: &Problem) -> Fit {
        if !model.is_all_binary() || model.objective.degree() > 2 || !model.constraints.is_empty() {
            Fit::Unable
        } else if model.is_linear() || model.objective.len() > *SPARSE_DEGREE * model.variables.len() {
            Fit::OnRequest
        } else {
            Fit::Candidate
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { job, started: None }))
    }

    fn estimate(&mut self, _: Work) -> Estimate {
        let search = self.job.search;
        let root = *ROOT_WORK_PER_TERM * search.model.objective.len() as f64;
        let first = Estimate { work: *TYPICAL_ROOTS * root, ..Estimate::UNKNOWN };
        let estimate =
            self.started.as_ref().map_or(first, |(_, tree)| tree.estimate(search, first.work, *UNCERTAINTY));
        Estimate { least_work: root + self.job.work_to_improve(), ..estimate }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let (job, search) = (&*self.job, self.job.search);
        if self.started.is_none() {
            job.improve_incumbent(Work::INFINITY);
            let graph = Graph::new(
                &search.objective_in_signs().map_err(Diagnostic::error)?,
                search.model.variables.len(),
            );
            let node = |region: &Region| Node::new(&graph, region.assignment());
            self.started =
                Tree::new(search, search.settings.threads, &job.open, node).map(|tree| (graph, tree));
        }
        let Some((graph, tree)) = &mut self.started else { return Ok(RunResult::GaveUp(StopReason::Time)) };
        // A region cannot state that an edge is cut, so these nodes never go into a checkpoint.
        let limit = WorkLimit { leads: false, ..limit };
        Ok(RunResult::Paused(tree.grow(search, limit, |stream| Processor::new(job, graph, stream))))
    }
}
