//! The engine `linear`: LP-based branch and cut on the linearization of the model, with spatial branching on the factors
//! of products (Tawarmalani and Sahinidis, 2005).
//!
//! A node takes a few dual simplex pivots from its parent's basis. It is the engine for constraints, big M and infinite bounds.

mod branching;
mod coefficient_tightening;
mod cuts;
mod dive;
mod farkas;
mod ledger;
mod node;
mod node_lp;
mod obbt;
mod processor;
mod ray;
mod rounds;
mod separators;
mod squares;
mod strong_branching;
mod subset_sum;
mod tuning;

use std::sync::{Arc, Mutex, OnceLock};

use self::node::Node;
use self::node_lp::Relaxation;
use self::processor::{Processor, Shared};
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::Estimate;
use crate::search::{Region, Tree, WorkLimit};
use crate::work::Work;

pub(crate) struct Linear<'a> {
    job: Arc<Job<'a>>,
    started: Option<(Shared<'a>, Tree<Node>)>,
    /// Its work since an infinite range began to leave no hope of a proof.
    hopeless_work: Work,
}

impl<'a> SearchEngine<'a> for Linear<'a> {
    fn fit(model: &Problem) -> Fit {
        if model.constraints.is_empty() && model.has_finite_bounds() && !is_sparse_quadratic(model) {
            Fit::OnRequest
        } else {
            Fit::Candidate
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { job, started: None, hopeless_work: Work::ZERO }))
    }

    fn estimate(&mut self, _: Work) -> Estimate {
        let search = self.job.search;
        let node = *NODE_WORK_PER_TERM * search.model.term_count() as f64;
        let least_work = node + self.job.work_to_improve();
        let model = &search.model;
        let is_dense = || {
            model
                .polynomials()
                .any(|sum| sum.degree() > 2 && sum.len() > *DENSE_DEGREE * model.variables.len())
        };
        // There the other engines have better grounds for their estimates.
        let is_outsider = if model.is_all_binary() { !model.constraints.is_empty() } else { is_dense() };
        let estimate = if is_outsider {
            Work::INFINITY
        } else {
            *TYPICAL_NODES * node * if model.is_all_binary() { *CYCLE_SLOWDOWN } else { 1.0 }
        };
        match &self.started {
            Some((_, tree)) => Estimate {
                work: tree.forecast(search, estimate, *UNCERTAINTY),
                uncertainty: 10.0 * *UNCERTAINTY,
                least_work,
                bound: Some(tree.bound()),
            },
            None => Estimate { work: estimate, least_work, ..Estimate::UNKNOWN },
        }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let search = self.job.search;
        if self.started.is_none() {
            self.job.improve_incumbent(Work::INFINITY);
            self.started = self.start();
        }
        let Some((shared, tree)) = &mut self.started else { return Ok(RunResult::GaveUp(StopReason::Time)) };
        let work = tree.grow(search, WorkLimit { work: limit.work.min(*HOPELESS_WORK), ..limit }, |stream| {
            Processor::new(shared, stream)
        });
        // Half-lines can be split for ever.
        let has_no_bound = tree.bound() <= f64::MIN && search.best_objective().is_some();
        let is_hopeless = search.unbounded.get().is_some() && (search.is_undecided() || has_no_bound);
        self.hopeless_work = if is_hopeless { self.hopeless_work + work } else { Work::ZERO };
        if self.hopeless_work > *HOPELESS_WORK && !search.work_left().is_finite() {
            search.leave_open(tree.bound());
            search.prove(f64::INFINITY);
        }
        Ok(RunResult::Paused(work))
    }
}

impl<'a> Linear<'a> {
    fn start(&self) -> Option<(Shared<'a>, Tree<Node>)> {
        let search = self.job.search;
        let relaxation = Relaxation::new(search);
        let start = Arc::new(relaxation.cold_start());
        let node = |region: &Region| Node::new(&relaxation, region.ranges(), Arc::clone(&start));
        let tree = Tree::new(search, search.settings.threads, &self.job.open, node)?;
        Some((
            Shared {
                job: Arc::clone(&self.job),
                relaxation,
                ledgers: Mutex::default(),
                space: OnceLock::new(),
            },
            tree,
        ))
    }
}

fn is_sparse_quadratic(model: &Problem) -> bool {
    model.is_all_binary()
        && model.objective.degree() == 2
        && model.objective.len() < *SPARSE_DEGREE * model.variables.len()
}
