//! Which points become incumbents. The objective of one gains nothing from a missed constraint.

use super::state::Search;
use crate::ir::{Bounds, Exact, Interval, Polynomial, Set, Var, exact_point};
use crate::propagate::{tighten, tighten_exactly};
use crate::relax::{Refinement, inside_inequalities, inside_strict, onto_strict, refine};

/// The share of the gap that the misses of a point may be worth.
const WORTH_OF_MISSES: f64 = 0.04;
/// A point that improves on the incumbent by less than this share of the gap is not worth refining.
const LEAST_GAIN: f64 = 1e-4;
/// The margins by which a point is moved inside strict inequalities, as shares of their scales. Among equals the first stays.
const STRICT_MARGINS: [f64; 3] = [1e-3, 1e-6, 1e-9];
/// A solution that is this close to the side of a strict inequality may only be on the way there.
const NEAR_STRICT_SIDE: f64 = 1e-5;
/// Its objective has improved on that way if it has moved by this share of the distance times the least coefficient.
const LEAST_SLOPE: f64 = 1e-4;
/// A bound this close to the cutoff, as a share of it, may be below it only by its margins for rounding.
const NEAR_CUTOFF: f64 = 1e-9;

impl Search {
    pub fn offer_bits(&self, point: &[bool], source: &'static str) {
        self.offer(point.iter().map(|&value| f64::from(value)).collect(), source);
    }

    /// Keeps the point, or a solution next to it, if that is the best so far. Returns whether it did.
    /// `source` names the technique that found it.
    pub fn offer(&self, values: Vec<f64>, source: &'static str) -> bool {
        self.audit.iter().for_each(|audit| audit.note_offer(&self.exact, &values));
        if self.is_determined {
            return self.offer_discrete_values(values, source);
        } else if !self.may_improve(&values) {
            return false;
        } else if self.has_vertices() {
            return self.offer_vertex(&values, None, source).0;
        } else if self.strict_rows.is_empty() || self.exact.is_met_at(&values) {
            return self.offer_as_it_is(values, true, source);
        }
        let inner =
            STRICT_MARGINS.iter().filter_map(|&share| inside_strict(&self.exact, values.clone(), share));
        inner.filter(|point| self.offer_as_it_is(point.clone(), true, source)).count() > 0
    }

    fn offer_as_it_is(&self, values: Vec<f64>, may_step_inward: bool, source: &'static str) -> bool {
        if !self.exact.is_met_at(&values) {
            return false;
        }
        let value = self.exact.objective.evaluate(&exact_point(&values));
        if self.exact.constraints.is_empty() || !self.exact.has_reals() {
            return self.keep(values, value, source);
        }
        let (gain, gap) =
            ((self.best_value() - value.clone()).to_f64(), self.default_gap_at(&values, &value));
        if gain <= LEAST_GAIN * gap {
            return false;
        }
        match refine(&self.exact, &self.model, &values) {
            Refinement::Exact => self.keep(values, value, source),
            Refinement::Beside(truth)
                if (truth.clone() - value.clone()).to_f64() <= WORTH_OF_MISSES * gap =>
            {
                self.keep(values, value, source)
            }
            _ => {
                let inner =
                    may_step_inward.then(|| inside_inequalities(&self.exact, values, |_| true)).flatten();
                inner.is_some_and(|point| self.offer_as_it_is(point, false, source))
            }
        }
    }

    /// Evaluates the point of the discrete variables exactly, whatever values the reals have.
    fn offer_discrete_values(&self, values: Vec<f64>, source: &'static str) -> bool {
        let cell = self.model.with_discrete_fixed(&self.model.outer_ranges(), &values);
        let best = self.best_value().rounded_up();
        if !tighten(&self.model, best, &mut cell.clone()) {
            return false;
        }
        let mut ranges = self.exact_ranges(&cell, false);
        let value = tighten_exactly(&self.exact, &mut ranges)
            .and_then(|bound| least_at_corners(&self.exact.objective, &ranges).or(Some(bound)));
        let Some(value) = value.filter(Exact::is_finite) else { return false };
        let within = |(range, value): (Bounds, f64)| {
            Interval::new(range.lower.to_f64(), range.upper.to_f64()).nearest(value)
        };
        self.keep(ranges.into_iter().zip(values).map(within).collect(), value, source)
    }

