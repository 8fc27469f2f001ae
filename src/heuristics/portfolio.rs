//! Shares one thread's time among the tactics, in proportion to their success.

use super::landscape::Landscape;
use super::tactics::{Subsolver, Tactic, Tactics};
use crate::search::Search;
use crate::work::Work;

/// The first of equals goes first.
const TACTICS: [Tactic; 16] = {
    use Tactic::*;
    [
        Swap, Insert, Regroup, Pack, Anneal, Tabu, Reorder, Weigh, Repair, Dive, Shake, Free, Linearize,
        Round, Kick, Cross,
    ]
};
/// The work of the first call of a heuristic: in any case, and for each term of the model.
const FIRST_WORK: Work = Work(2e-3);
const FIRST_WORK_PER_TERM: Work = Work(3e-7);
/// The work for each term that any try costs, to check its point.
const TERM_WORK: Work = Work(1e-7);
/// A call takes up to this share of all that its heuristic has had; less if it solves a subproblem.
const GROWTH: f64 = 0.35;
const SUBPROBLEM_GROWTH: f64 = 0.04;
/// The weight of having had all the successes, beside the priors.
const MERIT: f64 = 3.0;
/// An improvement by less than this share of the objective's terms is polish, and no success.
const LEAST_GAIN: f64 = 1e-5;

#[derive(Clone, Copy, Default)]
struct Account {
    spent: Work,
    /// A success counts for as much as the whole search had cost by then, since late ones are the hard ones.
    merit: Work,
    /// What it has spent, divided by its weight at the time. The tactic with the least goes next.
    clock: Work,
}

pub(crate) struct Portfolio<'a> {
    search: &'a Search,
    tactics: Tactics<'a>,
    accounts: [Account; TACTICS.len()],
    random: fastrand::Rng,
    terms: f64,
    pub spent: Work,
    /// What had been spent at the last improvement.
    pub last_success: Work,
}

impl<'a> Portfolio<'a> {
    pub fn new(
        search: &'a Search,
        landscape: Option<&'a Landscape>,
        subsolver: Subsolver,
        stream: usize,
    ) -> Self {
        let terms = search.model.term_count() as f64;
        Self {
            search,
            tactics: Tactics::new(search, landscape, subsolver, stream),
            accounts: Default::default(),
            random: search.random(stream),
            terms,
            spent: 5.0 * TERM_WORK * terms,
            last_success: Work::ZERO,
        }
    }

    /// Makes one try, which is planned to take no more than `most_seconds`.
    pub fn step(&mut self, most_work: Work) {
        self.spent += self.search.stopwatch().work(self.tactics.catch_up());
        let priors = TACTICS.map(|tactic| self.tactics.prior(tactic));
        let usable = (0..TACTICS.len()).filter(|&at| priors[at] > 0.0);
        let Some(at) = usable.min_by(|&a, &b| self.accounts[a].clock.0.total_cmp(&self.accounts[b].clock.0))
        else {
            return self.spent += FIRST_WORK;
        };
        let (account, before) = (self.accounts[at], self.search.best_objective());
        let is_exact = TACTICS[at] as usize >= Tactic::Free as usize;
        let first = (FIRST_WORK + FIRST_WORK_PER_TERM * self.terms) * if is_exact { 5.0 } else { 1.0 };
        // Short tries stay among the long ones, since nothing says which a model needs.
        let growth = (if is_exact { SUBPROBLEM_GROWTH } else { GROWTH })
            * if self.random.bool() { 1.0 } else { self.random.f64().powi(3) };
        let planned = (first + growth * account.spent).min(most_work);
        let work =
            self.search.stopwatch().work(self.tactics.apply(TACTICS[at], planned) + TERM_WORK * self.terms)
                + Work(1e-5);
        self.spent += work;

        let is_success = self.search.best_objective().is_some_and(|after| {
            before.is_none_or(|before| {
                before - after > LEAST_GAIN * before.abs() * f64::from(self.search.model.has_reals())
            })
        });
        self.last_success = if is_success { self.spent } else { self.last_success };
        let merit = account.merit + if is_success { self.spent } else { Work::ZERO };
        let all_merit = self.accounts.iter().map(|account| account.merit).sum::<Work>() + self.spent;
        let clock = account.clock + work / (priors[at] + MERIT * merit / all_merit);
        // A tactic that could not be used has no claim to the time that it has missed.
        (0..TACTICS.len())
            .filter(|&at| priors[at] == 0.0)
            .for_each(|at| self.accounts[at].clock = account.clock);
        self.accounts[at] = Account { spent: account.spent + work, merit, clock };
    }
}
