//! The cells of the search: FBBT, the monotonicity and concavity tests of interval analysis (Hansen, 1980), and splitting.

use super::row::Row;
use super::taylor::{Expansion, Taylor};
use super::tuning::*;
use crate::diagnostic::Result;
use crate::ir::{EXACT_INTEGERS, Interval, Polynomial, Problem, Var};
use crate::propagate::tighten;
use crate::search::Search;

/// A range for each variable.
pub(super) type Cell = Vec<Interval>;

/// The model, prepared for work on boxes.
pub(crate) struct CellModel<'a> {
    pub search: &'a Search,
    pub model: &'a Problem,
    pub root: Cell,
    pub(super) objective: Taylor,
    pub(super) constraints: Vec<Row>,
    /// For each variable that is in no constraint, the objective's first and second derivative in it.
    derivatives: Vec<Option<[Polynomial; 2]>>,
}

impl<'a> CellModel<'a> {
    pub fn new(search: &'a Search) -> Result<Self> {
        let model = &search.model;
        let [slopes, curvatures] =
            [1, 2].map(|order| search.exact.objective.derivatives(model.variables.len(), order));
        let mut derivatives: Vec<_> = slopes
            .iter()
            .zip(&curvatures)
            .map(|(slope, curvature)| Some([slope.in_doubles(), curvature.in_doubles()]))
            .collect();
        model
            .constraints
            .iter()
            .flat_map(|row| row.body.occurrences())
            .for_each(|var| derivatives[var as usize] = None);
        Ok(Self {
            search,
            model,
            root: model.outer_ranges(),
            objective: Taylor::new(&search.exact.objective)?,
            constraints: search
                .exact
                .constraints
                .iter()
                .zip(&model.constraints)
                .map(|(row, doubles)| Row::new(&search.exact, row, doubles))
                .collect::<Result<_>>()?,
            derivatives,
        })
    }

    /// Narrows the cell and expands the objective over it. `None` if no optimum is left in it.
    pub(super) fn narrow(&self, cell: &mut Cell) -> Option<Expansion<'_>> {
        if !tighten(self.model, self.search.cutoff(), cell) {
            return None;
        }
        loop {
            let expansion = self.objective_over(cell);
            if !self.follow_slopes(cell, &expansion)? {
                return Some(expansion);
            }
        }
    }

    /// Exactly, where rounding could be what keeps the cell open.
    pub(super) fn objective_over(&self, cell: &Cell) -> Expansion<'_> {
        let rough = self.objective.over(cell);
        let is_pruned = || rough.constant() - rough.weight() - 2.0 * rough.error > self.search.cutoff();
        match rough.is_blurred(0.0)
            && rough.is_blurred(*NEGLIGIBLE_IN_GAP * self.search.headroom())
            && !is_pruned()
        {
            true => self.objective.exactly_over(cell),
            false => rough,
        }
    }

    /// Moves each unconstrained variable in which the objective is monotone to its better end. Returns whether any
    /// moved, or `None` if a real would do strictly better still beyond the cell.
    fn follow_slopes(&self, cell: &mut Cell, expansion: &Expansion) -> Option<bool> {
        let noise = expansion.error
            * self.objective.monomials.last().map_or(0, |highest| highest.degree() + 1) as f64;
        let mut slopes = vec![(0.0, noise); cell.len()];
        for (monomial, coefficient) in expansion.variable_terms() {
            match monomial[..] {
                [var] => slopes[var as usize].0 = coefficient,
                _ => monomial.iter().for_each(|&var| slopes[var as usize].1 += coefficient.abs()),
            }
        }
        let mut has_moved = false;
        for (var, (middle, spread)) in slopes.into_iter().enumerate() {
            let Some([derivative, _]) = self.derivatives[var].as_ref().filter(|_| cell[var].width() > 0.0)
            else {
                continue;
            };
            // The slope in t has the sign of that in x, and either test may be the sharper.
            let slope = if middle.abs() > spread { Interval::point(middle) } else { derivative.range(cell) };
            let (end, limit, is_strict) = match (slope.lower >= 0.0, slope.upper <= 0.0) {
                (true, _) => (cell[var].lower, self.root[var].lower, slope.lower > 0.0),
                (_, true) => (cell[var].upper, self.root[var].upper, slope.upper < 0.0),
                _ => continue,
            };
            if is_strict && end != limit && self.model.is_real(var as Var) {
                return None;
            }
            (cell[var], has_moved) = (Interval::point(end), true);
        }
        Some(has_moved)
    }

    pub fn can_split(&self, cell: &Cell, var: usize) -> bool {
        let range = cell[var];
        match self.model.is_real(var as Var) || range.nearest(0.0).abs() >= EXACT_INTEGERS {
            true if self.search.is_determined && self.model.is_real(var as Var) => false,
            true => range.width() > *RESOLUTION * range.magnitude().max(self.root[var].width().min(1.0)),
            false => range.width() > 0.0,
        }
    }

    /// The two halves of the cell, or its two faces if some optimum is on one. The one nearer to `value` is last.
    pub fn split(&self, cell: &Cell, var: usize, value: f64) -> [Cell; 2] {
        let (range, middle) = (cell[var], middle(cell[var]));
        let is_concave = || {
            self.derivatives[var].as_ref().is_some_and(|[_, curvature]| curvature.range(cell).upper <= 0.0)
        };
        // A fraction is cut off, unless that would leave one side nearly the whole.
        let is_fraction = (value - value.round()).abs() > *INTEGRALITY
            && middle == range.at(0.0)
            && (value - middle).abs() < 0.45 * range.width();
        let mut parts = match (is_concave(), self.model.is_real(var as Var)) {
            (true, _) => [Interval::point(range.lower), Interval::point(range.upper)],
            (false, true) => [Interval::new(range.lower, middle), Interval::new(middle, range.upper)],
            (false, false) => range.integer_halves(if is_fraction { value } else { middle }),
        };
        if value - parts[0].upper < parts[1].lower - value {
            parts.reverse();
        }
        parts.map(|part| {
            let mut child = cell.clone();
            child[var] = part;
            child
        })
    }
}

/// Loose bounds are far out and optima mostly are not, so such a range is halved in its orders of magnitude.
fn middle(range: Interval) -> f64 {
    let (near, far) = (range.nearest(0.0).abs().max(1.0), range.magnitude());
    match far > *LOOSE * near {
        true => (near * far).sqrt().copysign(range.lower + range.upper),
        false => range.at(0.0),
    }
}
