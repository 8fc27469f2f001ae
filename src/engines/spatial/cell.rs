//! Boxes of the search, and how they are narrowed and split without losing every optimum.

use super::taylor::{Expansion, Taylor};
use crate::diagnostic::Result;
use crate::engines::search::Search;
use crate::ir::{Interval, Model, Polynomial, Var};
use crate::passes::tighten;

/// A range for each variable.
pub(super) type Cell = Vec<Interval>;

/// A range narrower than this share of its magnitude is not split.
const RESOLUTION: f64 = 1e-11;
/// A discrete variable this close to an integer has that value.
pub(super) const INTEGRALITY: f64 = 1e-6;

/// The model, prepared for work on boxes.
pub(super) struct Space<'a> {
    pub search: &'a Search,
    pub model: &'a Model,
    pub root: Cell,
    pub objective: Taylor,
    pub constraints: Vec<Taylor>,
    /// For each variable that is in no constraint, the objective's first and second derivative in it.
    derivatives: Vec<Option<[Polynomial; 2]>>,
}

impl<'a> Space<'a> {
    pub fn new(search: &'a Search) -> Result<Self> {
        let model = &search.model;
        let [slopes, curvatures] =
            [1, 2].map(|order| model.objective.derivatives(model.variables.len(), order));
        let mut derivatives: Vec<_> =
            slopes.into_iter().zip(curvatures).map(|pair| Some(pair.into())).collect();
        model
            .constraints
            .iter()
            .flat_map(|row| row.body.occurrences())
            .for_each(|var| derivatives[var as usize] = None);
        Ok(Self {
            search,
            model,
            root: model.ranges(),
            objective: Taylor::new(&model.objective)?,
            constraints: model.constraints.iter().map(|row| Taylor::new(&row.body)).collect::<Result<_>>()?,
            derivatives,
        })
    }

    /// Narrows the cell and expands the objective over it. `None` if no optimum is left in it.
    pub fn narrow(&self, cell: &mut Cell) -> Option<Expansion<'_>> {
        tighten(self.model, self.search.cutoff(), cell).then_some(())?;
        loop {
            let expansion = self.objective.over(cell);
            if !self.follow_slopes(cell, &expansion)? {
                return Some(expansion);
            }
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
            (!is_strict || end == limit || !self.model.is_real(var as Var)).then_some(())?;
            (cell[var], has_moved) = (Interval::point(end), true);
        }
        Some(has_moved)
    }

    pub fn can_split(&self, cell: &Cell, var: usize) -> bool {
        cell[var].width() > RESOLUTION * cell[var].magnitude().max(self.root[var].width().min(1.0))
    }

    /// The two halves of the cell, or its two faces if some optimum is on one. The one nearer to `value` is last.
    pub fn split(&self, cell: &Cell, var: usize, value: f64) -> [Cell; 2] {
        let (range, middle) = (cell[var], cell[var].at(0.0));
        let is_concave = || {
            self.derivatives[var].as_ref().is_some_and(|[_, curvature]| curvature.range(cell).upper <= 0.0)
        };
        // A fraction is cut off, unless that would leave one part nearly the whole.
        let is_fraction =
            (value - value.round()).abs() > INTEGRALITY && (value - middle).abs() < 0.45 * range.width();
        let mut parts = match (is_concave(), self.model.is_real(var as Var)) {
            (true, _) => [Interval::point(range.lower), Interval::point(range.upper)],
            (false, true) => range.halves(),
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
