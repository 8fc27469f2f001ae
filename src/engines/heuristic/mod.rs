//! The engine `heuristic`: local search on every thread, for as long as there is time. It proves nothing.

mod subproblem;
mod team;
mod tuning;

use std::sync::Arc;

pub(crate) use self::team::Team;
use self::tuning::{DEFAULT_SECONDS, DEFAULT_SECONDS_PER_SIZE};
use crate::diagnostic::Result;
use crate::ir::{Polynomial, Problem};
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
        let Job { search, landscape, share_of_time, .. } = *self.0;
        let deadline = search.settings.budget.deadline.share(share_of_time);
        let size = search.model.variables.len()
            * (1 + search.model.polynomials().map(Polynomial::len).sum::<usize>());
        let default = (share_of_time * DEFAULT_SECONDS).min(DEFAULT_SECONDS_PER_SIZE * size as f64);
        let total = deadline.remaining().map_or(default, |_| f64::INFINITY);
        Team::new(search, landscape).work_until(total, || deadline.seconds_left());
        Ok(Worked::GaveUp(Shortfall::NoProofSought))
    }
}
