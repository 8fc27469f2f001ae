//! The gap tolerance: how far the bound may lie below a solution that is called `optimal`.

use crate::ir::{
    Coefficient, Construct, Exact, Formula, Interval, Model, Polynomial, Set, Stated, Var, common_step,
};
use crate::passes::Lowered;

/// The gap of an objective with reals, as a share of its scale.
const REAL_GAP: f64 = 1e-6;
/// The least that may be asked for with reals.
const LEAST_REAL_GAP: f64 = 1e-9;
/// The share of a discrete objective within which values tie if its numbers are irrational or were rounded.
const ROUNDED_GAP: f64 = 1e-12;
/// Values that agree to this share are equal. Roots are enclosed, and elimination rounds, far more closely.
const EXACT_GAP: f64 = 1e-30;
/// The share of the distance between two values of an objective that a search may leave.
const SHARE_OF_SEPARATION: f64 = 0.9;
/// A step is of use if it is this share of the least coefficient, or of 1.
const FINEST_STEP: f64 = 1e-15;
/// Where the terms cancel, the scale of an objective with reals is still this share of their sum.
const SHARE_OF_TERMS: f64 = 1e-3;
/// Below this share of the sum of its terms, such an objective is zero.
const ZERO: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct GapTolerance {
    /// The share of the objective that the user allows.
    asked: Option<f64>,
    kind: Kind,
    /// Whether the source has no reals. Any in the lowered model are then functions of discrete variables.
    pub is_discrete: bool,
    /// Of the objective as it is minimized.
    constant: Exact,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// The values are multiples of a step that searches can round their bounds to.
    Stepped,
    /// The values are fractions or their roots, of which no two are closer than this, if it is not zero.
    Fractions {
        separation: f64,
    },
    Rounded,
    /// The terms are taken to add up to this much even where all of them vanish.
    Real {
        least_terms: f64,
    },
}

/// The objective at a solution, as it is minimized.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObjectiveValue {
    pub value: Exact,
    /// The sum of the magnitudes of its terms there.
    pub terms: f64,
    /// The same with each variable at 1, or as near to that as it gets.
    pub spread: f64,
}

impl std::ops::Add for ObjectiveValue {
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

impl GapTolerance {
    pub fn new(lowered: &Lowered, asked: Option<f64>) -> Self {
        let (stated, source) = (&lowered.model.stated, &lowered.source);
        let (objective, is_discrete) = (&stated.objective, !source.has_reals());
        let step = || common_step(objective.variable_coefficients().map(Stated::value));
        let kind = if stated.holds_reals(objective) && !is_discrete {
            let ranges = stated.ranges();
            let terms = terms_near_zero(objective, &ranges);
            Kind::Real {
                least_terms: SHARE_OF_TERMS
                    * terms.filter(|&term| term > 0.0).reduce(f64::min).unwrap_or(0.0),
            }
        } else if !stated.holds_reals(objective)
            && step().is_some_and(|step| is_coarse(&step, objective))
            && !is_rounded_root(source, objective)
        {
            Kind::Stepped
        } else if has_doubt(objective)
            || constructs_of_objective(source).iter().any(|each| each.kind.is_transcendental())
            || constructs_of_objective(source).iter().flat_map(|each| &each.arguments).any(has_doubt)
        {
            Kind::Rounded
        } else {
            Kind::Fractions { separation: lowered.separation }
        };
        Self { asked, kind, is_discrete, constant: stated.sense.signed(objective.constant().value().clone()) }
    }

    /// For a problem in integers that needs no lowering.
    pub fn exact() -> Self {
        Self { asked: None, kind: Kind::Stepped, is_discrete: true, constant: Exact::ZERO }
    }

    /// Whether a bound this far below a solution leaves no room for another value.
    pub fn excludes_values_within(&self, distance: f64, objective: &ObjectiveValue) -> bool {
        matches!(self.kind, Kind::Fractions { .. }) && distance <= self.unasked_gap(objective)
    }

    /// The gap that was asked for, without what the arithmetic needs.
    pub fn asked_gap(&self, objective: &ObjectiveValue) -> f64 {
        self.asked.unwrap_or(0.0) * objective.value.to_f64().abs()
    }

    /// The gap that the arithmetic needs, whatever was asked for.
    pub fn unasked_gap(&self, objective: &ObjectiveValue) -> f64 {
        self.default_gap(self.scale(objective))
    }

    /// The gap that `optimal` may stand beside.
    pub fn gap(&self, objective: &ObjectiveValue) -> f64 {
        self.unasked_gap(objective).max(self.asked_gap(objective))
    }

    /// The gap that a search aims for. It leaves out the constant, so that adding one changes no solution.
    pub fn aim(&self, objective: &ObjectiveValue) -> f64 {
        let variable_part = (objective.value.clone() - self.constant.clone()).to_f64().abs();
        let without_constant = match self.kind {
            Kind::Real { least_terms } => variable_part
                .max(objective.terms.min(1.0))
                .min(objective.terms.max(objective.spread))
                .max(least_terms),
            Kind::Stepped => variable_part,
            _ => variable_part.max(SHARE_OF_TERMS * objective.terms),
        };
        self.default_gap(self.scale(objective).min(without_constant)).max(self.asked_gap(objective))
    }

    fn default_gap(&self, scale: f64) -> f64 {
        match self.kind {
            Kind::Stepped => 0.0,
            Kind::Fractions { separation } => (SHARE_OF_SEPARATION * separation).max(EXACT_GAP * scale),
            Kind::Rounded => ROUNDED_GAP * scale,
            Kind::Real { .. } => {
                scale * self.asked.map_or(REAL_GAP, |asked| asked.clamp(LEAST_REAL_GAP, REAL_GAP))
            }
        }
    }

    /// What a gap is relative to: the objective, unless that is lost among its terms.
    pub fn scale(&self, objective: &ObjectiveValue) -> f64 {
        let value = objective.value.to_f64().abs();
        let least_terms = match self.kind {
            Kind::Real { least_terms } => least_terms,
            Kind::Stepped => return value,
            _ => return value.max(SHARE_OF_TERMS * objective.terms),
        };
        match objective.terms.max(least_terms) {
            terms if value <= ZERO * terms.min(1.0) => terms.min(1.0),
            terms => value.max((SHARE_OF_TERMS * terms).min(1.0)),
        }
    }
}

/// The constructs on which the objective depends.
fn constructs_of_objective(source: &Model) -> Vec<&Construct> {
    let mut vars: Set<Var> =
        source.stated.objective.occurrences().filter(|&var| source.construct(var).is_some()).collect();
    let mut constructs = Vec::new();
    while let Some(construct) = vars.get_index(constructs.len()).and_then(|&var| source.construct(var)) {
        let arguments = construct.arguments.iter().filter(|_| !construct.kind.is_condition());
        vars.extend(
            arguments.flat_map(Polynomial::occurrences).filter(|&var| source.construct(var).is_some()),
        );
        constructs.push(construct);
    }
    constructs
}

/// Whether the objective holds a table of roots or functions, whose doubles miss the values that the source has.
fn is_rounded_root(source: &Model, objective: &Formula) -> bool {
    has_doubt(objective)
        && constructs_of_objective(source).iter().any(|construct| construct.kind.is_irrational())
}

fn has_doubt(formula: &Formula) -> bool {
    formula.coefficients().any(|c| c.doubt() > 0.0)
}
