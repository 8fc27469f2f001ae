//! The cutting-plane loop of a node: it separates until the bound stalls, or the rounds or the work run out.

use super::ledger::{Extra, Ledger};
use super::node_lp::NodeLp;
use super::relaxation::Relaxation;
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
    is_static: bool,
    round: usize,
    /// Rounds in a row with little progress.
    stalls: usize,
    first_value: f64,
    last_value: f64,
    /// The rows after the last purge of slack cuts.
    rows: usize,
    roundings_left: usize,
    is_fractional: bool,
    most_work: Work,
    /// Of the work, for cuts from integrality in the tree.
    tree_share: f64,
}

impl SeparationRounds {
    /// `work` is that of the whole search so far.
    pub fn new(relaxation: &Relaxation, is_root: bool, rows: usize, work: Work) -> Self {
        let roundings_left = match is_root {
            true if relaxation.search.is_linear => *ROOT_ROUNDS,
            true => *ROUNDINGS,
            false => 0,
        };
        let (first_value, last_value, most_work) =
            (f64::INFINITY, f64::NEG_INFINITY, 1.5 * work + *CUTTING_WORK);
        Self {
            is_root,
            is_static: relaxation.is_static,
            round: 0,
            stalls: 0,
            first_value,
            last_value,
            rows,
            roundings_left,
            is_fractional: false,
            most_work,
            tree_share: *TREE_CUT_SHARE / (1.0 + relaxation.search.nodes() as f64 / *TREE_CUT_NODES),
        }
    }

    pub fn is_first_of_root(&self) -> bool {
        self.is_root && self.round == 0
    }

    /// What follows a round whose program has this value.
    pub fn after(&mut self, value: f64, cutoff: f64, is_integral: bool, ledger: &Ledger) -> Next {
        let gap = (cutoff - value).min(value.abs().max(1e-6));
        let gain = value - std::mem::replace(&mut self.last_value, value);
        (self.round, self.first_value) = (self.round + 1, self.first_value.min(value));
        self.is_fractional = !is_integral;
        if self.is_static {
            return if !is_integral && self.goes_on_statically(gain, gap, ledger) {
                Next::Separate
            } else {
                Next::Branch
            };
        }
        let stall = if self.is_root && gain < *NO_PROGRESS * gap { 2 } else { 1 };
        self.stalls = if gain > *LEAST_PROGRESS * gap { 0 } else { self.stalls + stall };
        let most_rounds = match is_integral {
            _ if self.is_root || gain > *FAST_PROGRESS * gap => *ROOT_ROUNDS,
            true => *INTEGRAL_ROUNDS,
            false => *FRACTIONAL_ROUNDS,
        };
        if self.round >= most_rounds
            || self.stalls > if self.is_root { *ROOT_STALL_ROUNDS } else { *STALL_ROUNDS }
        {
            Next::Branch
        } else if ledger.work <= self.most_work || self.round <= 2 {
            Next::Separate
        } else if self.stalls < 2 {
            Next::Pause
        } else {
            Next::Branch
        }
    }

    /// A static program needs no cuts to be exact, so they must pay for their work.
    fn goes_on_statically(&mut self, gain: f64, gap: f64, ledger: &Ledger) -> bool {
        if !self.is_root {
            return self.round <= *TREE_CUT_ROUNDS
                && gain > *FAST_PROGRESS * gap
                && ledger.affords(Extra::Cuts, self.tree_share);
        }
        let least = *LINEAR_PROGRESS * (self.last_value - self.first_value) + 1e-6 * gap;
        self.stalls = if gain > least { 0 } else { self.stalls + 1 };
        self.stalls < *LINEAR_STALL_ROUNDS && self.round < *ROOT_ROUNDS
    }

    /// Returns whether the program has changed.
    pub fn separate(
        &mut self,
        lp: &mut NodeLp,
        ranges: &[Interval],
        point: &[f64],
        random: &mut fastrand::Rng,
        ledger: &mut Ledger,
    ) -> bool {
        if self.is_static {
            if self.purge(lp, ranges) {
                lp.solve_unproven(f64::INFINITY);
            }
            let has_cuts = lp.separate(
                ranges,
                point,
                &[Timing::AtNodes, Timing::Integer],
                random,
                Some(&mut ledger.pool),
            );
            if !self.is_root {
                ledger.charge(Extra::Cuts, lp.take_work());
            }
            return has_cuts;
        }
        let is_purged = self.purge(lp, ranges);
        // Tangents come without end, so cuts from integrality cannot wait for the last of them.
        if !is_purged && self.roundings_left > 0 && self.round > *ROUNDS_BEFORE_ROUNDING && self.is_fractional
        {
            self.roundings_left -= 1;
            return lp.separate(
                ranges,
                point,
                &[Timing::Always, Timing::AtNodes, Timing::Integer],
                random,
                None,
            );
        }
        if lp.separate(ranges, point, &[Timing::Always, Timing::AtNodes], random, None) || is_purged {
            return true;
        }
        self.roundings_left = self.roundings_left.saturating_sub(1);
        self.roundings_left > 0
            && self.stalls < 3
            && lp.separate(ranges, point, &[Timing::Integer], random, None)
    }

    /// Drops the slack cuts if they are many. Returns whether it did, and the program must be solved again.
    fn purge(&mut self, lp: &mut NodeLp, ranges: &[Interval]) -> bool {
        let is_due = lp.rows() as f64 > *PURGE_GROWTH * (self.rows + *PURGE_ROWS) as f64;
        if is_due {
            lp.purge(ranges);
            self.rows = lp.rows();
        }
        is_due
    }
}
