//! The engine `linear`: LP-based branch and cut on the linearization of the model, with spatial branching on the factors
//! of products (Tawarmalani and Sahinidis, 2005).
//!
//! A node takes a few dual simplex pivots from its parent's basis. It is the engine for constraints, big M and infinite bounds.

mod branching;
mod coefficient_tightening;
mod conflicts;
mod cut_pool;
mod cuts;
mod dive;
mod envelope;
mod farkas;
mod leaves;
mod ledger;
mod node;
mod node_lp;
mod obbt;
mod primal;
mod probing;
mod processor;
mod ray;
mod relaxation;
mod rounds;
mod row_sum;
mod separators;
mod squares;
mod strong_branching;
mod subset_sum;
mod tightening;
mod tuning;
mod worker;

use std::sync::{Arc, Mutex, OnceLock};

use self::node::Node;
use self::node_lp::WarmStart;
use self::relaxation::Relaxation;
use self::tuning::*;
use self::worker::{Processor, Shared, SolvedRoot};
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::{Interval, Problem};
use crate::search::Estimate;
use crate::search::{Region, Tree, WorkLimit, locked};
use crate::work::Work;

pub(crate) struct Linear<'a> {
    job: Arc<Job<'a>>,
    started: Option<(Shared<'a>, Tree<Node>)>,
    /// Its work since an infinite range began to leave no hope of a proof.
    hopeless_work: Work,
    spent: Work,
    has_restarted: bool,
}

impl<'a> SearchEngine<'a> for Linear<'a> {
    fn fit(model: &Problem) -> Fit {
        if model.constraints.is_empty()
            && !model.is_linear()
            && model.has_finite_bounds()
            && model.is_polynomial()
        {
            Fit::OnRequest
        } else {
            Fit::Candidate
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self {
            job,
            started: None,
            hopeless_work: Work::ZERO,
            spent: Work::ZERO,
            has_restarted: false,
        }))
    }

    fn estimate(&mut self, _: Work) -> Estimate {
        let search = self.job.search;
        if self.is_pure_lp() {
            return Estimate::certain(Work(1e-3));
        }
        let node = *NODE_WORK_PER_TERM * search.model.term_count() as f64;
        let least_work = node + self.job.work_to_improve();
        let model = &search.model;
        // There the other engines have better grounds for their estimates.
        let is_outsider =
            if model.is_all_binary() { !search.is_linear } else { self.job.has_dense_products() };
        let estimate = if is_outsider { Work::INFINITY } else { *TYPICAL_NODES * node };
        match &self.started {
            Some((_, tree)) => Estimate {
                uncertainty: 10.0 * *UNCERTAINTY,
                least_work,
                ..tree.estimate(search, estimate, *UNCERTAINTY)
            },
            None => Estimate { work: estimate, least_work, ..Estimate::UNKNOWN },
        }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let search = self.job.search;
        if self.is_pure_lp() {
            return Ok(self.solve_lp());
        }
        let (mut work, nodes_before) = (Work::ZERO, search.nodes());
        if self.started.is_none() {
            if !search.is_linear {
                self.job.improve_incumbent(Work::INFINITY);
            }
            work += self.start(None);
        }
        while work < limit.work.min(*HOPELESS_WORK)
            && !search.is_exhausted()
            && !search.must_stop()
            && let Some((shared, tree)) = &mut self.started
        {
            let until_restart = if shared.relaxation.is_static {
                (0.5 * (self.spent + work)).max(*FIRST_RESTART_WORK)
            } else {
                Work::INFINITY
            };
            let turn = WorkLimit { work: until_restart.min(limit.work.min(*HOPELESS_WORK) - work), ..limit };
            work += tree.grow(search, turn, |stream| Processor::new(shared, stream));
            work += self.restart_if_due(self.spent + work);
        }
        self.spent += work;
        let Some((_, tree)) = &self.started else { return Ok(RunResult::GaveUp(StopReason::Time)) };
        // Half-lines can be split for ever.
        let has_no_bound = search.proven() <= f64::MIN && search.best_objective().is_some();
        let is_hopeless = search.unbounded.get().is_some() && (search.is_undecided() || has_no_bound);
        let least_work = *LEAST_NODE_WORK * (search.nodes() - nodes_before) as f64;
        self.hopeless_work = if is_hopeless { self.hopeless_work + work.max(least_work) } else { Work::ZERO };
        if self.hopeless_work > *HOPELESS_WORK && !search.work_left().is_finite() {
            search.leave_open(tree.bound());
            search.prove(f64::INFINITY);
        }
        Ok(RunResult::Paused(work))
    }
}

