//! What `optimal` promises: the gap that may be left between a solution and the bound.

use crate::ir::{Coefficient, Domain, Exact, Interval, Model, Polynomial, Stated, common_step};

/// The gap of an objective with reals, as a share of its scale.
const REAL_GAP: f64 = 1e-6;
/// The gap of a discrete objective whose coefficients have all the digits of a double, and the least one with reals.
const FINE_GAP: f64 = 1e-9;
/// The most that is left of the first where the reals are functions of discrete variables, as a share of 1 at least.
const RATIO_GAP: f64 = 1e-8;
/// A step is of use if it is this share of the least coefficient, or of 1.
const FINEST_STEP: f64 = 1e-15;
/// Where the terms cancel, the scale of an objective with reals is still this share of their sum.
const SHARE_OF_TERMS: f64 = 1e-3;
/// Below this share of the sum of its terms, such an objective is zero.
const ZERO: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct Promise {
    /// The share of the objective that the user allows.
    asked: Option<f64>,
    kind: Kind,
    has_true_reals: bool,
    /// Of the objective as it is minimized.
    constant: Exact,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Exact,
    Fine,
    /// The terms are taken to add up to this much even where all of them vanish.
    Real {
        least_terms: f64,
    },
}

/// The objective at a solution, as it is minimized.
#[derive(Clone, Debug, Default)]
pub(crate) struct Worth {
    pub value: Exact,
    /// The sum of the magnitudes of its terms there.
    pub terms: f64,
    /// The same with each variable at 1, or as near to that as it gets.
    pub spread: f64,
}

impl std::ops::Add for Worth {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            terms: self.terms + other.terms,
            spread: self.spread + other.spread,
        }
    }
}

/// Whether values at integer points lie so far apart that the best can be proven with no gap at all.
pub(crate) fn is_coarse<C: Coefficient>(step: &Exact, objective: &Polynomial<C>) -> bool {
    step.to_f64() >= FINEST_STEP * objective.least_coefficient().min(1.0)
}

/// The magnitude of each term where its monomial is 1, or as near to that as it gets.
pub(crate) fn terms_near_zero<C: Coefficient>(
    objective: &Polynomial<C>,
    ranges: &[Interval],
) -> impl Iterator<Item = f64> {
    objective
        .variable_terms()
        .map(|(monomial, c)| c.nearest_double().abs() * monomial.range(ranges).magnitude().min(1.0))
}

impl Promise {
    pub fn new(model: &Model, asked: Option<f64>) -> Self {
        let stated = &model.stated;
        let objective = &stated.objective;
        let step = || common_step(objective.variable_coefficients().map(Stated::value));
        let kind = if stated.holds_reals(objective) {
            let ranges = stated.ranges();
            let terms = terms_near_zero(objective, &ranges);
            Kind::Real {
                least_terms: SHARE_OF_TERMS
                    * terms.filter(|&term| term > 0.0).reduce(f64::min).unwrap_or(0.0),
            }
        } else if step().is_some_and(|step| is_coarse(&step, objective)) {
            Kind::Exact
        } else {
            Kind::Fine
        };
        Self {
            asked,
            kind,
            has_true_reals: true,
            constant: stated.sense.signed(objective.constant().value().clone()),
        }
    }

    /// For a model whose reals, if it has no others, stand for quotients and roots of discrete values.
    pub fn for_source(self, source: &Model) -> Self {
        Self {
            has_true_reals: source
                .variables()
                .iter()
                .any(|variable| matches!(variable.domain, Domain::Real(..))),
            ..self
        }
    }

    /// The gap that was asked for, without what the arithmetic needs.
    pub fn asked_gap(&self, worth: &Worth) -> f64 {
        self.asked.unwrap_or(0.0) * worth.value.to_f64().abs()
    }

    /// The gap that `optimal` may stand beside.
    pub fn gap(&self, worth: &Worth) -> f64 {
        self.default_gap(self.scale(worth)).max(self.asked_gap(worth))
    }

    /// The gap that a search aims for. It leaves out the constant, so that adding one changes no solution.
    pub fn aim(&self, worth: &Worth) -> f64 {
        let variable_part = (worth.value.clone() - self.constant.clone()).to_f64().abs();
        let without_constant = match self.kind {
            Kind::Real { least_terms } => {
                variable_part.max(worth.terms.min(1.0)).min(worth.terms.max(worth.spread)).max(least_terms)
            }
            _ => variable_part,
        };
        self.default_gap(self.scale(worth).min(without_constant)).max(self.asked_gap(worth))
    }

    fn default_gap(&self, scale: f64) -> f64 {
        (self.share() * scale).min(if self.has_true_reals {
            f64::INFINITY
        } else {
            RATIO_GAP * scale.max(1.0)
        })
    }

    fn share(&self) -> f64 {
        match self.kind {
            Kind::Exact => 0.0,
            Kind::Fine => FINE_GAP,
            Kind::Real { .. } => self.asked.map_or(REAL_GAP, |asked| asked.clamp(FINE_GAP, REAL_GAP)),
        }
    }

    /// What a gap is relative to: the objective, unless that is lost among its terms.
    pub fn scale(&self, worth: &Worth) -> f64 {
        let value = worth.value.to_f64().abs();
        let Kind::Real { least_terms } = self.kind else { return value };
        match worth.terms.max(least_terms) {
            terms if value <= ZERO * terms.min(1.0) => terms.min(1.0),
            terms => value.max((SHARE_OF_TERMS * terms).min(1.0)),
        }
    }
}
