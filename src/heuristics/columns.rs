//! The constraints as a local search needs them: by variable.

use crate::ir::{Map, Monomial, Var};
use crate::passes::Propagator;

/// The derivative of one constraint by one variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derivative {
    pub row: usize,
    pub constant: f64,
    pub products: Vec<(Monomial, f64)>,
}

/// The constraints, by variable.
#[derive(Debug, Default)]
pub(crate) struct Columns {
    pub derivatives: Vec<Vec<Derivative>>,
    /// The variables of each constraint, with their coefficient if they are in none of its products.
    pub members: Vec<Vec<(usize, Option<f64>)>>,
    /// The inverse of each constraint's mean coefficient.
    pub scales: Vec<f64>,
}

impl Columns {
    pub fn new(propagator: &Propagator, variables: usize) -> Self {
        let mut columns = Self { derivatives: vec![Vec::new(); variables], ..Self::default() };
        for (row, range) in propagator.rows.iter().enumerate() {
            let mut derivatives: Map<Var, Derivative> = Map::default();
            for (monomial, coefficient) in &range.terms {
                for &var in monomial.iter() {
                    let derivative =
                        derivatives.entry(var).or_insert(Derivative { row, ..Derivative::default() });
                    match monomial.degree() {
                        1 => derivative.constant = *coefficient,
                        _ => derivative.products.push((monomial.filter(|other| other != var), *coefficient)),
                    }
                }
            }
            let member = |(&var, own): (&Var, &Derivative)| {
                (var as usize, own.products.is_empty().then_some(own.constant))
            };
            columns.members.push(derivatives.iter().map(member).collect());
            columns.scales.push(range.terms.len() as f64 / range.weight.max(f64::MIN_POSITIVE));
            derivatives.into_iter().for_each(|(var, own)| columns.derivatives[var as usize].push(own));
        }
        columns
    }
}