    /// The domains within a box, or without `narrows_reals` within the part of it on discrete variables.
    fn exact_ranges(&self, cell: &[Interval], narrows_reals: bool) -> Vec<Bounds> {
        let range = |(var, range): (u32, &Interval)| {
            let domain = Bounds::of_domain(self.exact.domain(var));
            if self.exact.is_real(var) && !narrows_reals {
                return domain;
            }
            Bounds {
                lower: domain.lower.max(Exact::of_binary(range.lower)),
                upper: domain.upper.min(Exact::of_binary(range.upper)),
            }
        };
        self.exact.vars().zip(cell).map(range).collect()
    }

    /// Whether the discrete variables of a box are fixed and determine the reals. It has then been evaluated.
    pub fn evaluates(&self, cell: &[Interval]) -> bool {
        let is_fixed = |(var, range): (u32, &Interval)| self.exact.is_real(var) || range.width() == 0.0;
        if !self.is_determined || !self.exact.vars().zip(cell).all(is_fixed) {
            return false;
        }
        self.offer(self.exact.vars().zip(cell).map(|(_, range)| range.nearest(0.0)).collect(), "branching");
        true
    }

    /// Whether exact bound tightening shows that a box holds nothing that is worth finding.
    pub fn excludes(&self, cell: &[Interval]) -> bool {
        tighten_exactly(&self.exact, &mut self.exact_ranges(cell, true))
            .is_none_or(|bound| self.is_pruned_by(&bound))
    }

    /// The same, tried only where rounding may be all that keeps a box with this bound open.
    pub fn excludes_despite_rounding(&self, cell: &[Interval], bound: f64) -> bool {
        let is_tied = || {
            let cutoff = self.cutoff();
            self.best_objective().is_some() && cutoff - bound <= NEAR_CUTOFF * cutoff.abs()
        };
        let is_at_side = |&row: &usize| {
            let row = &self.model.constraints[row];
            row.body.range(cell).upper - row.lower <= row.tolerance + NEAR_CUTOFF * row.lower.abs()
        };
        (self.is_determined && is_tied() || self.strict_rows.iter().any(is_at_side)) && self.excludes(cell)
    }

    /// Whether the incumbent only approaches a better value, at the side of a strict inequality.
    pub fn is_unattained(&self) -> bool {
        let best = self.best_point().filter(|_| !self.strict_rows.is_empty() && !self.is_determined);
        best.and_then(|best| onto_strict(&self.exact, best, NEAR_STRICT_SIDE)).is_some_and(
            |(boundary, distance)| {
                let gain = self.best_value() - self.exact.objective.evaluate(&exact_point(&boundary));
                gain.to_f64() > LEAST_SLOPE * distance * self.exact.objective.least_coefficient()
            },
        )
    }
}

/// A real that is bounded on one side only by its definition has the objective monotone in it. In products of such
/// reals, the least value is at a corner of their box, and above the sum of the terms' bounds. `None` without products.
fn least_at_corners(objective: &Polynomial<Exact>, ranges: &[Bounds]) -> Option<Exact> {
    let fixed = |var: Var| Some(&ranges[var as usize]).filter(|range| range.lower == range.upper);
    let mut rest = objective.restricted(|var| fixed(var).map(|range| range.lower.clone()));
    if rest.degree() <= 1 {
        return None;
    }
    let inner = |var: Var| match &ranges[var as usize] {
        Bounds { lower, upper } if lower.is_finite() && upper.is_finite() => {
            (lower.clone() + upper.clone()) / 2.into()
        }
        Bounds { lower, upper } => {
            (lower.clone() + Exact::ONE).max(Exact::ZERO).min(upper.clone() - Exact::ONE)
        }
    };
    for var in Set::from_iter(rest.occurrences()) {
        let Bounds { lower, upper } = &ranges[var as usize];
        let with = |end: &Exact| rest.restricted(|other| (other == var).then(|| end.clone()));
        let faces = [lower, upper].into_iter().filter(|end| end.is_finite()).map(with);
        rest = faces.min_by_key(|face| face.restricted(|other| Some(inner(other))).constant())?;
    }
    Some(rest.constant())
}
