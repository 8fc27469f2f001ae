//! A constraint over a cell.

use super::taylor::{Expansion, Taylor};
use super::tuning::*;
use crate::diagnostic::Result;
use crate::ir::{Constraint, Exact, Interval, Problem};

pub(super) struct Row {
    pub taylor: Taylor,
    exact_sides: (Exact, Exact),
    sides: Interval,
    slack: f64,
    negligible: f64,
}

/// At every feasible point the terms of the expansion lie within the sides, give or take its error.
pub(super) struct ExpandedRow<'a> {
    pub sides: Interval,
    pub expansion: Expansion<'a>,
}

impl Row {
    /// `doubles` is the constraint as [`Problem::on_boxes`] gives it.
    pub fn new(model: &Problem<Exact>, row: &Constraint<Exact>, doubles: &Constraint) -> Result<Self> {
        let has_reals = model.holds_reals(&row.body);
        let row = if has_reals { row.clone() } else { row.on_integers() };
        let resolution =
            if has_reals { row.tolerance } else { row.body.step().map_or(0.0, |step| step.to_f64()) };
        Ok(Self {
            taylor: Taylor::new(&row.body)?,
            sides: Interval::new(row.lower.to_f64(), row.upper.to_f64()),
            exact_sides: (row.lower, row.upper),
            slack: doubles.slack,
            negligible: *NEGLIGIBLE_IN_ROW * resolution,
        })
    }

    pub fn is_equality(&self) -> bool {
        self.exact_sides.0 == self.exact_sides.1
    }

    pub fn over(&self, cell: &[Interval]) -> ExpandedRow<'_> {
        let rough = self.with_errors(self.sides, self.taylor.over(cell));
        if !rough.expansion.is_blurred(self.negligible + self.slack)
            || rough.always_holds()
            || rough.never_holds()
        {
            return rough;
        }
        let expansion = self.taylor.exactly_over(cell);
        let [lower, upper] = <[Exact; 2]>::from(self.exact_sides.clone())
            .map(|side| (side - expansion.origin.clone()).to_f64());
        self.with_errors(Interval::new(lower, upper), expansion)
    }

    /// A side matters only as far as the terms can reach it, so its rounding is at most that of the terms.
    fn with_errors<'a>(&self, sides: Interval, mut expansion: Expansion<'a>) -> ExpandedRow<'a> {
        expansion.error +=
            self.slack + 2.0 * f64::EPSILON * (expansion.constant().abs() + expansion.weight());
        ExpandedRow { sides, expansion }
    }
}

impl ExpandedRow<'_> {
    fn reach(&self) -> Interval {
        let spread = self.expansion.weight() + 2.0 * self.expansion.error;
        Interval::point(self.expansion.constant()) + Interval::new(-spread, spread)
    }

    pub fn always_holds(&self) -> bool {
        self.sides.meet(self.reach()) == self.reach()
    }

    pub fn never_holds(&self) -> bool {
        self.sides.meet(self.reach()).is_empty()
    }

    /// How far the terms lie outside the sides at the given coordinates; negative if they are inside.
    pub fn excess(&self, coordinates: &[f64]) -> f64 {
        let terms = self.expansion.variable_terms().map(|(monomial, c)| c * monomial.evaluate(coordinates));
        let value = self.expansion.constant() + terms.sum::<f64>();
        (self.sides.lower - value).max(value - self.sides.upper)
    }
}
