//! The engine `pqcr`: SDP-based branch and bound that convexifies again at every node. The bound is that of PQCR (Elloumi,
//! Lambert and Lazare, 2021), which is a sparse level of Lasserre's moment hierarchy (2001).
//!
//! It branches on original variables only. Fixing one merges rows of the moment matrix, so the child's SDP is smaller and
//! starts from the parent's solution. It is solved only until it prunes or plainly will not. A node that is cheaper to
//! eliminate than to bound is eliminated.

mod aggregations;
mod cuts;
mod hypermetric;
mod moments;
mod processor;
mod relaxation;
mod root;
mod rows;
mod separate;
mod tuning;

pub(crate) use self::relaxation::{Identity, NodeProblem, NodeWarmStart, Relaxation};
pub(crate) use self::root::{Root, conflicts};
pub(crate) use self::rows::iteration_work;
pub(crate) use self::rows::root_blocks;
use std::sync::Arc;

use self::aggregations::Aggregations;
use self::processor::{Node, Processor};
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::Estimate;
use crate::search::{Tree, WorkLimit};
use crate::work::Work;

pub(crate) struct Pqcr<'a> {
    job: Arc<Job<'a>>,
    root: Root,
    /// Of the node that holds all open subproblems.
    root_work: Work,
    tree: Option<Tree<Node>>,
}

impl<'a> SearchEngine<'a> for Pqcr<'a> {
    fn fit(model: &Problem) -> Fit {
        if model.is_linear() { Fit::OnRequest } else { Fit::Candidate }.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        let root = Root::new(job.search, &job.search.settings.phases.schemes, &job.symmetry)?;
        Ok(root.map(|root| Self { root_work: root.node_work(&job.root), root, job, tree: None }))
    }

    fn estimate(&mut self, work_to_beat: Work) -> Estimate {
        let Self { job, root, root_work, tree } = self;
        let first = root.estimate_work(job.search);
        let estimate = match tree {
            Some(tree) => tree.estimate(job.search, first, *UNCERTAINTY),
            None if root.uses_cuts => {
                Estimate { work: first.min(*TELLING_ROOTS * *root_work), ..Estimate::UNKNOWN }
            }
            None => Estimate { work: first, ..Estimate::UNKNOWN },
        };
        if root.branches_widely(job.search) {
            job.seek_mirror(estimate.work.min(work_to_beat));
        }
        Estimate { uncertainty: *UNCERTAINTY, least_work: *root_work + job.work_to_improve(), ..estimate }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        if self.tree.is_none() {
            self.tree = self.plant();
        }
        let Self { job, root, tree: Some(tree), .. } = self else {
            return Ok(RunResult::GaveUp(StopReason::Time));
        };
        let worker = |stream: usize| Processor::new(job, root, stream, limit.work);
        Ok(RunResult::Paused(tree.grow(job.search, limit, worker)))
    }

    fn measure(&self) -> Option<String> {
        Some(format!("order {}", self.root.order()))
    }
}

impl Pqcr<'_> {
    fn plant(&self) -> Option<Tree<Node>> {
        let (Self { job, root, .. }, search) = (self, self.job.search);
        job.improve_incumbent(Work::INFINITY);
        let open = job.open_for(
            if root.branches_widely(search) { root.estimate_work(search) } else { Work::ZERO },
            |_| true,
        );
        let parent = (open.len() > 1).then(|| {
            let aggregations = Aggregations::default();
            let mut relaxation =
                root.relaxation(&root.objective_in(&job.root, &aggregations), &job.root, &aggregations, None);
            relaxation.tighten(search, f64::NEG_INFINITY, &|bound| search.prove(bound), |_, _| false);
            Arc::new(relaxation.into_warm_start())
        });
        Tree::new(search, root.threads, &open, |region| Node {
            assignment: region.assignment(),
            aggregations: Aggregations::default(),
            parent: parent.clone(),
            elimination_work: Work::ZERO,
        })
    }
}
