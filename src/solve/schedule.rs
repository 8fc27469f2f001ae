//! Shares effort among rivals, of which it knows only their guesses.
//!
//! The rival that expects to finish first is the favourite, and gets most. Guesses are often wrong, so every other
//! gets a share of what the favourite does: the larger, the more likely it is to be the faster after all. Turns grow
//! with what a rival has had, so there are few of them.

use crate::seam::Guess;
use crate::search::Slice;

/// The seconds that the favourite gets before any other has a turn.
const HEAD_START: f64 = 0.03;
const SHORTEST_TURN: f64 = 0.002;
/// A turn is this share of all that its rival has had.
const GROWTH: f64 = 0.5;
/// The factor by which a guess must beat a known cost.
const CAUTION: f64 = 1.5;
/// The shares of a rival that is plainly slower, of one that may be faster, and of such a one while the favourite's
/// end is not in sight.
const SHARES: [f64; 3] = [0.02, 0.12, 0.5];
/// What is left of any share beside a proof that needs all the time.
const LEAST_SHARE: f64 = 0.004;
/// An end is in sight if it lies within this multiple of the effort so far, or of the time limit.
const SIGHT: f64 = 30.0;
/// Once the favourite has overrun its first guess, a rival within this factor of it gets the largest share too.
const CLOSE: f64 = 20.0;
/// Once it has overrun that guess by this factor, a rival with a better bound takes its place,
const DISCREDIT: f64 = 8.0;
/// for up to this multiple of its effort.
const LEAD: f64 = 3.0;
/// After so many seconds without success, a rival's share begins to shrink.
const PATIENCE: f64 = 2.0;
/// Rivals need not know their cost beyond this multiple of the effort so far, or of the head start.
const HORIZON: f64 = 8.0;
/// The seconds beyond which a guess says nothing.
const AGES: f64 = 1e7;
/// A known cost goes first if the favourite's guess leaves less than this multiple of it before the time limit.
const LAST_CHANCE: f64 = 1.6;
/// Machines differ, so a turn is tried unless it is thought to take this multiple of the time that is left.
const LENIENCY: f64 = 5.0;

pub(super) struct Turn {
    pub rival: usize,
    pub favourite: usize,
    pub slice: Slice,
}

#[derive(Default)]
pub(super) struct Schedule {
    accounts: Vec<Account>,
}

struct Account {
    guess: Guess,
    spent: f64,
    /// Its guess before its first turn.
    promised: f64,
}

impl Account {
    fn expected(&self) -> f64 {
        self.guess.seconds * if self.guess.is_certain() { 1.0 } else { CAUTION }
    }

    fn next_slice(&self) -> f64 {
        (GROWTH * self.spent).max(self.guess.least_slice).max(SHORTEST_TURN)
    }
}

impl Schedule {
    /// Rivals are numbered from 0 as they enter.
    pub fn enter(&mut self) -> usize {
        self.accounts.push(Account { guess: Guess::UNKNOWN, spent: 0.0, promised: f64::INFINITY });
        self.accounts.len() - 1
    }

    pub fn is_fresh(&self) -> bool {
        self.accounts.iter().all(|account| account.spent == 0.0)
    }

    pub fn spent(&self) -> f64 {
        self.accounts.iter().map(|account| account.spent).sum()
    }

    pub fn next_slice(&self, rival: usize) -> f64 {
        self.accounts[rival].next_slice()
    }

    pub fn guess_of(&self, rival: usize) -> Guess {
        self.accounts[rival].guess
    }

    pub fn revise(&mut self, rival: usize, guess: Guess) {
        let account = &mut self.accounts[rival];
        account.guess = guess;
        if account.spent == 0.0 {
            account.promised = guess.seconds;
        }
    }

    pub fn charge(&mut self, rival: usize, seconds: f64) {
        self.accounts[rival].spent += seconds.max(SHORTEST_TURN / 2.0);
    }

    /// The time that a rival has to beat.
    pub fn time_to_beat(&self, rival: usize) -> f64 {
        let horizon = HORIZON * self.spent().max(HEAD_START);
        let others = self.accounts.iter().enumerate().filter(|&(other, _)| other != rival);
        others.map(|(_, account)| account.guess.seconds).fold(horizon, f64::min)
    }

    /// `None` if no rival can do anything.
    pub fn next(&self, seconds_left: f64) -> Option<Turn> {
        let fitting = |limit: f64| -> Vec<usize> {
            (0..self.accounts.len()).filter(|&rival| self.accounts[rival].guess.least_slice < limit).collect()
        };
        let rivals = Some(fitting(LENIENCY * seconds_left)).filter(|rivals| !rivals.is_empty());
        let rivals = rivals.unwrap_or_else(|| fitting(f64::INFINITY));
        let favourite = self.favourite(&rivals, seconds_left)?;
        let due = |rival: usize| {
            let account = &self.accounts[rival];
            match rival == favourite {
                true => account.spent + account.next_slice(),
                false => {
                    HEAD_START
                        + (account.spent + account.guess.least_slice.max(SHORTEST_TURN))
                            / self.share(rival, favourite, seconds_left)
                }
            }
        };
        let rival = least_by(&rivals, due)?;
        let seconds = self.accounts[rival].next_slice();
        let leads =
            rivals.iter().all(|&other| self.accounts[other].spent <= self.accounts[rival].spent + seconds);
        Some(Turn {
            rival,
            favourite,
            slice: if rivals.len() == 1 { Slice::ENDLESS } else { Slice { seconds, leads } },
        })
    }

