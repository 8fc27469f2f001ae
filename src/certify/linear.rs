//! Bounds for a certificate from the linearization of the model: its multipliers, rounded to integers.

use dashu_int::IBig;

use super::problem::{precision, scaled};
use crate::ir::Interval;
use crate::relax::{BasisStatus, Linearization, Simplex};
use crate::search::{Move, Pseudocosts, Region, Search};
use crate::verify::{self, Assignment, Combination};

const MOST_PIVOTS: usize = 20_000;

pub(super) struct LinearProgram<'a> {
    search: &'a Search,
    linearization: Linearization,
    simplex: Simplex,
    pseudocosts: Pseudocosts,
}

impl<'a> LinearProgram<'a> {
    pub fn new(search: &'a Search) -> Self {
        let linearization = Linearization::new(&search.model);
        let unit = (0..linearization.columns()).map(|_| (Interval::new(0.0, 1.0), 1.0, BasisStatus::Lower));
        let mut simplex = Simplex::new(unit, search.settings.budget.deadline.clone());
        simplex.set_costs(&linearization.objective().terms);
        for row in linearization.constraints() {
            simplex.add_row(row, BasisStatus::Basic);
        }
        Self { search, simplex, pseudocosts: Pseudocosts::new(linearization.variables), linearization }
    }

    /// Multipliers, about the bound that they give, and the relaxed point. `origin` is the branching that made the node,
    /// with the parent's bound.
    pub fn bound(&mut self, node: &Assignment, origin: Option<(Move, f64)>) -> (Combination, f64, Vec<f64>) {
        let ranges = self.linearization.lifted(Region::Fixings(node.to_vec()).ranges());
        for (column, range) in ranges.into_iter().enumerate() {
            self.simplex.set_range(column, Interval::new(range.lower.round(), range.upper.round()));
        }
        let cutoff = self.search.cutoff();
        self.simplex.solve(cutoff + 0.01 + 1e-7 * cutoff.abs(), MOST_PIVOTS);
        let dual = self.simplex.dual_bound();
        if let Some((step, before)) =
            origin.filter(|(step, before)| step.distance > 1e-6 && before.is_finite())
        {
            self.pseudocosts.record(step, dual.bound.min(cutoff + 1.0) - before);
        }
        let largest =
            dual.multipliers.iter().fold(f64::MIN_POSITIVE, |largest, each| each.abs().max(largest));
        let (precision, unit) = match dual.bound {
            f64::INFINITY => (None, largest),
            _ => (Some(precision(&self.search.model)), 1.0),
        };
        let multiple = |(number, multiplier): (usize, &f64)| {
            let weight = scaled(multiplier / unit, precision.unwrap_or(60));
            let is_equality = self.search.exact.constraints[number].is_equality();
            (weight > IBig::ZERO || is_equality && !weight.is_zero())
                .then(|| (number, verify::Polynomial::constant(weight)))
        };
        let multiples = dual.multipliers.iter().enumerate().filter_map(multiple).collect();
        (Combination { precision, multiples }, dual.bound, self.simplex.point())
    }

    /// For each bit, how much a split on it is likely to raise both bounds.
    pub fn scores(&self, point: &[f64]) -> Vec<f64> {
        let score = |var: usize| {
            self.pseudocosts.score(
                [(false, point[var]), (true, 1.0 - point[var])].map(|(is_up, distance)| Move {
                    var,
                    is_up,
                    distance,
                }),
            )
        };
        let mut scores = Vec::from_iter((0..self.linearization.variables).map(score));
        // A product that is at odds with its factors is mended by splitting on those.
        for (column, _) in self.linearization.products() {
            let monomial = self.linearization.monomial(column);
            let error = (monomial.evaluate(point) - point[column as usize]).abs();
            for var in monomial.iter().map(|&bit| bit as usize) {
                scores[var] += 0.1
                    * self.pseudocosts.score([false, true].map(|is_up| Move { var, is_up, distance: error }));
            }
        }
        scores
    }
}
