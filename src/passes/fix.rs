//! Putting in a value for a variable removes it from the model.

use super::way_back::{Affine, WayBack};
use crate::ir::{Model, Monomial, Var};

/// The model over the variables for which `values` has none.
pub(crate) fn fix_variables(model: &Model, values: &[Option<bool>]) -> (Model, WayBack) {
    if values.iter().all(Option::is_none) {
        return (model.clone(), WayBack::default());
    }
    let (mut variables, mut position, mut earlier) = (Vec::new(), Vec::new(), Vec::new());
    for (variable, value) in model.variables.iter().zip(values) {
        let next = variables.len() as Var;
        position.push(next);
        earlier.push(value.map_or(Affine::of(0.0, 1.0, next), |value| Affine::constant(f64::from(value))));
        variables.extend(value.is_none().then(|| variable.clone()));
    }
    let image = |(monomial, coefficient): (&Monomial, f64)| {
        let free = monomial.iter().filter(|&&var| values[var as usize].is_none());
        let is_zero = monomial.iter().any(|&var| values[var as usize] == Some(false));
        (free.map(|&var| position[var as usize]).collect(), if is_zero { 0.0 } else { coefficient })
    };
    let fixed = model.mapped(variables, |polynomial| polynomial.terms().map(image).collect());
    (fixed, WayBack::substitution(earlier))
}