    /// Where no proof is in reach, the best bound is all that is left to win. A rival that has not begun may have it.
    fn favourite(&self, rivals: &[usize], seconds_left: f64) -> Option<usize> {
        let expected = |rival: usize| self.accounts[rival].expected();
        let bound = |rival: usize| self.accounts[rival].guess.bound.unwrap_or(f64::INFINITY);
        let fastest = least_by(rivals, expected)?;
        let is_last_chance = |&rival: &usize| {
            let guess = self.accounts[rival].guess;
            guess.is_certain()
                && guess.seconds < seconds_left
                && seconds_left < expected(fastest) + LAST_CHANCE * guess.seconds
        };
        let fastest = rivals.iter().copied().find(is_last_chance).unwrap_or(fastest);
        let first = &self.accounts[fastest];
        let is_ahead = |&rival: &usize| {
            self.accounts[rival].guess.bound > first.guess.bound
                && self.accounts[rival].spent < LEAD * first.spent
        };
        if let Some(leader) =
            rivals.iter().copied().find(is_ahead).filter(|_| first.spent > DISCREDIT * first.promised)
        {
            return Some(leader);
        }
        if expected(fastest) < AGES.min(SIGHT * seconds_left) {
            return Some(fastest);
        }
        // One that may be the favourite for its guess is never passed over for one that has not begun.
        let hopeful = rivals.iter().copied().filter(|&rival| rival == fastest || bound(rival).is_finite());
        hopeful.min_by(|&a, &b| bound(b).total_cmp(&bound(a)).then(expected(a).total_cmp(&expected(b))))
    }

    fn share(&self, rival: usize, favourite: usize, seconds_left: f64) -> f64 {
        let (own, first) = (&self.accounts[rival], &self.accounts[favourite]);
        let is_in_sight = first.guess.seconds < SIGHT * (first.spent + first.next_slice()).max(HEAD_START);
        let is_close = first.spent > first.promised && own.guess.seconds < CLOSE * first.guess.seconds;
        let has_shown_nothing =
            own.spent > 2.0 * HEAD_START && own.guess.seconds > CLOSE * first.guess.seconds;
        let share = match own.guess.seconds <= own.guess.doubt * first.guess.seconds {
            true => {
                SHARES[if is_in_sight && !is_close || has_shown_nothing { 1 } else { 2 }]
                    * (PATIENCE / own.spent).sqrt().min(1.0)
            }
            false => 0.0,
        };
        // A proof that just fits the time limit leaves little to the others.
        let room =
            if first.guess.is_certain() { (seconds_left / first.guess.seconds - 1.0) / 3.0 } else { 1.0 };
        share.max(SHARES[0]).min(room.max(LEAST_SHARE))
    }
}

/// The first of equals.
fn least_by(rivals: &[usize], key: impl Fn(usize) -> f64) -> Option<usize> {
    rivals.iter().copied().min_by(|&a, &b| key(a).total_cmp(&key(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn doubtful(seconds: f64) -> Guess {
        Guess { seconds, doubt: 10.0, least_slice: 0.0, bound: None }
    }

    /// The winner and the effort of all, for rivals with a first guess and a true cost.
    fn race(rivals: &[(Guess, f64)], limit: f64) -> (usize, f64) {
        let (mut schedule, mut total) = (Schedule::default(), 0.0);
        rivals.iter().for_each(|_| _ = schedule.enter());
        loop {
            for (rival, &(guess, _)) in rivals.iter().enumerate() {
                let spent = schedule.accounts[rival].spent;
                schedule.revise(rival, Guess { seconds: (guess.seconds - spent).max(spent), ..guess });
            }
            let Turn { rival, slice, .. } = schedule.next(limit - total).unwrap();
            let left = rivals[rival].1 - schedule.accounts[rival].spent;
            if left <= slice.seconds {
                return (rival, total + left);
            }
            total += slice.seconds;
            schedule.charge(rival, slice.seconds);
        }
    }

    #[test]
    fn a_right_guess_costs_little() {
        for cost in [0.02, 1.0, 1e4] {
            let (winner, total) =
                race(&[(doubtful(1e3 * cost), 1e3 * cost), (doubtful(cost), cost)], f64::INFINITY);
            assert!(winner == 1 && total <= 1.05 * cost, "{cost}: {total}");
        }
    }

    #[test]
    fn no_wrong_guess_costs_ten_times_the_best() {
        let favourites = [0.01, 3.0, 50.0, 1e5].map(|guess| (doubtful(guess), 1e9));
        for favourite in favourites.into_iter().chain([5.0, 300.0].map(|cost| (Guess::certain(cost), cost))) {
            for best in [0.01, 0.3, 2.0] {
                let (_, total) = race(&[favourite, (Guess::UNKNOWN, best)], f64::INFINITY);
                assert!(total <= 10.0 * best + 0.1, "{favourite:?} against {best}: {total}");
            }
        }
    }

    #[test]
    fn a_known_cost_a_little_over_the_time_limit_is_tried_at_once() {
        let (winner, total) =
            race(&[(Guess::certain(12.0), 9.5), (Guess::UNKNOWN, 1e9), (doubtful(60.0), 1e9)], 10.0);
        assert!(winner == 0 && total < 10.0, "{total}");
    }
}
