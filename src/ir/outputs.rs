//! What a model reports of a solution beside its variables.

use super::{Formula, Model, value_of};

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
                .then(|| value_of(formula, &point).value().to_f64())
                .filter(|value| value.is_finite()),
        };
        self.outputs.iter().map(output).collect()
    }
}