impl<'a> Linear<'a> {
    fn is_pure_lp(&self) -> bool {
        let search = self.job.search;
        search.is_milp() && search.model.vars().all(|var| search.model.is_real(var))
    }

    fn solve_lp(&self) -> RunResult {
        let search = self.job.search;
        let (remainder, work) = search.finish_relaxation(&search.model.ranges(), None);
        search.count_nodes(1);
        match remainder {
            Some(remainder) if search.must_stop() => {
                search.prove(remainder.bound);
                return RunResult::GaveUp(StopReason::Time);
            }
            Some(remainder) => search.leave_open(remainder.bound),
            None => {}
        }
        search.prove(f64::INFINITY);
        RunResult::Paused(work)
    }

    /// Sets up the tree, after a restart within the ranges of the last root. Returns the work.
    fn start(&mut self, root: Option<SolvedRoot>) -> Work {
        let search = self.job.search;
        let relaxation = Relaxation::new(search, root.as_ref().map(|root| root.ranges.clone()));
        let start = Arc::new(
            root.map_or_else(|| WarmStart::cold(&relaxation), |root| root.start.restarted(&relaxation)),
        );
        let open = Vec::from_iter(
            self.job.open.iter().filter(|open| relaxation.lifted(open.node.ranges()).is_some()).cloned(),
        );
        let node = |region: &_| {
            Node::new(&relaxation, Region::ranges(region), Arc::clone(&start)).expect("it meets the root")
        };
        let (tree, work) = (Tree::new(search, search.settings.threads, &open, node), relaxation.work);
        let ledgers = self.started.take().map(|(shared, _)| shared.ledgers).unwrap_or_default();
        self.started = tree.map(|tree| {
            (
                Shared {
                    job: Arc::clone(&self.job),
                    relaxation,
                    root: Mutex::default(),
                    ledgers,
                    space: OnceLock::new(),
                },
                tree,
            )
        });
        work
    }

    /// A restart (Achterberg, 2007) drops the tree once the root fixes many integers, and presolves again without them.
    /// A tree that grows large is dropped once too, since its first branchings had no pseudocosts to go by.
    fn restart_if_due(&mut self, spent: Work) -> Work {
        let search = self.job.search;
        let Some((Shared { relaxation, root, .. }, tree)) = &self.started else { return Work::ZERO };
        let may_restart =
            self.job.open.len() == 1 && tree.closed() < *RESTART_CLOSED && !search.is_exhausted();
        let Some(mut root) = locked(root).clone().filter(|_| may_restart) else { return Work::ZERO };
        let changed = relaxation.fix_by_reduced_costs(&root.proof, search.cutoff(), &mut root.ranges);
        let is_open = relaxation
            .linearization
            .propagate(&mut root.ranges, &changed, search.cutoff(), &mut Work::default())
            .is_some();
        let free = |ranges: &[Interval]| {
            ranges
                .iter()
                .zip(&relaxation.linearization.is_integer)
                .filter(|(range, is_integer)| **is_integer && range.width() > 0.0)
                .count() as f64
        };
        let is_large = !self.has_restarted
            && spent > *LARGE_TREE_WORK
            && search.nodes() as f64 > *LARGE_TREE_NODES
            && tree.closed() < *LARGE_TREE_CLOSED;
        if is_open && (is_large || free(&root.ranges) < (1.0 - *RESTART_FIXINGS) * free(&relaxation.root)) {
            self.has_restarted |= is_large;
            self.start(Some(root))
        } else {
            Work::ZERO
        }
    }
}
