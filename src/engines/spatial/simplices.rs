//! The doubly nonnegative relaxation (Bomze et al., 2000), for variables on a simplex Σ a x = b.
//!
//! Nearly all of them are at their lower bounds, so their coordinates t run from 0 to 1 and not from -1. The moment
//! matrix is then well conditioned, and all its entries t t' ≥ 0 are constraints from the start.

use super::cell::Cell;
use super::tuning::*;
use crate::ir::{Constraint, Interval, Monomial, Polynomial, Problem, Set, Var};

pub(super) struct Simplices {
    vars: Set<Var>,
}

impl Simplices {
    pub fn new(model: &Problem, root: &Cell) -> Self {
        let lowest = Vec::from_iter(root.iter().map(|range| range.lower));
        let is_simplex = |row: &&Constraint| {
            let is_real = |(monomial, c): (&Monomial, f64)| {
                monomial.degree() == 1
                    && model.is_real(monomial[0])
                    && c * row.body.terms().next().map_or(0.0, |first| first.1) > 0.0
            };
            row.is_equality()
                && row.body.terms().all(is_real)
                && (row.upper - row.body.evaluate(&lowest)).abs()
                    < *SIMPLEX_FILL * row.body.range(root).width()
        };
        let rows = model.constraints.iter().filter(is_simplex);
        let vars = Set::from_iter(rows.flat_map(|row| row.body.occurrences()));
        Self { vars: if vars.len() <= *LARGEST_SIMPLICES { vars } else { Set::default() } }
    }

    pub fn is_empty(&self) -> bool {
        self.vars.is_empty()
    }

    /// The box that the coordinates from -1 to 1 stand for. It holds the cell.
    pub fn frame(&self, cell: &Cell) -> Cell {
        let mut frame = cell.clone();
        for &var in &self.vars {
            let Interval { lower, upper } = cell[var as usize];
            if lower < upper {
                frame[var as usize].lower = (lower - (upper - lower).next_up()).next_down();
            }
        }
        frame
    }

    /// Polynomials in the coordinates of the frame that are at most zero in the cell: -t, t² - t and -t t'.
    pub fn inequalities(&self, cell: &Cell) -> Vec<Polynomial> {
        // The centre of the frame is rounded, so t may be as much below zero.
        let margin = |var: Var| {
            let range = cell[var as usize];
            8.0 * f64::EPSILON * (1.0 + range.magnitude() / range.width())
        };
        let row = |terms: &[(&[Var], f64)], margin: f64| {
            let terms = terms.iter().map(|&(factors, c)| (factors.iter().copied().collect(), c));
            if margin.is_finite() {
                terms.chain([(Monomial::ONE, -margin)]).collect()
            } else {
                Polynomial::default()
            }
        };
        let mut rows = Vec::new();
        for (at, &var) in self.vars.iter().enumerate() {
            rows.push(row(&[(&[var], -1.0)], margin(var)));
            rows.push(row(&[(&[var, var], 1.0), (&[var], -1.0)], 2.0 * margin(var)));
            let product = |&other: &Var| row(&[(&[other, var], -1.0)], margin(var) + margin(other));
            rows.extend(self.vars.iter().take(at).map(product));
        }
        rows
    }
}
