//! What the search has learnt and spent so far.

use super::branching::History;
use super::face::Face;
use super::tuning::ADVANCE;

/// Work beside the bounding of nodes, each kind of which gets a share of the effort.
#[derive(Clone, Copy)]
pub(super) enum Extra {
    Trials,
    Dives,
    Polish,
    Probing,
    Rays,
    Face,
    Refutations,
}

#[derive(Clone)]
pub(super) struct Ledger {
    pub history: History,
    pub seconds: f64,
    extras: [f64; 7],
    /// How often narrowing by linear programs was tried, and how often it paid.
    pub probings: (f64, f64),
    pub face: Option<Face>,
}

impl Ledger {
    pub fn new(variables: usize) -> Self {
        Self {
            history: History::new(variables),
            seconds: 0.0,
            extras: [0.0; 7],
            face: None,
            probings: (1.0, 1.0),
        }
    }

    pub fn affords(&self, extra: Extra, share: f64) -> bool {
        self.extras[extra as usize] < share * (self.seconds + ADVANCE)
    }

    pub fn charge(&mut self, extra: Extra, seconds: f64) {
        self.extras[extra as usize] += seconds;
        self.seconds += seconds;
    }
}
