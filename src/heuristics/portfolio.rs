//! Shares one thread's time among the tactics, in proportion to their success.

use super::landscape::Landscape;
use super::tactics::{Subsolver, Tactic, Tactics};
use crate::ir::Polynomial;
use crate::search::Search;

/// The first of equals goes first.
const TACTICS: [Tactic; 16] = {
    use Tactic::*;
    [
        Swap, Insert, Regroup, Pack, Anneal, Tabu, Reorder, Weigh, Repair, Dive, Shake, Free, Linearize,
        Round, Kick, Cross,
    ]
};
/// The seconds of the first try of a tactic: at least, and for each term of the model.
const FIRST_TRY: (f64, f64) = (2e-3, 3e-7);
/// The seconds for each term that any try costs, to check its point.
const TERM_SECONDS: f64 = 1e-7;
/// A try takes up to this share of all that its tactic has had: that of a walk, and that of an exact engine.
const GROWTH: [f64; 2] = [0.35, 0.04];
/// The weight of having had all the successes, beside the priors.
const MERIT: f64 = 3.0;
/// An improvement by less than this share of the objective's terms is polish, and no success.
const LEAST_GAIN: f64 = 1e-5;

#[derive(Clone, Copy, Default)]
struct Account {
    spent: f64,
    /// A success counts for as much as the whole search had cost by then, since late ones are the hard ones.
    merit: f64,
    /// What it has spent, divided by its weight at the time. The tactic with the least goes next.
    clock: f64,
}

pub(crate) struct Portfolio<'a> {
    search: &'a Search,
    tactics: Tactics<'a>,
    accounts: [Account; TACTICS.len()],
    random: fastrand::Rng,
    terms: f64,
    pub spent: f64,
    /// What had been spent at the last improvement.
    pub last_success: f64,
}

impl<'a> Portfolio<'a> {
    pub fn new(
        search: &'a Search,
        landscape: Option<&'a Landscape>,
        subsolver: Subsolver,
        stream: usize,
    ) -> Self {
        let terms = search.model.polynomials().map(Polynomial::len).sum::<usize>() as f64;
        Self {
            search,
            tactics: Tactics::new(search, landscape, subsolver, stream),
            accounts: Default::default(),
            random: search.random(stream),
            terms,
            spent: 5.0 * TERM_SECONDS * terms,
            last_success: 0.0,
        }
    }

    /// Makes one try, which is planned to take no more than `most_seconds`.
    pub fn step(&mut self, most_seconds: f64) {
        self.spent += self.search.stopwatch().or(self.tactics.catch_up());
        let priors = TACTICS.map(|tactic| self.tactics.prior(tactic));
        let usable = (0..TACTICS.len()).filter(|&at| priors[at] > 0.0);
        let Some(at) = usable.min_by(|&a, &b| self.accounts[a].clock.total_cmp(&self.accounts[b].clock))
        else {
            return self.spent += FIRST_TRY.0;
        };
        let (account, before) = (self.accounts[at], self.search.best_objective());
        let is_exact = TACTICS[at] as usize >= Tactic::Free as usize;
        let first = (FIRST_TRY.0 + FIRST_TRY.1 * self.terms) * if is_exact { 5.0 } else { 1.0 };
        // Short tries stay among the long ones, since nothing says which a model needs.
        let growth =
            GROWTH[usize::from(is_exact)] * if self.random.bool() { 1.0 } else { self.random.f64().powi(3) };
        let planned = (first + growth * account.spent).min(most_seconds);
        let seconds =
            self.search.stopwatch().or(self.tactics.apply(TACTICS[at], planned) + TERM_SECONDS * self.terms)
                + 1e-5;
        self.spent += seconds;

        let is_success = self.search.best_objective().is_some_and(|after| {
            before.is_none_or(|before| {
                before - after > LEAST_GAIN * before.abs() * f64::from(self.search.model.has_reals())
            })
        });
        self.last_success = if is_success { self.spent } else { self.last_success };
        let merit = account.merit + if is_success { self.spent } else { 0.0 };
        let all_merit = self.accounts.iter().map(|account| account.merit).sum::<f64>() + self.spent;
        let clock = account.clock + seconds / (priors[at] + MERIT * merit / all_merit);
        // A tactic that could not be used has no claim to the time that it has missed.
        (0..TACTICS.len())
            .filter(|&at| priors[at] == 0.0)
            .for_each(|at| self.accounts[at].clock = account.clock);
        self.accounts[at] = Account { spent: account.spent + seconds, merit, clock };
    }
}
