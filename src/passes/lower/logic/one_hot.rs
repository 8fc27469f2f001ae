//! An integer is Σ v w_v for 0/1 variables w_v of which just one is 1. Whether it has a value is then one of those.

use super::lowering::{Lowering, note};
use crate::diagnostic::Result;
use crate::ir::{
    Domain, Exact, Formula, Kind, Map, Monomial, Set, Stated, Var, constant, difference, not, variable,
};

impl Lowering {
    /// The number of values of a variable, which is infinite for a real.
    pub fn count_values(&self, var: Var) -> f64 {
        match self.draft.problem.domain(var) {
            Domain::Binary | Domain::Sign => 2.0,
            Domain::Integer(lower, upper) if lower.abs().max(upper.abs()) < 1e15 => upper - lower + 1.0,
            _ => f64::INFINITY,
        }
    }

    pub fn encode(&mut self, var: Var) {
        let (Domain::Integer(lower, upper), false) =
            (self.draft.problem.domain(var), self.one_hot.contains_key(&var))
        else {
            return;
        };
        let (name, mut indicators) = (self.draft.problem.name(var).to_owned(), Vec::new());
        for value in (lower as i64..=upper as i64).filter(|_| lower < upper) {
            let indicator = self
                .add_variable(Kind::Zero, vec![difference(variable(var), &constant(Exact::whole(value)))]);
            self.draft.problem.variables[indicator as usize].name = format!("{name}.is{value}");
            indicators.push((value, variable(indicator)));
        }
        match indicators.is_empty() {
            true => indicators.push((lower as i64, constant(1))),
            false => self.add_zero(
                &format!("{name}.one"),
                not(&indicators.iter().flat_map(|each| each.1.clone()).collect()),
            ),
        }
        self.one_hot.insert(var, indicators);
    }

    /// Each value of a 0/1 variable, a sign or an encoded integer, with the condition that it has it.
    pub fn indicators(&self, var: Var) -> Vec<(i64, Formula)> {
        let half = || Stated::ONE / 2.into();
        match self.draft.problem.domain(var) {
            Domain::Binary => vec![(0, not(&variable(var))), (1, variable(var))],
            Domain::Sign => [-1, 1]
                .map(|sign| (sign.into(), Formula::affine(half(), [(var, half() * sign.into())])))
                .into(),
            _ => self.one_hot[&var].clone(),
        }
    }
}

/// This comes last, since the sums have looser bounds than the integers. One in long products stays, beside its sum.
pub(super) fn replace_integers(lowering: &mut Lowering) -> Result<Vec<String>> {
    let long = lowering
        .draft
        .problem
        .polynomials()
        .flat_map(Formula::monomials)
        .filter(|monomial| monomial.degree() > 2);
    let in_long_products: Set<Var> = long.flat_map(|monomial| monomial.iter().copied()).collect();
    let (mut images, mut owners) = (Map::default(), Map::default());
    for (var, indicators) in std::mem::take(&mut lowering.one_hot) {
        let mut sum = Formula::default();
        for (value, indicator) in indicators {
            sum.add_scaled(&indicator, Exact::whole(value).into());
            owners.extend(indicator.occurrences().map(|indicator| (indicator, var)));
        }
        match in_long_products.contains(&var) {
            true => lowering.add_zero(
                &format!("{}.sum", lowering.draft.problem.name(var)),
                difference(sum, &variable(var)),
            ),
            false => _ = images.insert(var, sum),
        }
    }
    lowering.substitute(&images)?;
    let problem = &mut lowering.draft.problem;
    let can_be_one = |monomial: &Monomial| {
        let own: Vec<&Var> = monomial.iter().filter_map(|var| owners.get(var)).collect();
        (1..own.len()).all(|at| !own[..at].contains(&own[at]))
    };
    let without_zeros =
        |sum: &Formula| sum.clone().into_iter().filter(|(monomial, _)| can_be_one(monomial)).collect();
    *problem = problem.mapped(problem.variables.clone(), without_zeros);
    images.keys().for_each(|&var| problem.variables[var as usize].domain = Domain::Integer(0.0, 0.0));
    lowering.replaced = images;
    Ok(Vec::from_iter(note(
        lowering.replaced.len(),
        ["integer", "integers"],
        "replaced by a 0/1 variable for each value",
    )))
}
