//! Bounds for a certificate from a linear program, in which each product is a column of its own.

use dashu_int::IBig;

use super::problem::{precision, scaled};
use crate::ir::{Interval, Monomial, Polynomial, Set, Var};
use crate::relax::{BasisStatus, LinearRow, Simplex};
use crate::search::Search;
use crate::verify::{self, Assignment, Combination};

const MOST_PIVOTS: usize = 20_000;

#[derive(Clone)]
pub(super) struct LinearProgram<'a> {
    search: &'a Search,
    columns: Set<Monomial>,
    simplex: Simplex,
    /// For each bit and each value, the sum and the number of the gains in the bound for each unit that it moved.
    gains: Vec<[(f64, f64); 2]>,
}

/// How a node came to be: its bit and value, how far that is from its parent's point, and the parent's bound.
#[derive(Clone, Copy)]
pub(super) struct Move(pub Var, pub bool, pub f64, pub f64);

impl<'a> LinearProgram<'a> {
    pub fn new(search: &'a Search) -> Self {
        let model = &search.model;
        let products = model.polynomials().flat_map(Polynomial::monomials).cloned();
        let columns = Set::from_iter(model.vars().map(Monomial::of).chain(products));
        let terms = |sum: &Polynomial| {
            Vec::from_iter(
                sum.terms().filter_map(|(monomial, c)| Some((columns.get_index_of(monomial)? as u32, c))),
            )
        };
        let unit = columns.iter().map(|_| (Interval::new(0.0, 1.0), 1.0, BasisStatus::Lower));
        let mut simplex = Simplex::new(unit, search.settings.budget.deadline.clone());
        simplex.set_costs(&terms(&model.objective));
        for row in &model.constraints {
            simplex.add_row(
                &LinearRow { terms: terms(&row.body), sides: Interval::new(row.lower, row.upper) },
                BasisStatus::Basic,
            );
        }
        Self { search, columns, simplex, gains: vec![[(0.0, 0.0); 2]; model.variables.len()] }
    }

    /// Multipliers, about the bound that they give, and the relaxed point.
    pub fn bound(&mut self, node: &Assignment, origin: Option<Move>) -> (Combination, f64, Vec<f64>) {
        for (column, monomial) in self.columns.iter().enumerate() {
            let values = || monomial.iter().map(|&bit| node[bit as usize]);
            let (lower, upper) =
                (values().all(|value| value == Some(true)), values().all(|value| value != Some(false)));
            self.simplex.set_range(column, Interval::new(lower.into(), upper.into()));
        }
        let cutoff = self.search.cutoff();
        self.simplex.solve(cutoff + 0.01 + 1e-7 * cutoff.abs(), MOST_PIVOTS);
        let dual = self.simplex.dual_bound();
        if let Some(Move(bit, value, distance, before)) =
            origin.filter(|origin| origin.2 > 1e-6 && origin.3.is_finite())
        {
            let (sum, count) = &mut self.gains[bit as usize][usize::from(value)];
            (*sum, *count) =
                (*sum + (dual.bound.min(cutoff + 1.0) - before).max(0.0) / distance, *count + 1.0);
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
        let (sum, count) =
            self.gains.iter().flatten().fold((1e-9, 1e-9), |all, own| (all.0 + own.0, all.1 + own.1));
        let rate = |(own, known): (f64, f64)| (own + 0.3 * sum / count) / (known + 0.3);
        let score =
            |(&[down, up], &value): (&[(f64, f64); 2], &f64)| rate(down) * value * rate(up) * (1.0 - value);
        let mut scores = Vec::from_iter(self.gains.iter().zip(point).map(score));
        // A product that is at odds with its factors is mended by splitting on those.
        for (monomial, &value) in self.columns.iter().zip(point).skip(scores.len()) {
            let error = (monomial.evaluate(point) - value).abs() * (sum / count).powi(2);
            monomial.iter().for_each(|&bit| scores[bit as usize] += 0.1 * error);
        }
        scores
    }
}
