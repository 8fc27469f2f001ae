//! The engine `sparse`: branch and bound with a cheap local bound, for sparse models too wide to eliminate.
//!
//! A node takes microseconds. Over 0/1 each variable that is fixed to 0 removes all its terms, and many others
//! then follow from the sign of their derivative or from the bound.

mod brancher;
mod clauses;
mod combine;
mod estimate;
mod messages;
mod rows;
mod subproblem;
mod tuning;

use std::sync::Arc;

use self::brancher::{Brancher, Objective};
use self::estimate::estimate_seconds;
use self::subproblem::Subproblem;
use self::tuning::{DOUBT, LEAST_SAMPLE_NODES, LINK_COST, RESAMPLING, ROOT_SWEEPS};
use crate::diagnostic::Result;
use crate::ir::{Polynomial, Problem};
use crate::seam::{Fit, Guess, Job, Method, Shortfall, Worked};
use crate::search::{Region, Slice, Tree};
use std::sync::OnceLock;

pub(crate) struct Sparse<'a> {
    job: Arc<Job<'a>>,
    estimate: Estimate,
    spent: f64,
    objective: OnceLock<Objective>,
    tree: Option<Tree<Subproblem>>,
}

/// The seconds of the whole search, and how things stood when it was sampled.
struct Estimate {
    seconds: f64,
    rival_seconds: f64,
    cutoff: f64,
    spent: f64,
}

impl<'a> Method<'a> for Sparse<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::Rival.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        let estimate =
            Estimate { seconds: f64::INFINITY, rival_seconds: 0.0, cutoff: f64::INFINITY, spent: 0.0 };
        Ok(Some(Self { job, estimate, spent: 0.0, objective: OnceLock::new(), tree: None }))
    }

    fn guess(&mut self, rival_seconds: f64) -> Guess {
        let Self { ref job, ref mut estimate, spent, ref objective, ref tree } = *self;
        let search = job.search;
        // The tree grows fast with the distance of the incumbent from the optimum.
        let is_outdated =
            (search.cutoff() < estimate.cutoff || spent > estimate.seconds) && spent > 2.0 * estimate.spent;
        let terms: usize = search.model.polynomials().map(Polynomial::len).sum();
        let is_affordable = LINK_COST * ((LEAST_SAMPLE_NODES * terms) as f64) < rival_seconds;
        if is_affordable
            && (is_outdated || rival_seconds.min(estimate.seconds) > RESAMPLING * estimate.rival_seconds)
        {
            job.improve_incumbent(rival_seconds);
            let objective = objective.get_or_init(|| Objective::new(search));
            *estimate = Estimate {
                seconds: estimate_seconds(search, objective, &job.root, RESAMPLING * spent, rival_seconds),
                rival_seconds,
                cutoff: search.cutoff(),
                spent,
            };
        }
        let planting =
            if tree.is_some() { 0 } else { (ROOT_SWEEPS + job.open.len()) * search.model.objective.len() };
        Guess {
            seconds: tree
                .as_ref()
                .map_or(estimate.seconds, |tree| tree.forecast(search, estimate.seconds, DOUBT)),
            // Under constraints, local search may have left the incumbent far off.
            doubt: if search.model.constraints.is_empty() { DOUBT } else { f64::INFINITY },
            least_slice: LINK_COST * planting as f64 + job.seconds_to_improve(),
            bound: tree.as_ref().map(Tree::bound),
        }
    }

    fn work(&mut self, slice: Slice) -> Result<Worked> {
        let (job, search) = (&self.job, self.job.search);
        let objective = self.objective.get_or_init(|| Objective::new(search));
        if self.tree.is_none() {
            job.improve_incumbent(f64::INFINITY);
            let sweeps = ROOT_SWEEPS / job.open.len().max(1);
            let node = |region: &Region| objective.at(search, region.assignment(), sweeps);
            self.tree = Tree::new(search, search.settings.threads, &job.open, node);
        }
        let Some(tree) = &mut self.tree else { return Ok(Worked::GaveUp(Shortfall::Time)) };
        let seconds = tree.grow(search, slice, |_| Brancher::new(search, objective));
        self.spent += seconds;
        Ok(Worked::For(seconds))
    }
}
