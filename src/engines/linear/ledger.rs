//! What one thread keeps from turn to turn: its pseudocosts, and its work on each technique beside the node programs.

use super::conflicts::DualProofs;
use super::cut_pool::CutPool;
use super::subset_sum::SubsetSum;
use super::tuning::*;
use crate::search::Pseudocosts;
use crate::work::Work;

/// Work beside the bounding of nodes, each kind of which gets a share of the work.
#[derive(Clone, Copy)]
pub(super) enum Extra {
    StrongBranching,
    Dives,
    Polish,
    Obbt,
    Rays,
    SubsetSum,
    Farkas,
    Cuts,
    Conflicts,
    Repairs,
}

#[derive(Default)]
pub(super) struct Ledger {
    pub pseudocosts: Pseudocosts,
    pub work: Work,
    extras: [Work; Extra::Repairs as usize + 1],
    /// How often narrowing by linear programs was tried, and how often it paid.
    pub obbt_calls: (f64, f64),
    pub subset_sum: Option<SubsetSum>,
    pub pool: CutPool,
    pub proofs: DualProofs,
}

impl Ledger {
    pub fn new(variables: usize) -> Self {
        Self {
            pseudocosts: Pseudocosts::new(variables),
            work: Work::ZERO,
            extras: Default::default(),
            subset_sum: None,
            pool: CutPool::default(),
            proofs: DualProofs::default(),
            obbt_calls: (1.0, 1.0),
        }
    }

    pub fn affords(&self, extra: Extra, share: f64) -> bool {
        self.extras[extra as usize] < share * (self.work + *ADVANCE_WORK)
    }

    pub fn charge(&mut self, extra: Extra, work: Work) {
        self.extras[extra as usize] += work;
        self.work += work;
    }
}
