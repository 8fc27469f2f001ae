//! A portfolio of heuristics on each thread. They share only the incumbent.

use rayon::prelude::*;

use super::subproblem;
use crate::heuristics::{Landscape, Portfolio};
use crate::search::Search;

/// The streams of random numbers from here on are theirs.
const FIRST_STREAM: usize = 1 << 24;

pub(crate) struct Team<'a> {
    search: &'a Search,
    members: Vec<Portfolio<'a>>,
}

impl<'a> Team<'a> {
    pub fn new(search: &'a Search, landscape: Option<&'a Landscape>) -> Self {
        let member =
            |thread: usize| Portfolio::new(search, landscape, subproblem::solve, FIRST_STREAM + thread);
        Self { search, members: (0..search.settings.threads).into_par_iter().map(member).collect() }
    }

    /// The effort of each thread.
    pub fn spent(&self) -> f64 {
        self.members.iter().map(|member| member.spent).fold(f64::INFINITY, f64::min)
    }

    /// That at the last improvement.
    pub fn last_success(&self) -> f64 {
        self.members.iter().map(|member| member.last_success).fold(0.0, f64::max)
    }

    /// Works until the effort of each thread has reached `total`, or the time is up.
    pub fn work_until(&mut self, total: f64, seconds_left: impl Fn() -> f64 + Sync) {
        let search = self.search;
        self.members.par_iter_mut().for_each(|member| {
            while member.spent < total
                && seconds_left() > 0.0
                && !search.must_stop()
                && !search.is_exhausted()
            {
                // An annealing that is cut short finds nothing.
                member.step((0.6 * seconds_left()).max(0.01));
            }
        });
    }
}
