//! The engine `heuristic`: local search on every thread, for as long as there is time. It proves nothing.

mod pool;
mod subproblem;
mod tuning;

use std::sync::Arc;

pub(crate) use self::pool::HeuristicPool;
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::WorkLimit;
use crate::work::Work;

pub(crate) struct Heuristic<'a>(Arc<Job<'a>>);

impl<'a> SearchEngine<'a> for Heuristic<'a> {
    fn fit(_: &Problem) -> Fit {
        Fit::OnRequest
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self(job)))
    }

    fn run(&mut self, _: WorkLimit) -> Result<RunResult> {
        let Job { search, landscape, share_of_time, .. } = *self.0;
        let deadline = search.settings.budget.deadline.share(share_of_time);
        let size = search.model.variables.len() * (1 + search.model.term_count());
        let default = (share_of_time * *DEFAULT_WORK).min(*DEFAULT_WORK_PER_SIZE * size as f64);
        let total = deadline.remaining().map_or(default, |_| Work::INFINITY);
        if search.is_milp() && landscape.is_none() {
            search.publish_relaxation();
        }
        HeuristicPool::new(search, landscape).run_until(total, &deadline);
        Ok(RunResult::GaveUp(StopReason::NoProofSought))
    }
}
