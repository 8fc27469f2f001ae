//! The state of one thread, and what the threads share.

use std::sync::{Arc, Mutex, OnceLock};

use super::ledger::Ledger;
use super::node_lp::NodeLp;
use super::relaxation::Relaxation;
use super::tuning::*;
use crate::engines::Job;
use crate::engines::spatial::CellModel;
use crate::heuristics::{FlipSearch, Polisher};
use crate::search::{Search, locked};
use crate::work::Work;

use super::node_lp::WarmStart;
use crate::ir::Interval;
use crate::relax::DualBound;

/// What the threads share from turn to turn.
pub(super) struct Shared<'a> {
    pub job: Arc<Job<'a>>,
    pub relaxation: Relaxation<'a>,
    /// What the root has ended with, for restarts.
    pub root: Mutex<Option<SolvedRoot>>,
    pub ledgers: Mutex<Vec<Ledger>>,
    /// For the nodes that linear programs cannot decide.
    pub space: OnceLock<Option<CellModel<'a>>>,
}

pub(super) struct Processor<'a, 's> {
    pub shared: &'a Shared<'s>,
    pub search: &'a Search,
    pub relaxation: &'a Relaxation<'a>,
    pub ledger: Ledger,
    pub work_before: Work,
    pub polisher: Polisher<'a>,
    pub flip_search: Option<FlipSearch<'a>>,
    pub random: fastrand::Rng,
    /// The program of the last node.
    pub spare: Option<NodeLp<'a>>,
}

impl Drop for Processor<'_, '_> {
    fn drop(&mut self) {
        locked(&self.shared.ledgers).push(std::mem::take(&mut self.ledger));
    }
}

#[derive(Clone)]
pub(super) struct SolvedRoot {
    pub proof: DualBound,
    /// Those in which the proof holds.
    pub ranges: Vec<Interval>,
    pub start: Arc<WarmStart>,
}

impl<'a, 's> Processor<'a, 's> {
    pub fn new(shared: &'a Shared<'s>, stream: usize) -> Self {
        let (search, relaxation) = (shared.job.search, &shared.relaxation);
        let ledger =
            locked(&shared.ledgers).pop().unwrap_or_else(|| Ledger::new(relaxation.linearization.variables));
        let polisher = Polisher::new(search, stream, *DESCENT_WORK);
        Self {
            shared,
            search,
            relaxation,
            work_before: ledger.work,
            ledger,
            polisher,
            flip_search: shared.job.landscape.is_some().then(|| shared.job.flip_search(stream)),
            random: search.random(stream),
            spare: None,
        }
    }

    pub fn has_incumbent(&self) -> bool {
        self.search.best_objective().is_some()
    }
}
