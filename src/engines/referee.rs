//! Calls off a tree search that has overrun its estimate, so that another engine can take over.
//!
//! The engines count their work in seconds of a model machine and never look at the clock, so that a run repeats.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::search::locked;

pub(super) struct Referee<'a> {
    threads: usize,
    /// The seconds so far, and those at which the next review is due.
    seconds: Mutex<(f64, f64)>,
    /// Is told the seconds so far, and says whether to call the search off.
    review: &'a (dyn Fn(f64) -> bool + Sync),
    is_called_off: AtomicBool,
}

impl<'a> Referee<'a> {
    /// Reviews the search after `seconds`, and then each time that it has run half as long again.
    pub fn new(threads: usize, seconds: f64, review: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self { threads, seconds: Mutex::new((0.0, seconds)), review, is_called_off: AtomicBool::new(false) }
    }

    pub fn absent() -> Self {
        Self::new(1, f64::INFINITY, &|_| false)
    }

    /// Counts the work of one thread.
    pub fn count(&self, seconds: f64) {
        let mut state = locked(&self.seconds);
        let (spent, due) = (state.0 + seconds / self.threads as f64, state.1);
        *state = (spent, if spent < due { due } else { 1.5 * spent });
        drop(state);
        if spent >= due && (self.review)(spent) {
            self.is_called_off.store(true, Ordering::Relaxed);
        }
    }

    pub fn seconds(&self) -> f64 {
        locked(&self.seconds).0
    }

    pub fn has_called_off(&self) -> bool {
        self.is_called_off.load(Ordering::Relaxed)
    }
}
