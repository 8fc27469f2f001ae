//! Effort, as it is given out and foreseen.
//!
//! It is counted in operations and stated in seconds of a model machine. Nothing here looks at the clock, so that a
//! run on one thread repeats.

/// A forecast that rests on the pace alone is multiplied by this, since the first branches are often the easy ones.
const SCEPTICISM: f64 = 10.0;

/// One turn of an engine.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slice {
    /// The engine stops at its first chance after so much effort.
    pub seconds: f64,
    /// Whether no rival has had as much, which makes this engine's open work the one for checkpoints.
    pub leads: bool,
}

impl Slice {
    /// For an engine without rivals.
    pub const ENDLESS: Self = Self { seconds: f64::INFINITY, leads: true };
}

/// Where a tree search stood after some effort.
#[derive(Clone, Copy, Debug)]
pub(super) struct Milestone {
    pub seconds: f64,
    /// The share of the tree that was closed.
    pub closed: f64,
    pub bound: f64,
}

#[derive(Debug, Default)]
pub(super) struct Pace {
    milestones: Vec<Milestone>,
}

impl Pace {
    pub fn record(&mut self, milestone: Milestone) {
        self.milestones.push(milestone);
    }

    pub fn turns(&self) -> usize {
        self.milestones.len()
    }

    pub fn spent(&self) -> f64 {
        self.milestones.last().map_or(0.0, |last| last.seconds)
    }

    /// The seconds that are left of a search that was thought to take `guess`. The more of that has been spent, the
    /// more the pace counts, but until all is spent it adds no more than the factor `doubt`.
    pub fn forecast(&self, guess: f64, doubt: f64, cutoff: f64) -> f64 {
        let spent = self.spent();
        let expected = (guess - spent).max(spent);
        let Some(observed) = self.extrapolated(cutoff) else { return expected };
        let trust = spent / (spent + guess / 2.0);
        // For an infinite guess the power is of zero, and the product stays infinite.
        let blend = expected * (observed / expected).min(doubt * (spent / guess).max(1.0)).powf(trust);
        blend.min(SCEPTICISM * observed.max(spent))
    }

    /// From the last doubling of the effort. The tree closes at an even pace, or the gap by the same amount with each
    /// doubling, whichever ends sooner.
    fn extrapolated(&self, cutoff: f64) -> Option<f64> {
        let now = self.milestones.last()?;
        let then = self.milestones.iter().rfind(|then| 2.0 * then.seconds <= now.seconds)?;
        let by_tree =
            (now.seconds - then.seconds) * (1.0 - now.closed).abs() / (now.closed - then.closed).abs();
        let gains_left = (cutoff - now.bound).max(0.0) / (now.bound - then.bound).abs();
        let by_gap = now.seconds * ((now.seconds / then.seconds).powf(gains_left) - 1.0);
        Some(by_tree.min(if then.bound > f64::MIN { by_gap } else { f64::INFINITY }))
    }
}
