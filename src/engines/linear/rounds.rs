//! The cutting-plane loop of a node: it separates until the bound stalls, or the rounds or the work run out.

use super::node_lp::NodeLp;
use super::separators::Timing;
use super::tuning::*;
use crate::ir::Interval;
use crate::work::Work;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    Separate,
    /// The node goes back to the queue, and continues later.
    Pause,
    Branch,
}

pub(super) struct SeparationRounds {
    is_root: bool,
    round: usize,
    /// Rounds in a row with little progress.
    stalls: usize,
    last_value: f64,
    /// The rows after the last purge of slack cuts.
    rows: usize,
    roundings_left: usize,
    most_work: Work,
}

impl SeparationRounds {
    /// `work` is that of the whole search so far.
    pub fn new(is_root: bool, rows: usize, work: Work) -> Self {
        let (roundings_left, most_work) = (if is_root { *ROUNDINGS } else { 0 }, 1.5 * work + *CUTTING_WORK);
        Self { is_root, round: 0, stalls: 0, last_value: f64::NEG_INFINITY, rows, roundings_left, most_work }
    }

    pub fn is_first_of_root(&self) -> bool {
        self.is_root && self.round == 0
    }

    /// What follows a round whose program has this value.
    pub fn after(&mut self, value: f64, cutoff: f64, is_integral: bool, work: Work) -> Next {
        let gap = (cutoff - value).min(value.abs().max(1e-6));
        let gain = value - std::mem::replace(&mut self.last_value, value);
        let stall = if self.is_root && gain < *NO_PROGRESS * gap { 2 } else { 1 };
        (self.round, self.stalls) =
            (self.round + 1, if gain > *LEAST_PROGRESS * gap { 0 } else { self.stalls + stall });
        let most_rounds = match is_integral {
            _ if self.is_root || gain > *FAST_PROGRESS * gap => *ROOT_ROUNDS,
            true => *INTEGRAL_ROUNDS,
            false => *FRACTIONAL_ROUNDS,
        };
        if self.round >= most_rounds
            || self.stalls > if self.is_root { *ROOT_STALL_ROUNDS } else { *STALL_ROUNDS }
        {
            Next::Branch
        } else if work <= self.most_work || self.round <= 2 {
            Next::Separate
        } else if self.stalls < 2 {
            Next::Pause
        } else {
            Next::Branch
        }
    }

    /// Returns whether the program has changed.
    pub fn separate(
        &mut self,
        lp: &mut NodeLp,
        ranges: &[Interval],
        point: &[f64],
        random: &mut fastrand::Rng,
    ) -> bool {
        let is_purged = lp.rows() as f64 > *PURGE_GROWTH * (self.rows + *PURGE_ROWS) as f64;
        if is_purged {
            lp.purge(ranges);
            self.rows = lp.rows();
        }
        if lp.separate(ranges, point, &[Timing::Always, Timing::AtNodes], random) || is_purged {
            return true;
        }
        self.roundings_left = self.roundings_left.saturating_sub(1);
        self.roundings_left > 0 && self.stalls < 3 && lp.separate(ranges, point, &[Timing::AtRoot], random)
    }
}
