//! The work beside the engines: primal heuristics, and a low-rank SDP bound for models that are too large for theirs.
//!
//! Both get little time beside a proof that is in reach. Beside one that is not, the solution and the gap are all that
//! the user will have, so they get about as much as the engines.

use crate::engines::{HeuristicPool, Job};
use crate::heuristics::{FlipSearch, Landscape};
use crate::relax::LowRank;
use crate::search::{Estimate, Search};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The share of the engines' work that heuristics get in any case, and at most, beside a proof of known cost.
    const CERTAIN_LEAST: f64 = 0.01;
    const CERTAIN_MOST: f64 = 0.02;
    /// The same beside a proof that is in reach.
    const IN_REACH_LEAST: f64 = 0.08;
    const IN_REACH_MOST: f64 = 0.3;
    /// The same beside any other.
    const OPEN_LEAST: f64 = 0.2;
    const OPEN_MOST: f64 = 1.0;
    /// The least share at the end of the time allowed, and while there is no solution.
    const LATE_SHARE: f64 = 0.4;
    const UNSOLVED_SHARE: f64 = 0.7;
    /// The factor on all these once a linear model has a solution. Its engines find solutions themselves.
    const LINEAR_WEIGHT: f64 = 0.4;
    /// Below this relative gap, a better solution is worth ever less beside the proof, down to the second factor.
    const SMALL_GAP: f64 = 3e-3;
    const SMALL_GAP_WEIGHT: f64 = 0.1;
    /// After a success, heuristics go on up to this multiple of their work until then.
    const PERSISTENCE: f64 = 3.0;
    /// After so much work of the engines, the least share begins to shrink.
    const PATIENCE: Work = Work(20.0);
    /// Without a time limit, a proof of up to so much work is in reach.
    const LONGEST_PROOF: Work = Work(1e4);
    /// Below so many variables, `pqcr` has a better bound as soon.
    const LEAST_LOW_RANK: usize = 300;
    /// The sweeps before the first low-rank bound, and before the last.
    const FIRST_SWEEPS: f64 = 150.0;
    const LAST_SWEEPS: f64 = 2e4;
    /// The share of the terms' value that the first and the last bound concede to the Cholesky factorization.
    const FIRST_ALLOWANCE: f64 = 3e-3;
    const LAST_ALLOWANCE: f64 = 3e-4;
    /// Random hyperplane roundings (Goemans and Williamson) after each bound.
    const ROUNDINGS: usize = 4;
}

/// A client of the scheduler that takes a share of the engines' work.
pub(super) trait Helper {
    fn share(&self, outlook: Outlook) -> f64;

    fn run(&mut self, work: Work) -> Work;
}

pub(super) fn helpers<'a>(&Job { search, landscape, .. }: &Job<'a>) -> [Box<dyn Helper + 'a>; 2] {
    let bound = LowRankBound {
        search,
        landscape,
        relaxation: None,
        sweeps: *FIRST_SWEEPS,
        allowance: *FIRST_ALLOWANCE,
        is_done: false,
    };
    [Box::new(bound), Box::new(HeuristicPool::new(search, landscape))]
}

#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// The work of the engines after their next turn.
    pub shared_work: Work,
    pub leader: Estimate,
}

impl Outlook {
    fn is_in_reach(self, search: &Search) -> bool {
        self.leader.work < search.work_left().min(*LONGEST_PROOF)
    }

    /// The least and the greatest share.
    fn shares(self, search: &Search) -> (f64, f64) {
        let (least, most) = if self.leader.is_certain() && self.leader.work.is_finite() {
            (*CERTAIN_LEAST, *CERTAIN_MOST)
        } else if self.is_in_reach(search) && search.best_objective().is_some() {
            (*IN_REACH_LEAST, *IN_REACH_MOST)
        } else {
            (*OPEN_LEAST, *OPEN_MOST)
        };
        // A proof that has been in reach for most of the time allowed is less and less likely.
        let used = self.shared_work / (self.shared_work + search.work_left());
        let lateness = if self.leader.is_certain() { 0.0 } else { used * used };
        let least = if search.best_objective().is_some() || self.leader.is_certain() {
            least.max(lateness * *LATE_SHARE)
        } else {
            *UNSOLVED_SHARE
        };
        (least, most.max(least).max(lateness * *OPEN_MOST))
    }
}

impl Helper for HeuristicPool<'_> {
    fn share(&self, outlook: Outlook) -> f64 {
        let (least, most) = outlook.shares(self.search);
        let assured = least / (1.0 + outlook.shared_work / *PATIENCE).sqrt();
        let weight = if self.search.is_linear && self.search.best_objective().is_some() {
            *LINEAR_WEIGHT
        } else {
            1.0
        };
        let for_gap = (self.search.relative_gap() / *SMALL_GAP).clamp(*SMALL_GAP_WEIGHT, 1.0);
        weight * for_gap * assured.max((*PERSISTENCE * self.last_success() / outlook.shared_work).min(most))
    }

    fn run(&mut self, work: Work) -> Work {
        let before = self.spent();
        self.run_until(before + work, &self.search.settings.budget.deadline);
        (self.spent() - before).max(work)
    }
}

struct LowRankBound<'a> {
    search: &'a Search,
    landscape: Option<&'a Landscape>,
    relaxation: Option<LowRank>,
    /// The sweeps before the next bound, and what that is to concede.
    sweeps: f64,
    allowance: f64,
    is_done: bool,
}

impl Helper for LowRankBound<'_> {
    fn share(&self, outlook: Outlook) -> f64 {
        let is_needed = !self.is_done && !outlook.leader.is_certain() && !outlook.is_in_reach(self.search);
        if is_needed { outlook.shares(self.search).0 } else { 0.0 }
    }

    fn run(&mut self, _: Work) -> Work {
        let (search, mut random) = (self.search, self.search.random(0));
        let Some(relaxation) = &mut self.relaxation else {
            self.relaxation = low_rank(search, &mut random);
            self.is_done = self.relaxation.is_none();
            return Work::ZERO;
        };
        for _ in (0..self.sweeps as usize).take_while(|_| !search.must_stop()) {
            relaxation.sweep();
        }
        let bound = relaxation.proven_bound(self.allowance).inspect(|&bound| search.prove(bound));
        if let Some(landscape) = self.landscape {
            let mut flip_search = FlipSearch::new(search, landscape, 0, "hyperplane rounding");
            (0..*ROUNDINGS).for_each(|_| flip_search.descend_from(&relaxation.round(&mut random)));
        }
        let [spent, next] =
            [1.0, 2.0].map(|factor| factor * self.sweeps * relaxation.sweep_work() + relaxation.proof_work());
        (self.sweeps, self.allowance) =
            (2.0 * self.sweeps, self.allowance * if bound.is_some() { 0.25 } else { 2.0 });
        self.is_done = self.sweeps >= *LAST_SWEEPS
            || self.allowance <= *LAST_ALLOWANCE
            || bound.is_some() && 10.0 * next >= search.work_left();
        self.relaxation.take_if(|_| self.is_done);
        spent
    }
}

fn low_rank(search: &Search, random: &mut fastrand::Rng) -> Option<LowRank> {
    let model = &search.model;
    let is_qubo = model.is_all_binary() && model.constraints.is_empty() && model.objective.degree() == 2;
    if !is_qubo || model.variables.len() < *LEAST_LOW_RANK {
        return None;
    }
    let limits = ((0.3 * search.work_left()).min(*LONGEST_PROOF), search.settings.budget.memory / 4);
    LowRank::new(&search.objective_in_signs().ok()?, model.variables.len(), random, limits)
}
