//! Putting in a value for a variable removes it from the model.

use crate::ir::{Exact, Monomial, Polynomial, Problem, Var};
use crate::passes::postsolve::{Affine, Postsolve};

/// The model over the variables for which `values` has none.
pub(crate) fn fix_variables(model: &Problem<Exact>, values: &[Option<bool>]) -> (Problem<Exact>, Postsolve) {
    if values.iter().all(Option::is_none) {
        return (model.clone(), Postsolve::default());
    }
    let (mut variables, mut position, mut earlier) = (Vec::new(), Vec::new(), Vec::new());
    for (variable, value) in model.variables.iter().zip(values) {
        let next = variables.len() as Var;
        position.push(next);
        earlier.push(value.map_or(Affine::same(next), |value| Affine::constant(i32::from(value).into())));
        variables.extend(value.is_none().then(|| variable.clone()));
    }
    let image = |(monomial, coefficient): (&Monomial, Exact)| {
        let free = monomial.iter().filter(|&&var| values[var as usize].is_none());
        let is_zero = monomial.iter().any(|&var| values[var as usize] == Some(false));
        (free.map(|&var| position[var as usize]).collect(), if is_zero { Exact::ZERO } else { coefficient })
    };
    // Terms meet only where a factor is left out of one.
    let may_meet = values.contains(&Some(true));
    let fixed = model.mapped(variables, |polynomial| match polynomial.terms().map(image) {
        terms if may_meet => terms.collect(),
        terms => Polynomial::of_distinct(terms),
    });
    (fixed, Postsolve::substitution(earlier))
}
