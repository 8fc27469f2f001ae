//! From relaxed and random points to solutions, through the local solver.

use crate::engines::search::Search;
use crate::ir::Interval;
use crate::relax::descend;

/// A point that used all of the constraints' tolerance could pass the optimum by more than the gap.
const SHARE_OF_TOLERANCE: f64 = 0.02;

pub(super) struct Polisher<'a> {
    search: &'a Search,
    ranges: Vec<Interval>,
    random: fastrand::Rng,
    considered: u64,
}

impl<'a> Polisher<'a> {
    pub fn new(search: &'a Search, thread: usize) -> Self {
        Self { search, ranges: search.model.ranges(), random: search.random(thread), considered: 0 }
    }

    /// Offers the point rounded. It is polished if it is the best so far, and otherwise ever more rarely.
    pub fn consider(&mut self, point: &[f64]) {
        self.considered += 1;
        let rounded = self.search.model.nearest_point(point);
        let is_due =
            !self.search.model.constraints.is_empty() && self.considered.isqrt().pow(2) == self.considered;
        if self.offer(rounded) || is_due {
            self.finish(point);
        }
    }

    /// Descends with the discrete variables relaxed, and then with them rounded.
    pub fn polish(&mut self, start: &[f64]) {
        self.finish(
            &descend(&self.search.model, &self.ranges, start, &self.search.settings.budget.deadline).point,
        );
    }

    pub fn try_random_start(&mut self) {
        let start: Vec<f64> =
            self.ranges.iter().map(|range| range.at(2.0 * self.random.f64() - 1.0)).collect();
        self.polish(&start);
    }

    fn finish(&self, point: &[f64]) {
        let Search { model, settings, .. } = self.search;
        let fixed = model.with_discrete_fixed(&self.ranges, point);
        self.offer(descend(model, &fixed, point, &settings.budget.deadline).point);
    }

    fn offer(&self, point: Vec<f64>) -> bool {
        let mut constraints = self.search.model.constraints.iter();
        constraints.all(|row| row.excess(&point) <= SHARE_OF_TOLERANCE * row.tolerance)
            && self.search.offer(point)
    }
}
