//! Tabu search with one-flip moves (Glover, 1989): it always takes the best flip, but takes none back within its tenure.

use super::flip_search::FlipSearch;
use super::heuristic::{Context, Family, Heuristic};
use super::landscape::MOST_TABU_VARIABLES;
use crate::ir::Problem;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// A walk ends after this many flips for each variable without a new best point of its own.
    const PATIENCE: usize = 20;

    /// A move under constraints is several flips, and most are taken back.
    const CONSTRAINED_EFFORT: f64 = 3.0;
}

impl FlipSearch<'_> {
    /// As [`Self::walk_from`], for an engine: the statistics count it as a call of its own.
    pub fn round(&mut self, means: &[f64], effort: f64) {
        self.search.counters().heuristics.time(self.source, || self.walk_from(means, effort));
    }

    /// Walks for about `effort` operations, from points drawn with the given mean of each variable.
    pub fn walk_from(&mut self, means: &[f64], effort: f64) {
        let mut flips = (effort / (self.landscape.flip_cost + means.len()) as f64) as usize;
        loop {
            let start: Vec<bool> = means.iter().map(|&mean| self.random.f64() < mean).collect();
            if !self.search.model.constraints.is_empty() {
                return self.repair_and_improve(start, *CONSTRAINED_EFFORT * effort);
            }
            flips = flips.saturating_sub(means.len() + 1 + self.walk(start, flips));
            if flips == 0 || self.search.must_stop() {
                return;
            }
        }
    }

    /// Offers the best point of a walk to the search, and returns the number of flips.
    pub(super) fn walk(&mut self, mut best_point: Vec<bool>, most_flips: usize) -> usize {
        let size = best_point.len();
        let mut position = self.landscape.position(&best_point);
        let (mut best, mut last_gain, mut flips) = (position.objective, 0, 0);
        let mut free_at = vec![0; size];
        let longest_tenure = 3 + self.random.usize(size / 10..=size / 3).min(20 + size / 50);
        while flips < most_flips
            && flips - last_gain < *PATIENCE * size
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
        self.offer(best, &best_point);
        flips
    }
}

struct Tabu;

pub(super) fn family(model: &Problem) -> Family {
    let is_small = model.variables.len() <= MOST_TABU_VARIABLES;
    if is_small && model.is_all_binary() && model.constraints.is_empty() {
        vec![Box::new(Tabu)]
    } else {
        Vec::new()
    }
}

impl Heuristic for Tabu {
    fn name(&self) -> &'static str {
        "tabu search"
    }

    fn share(&self, context: &Context) -> f64 {
        // Each move looks at all variables, which pays only where a flip touches many.
        let model = &context.search.model;
        (30.0 * model.objective.len() as f64 / (model.variables.len() as f64).powi(2)).clamp(0.2, 1.0)
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let (start, operations) = (context.start(), context.operations(work));
        let noise = 0.3 * context.random.f64();
        let means = match start {
            Some(start) => start.iter().map(|value| (value - noise).abs()).collect(),
            None => vec![0.5; context.search.model.variables.len()],
        };
        context.flip(|search| search.walk_from(&means, operations))
    }
}
