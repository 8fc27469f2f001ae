//! A portfolio of heuristics on each thread. They share only the incumbent.

use rayon::prelude::*;

use super::subproblem;
use crate::heuristics::{Landscape, Portfolio};
use crate::limits::Deadline;
use crate::search::Search;
use crate::work::Work;

/// The streams of random numbers from here on are theirs.
const FIRST_STREAM: usize = 1 << 24;

pub(crate) struct HeuristicPool<'a> {
    pub search: &'a Search,
    landscape: Option<&'a Landscape>,
    /// Empty until the first run.
    members: Vec<Portfolio<'a>>,
}

impl<'a> HeuristicPool<'a> {
    pub fn new(search: &'a Search, landscape: Option<&'a Landscape>) -> Self {
        Self { search, landscape, members: Vec::new() }
    }

    /// The work of each thread.
    pub fn spent(&self) -> Work {
        self.members.iter().map(|member| member.spent).reduce(Work::min).unwrap_or_default()
    }

    /// That at the last improvement.
    pub fn last_success(&self) -> Work {
        self.members.iter().map(|member| member.last_success).fold(Work::ZERO, Work::max)
    }

    /// Runs until the work of each thread has reached `total`, or the time is up.
    pub fn run_until(&mut self, total: Work, deadline: &Deadline) {
        let Self { search, landscape, .. } = *self;
        let member = |thread| Portfolio::new(search, landscape, subproblem::solve, FIRST_STREAM + thread);
        self.members.par_extend((self.members.len()..search.settings.threads).into_par_iter().map(member));
        self.members.par_iter_mut().for_each(|member| {
            while member.spent < total && !deadline.has_passed() && !search.is_exhausted() {
                // An annealing that is cut short finds nothing.
                member.step((0.6 * deadline.work_left()).max(Work(0.01)));
            }
        });
    }
}
