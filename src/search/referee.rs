//! Calls off a tree search that is not keeping pace, so that another engine can take over.
//!
//! The engines count their work in seconds of a model machine and never look at the clock, so that a run repeats.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::lock::locked;

/// What a search has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Score {
    pub seconds: f64,
    /// The share of all points that it has closed, if the engine counts that.
    pub closed: f64,
}

/// Says whether to call the search off.
type Review<'a> = &'a (dyn Fn(Score) -> bool + Sync);

pub(crate) struct Referee<'a> {
    threads: usize,
    /// The score, and the seconds at which the next review is due.
    state: Mutex<(Score, f64)>,
    review: Review<'a>,
    is_called_off: AtomicBool,
}

impl<'a> Referee<'a> {
    /// Reviews the search after `seconds`, and then each time that it has run half as long again.
    pub fn new(threads: usize, seconds: f64, review: Review<'a>) -> Self {
        Self {
            threads,
            state: Mutex::new((Score::default(), seconds)),
            review,
            is_called_off: AtomicBool::new(false),
        }
    }

    pub fn absent() -> Self {
        Self::new(1, f64::INFINITY, &|_| false)
    }

    /// Counts the work of one thread.
    pub fn count(&self, seconds: f64) {
        let mut state = locked(&self.state);
        state.0.seconds += seconds / self.threads as f64;
        let (score, due) = *state;
        if score.seconds >= due {
            state.1 = 1.5 * score.seconds;
            drop(state);
            self.is_called_off.fetch_or((self.review)(score), Ordering::Relaxed);
        }
    }

    pub fn count_closed(&self, volume: f64) {
        locked(&self.state).0.closed += volume;
    }

    pub fn score(&self) -> Score {
        locked(&self.state).0
    }

    pub fn has_called_off(&self) -> bool {
        self.is_called_off.load(Ordering::Relaxed)
    }
}
