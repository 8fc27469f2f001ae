//! Tree searches that were chosen by an estimate, and give way when it proves wrong.

use std::sync::atomic::{AtomicBool, Ordering};

use super::choice::Estimates;
use super::options::Engine;
use crate::engines::{Elimination, pqcr, sparse};
use crate::heuristics::Landscape;
use crate::search::{Assignment, Referee, Score, Search, volume};

/// The multiple of its estimate after which `sparse` gives way.
const SPARSE_OVERRUN: f64 = 10.0;
/// The multiple of its estimate after which `pqcr` gives way to `sparse`, if that would have finished by then.
const PQCR_OVERRUN: f64 = 2.0;
/// `pqcr` need not keep pace with elimination for this share of the time that that takes,
const TRIAL_SHARE: f64 = 0.1;
/// nor for as long as this many roots take, since it closes little at first.
const TRIAL_ROOTS: f64 = 10.0;

/// The engines that may take over from each other.
pub(crate) struct Contest {
    pub starts_sparse: bool,
    pub semidefinite: pqcr::Root,
    pub elimination: Option<Box<Elimination>>,
    pub estimates: Estimates,
}

impl Contest {
    /// Runs the tree searches, and returns the elimination if that is to take over.
    pub fn hold(
        &self,
        search: &Search,
        root: &Assignment,
        landscape: &Landscape,
        announce: impl Fn(Engine),
    ) -> Option<&Elimination> {
        let (threads, work) = (search.settings.threads, search.open());
        let hand_over = |referee: &Referee, next: Engine| {
            (referee.has_called_off() && !search.is_exhausted() && !search.must_stop()).then(|| {
                // One engine's open nodes are a poor start for another.
                search.set_open(work.iter().cloned());
                announce(next);
            })
        };
        let try_sparse = |seconds: f64| {
            let referee = Referee::new(threads, seconds, &|_| true);
            sparse::run(search, &referee);
            hand_over(&referee, Engine::Pqcr)
        };
        if self.starts_sparse {
            try_sparse((SPARSE_OVERRUN * self.estimates.sparse).max(self.estimates.pqcr))?;
        }

        let open_volume: f64 = work.iter().map(|open| volume(&open.node.assignment())).sum();
        let eliminate = self.estimates.eliminate * open_volume / volume(root);
        let trial =
            (TRIAL_SHARE * eliminate).max(TRIAL_ROOTS * self.semidefinite.root_seconds()).min(eliminate);
        let overrun = PQCR_OVERRUN * self.estimates.pqcr;
        let eliminates_faster = AtomicBool::new(false);
        let review = |Score { seconds, closed }| {
            // Elimination closes the points at an even pace.
            let lags = seconds >= trial && closed / open_volume < seconds / eliminate;
            if lags && self.elimination.is_some() && 1.5 * eliminate < search.seconds_left() {
                eliminates_faster.store(true, Ordering::Relaxed);
                return true;
            }
            seconds >= overrun
                && 2.0 * sparse::estimate_seconds(search, root, seconds) < seconds.min(search.seconds_left())
        };
        let referee = Referee::new(threads, trial.min(overrun), &review);
        pqcr::run(search, &self.semidefinite, root, landscape, &referee);
        if eliminates_faster.load(Ordering::Relaxed) {
            return hand_over(&referee, Engine::Eliminate).and(self.elimination.as_deref());
        }
        hand_over(&referee, Engine::Sparse)?;
        try_sparse(2.0 * referee.score().seconds)?;
        pqcr::run(search, &self.semidefinite, root, landscape, &Referee::absent());
        None
    }
}
