//! What a model reports of a solution beside its variables.

use super::{Domain, Formula, Model, Stated, Var, value_of};

/// Reals are found to about this share of their size.
const DUST: f64 = 1e-11;

/// An `output` of a model, or one entry of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// The name as the user wrote it, such as `load[2]`.
    pub name: String,
    /// `None` where it has none, as after a division by zero.
    pub value: Option<f64>,
}

impl Model {
    /// The outputs at the given values of the variables, in the order of their declaration. There are none if the number
    /// of values is wrong.
    pub fn outputs(&self, values: &[f64]) -> Vec<Output> {
        if self.outputs.is_empty() || values.len() != self.variables().len() {
            return Vec::new();
        }
        let (point, is_defined) = self.completed(values, self.constructs.len());
        let output = |(name, formula): &(String, Formula)| Output {
            name: name.clone(),
            value: (formula.occurrences().all(|var| is_defined[var as usize]))
                .then(|| self.without_dust(formula, &point))
                .filter(|value| value.is_finite()),
        };
        self.outputs.iter().map(output).collect()
    }

    /// Zero where the terms cancel but for the last digits of reals.
    fn without_dust(&self, formula: &Formula, point: &[Stated]) -> f64 {
        let (value, mut reals) = (value_of(formula, point), 0.0);
        for (monomial, coefficient) in formula.terms() {
            let is_real = |&var: &Var| {
                self.variables().get(var as usize).is_some_and(|each| matches!(each.domain, Domain::Real(..)))
            };
            let term =
                monomial.iter().fold(coefficient.double(), |term, &var| term * point[var as usize].double());
            reals += if monomial.iter().any(is_real) { term.abs() } else { 0.0 };
        }
        Some(value.value().to_f64())
            .filter(|found| !value.is_negligible() && found.abs() >= DUST * reals)
            .unwrap_or(0.0)
    }
}
