//! The engine `sparse`: branch and bound with a cheap local bound, for sparse models too wide to eliminate.
//!
//! A node takes microseconds. Over 0/1 each variable that is fixed to 0 removes all its terms, and many others
//! then follow from the sign of their derivative or from the bound.

mod clauses;
mod combine;
mod estimate;
mod messages;
mod processor;
mod rows;
mod subproblem;
mod tuning;

use std::sync::Arc;

use self::estimate::estimate_work;
use self::processor::{Objective, Processor};
use self::subproblem::Subproblem;
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::Estimate;
use crate::search::{Region, Tree, WorkLimit};
use crate::work::Work;
use std::sync::OnceLock;

pub(crate) struct Sparse<'a> {
    job: Arc<Job<'a>>,
    sample: Sample,
    spent: Work,
    objective: OnceLock<Objective>,
    tree: Option<Tree<Subproblem>>,
}

/// The work of the whole search, and how things stood when it was sampled.
struct Sample {
    work: Work,
    work_to_beat: Work,
    cutoff: f64,
    spent: Work,
}

impl<'a> SearchEngine<'a> for Sparse<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::Candidate.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        let sample = Sample {
            work: Work::INFINITY,
            work_to_beat: Work::ZERO,
            cutoff: f64::INFINITY,
            spent: Work::ZERO,
        };
        Ok(Some(Self { job, sample, spent: Work::ZERO, objective: OnceLock::new(), tree: None }))
    }

    fn estimate(&mut self, work_to_beat: Work) -> Estimate {
        let Self { ref job, ref mut sample, spent, ref objective, ref tree } = *self;
        let search = job.search;
        // The tree grows fast with the distance of the incumbent from the optimum.
        let is_outdated =
            (search.cutoff() < sample.cutoff || spent > sample.work) && spent > 2.0 * sample.spent;
        let terms: usize = search.model.term_count();
        let is_affordable = *LINK_WORK * ((*LEAST_SAMPLE_NODES * terms) as f64) < work_to_beat;
        if is_affordable && (is_outdated || work_to_beat.min(sample.work) > *RESAMPLING * sample.work_to_beat)
        {
            job.improve_incumbent(work_to_beat);
            let objective = objective.get_or_init(|| Objective::new(search));
            *sample = Sample {
                work: estimate_work(search, objective, &job.root, *RESAMPLING * spent, work_to_beat),
                work_to_beat,
                cutoff: search.cutoff(),
                spent,
            };
        }
        let planting =
            if tree.is_some() { 0 } else { (*ROOT_SWEEPS + job.open.len()) * search.model.objective.len() };
        Estimate {
            work: tree.as_ref().map_or(sample.work, |tree| tree.forecast(search, sample.work, *UNCERTAINTY)),
            // Under constraints, local search may have left the incumbent far off.
            uncertainty: if search.model.constraints.is_empty() { *UNCERTAINTY } else { f64::INFINITY },
            least_work: *LINK_WORK * planting as f64 + job.work_to_improve(),
            bound: tree.as_ref().map(Tree::bound),
            // Its gap stays wide until its end, so it is judged by that only if the sample gives no hope, or was wrong.
            gap: tree
                .as_ref()
                .filter(|_| !sample.work.is_finite() || spent > *OVERRUN * sample.work)
                .and_then(|tree| tree.gap(search)),
        }
    }

    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        let (job, search) = (&self.job, self.job.search);
        let objective = self.objective.get_or_init(|| Objective::new(search));
        if self.tree.is_none() {
            job.improve_incumbent(Work::INFINITY);
            let sweeps = *ROOT_SWEEPS / job.open.len().max(1);
            let node = |region: &Region| objective.at(search, region.assignment(), sweeps);
            self.tree = Tree::new(search, search.settings.threads, &job.open, node);
        }
        let Some(tree) = &mut self.tree else { return Ok(RunResult::GaveUp(StopReason::Time)) };
        let work = tree.grow(search, limit, |_| Processor::new(search, objective));
        self.spent += work;
        Ok(RunResult::Paused(work))
    }
}
