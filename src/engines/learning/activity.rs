//! VSIDS (Moskewicz and others, 2001): the variable that had most part in recent conflicts is decided first.

use crate::tuning::tuning;

tuning! {
    /// The share of its activity that a variable keeps at each conflict.
    const DECAY: f64 = 0.95;
}

/// A tournament tree of the variables that may be unfixed.
pub(super) struct Activities {
    scores: Vec<f64>,
    increment: f64,
    /// The most active variable below each node. The second half are the leaves.
    winners: Vec<Option<u32>>,
}

impl Activities {
    pub fn new(scores: Vec<f64>) -> Self {
        let mut activities = Self { winners: vec![None; 2 * scores.len().max(1)], scores, increment: 1.0 };
        for var in 0..activities.scores.len() {
            activities.insert(var);
        }
        activities
    }

    pub fn most_active(&self) -> Option<usize> {
        self.winners[1].map(|var| var as usize)
    }

    pub fn insert(&mut self, var: usize) {
        if self.winners[self.scores.len() + var].is_none() {
            self.promote(var);
        }
    }

    pub fn remove(&mut self, var: usize) {
        let mut node = self.scores.len() + var;
        self.winners[node] = None;
        while node > 1 {
            node /= 2;
            let (left, right) = (self.winners[2 * node], self.winners[2 * node + 1]);
            self.winners[node] = if self.score(left) >= self.score(right) { left } else { right };
        }
    }

    pub fn bump(&mut self, var: usize, weight: f64) {
        self.scores[var] += weight * self.increment;
        if self.winners[self.scores.len() + var].is_some() {
            self.promote(var);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= *DECAY;
        if self.increment > 1e100 {
            for score in self.scores.iter_mut().chain([&mut self.increment]) {
                *score *= 1e-100;
            }
        }
    }

    fn score(&self, var: Option<u32>) -> f64 {
        var.map_or(f64::NEG_INFINITY, |var| self.scores[var as usize])
    }

    fn promote(&mut self, var: usize) {
        let mut node = self.scores.len() + var;
        while node > 0 && self.scores[var] >= self.score(self.winners[node]) {
            self.winners[node] = Some(var as u32);
            node /= 2;
        }
    }
}
