//! Tree searches that were chosen by an estimate, and give way when it proves wrong.

use super::choice::Estimates;
use super::eliminate::Elimination;
use super::local::Landscape;
use super::referee::Referee;
use super::region::volume;
use super::search::Search;
use super::{Assignment, Engine, pqcr, sparse};

/// The multiple of its estimate after which `sparse` gives way.
const SPARSE_OVERRUN: f64 = 10.0;
/// The multiple of its estimate after which `pqcr` is first reviewed.
const PQCR_OVERRUN: f64 = 2.0;

/// The engines that may take over from each other.
pub(super) struct Contest {
    pub starts_sparse: bool,
    pub semidefinite: pqcr::Root,
    pub elimination: Option<Box<Elimination>>,
    pub estimates: Estimates,
}

impl Contest {
    /// Runs the tree searches, and returns the elimination if that is to take over.
    ///
    /// `pqcr` gives way only to an engine that would have finished by now, so a wrong estimate costs a small factor.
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

        let open_share = work.iter().map(|open| volume(&open.node.assignment())).sum::<f64>() / volume(root);
        let faster_elimination = |spent: f64| {
            let seconds = open_share * self.estimates.eliminate;
            self.elimination.as_deref().filter(|_| seconds < spent.min(search.seconds_left() / 2.0))
        };
        let review = |spent: f64| {
            faster_elimination(spent).is_some()
                || 2.0 * sparse::estimate_seconds(search, root, spent) < spent.min(search.seconds_left())
        };
        let referee = Referee::new(threads, PQCR_OVERRUN * self.estimates.pqcr, &review);
        pqcr::run(search, &self.semidefinite, root, landscape, &referee);
        if let Some(elimination) = faster_elimination(referee.seconds()) {
            return hand_over(&referee, Engine::Eliminate).map(|()| elimination);
        }
        hand_over(&referee, Engine::Sparse)?;
        try_sparse(2.0 * referee.seconds())?;
        pqcr::run(search, &self.semidefinite, root, landscape, &Referee::absent());
        None
    }
}
