//! What the searches of one solve count for its statistics.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::lock::locked;
use crate::ir::Map;

#[derive(Debug, Default)]
pub(crate) struct Counters {
    pub lp_iterations: Arc<AtomicU64>,
    pub sdp_iterations: AtomicU64,
    pub cuts: Tallies,
    pub heuristics: Tallies,
}

/// By the name of a technique.
#[derive(Debug, Default)]
pub(crate) struct Tallies(Mutex<Map<&'static str, Tally>>);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub calls: u64,
    pub time: Duration,
    pub found: u64,
}

impl Tallies {
    /// Runs one call of a technique.
    pub fn time<T>(&self, name: &'static str, call: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), call());
        let mut tallies = locked(&self.0);
        let tally = tallies.entry(name).or_default();
        (tally.calls, tally.time) = (tally.calls + 1, tally.time + start.elapsed());
        result
    }

    pub fn add_found(&self, name: &'static str, count: usize) {
        locked(&self.0).entry(name).or_default().found += count as u64;
    }

    pub fn get(&self) -> Map<&'static str, Tally> {
        locked(&self.0).clone()
    }
}

/// A new incumbent of one search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Improvement {
    pub at: Instant,
    /// In the units of the passes.
    pub value: f64,
    pub source: &'static str,
}
