//! Solutions, and the exact check of a point in the stated model.

use super::evaluation::{Evaluation, Undefined};
use super::tolerance::Reading;
use super::{Domain, Exact, Function, Interval, Kind, Model, Number, Variable};

/// A value for each variable of a model, with the objective evaluated in that model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The values in the declared domains, in the order of [`Model::variables`].
    pub values: Vec<f64>,
    /// The value of the objective: the double nearest to the exact one.
    pub objective: f64,
}

impl Solution {
    pub(crate) fn new(model: &Model, values: Vec<f64>) -> Self {
        Self { objective: model.objective_at(&values).to_f64(), values }
    }
}

/// How closely a feasible point meets the constraints.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Accuracy {
    /// Whether it misses an inequality or a bound at all.
    pub misses_inequality: bool,
    /// Its worst miss, as a multiple of what rounding its values to doubles explains.
    pub roundings: f64,
}

/// By how much a point misses a constraint, beyond what the rounded numbers of the model explain.
struct Miss {
    distance: f64,
    tolerance: f64,
    rounding: f64,
}

/// A point in a model.
pub(crate) struct Assessment<'a> {
    model: &'a Model,
    values: &'a [f64],
    evaluation: Evaluation<'a>,
    ranges: std::cell::OnceCell<Vec<Interval>>,
}

impl Model {
    /// The objective at the given values of the variables, or `None` if they are not a feasible point.
    ///
    /// Each value means the shortest decimal that it prints as, and the arithmetic is exact.
    pub fn evaluate(&self, values: &[f64]) -> Option<f64> {
        let assessment = (values.len() == self.variables().len()).then(|| self.assess(values))?;
        assessment.is_feasible().then(|| assessment.objective().to_f64())
    }

    pub(crate) fn objective_at(&self, values: &[f64]) -> Exact {
        self.assess(values).objective()
    }

    /// The values of the variables, and then those of the live constructs.
    pub(crate) fn with_construct_values(&self, values: &[f64]) -> Vec<f64> {
        self.clone().without_record().assess(values).evaluation.doubles()
    }

    /// In the exact reading, unless the point is feasible only in the tolerant one.
    pub(crate) fn assess<'a>(&'a self, values: &'a [f64]) -> Assessment<'a> {
        let exact = self.assess_in(values, Reading::Exact);
        if exact.evaluation.compares_reals && !exact.is_feasible() {
            self.assess_in(values, Reading::Tolerant)
        } else {
            exact
        }
    }

    pub(crate) fn assess_in<'a>(&'a self, values: &'a [f64], reading: Reading) -> Assessment<'a> {
        let evaluation = Evaluation::new(self, values, reading, false);
        Assessment { model: self, values, evaluation, ranges: Default::default() }
    }
}

impl Assessment<'_> {
    /// Zero where it has no value.
    pub fn objective(&self) -> Exact {
        self.evaluation.objective().unwrap_or_default()
    }

    pub fn is_feasible(&self) -> bool {
        self.violations().next().is_none()
    }

    pub(super) fn reading(&self) -> Reading {
        self.evaluation.reading
    }

    /// A line for each domain and each constraint that the point breaks.
    pub fn violations(&self) -> impl Iterator<Item = String> {
        let outside = self
            .model
            .variables()
            .iter()
            .zip(self.values)
            .filter(|(each, value)| !each.domain.contains(**value));
        let undefined = self.evaluation.is_partial().then(|| self.evaluation.objective().err()).flatten();
        outside
            .map(|(variable, &value)| format!("{} = {} is outside its domain", variable.name, Number(value)))
            .chain(undefined.map(described))
            .chain(self.rows().filter_map(|row| self.violation(row)))
    }

    /// Whether a constraint has a value and holds.
    pub fn meets(&self, row: usize) -> bool {
        self.miss(row).is_ok_and(|miss| miss.is_none_or(|miss| miss.distance <= miss.tolerance))
    }

    /// The distance from the nearer side of a constraint, and whether it is at its lower and at its upper side.
    pub fn slack(&self, row: usize) -> Option<(f64, [bool; 2])> {
        let (constraint, body) = (self.evaluation.constraint(row), self.evaluation.body(row).ok()?);
        let distances =
            [body.number.clone() - constraint.lower.clone(), constraint.upper.clone() - body.number];
        let distances = distances.map(|distance| match distance.value().to_f64() {
            near if near.is_finite() && distance.is_negligible() || near <= body.sensitivity.tolerance() => {
                0.0
            }
            far => far,
        });
        Some((distances[0].min(distances[1]), distances.map(|distance| distance == 0.0)))
    }

    /// `None` if the point is not feasible.
    pub fn accuracy(&self) -> Option<Accuracy> {
        let is_outside = |(variable, value): (&Variable, &f64)| matches!(variable.domain, Domain::Real(lower, upper) if !(lower..=upper).contains(value));
        let mut accuracy = Accuracy {
            misses_inequality: self.evaluation.is_near_a_boundary
                || self.model.variables().iter().zip(self.values).any(is_outside),
            roundings: 0.0,
        };
        for row in self.rows() {
            if let Some(miss) = self.miss(row).ok()? {
                accuracy.misses_inequality |= !self.evaluation.constraint(row).is_equality();
                accuracy.roundings = accuracy.roundings.max(miss.distance / miss.rounding);
            }
        }
        self.is_feasible().then_some(accuracy)
    }

    fn rows(&self) -> std::ops::Range<usize> {
        0..self.model.stated.constraints.len()
    }

    fn miss(&self, row: usize) -> Result<Option<Miss>, Undefined> {
        let (constraint, value) = (self.evaluation.constraint(row), self.evaluation.exact_body(row)?);
        let excess =
            (constraint.lower.value().clone() - value.clone()).max(value - constraint.upper.value().clone());
        if excess <= Exact::ZERO {
            return Ok(None);
        }
        let (body, expanded) = (self.evaluation.body(row)?, &self.model.stated.constraints[row]);
        let has_constructs = expanded.body.occurrences().any(|var| self.model.construct(var).is_some());
        let slack = self.model.slack(expanded, self.ranges.get_or_init(|| self.model.stated.ranges()))
            + if has_constructs { body.number.doubt() } else { 0.0 };
        let distance = excess - Exact::of_binary(slack);
        Ok((distance > Exact::ZERO).then(|| Miss {
            distance: distance.to_f64().max(f64::MIN_POSITIVE),
            tolerance: body.sensitivity.tolerance(),
            rounding: body.sensitivity.rounding,
        }))
    }

    fn violation(&self, row: usize) -> Option<String> {
        let constraint = &self.model.stated.constraints[row];
        let miss = match self.miss(row) {
            Ok(miss) => miss.filter(|miss| miss.distance > miss.tolerance)?,
            Err(cause) => return Some(format!("{} in constraint {}", described(cause), constraint.name)),
        };
        let mut constructs = constraint.body.occurrences().filter_map(|var| self.model.construct(var));
        Some(if constraint.body.len() == 1 && constructs.any(|each| each.kind.is_condition()) {
            format!("constraint {} does not hold", constraint.name)
        } else {
            format!("constraint {} is missed by {}", constraint.name, Number(miss.distance))
        })
    }
}

fn described(cause: Undefined) -> String {
    match cause {
        Kind::Within => "a subscript is no member, or `piecewise` is outside its points".to_owned(),
        Kind::Root => "a radicand is negative".to_owned(),
        Kind::Function(Function::Power) => "a power has no finite value".to_owned(),
        Kind::Function(function) => format!("`{}` has no finite value", function.name()),
        _ => "a divisor is zero".to_owned(),
    }
}
