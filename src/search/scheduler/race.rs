//! The shares in an algorithm portfolio (Gomes and Selman, 2001), from the estimates of its members.
//!
//! The *leader* is the client that expects to finish first, and has the share 1. Estimates are often wrong, so every
//! other client gets a share too: the larger, the more likely it is to be the faster after all.

use super::account::{Account, SHORTEST_TURN, Turn, WorkLimit, least_by};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The work of the leader before any other client has a turn.
    const HEAD_START: Work = Work(0.03);
    /// The factor by which an estimate must beat a known cost.
    const CAUTION: f64 = 1.5;
    /// The share of a client that is plainly slower, of one that may be faster, and of that one while the leader is far
    /// from its end.
    const SLOWER_SHARE: f64 = 0.02;
    const CONTENDER_SHARE: f64 = 0.12;
    const OPEN_RACE_SHARE: f64 = 0.5;
    /// What is left of any share beside a proof that needs all the time.
    const LEAST_SHARE: f64 = 0.004;
    /// An end is near if it lies within this multiple of the work so far, or of the time limit.
    const NEAR_END: f64 = 30.0;
    /// Once the leader has overrun its first estimate, a client within this factor of it gets the largest share too.
    const CLOSE: f64 = 20.0;
    /// Once the leader has overrun it by this factor, a client with a better bound takes its place.
    const OVERRUN: f64 = 8.0;
    /// That client leads for up to this multiple of the former leader's work.
    const LEAD: f64 = 3.0;
    /// After so much work without success, a client's share begins to shrink.
    const PATIENCE: Work = Work(2.0);
    /// Clients need not know their cost beyond this multiple of the work so far, or of the head start.
    const HORIZON: f64 = 8.0;
    /// Estimates beyond this say nothing.
    const LARGEST_ESTIMATE: Work = Work(1e7);
    /// A known cost goes first if the leader's estimate leaves less than this multiple of it before the time limit.
    const LAST_CHANCE: f64 = 1.6;
    /// The exponent and the limit of the factor by which a wider gap raises an estimate.
    const GAP_EXPONENT: f64 = 2.0;
    const LARGEST_HANDICAP: f64 = 300.0;
    /// A client with this multiple of another's gap is not expected to finish before that one.
    const DECISIVE_GAP: f64 = 3.0;
    /// The share of a client that has neither a bound nor an estimate yet.
    const ROOT_SHARE: f64 = 0.2;
    /// Machines differ, so a turn is tried unless it is thought to take this multiple of the time that is left.
    const LENIENCY: f64 = 5.0;
}

fn racers(accounts: &[Account]) -> impl Iterator<Item = usize> {
    (0..accounts.len()).filter(|&client| accounts[client].share.is_none())
}

pub(super) fn work(accounts: &[Account]) -> Work {
    racers(accounts).map(|client| accounts[client].spent).sum()
}

pub(super) fn work_to_beat(accounts: &[Account], client: usize) -> Work {
    let others = racers(accounts).filter(|&other| other != client);
    others
        .map(|other| accounts[other].estimate.work)
        .fold(*HORIZON * work(accounts).max(*HEAD_START), Work::min)
}

pub(super) fn next(accounts: &[Account], work_left: Work) -> Option<Turn> {
    let accounts = &weighted_by_gaps(accounts);
    let fitting = |limit: Work| {
        Vec::from_iter(racers(accounts).filter(|&client| accounts[client].estimate.least_work < limit))
    };
    let clients = Some(fitting(*LENIENCY * work_left)).filter(|clients| !clients.is_empty());
    let clients = clients.unwrap_or_else(|| fitting(Work::INFINITY));
    let leader = leader(accounts, &clients, work_left)?;
    let pass = |client: usize| {
        let own = &accounts[client];
        if client == leader {
            return own.spent + own.next_turn();
        }
        let after_turn = own.spent + own.estimate.least_work.max(SHORTEST_TURN);
        *HEAD_START + after_turn / share(own, &accounts[leader], work_left)
    };
    let client = least_by(clients.iter().copied(), pass)?;
    let work = accounts[client].next_turn();
    let leads = clients.iter().all(|&other| accounts[other].spent <= accounts[client].spent + work);
    Some(Turn {
        client,
        leader,
        limit: if clients.len() == 1 {
            WorkLimit::NONE
        } else {
            WorkLimit { work: work / accounts[client].slowness(), leads }
        },
    })
}

