//! The engine `spatial`: spatial branch and bound on boxes, for models with real variables or wide integers.
//!
//! Each node first tries to finish its whole subtree with the convex bounds, for about as long as a semidefinite bound
//! would take. Only if that fails does it pay for one. So each kind of bound works where it is the better.

mod cell;
mod convex_bounds;
mod outer;
mod processor;
mod row;
mod semidefinite;
mod simplices;
mod taylor;
mod tuning;

use std::sync::Arc;

pub(crate) use self::cell::CellModel;
pub(crate) use self::processor::bisect;
use self::processor::{Node, Processor};
use self::semidefinite::MomentRelaxation;
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::Estimate;
use crate::search::{Region, Tree, WorkLimit};
use crate::work::Work;

pub(crate) struct Spatial<'a> {
    job: Arc<Job<'a>>,
    is_dense: bool,
    started: Option<Started<'a>>,
}

struct Started<'a> {
    space: CellModel<'a>,
    moments: Option<MomentRelaxation>,
    tree: Tree<Node>,
}

impl<'a> SearchEngine<'a> for Spatial<'a> {
    /// On 0/1 variables, `pqcr` has the same bound at less cost.
    fn fit(model: &Problem) -> Fit {
        if !model.has_finite_bounds() {
            Fit::Unable
        } else if model.is_all_binary() || model.is_linear() {
            Fit::OnRequest
        } else {
            Fit::Candidate
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { is_dense: job.has_dense_products(), job, started: None }))
    }

    fn estimate(&mut self, _: Work) -> Estimate {
        let search = self.job.search;
        let terms: usize = search.model.term_count();
        let least_work = *NODE_WORK_PER_TERM * terms as f64 + self.job.work_to_improve();
        let first = *TYPICAL_NODES
            * least_work
            * if self.is_dense { 1.0 } else { 1.0 + search.model.constraints.len() as f64 };
        let estimate = match &self.started {
            Some(Started { tree, .. }) => tree.estimate(search, first, *UNCERTAINTY),
            None if self.is_dense => Estimate { work: first, ..Estimate::UNKNOWN },
            None => Estimate::UNKNOWN,
        };
        // A large matrix takes seconds in one piece, which `linear` and the heuristics would then lack.
        let matrix = if search.model.constraints.is_empty() {
            0.0
        } else {
            (search.model.variables.len() as f64).powi(3)
        };
        Estimate { least_work: least_work + (*MATRIX_WORK * matrix).min(*MOST_MATRIX_WORK), ..estimate }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let Job { search, ref open, .. } = *self.job;
        if self.started.is_none() {
            let space = CellModel::new(search)?;
            let moments = MomentRelaxation::new(&space, &search.settings.phases.schemes);
            let node = |region: &Region| Node { cell: region.ranges(), parent: None };
            self.started = Tree::new(search, search.settings.threads, open, node).map(|tree| Started {
                space,
                moments,
                tree,
            });
        }
        let Some(Started { space, moments, tree }) = &mut self.started else {
            return Ok(RunResult::GaveUp(StopReason::Time));
        };
        let worker = |stream: usize| Processor::new(space, moments.as_ref(), stream, limit);
        Ok(RunResult::Paused(tree.grow(search, limit, worker)))
    }
}
