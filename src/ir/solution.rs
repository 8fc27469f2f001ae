//! Values for the variables of a model.

use super::{Constraint, Domain, Model, Number};

/// By how much a constraint on discrete variables may be missed, as a share of its largest coefficient.
const DISCRETE_TOLERANCE: f64 = 1e-9;
/// By how much a bound or a constraint with real variables may be missed.
const REAL_TOLERANCE: f64 = 1e-6;

/// A value for each variable of a model, with the objective evaluated in that model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The values in the declared domains, in the order of [`Model::variables`].
    pub values: Vec<f64>,
    /// The value of the objective.
    pub objective: f64,
}

impl Solution {
    pub(crate) fn new(model: &Model, values: Vec<f64>) -> Self {
        Self { objective: model.objective.evaluate(&values), values }
    }
}

impl Model {
    /// The objective at the given values of the variables, or `None` if they are not a feasible point.
    pub fn evaluate(&self, values: &[f64]) -> Option<f64> {
        let is_feasible = values.len() == self.variables.len() && self.violations(values).next().is_none();
        is_feasible.then(|| self.objective.evaluate(values))
    }

    /// By how much the body of a constraint may lie outside its sides.
    ///
    /// It allows for the rounding of numbers such as 0.1, and is never so wide as to let a wrong integer through.
    pub(crate) fn tolerance(&self, constraint: &Constraint) -> f64 {
        let largest = constraint.body.terms().map(|(_, coefficient)| coefficient.abs()).fold(0.0, f64::max);
        if constraint.body.occurrences().any(|var| self.is_real(var)) {
            return REAL_TOLERANCE * largest.max(1.0);
        }
        let tolerance = DISCRETE_TOLERANCE * if constraint.body.is_empty() { 1.0 } else { largest };
        tolerance.min(constraint.body.step().map_or(f64::INFINITY, |step| step * 1e-3))
    }

    /// A line for each domain and each constraint that the values break.
    pub(crate) fn violations(&self, values: &[f64]) -> impl Iterator<Item = String> {
        let outside =
            self.variables.iter().zip(values).filter(|(variable, value)| !variable.domain.contains(**value));
        let broken = self.constraints.iter().filter_map(|constraint| {
            let excess = constraint.excess(values);
            let holds = excess <= 0.0 || excess <= self.tolerance(constraint);
            (!holds).then(|| format!("constraint {} is missed by {}", constraint.name, Number(excess)))
        });
        outside
            .map(|(variable, &value)| format!("{} = {} is outside its domain", variable.name, Number(value)))
            .chain(broken)
    }
}

impl Domain {
    fn contains(self, value: f64) -> bool {
        match self {
            Self::Binary => value == 0.0 || value == 1.0,
            Self::Sign => value.abs() == 1.0,
            Self::Integer(lower, upper) => value.fract() == 0.0 && lower <= value && value <= upper,
            Self::Real(lower, upper) => lower - REAL_TOLERANCE <= value && value <= upper + REAL_TOLERANCE,
        }
    }
}