/// An estimate is a guess, and a gap is an achievement. So the estimate of each client that closes a gap g is multiplied
/// by (g / g*)^k, where g* is the least gap, and it is no better than that of the client with g*.
fn weighted_by_gaps(accounts: &[Account]) -> Vec<Account> {
    let gaps = accounts.iter().filter_map(|account| Some((account.estimate.gap?, account.estimate.work)));
    let mut weighted = accounts.to_vec();
    let Some((least, its_work)) = gaps.min_by(|a, b| a.0.total_cmp(&b.0)) else { return weighted };
    for estimate in weighted.iter_mut().map(|account| &mut account.estimate) {
        if let Some(gap) = estimate.gap.filter(|&gap| gap > least) {
            let handicap = (gap / least).powf(*GAP_EXPONENT).min(*LARGEST_HANDICAP);
            let work = if gap > *DECISIVE_GAP * least { estimate.work.max(its_work) } else { estimate.work };
            estimate.work = handicap * work;
        }
    }
    weighted
}

fn leader(accounts: &[Account], clients: &[usize], work_left: Work) -> Option<usize> {
    let (clients, estimate) = (clients.iter().copied(), |client: usize| accounts[client].estimate);
    let expected =
        |client: usize| estimate(client).work * if estimate(client).is_certain() { 1.0 } else { *CAUTION };
    let fastest = least_by(clients.clone(), expected)?;
    let is_last_chance = |&client: &usize| {
        let own = estimate(client);
        own.is_certain() && own.work < work_left && work_left < expected(fastest) + *LAST_CHANCE * own.work
    };
    let fastest = clients.clone().find(is_last_chance).unwrap_or(fastest);
    let first = &accounts[fastest];
    let is_ahead = |&client: &usize| {
        estimate(client).bound > first.estimate.bound && accounts[client].spent < *LEAD * first.spent
    };
    if first.spent > *OVERRUN * first.first_estimate
        && let Some(ahead) = clients.clone().find(is_ahead)
    {
        return Some(ahead);
    }
    if expected(fastest) < LARGEST_ESTIMATE.min(*NEAR_END * work_left) {
        return Some(fastest);
    }
    // No proof is in reach, so the best bound leads. Of the clients that have no bound yet, only the fastest counts.
    let bound = |client: usize| estimate(client).bound.unwrap_or(f64::INFINITY);
    let bounded = clients.filter(|&client| client == fastest || bound(client).is_finite());
    bounded.min_by(|&a, &b| bound(b).total_cmp(&bound(a)).then(expected(a).0.total_cmp(&expected(b).0)))
}

fn share(own: &Account, leader: &Account, work_left: Work) -> f64 {
    let (own_work, leader_work) = (own.estimate.work, leader.estimate.work);
    if own.estimate.bound.is_none() && leader.estimate.gap.is_some() && !own_work.is_finite() {
        return *ROOT_SHARE;
    }
    let is_near_end = leader_work < *NEAR_END * (leader.spent + leader.next_turn()).max(*HEAD_START);
    let is_close = leader.spent > leader.first_estimate && own_work < *CLOSE * leader_work;
    let has_shown_nothing = own.spent > 2.0 * *HEAD_START && own_work > *CLOSE * leader_work;
    let share =
        if is_near_end && !is_close || has_shown_nothing { *CONTENDER_SHARE } else { *OPEN_RACE_SHARE };
    let may_be_faster = own_work <= own.estimate.uncertainty * leader_work;
    let share = if may_be_faster { share * (*PATIENCE / own.spent).sqrt().min(1.0) } else { 0.0 };
    // A proof that just fits the time limit leaves little to the others.
    let room = if leader.estimate.is_certain() { (work_left / leader_work - 1.0) / 3.0 } else { 1.0 };
    share.max(*SLOWER_SHARE).min(room.max(*LEAST_SHARE))
}
