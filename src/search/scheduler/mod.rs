//! Stride scheduling (Waldspurger and Weihl, 1995): of clients with shares w, the one with the least Σ work / w runs next.
//!
//! Formulations, components, engines and heuristics are all its clients. Those that race each other to a proof state
//! an estimate in place of a share, from which `race.rs` derives one.

mod account;
mod race;

use self::account::{Account, SHORTEST_TURN, least_by};
pub(crate) use self::account::{Claim, Estimate, Turn, WorkLimit};
use crate::limits::Stopwatch;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The work of a race before a client with a share gets any.
    const SHARE_DELAY: Work = Work(0.04);
}

pub(crate) struct Scheduler<C> {
    pub clients: Vec<C>,
    accounts: Vec<Account>,
}

impl<C> Scheduler<C> {
    pub fn new() -> Self {
        Self { clients: Vec::new(), accounts: Vec::new() }
    }

    /// Returns the number of the client.
    pub fn enter(&mut self, client: C, claim: Claim) -> usize {
        let (estimate, first_estimate) = (Estimate::UNKNOWN, Work::INFINITY);
        self.accounts.push(Account {
            estimate,
            share: None,
            spent: Work::ZERO,
            pass: Work::ZERO,
            first_estimate,
            counted: Work::ZERO,
        });
        self.clients.push(client);
        self.claim(self.clients.len() - 1, claim);
        self.clients.len() - 1
    }

    /// The numbers of the later clients fall by one.
    pub fn remove(&mut self, client: usize) -> C {
        self.accounts.remove(client);
        self.clients.remove(client)
    }

    pub fn claim(&mut self, client: usize, claim: Claim) {
        let account = &mut self.accounts[client];
        match claim {
            Claim::Share(share) => account.share = Some(share),
            Claim::Race(estimate) if account.spent > Work::ZERO => {
                let slowness = account.slowness();
                account.estimate = Estimate { work: slowness * estimate.work, ..estimate };
            }
            Claim::Race(estimate) => (account.estimate, account.first_estimate) = (estimate, estimate.work),
        }
    }

    /// `stopwatch` was started with the turn.
    pub fn charge(&mut self, client: usize, counted: Work, stopwatch: Stopwatch) {
        let (account, measured) = (&mut self.accounts[client], stopwatch.work(counted));
        let Some(share) = account.share else {
            account.counted += counted.max(SHORTEST_TURN / 2.0);
            return account.spent += measured.max(SHORTEST_TURN / 2.0);
        };
        let pass = account.pass;
        (account.spent, account.pass) = (account.spent + measured, pass + measured / share);
        // A client without a share has no claim to the time that it has missed.
        for idle in self.accounts.iter_mut().filter(|other| other.share == Some(0.0)) {
            idle.pass = pass;
        }
    }

    pub fn spent(&self, client: usize) -> Work {
        self.accounts[client].spent
    }

    pub fn estimate(&self, client: usize) -> Estimate {
        self.accounts[client].estimate
    }

    pub fn next_turn(&self, client: usize) -> Work {
        let account = &self.accounts[client];
        account.next_turn() / if account.share.is_none() { account.slowness() } else { 1.0 }
    }

    /// The work of all that race.
    pub fn race_work(&self) -> Work {
        race::work(&self.accounts)
    }

    pub fn work_to_beat(&self, client: usize) -> Work {
        race::work_to_beat(&self.accounts, client)
    }

    /// The next turn of the race if there is one. `None` if no client can do anything.
    pub fn next(&self, work_left: Work) -> Option<Turn> {
        if self.accounts.iter().any(|account| account.share.is_none()) {
            return race::next(&self.accounts, work_left);
        }
        let active = (0..self.accounts.len()).filter(|&client| self.accounts[client].share > Some(0.0));
        let client = least_by(active, |client| self.accounts[client].pass)?;
        Some(Turn { client, leader: client, limit: WorkLimit { work: self.next_turn(client), leads: true } })
    }

    /// The work of the race, of which other clients have their shares, once it has had this turn.
    pub fn shared_work(&self, turn: Turn) -> Work {
        let least = self.estimate(turn.client).least_work;
        let length = if turn.limit.work.is_finite() { turn.limit.work.max(least) } else { least };
        self.race_work() + self.accounts[turn.client].slowness() * length - *SHARE_DELAY
    }

    /// The turn of a client that would fall behind its share during a turn of the race, or else that turn.
    pub fn due_before(&self, turn: Turn) -> Turn {
        let due = |(client, account): (usize, &Account)| {
            let total = account.share.filter(|&share| share > 0.0)? * self.shared_work(turn);
            let limit = WorkLimit { work: total - account.spent, leads: false };
            (total > account.spent.max(SHORTEST_TURN / 2.0)).then_some(Turn { client, limit, ..turn })
        };
        self.accounts.iter().enumerate().find_map(due).unwrap_or(turn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Deadline;

    fn doubtful(work: f64) -> Estimate {
        Estimate { work: Work(work), uncertainty: 10.0, ..Estimate::UNKNOWN }
    }

    /// The winner and the work of all, for clients with a first estimate and a true cost.
    fn race(clients: &[(Estimate, f64)], limit: f64) -> (usize, f64) {
        let (mut scheduler, mut total) = (Scheduler::new(), Work::ZERO);
        for client in clients {
            scheduler.enter((), Claim::Race(client.0));
        }
        loop {
            for (client, &(first, _)) in clients.iter().enumerate() {
                let spent = scheduler.spent(client);
                scheduler
                    .claim(client, Claim::Race(Estimate { work: (first.work - spent).max(spent), ..first }));
            }
            let Turn { client, limit, .. } = scheduler.next(Work(limit) - total).unwrap();
            let left = Work(clients[client].1) - scheduler.spent(client);
            if left <= limit.work {
                return (client, (total + left).0);
            }
            total += limit.work;
            scheduler.charge(client, limit.work, Deadline::default().stopwatch());
        }
    }

    #[test]
    fn a_right_estimate_costs_little() {
        for cost in [0.02, 1.0, 1e4] {
            let (winner, total) =
                race(&[(doubtful(1e3 * cost), 1e3 * cost), (doubtful(cost), cost)], f64::INFINITY);
            assert!(winner == 1 && total <= 1.05 * cost, "{cost}: {total}");
        }
    }

    #[test]
    fn no_wrong_estimate_costs_ten_times_the_best() {
        let leaders = [0.01, 3.0, 50.0, 1e5].map(|work| (doubtful(work), 1e9));
        for leader in
            leaders.into_iter().chain([5.0, 300.0].map(|cost| (Estimate::certain(Work(cost)), cost)))
        {
            for best in [0.01, 0.3, 2.0] {
                let (_, total) = race(&[leader, (Estimate::UNKNOWN, best)], f64::INFINITY);
                assert!(total <= 10.0 * best + 0.1, "{leader:?} against {best}: {total}");
            }
        }
    }

    #[test]
    fn a_known_cost_a_little_over_the_time_limit_is_tried_at_once() {
        let clients = [(Estimate::certain(Work(12.0)), 9.5), (Estimate::UNKNOWN, 1e9), (doubtful(60.0), 1e9)];
        let (winner, total) = race(&clients, 10.0);
        assert!(winner == 0 && total < 10.0, "{total}");
    }
}
