//! If the objective is a multiple of a constraint's body, a side of that constraint bounds it.

use crate::ir::{Constraint, Exact, Problem};

pub(super) fn parallel_bound(model: &Problem<Exact>) -> f64 {
    let objective = &model.objective;
    let bound = |row: &Constraint<Exact>| {
        let (monomial, coefficient) =
            row.body.terms().next().filter(|_| row.body.len() == objective.len())?;
        let factor = objective.coefficient(monomial) / coefficient;
        let is_parallel = !factor.is_zero()
            && row.body.terms().all(|(monomial, c)| objective.coefficient(monomial) == factor.clone() * c);
        let (lower, upper) = is_parallel.then(|| row.sides_on(None))?;
        Some((factor.clone() * if factor.is_negative() { upper } else { lower }).rounded_down().min(f64::MAX))
    };
    model.constraints.iter().filter_map(bound).fold(f64::NEG_INFINITY, f64::max)
}
