//! What a model reports of a solution beside its variables.

use super::Model;
use super::evaluation::{Evaluation, Value};
use super::labels::member_at;

/// Reals are found to about this share of their size.
const DUST: f64 = 1e-11;

/// An `output` of a model, or one entry of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// The name as the user wrote it, such as `load[2]`.
    pub name: String,
    /// `None` where it has none, as after a division by zero, and for a string.
    pub value: Option<f64>,
    /// The value of an output that is a string.
    pub text: Option<String>,
}

impl Model {
    /// The outputs at the given values of the variables, in the order of their declaration. There are none if the number
    /// of values is wrong.
    pub fn outputs(&self, values: &[f64]) -> Vec<Output> {
        if self.outputs.is_empty() || values.len() != self.variables().len() {
            return Vec::new();
        }
        let evaluation = Evaluation::new(self, values, self.assess(values).reading(), true);
        let output = |(at, (name, _)): (usize, &(String, _))| {
            let value = evaluation.output(at).ok().map(without_dust).filter(|value| value.is_finite());
            let members = self.labels.outputs.get(&at);
            let text = members.zip(value).and_then(|(members, value)| member_at(members, value));
            Output {
                name: name.clone(),
                value: value.filter(|_| members.is_none()),
                text: text.map(ToString::to_string),
            }
        };
        self.outputs.iter().enumerate().map(output).collect()
    }
}

/// Zero where the terms cancel but for the last digits of reals.
fn without_dust(Value { number, sensitivity }: Value) -> f64 {
    let is_dust = number.is_negligible() || sensitivity.value.abs() < DUST * sensitivity.largest_term;
    if is_dust { 0.0 } else { sensitivity.value }
}
