//! What a client tells the scheduler, and what it gets.

use crate::tuning::tuning;
use crate::work::Work;

pub(super) const SHORTEST_TURN: Work = Work(0.002);
/// The work after which the clock says as much as the count.
const CALIBRATION_WORK: Work = Work(0.02);
tuning! {
    /// A turn is this share of all that its client has had, so there are few turns.
    const GROWTH: f64 = 0.5;
}

/// What a client expects of the rest of its proof.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub work: Work,
    /// The factor by which that may well be too high; 1 for a cost that is known in advance.
    pub uncertainty: f64,
    /// The shortest turn that is of any use.
    pub least_work: Work,
    /// The dual bound of its own search, once that has begun.
    pub bound: Option<f64>,
    /// The distance from that bound to the cutoff, if the search works by closing it.
    pub gap: Option<f64>,
}

impl Estimate {
    pub const UNKNOWN: Self = Self {
        work: Work::INFINITY,
        uncertainty: f64::INFINITY,
        least_work: Work::ZERO,
        bound: None,
        gap: None,
    };
    pub const NEVER: Self = Self::certain(Work::INFINITY);

    /// For work that proves nothing until all of it is done.
    pub const fn certain(work: Work) -> Self {
        Self { work, uncertainty: 1.0, least_work: work, bound: Some(f64::NEG_INFINITY), gap: None }
    }

    pub fn is_certain(&self) -> bool {
        self.uncertainty == 1.0
    }
}

/// The limit of one turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WorkLimit {
    /// The client stops at its first chance after this.
    pub work: Work,
    /// Whether no other client has had as much, which makes its open nodes those of checkpoints.
    pub leads: bool,
}

impl WorkLimit {
    pub const NONE: Self = Self { work: Work::INFINITY, leads: true };
}

#[derive(Clone, Copy)]
pub(crate) enum Claim {
    Race(Estimate),
    /// A share of the work of the race. Without a race, a weight among the other clients.
    Share(f64),
}

#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub client: usize,
    /// The client that is expected to win the race.
    pub leader: usize,
    pub limit: WorkLimit,
}

#[derive(Clone)]
pub(super) struct Account {
    pub estimate: Estimate,
    /// `None` if it races.
    pub share: Option<f64>,
    pub spent: Work,
    /// Σ work / share.
    pub pass: Work,
    /// Its estimate before its first turn.
    pub first_estimate: Work,
    /// What it has counted of the work that it has spent.
    pub counted: Work,
}

impl Account {
    /// The work that it spends for each unit that it counts. Only the clock of a time limit makes that differ from 1.
    pub fn slowness(&self) -> f64 {
        (self.spent + CALIBRATION_WORK) / (self.counted + CALIBRATION_WORK)
    }

    pub fn next_turn(&self) -> Work {
        (*GROWTH * self.spent).max(self.estimate.least_work).max(SHORTEST_TURN)
    }
}

/// The first of equals.
pub(super) fn least_by(clients: impl Iterator<Item = usize>, key: impl Fn(usize) -> Work) -> Option<usize> {
    clients.min_by(|&a, &b| key(a).0.total_cmp(&key(b).0))
}
