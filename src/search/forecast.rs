//! Tree size estimation: the work that a search has left, from the pace at which it closes its tree weight (Kilby,
//! Slaney, Thiébaux and Walsh, 2006) or its gap.

use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// A forecast that rests on the pace alone is multiplied by this, since the first branches are often the easy ones.
    const SCEPTICISM: f64 = 10.0;
}

/// Where a tree search stood after some effort.
#[derive(Clone, Copy, Debug)]
pub(super) struct Milestone {
    pub work: Work,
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

    pub fn spent(&self) -> Work {
        self.milestones.last().map_or(Work::ZERO, |last| last.work)
    }

    /// The work that are left of a search that was thought to take `estimate`. The more of that has been spent, the
    /// more the pace counts, but until all is spent it adds no more than the factor `uncertainty`.
    pub fn forecast(&self, estimate: Work, uncertainty: f64, cutoff: f64) -> Work {
        let spent = self.spent();
        let expected = (estimate - spent).max(spent);
        let Some(observed) = self.extrapolated(cutoff) else { return expected };
        let trust = spent / (spent + estimate / 2.0);
        // For an infinite estimate the power is of zero, and the product stays infinite.
        let blend =
            expected * (observed / expected).min(uncertainty * (spent / estimate).max(1.0)).powf(trust);
        blend.min(*SCEPTICISM * observed.max(spent))
    }

    /// From the last doubling of the work. The tree closes at an even pace, or the gap by the same amount with each
    /// doubling, whichever ends sooner.
    fn extrapolated(&self, cutoff: f64) -> Option<Work> {
        let now = self.milestones.last()?;
        let then = self.milestones.iter().rfind(|then| 2.0 * then.work <= now.work)?;
        let by_tree = (now.work - then.work) * (1.0 - now.closed).abs() / (now.closed - then.closed).abs();
        let gains_left = (cutoff - now.bound).max(0.0) / (now.bound - then.bound).abs();
        let by_gap = now.work * ((now.work / then.work).powf(gains_left) - 1.0);
        Some(by_tree.min(if then.bound > f64::MIN { by_gap } else { Work::INFINITY }))
    }
}
