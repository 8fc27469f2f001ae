//! Tabu search: always take the best flip, but do not take one back for a while.

use super::Landscape;
use crate::engines::search::Search;

/// A walk ends after this many flips for each variable without a new best point of its own.
const PATIENCE: usize = 20;

pub(in crate::engines) struct Tabu<'a> {
    search: &'a Search,
    landscape: &'a Landscape,
    random: fastrand::Rng,
}

impl<'a> Tabu<'a> {
    pub fn new(search: &'a Search, landscape: &'a Landscape, thread: usize) -> Self {
        let random =
            fastrand::Rng::with_seed(search.settings.seed.wrapping_mul(1 << 20).wrapping_add(thread as u64));
        Self { search, landscape, random }
    }

    /// Walks from random points for about `effort` operations.
    pub fn walk_from_anywhere(&mut self, effort: f64) {
        self.walk_from(&vec![0.5; self.landscape.variables()], effort);
    }

    /// Walks for about `effort` operations, from points drawn with the given mean of each variable.
    pub fn walk_from(&mut self, means: &[f64], effort: f64) {
        let mut flips = (effort / (self.landscape.flip_cost + means.len()) as f64) as usize;
        loop {
            let start: Vec<bool> = means.iter().map(|&mean| self.random.f64() < mean).collect();
            flips = flips.saturating_sub(means.len() + 1 + self.walk(start, flips));
            if flips == 0 || self.search.must_stop() {
                return;
            }
        }
    }

    /// Offers the best point of a walk to the search, and returns the number of flips.
    fn walk(&mut self, mut best_point: Vec<bool>, most_flips: usize) -> usize {
        let size = best_point.len();
        let mut position = self.landscape.position(&best_point);
        let (mut best, mut last_gain, mut flips) = (position.objective, 0, 0);
        let mut free_at = vec![0; size];
        let longest_tenure = 3 + self.random.usize(size / 10..=size / 3).min(20 + size / 50);
        while flips < most_flips
            && flips - last_gain < PATIENCE * size
            && !(flips % 256 == 255 && self.search.must_stop())
        {
            let (mut choice, mut least_change) = (self.random.usize(..size), f64::INFINITY);
            let record = best - position.objective;
            for (var, (change, &free_at)) in position.changes().zip(&free_at).enumerate() {
                if change < least_change && (free_at <= flips || change < record) {
                    (choice, least_change) = (var, change);
                }
            }
            self.landscape.flip(&mut position, choice);
            flips += 1;
            free_at[choice] = flips + self.random.usize(1..=longest_tenure);
            if position.objective < best {
                (best, last_gain) = (position.objective, flips);
                best_point.iter_mut().zip(position.point()).for_each(|(kept, value)| *kept = value);
            }
        }
        if self.search.best_objective().is_none_or(|incumbent| best < incumbent) {
            self.search.offer(&best_point);
        }
        flips
    }
}
