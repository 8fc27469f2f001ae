//! The work beside the engines: better solutions, and a bound for models that are too large for theirs.
//!
//! It gets little time beside a proof that is in reach. Beside one that is not, the solution and the gap are all that
//! the user will have, so it gets about as much as the engines, and more while it succeeds.

use crate::engines::Team;
use crate::heuristics::{Landscape, Walker};
use crate::relax::LowRank;
use crate::seam::Guess;
use crate::search::Search;

/// The effort of the engines before there is any other.
const HEAD_START: f64 = 0.04;
/// The share of the engines' effort that it gets in any case, and at most: beside a proof whose cost is known, one
/// that is in reach, and one that is not.
const SHARES: [(f64, f64); 3] = [(0.01, 0.02), (0.08, 0.3), (0.7, 3.0)];
/// After a success, it goes on up to this multiple of its effort until then.
const PERSISTENCE: f64 = 3.0;
/// After so many seconds of the engines, the share that it gets in any case begins to shrink.
const PATIENCE: f64 = 20.0;
/// Without a time limit, a proof of up to so many seconds is in reach.
const LONGEST_PROOF: f64 = 1e4;
/// Below so many variables, `pqcr` has a better bound as soon.
const LEAST_LOW_RANK: usize = 300;
/// The sweeps before the first proof of a low-rank bound, and the share of the terms' value that it concedes.
const FIRST_PROOF: (f64, f64) = (150.0, 3e-3);
/// There is no further proof once that share is below this, or the sweeps are so many.
const LAST_PROOF: (f64, f64) = (2e4, 3e-4);
const ROUNDINGS: usize = 4;

pub(super) struct Sideline<'a> {
    search: &'a Search,
    landscape: Option<&'a Landscape>,
    team: Option<Team<'a>>,
    bound: Bound,
    bound_seconds: f64,
}

enum Bound {
    Untried,
    /// With the sweeps before the next proof, and what that is to concede.
    Rising(Box<LowRank>, f64, f64),
    Done,
}

impl<'a> Sideline<'a> {
    pub fn new(search: &'a Search, landscape: Option<&'a Landscape>) -> Self {
        Self { search, landscape, team: None, bound: Bound::Untried, bound_seconds: 0.0 }
    }

    /// Takes its share of the effort that the engines will have had after their next turn, given the favourite's guess.
    pub fn keep_up_with(&mut self, engines: f64, guess: Guess) {
        let search = self.search;
        let is_in_reach = guess.seconds < search.seconds_left().min(LONGEST_PROOF);
        let (least, most) = match guess.is_certain() && guess.seconds.is_finite() {
            true => SHARES[0],
            false => SHARES[if is_in_reach && search.best_objective().is_some() { 1 } else { 2 }],
        };
        let engines = engines - HEAD_START;
        // A guess that has been in reach for most of the time allowed is less and less to be trusted.
        let lateness =
            if guess.is_certain() { 0.0 } else { (engines / (engines + search.seconds_left())).powi(2) };
        let (least, most) = (least.max(lateness * SHARES[2].0), most.max(lateness * SHARES[2].1));
        while !(guess.is_certain() || is_in_reach || search.must_stop() || matches!(self.bound, Bound::Done))
            && self.bound_seconds < least * engines
        {
            self.raise_bound();
        }
        let assured = least * engines / (1.0 + engines / PATIENCE).sqrt();
        while !search.must_stop() && !search.is_exhausted() {
            let (spent, success) =
                self.team.as_ref().map_or((0.0, 0.0), |team| (team.spent(), team.last_success()));
            let total = assured.max((PERSISTENCE * success).min(most * engines));
            if total <= spent || total < 1e-3 {
                return;
            }
            let team = self.team.get_or_insert_with(|| Team::new(search, self.landscape));
            team.work_until(total, || search.seconds_left());
        }
    }

    fn raise_bound(&mut self) {
        let (search, mut random) = (self.search, self.search.random(0));
        self.bound = match std::mem::replace(&mut self.bound, Bound::Done) {
            Bound::Rising(mut relaxation, sweeps, allowance) => {
                (0..sweeps as usize).take_while(|_| !search.must_stop()).for_each(|_| relaxation.sweep());
                let bound = relaxation.proven_bound(allowance).inspect(|&bound| search.prove(bound));
                self.bound_seconds += sweeps * relaxation.sweep_seconds() + relaxation.proof_seconds();
                if let Some(landscape) = self.landscape {
                    let mut walker = Walker::new(search, landscape, 0);
                    (0..ROUNDINGS).for_each(|_| walker.descend_from(&relaxation.round(&mut random)));
                }
                let (sweeps, allowance) =
                    (2.0 * sweeps, allowance * if bound.is_some() { 0.25 } else { 2.0 });
                let is_worthwhile = sweeps < LAST_PROOF.0
                    && allowance > LAST_PROOF.1
                    && (bound.is_none()
                        || 10.0 * (sweeps * relaxation.sweep_seconds() + relaxation.proof_seconds())
                            < search.seconds_left());
                if is_worthwhile { Bound::Rising(relaxation, sweeps, allowance) } else { Bound::Done }
            }
            _ => self
                .low_rank(&mut random)
                .map_or(Bound::Done, |own| Bound::Rising(own.into(), FIRST_PROOF.0, FIRST_PROOF.1)),
        };
    }

    fn low_rank(&self, random: &mut fastrand::Rng) -> Option<LowRank> {
        let (search, model) = (self.search, &self.search.model);
        let is_large = model.variables.len() >= LEAST_LOW_RANK;
        (is_large && model.is_all_binary() && model.constraints.is_empty() && model.objective.degree() == 2)
            .then_some(())?;
        let limits = ((0.3 * search.seconds_left()).min(LONGEST_PROOF), search.settings.budget.memory / 4);
        LowRank::new(&search.objective_in_signs().ok()?, model.variables.len(), random, limits)
    }
}
