//! The engine `heuristic`: local search on every thread, for as long as there is time. It proves nothing.

mod tuning;

use std::sync::Arc;

use self::tuning::{DEFAULT_EFFORT, DEFAULT_STARTS, DEFAULT_SWEEPS, FIRST_ROUND_EFFORT, ROUND_SWEEPS};
use crate::diagnostic::Result;
use crate::heuristics::{Landscape, Polisher};
use crate::ir::Problem;
use crate::limits::Deadline;
use crate::seam::{Fit, Job, Method, Shortfall, Worked};
use crate::search::Slice;

pub(crate) struct Heuristic<'a>(Arc<Job<'a>>);

impl<'a> Method<'a> for Heuristic<'a> {
    fn fit(_: &Problem) -> Fit {
        Fit::OnRequest
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self(job)))
    }

    fn work(&mut self, _: Slice) -> Result<Worked> {
        let job = &*self.0;
        let deadline = job.search.settings.budget.deadline.share(job.share_of_time);
        rayon::broadcast(|thread| match &job.landscape {
            Some(landscape) => walk(job, landscape, &deadline, thread.index() + 1),
            None => descend(job, &deadline, thread.index() + 1),
        });
        Ok(Worked::GaveUp(Shortfall::NoProofSought))
    }
}

/// In rounds of doubling length.
fn walk(job: &Job, landscape: &Landscape, deadline: &Deadline, stream: usize) {
    let (mut walker, sweep) = (job.walker(stream), landscape.sweep_cost());
    let total = deadline
        .remaining()
        .map_or((job.share_of_time * DEFAULT_EFFORT).min(DEFAULT_SWEEPS * sweep), |_| f64::INFINITY);
    let (mut spent, mut effort) = (0.0, (ROUND_SWEEPS.0 * sweep).min(total / 32.0).min(FIRST_ROUND_EFFORT));
    while spent < total && !deadline.has_passed() {
        walker.explore(effort);
        spent += effort;
        effort = (2.0 * effort).min(ROUND_SWEEPS.1 * sweep);
    }
}

/// From one random point after another.
fn descend(job: &Job, deadline: &Deadline, stream: usize) {
    let starts = deadline.remaining().map_or(DEFAULT_STARTS, |_| usize::MAX);
    let mut polisher = Polisher::new(job.search, stream, f64::INFINITY);
    (0..starts).take_while(|_| !deadline.has_passed()).for_each(|_| polisher.try_random_start());
}
