//! The problem of a search in the units that suit doubles: the objective without its constant, and in multiples of
//! its step where those are small integers.

use super::gap::{is_coarse, terms_near_zero};
use crate::ir::{Constraint, EXACT_INTEGERS, Exact, Polynomial, Problem, digest};

/// The roundings on the way to a bound, besides one for each term.
const ROUNDINGS: usize = 256;

#[derive(Debug)]
pub(crate) struct Units {
    /// The objective of the passes is `offset` + `unit` times that of the search.
    offset: Exact,
    unit: Exact,
    /// Every value of the search's objective is a multiple of this.
    pub step: Option<Exact>,
    pub has_coarse_step: bool,
    /// How far doubles may move a value of a 0/1 objective, in that basis or in signs. Small integers stay exact.
    pub rounding: f64,
    /// About the margins of the bounds on such an objective, which even small integers have.
    pub margins: f64,
    /// See [`ObjectiveValue::spread`](super::gap::ObjectiveValue::spread).
    pub spread: f64,
}

impl Units {
    /// Converts `problem`, and returns postsolve.
    pub fn adopt(problem: &mut Problem<Exact>) -> Self {
        let offset = problem.objective.take_constant();
        let step = problem.objective.step().filter(|_| !problem.holds_reals(&problem.objective));
        let has_coarse_step = step.as_ref().is_some_and(|step| is_coarse(step, &problem.objective));
        let is_binary = problem.is_all_binary();
        let weight = problem.objective.weight();
        let spread =
            if is_binary { weight } else { terms_near_zero(&problem.objective, &problem.ranges()).sum() };
        let growth = 2_f64.powi(problem.objective.degree().min(20) as i32);
        let fits = |step: &Exact| is_binary && weight * growth < EXACT_INTEGERS * step.to_f64();
        let is_exact = step.as_ref().is_some_and(fits);
        let unit = step
            .clone()
            .filter(|step| is_exact && !(step.is_integer() && fits(&Exact::ONE)))
            .unwrap_or(Exact::ONE);
        if unit != Exact::ONE {
            problem.objective = std::mem::take(&mut problem.objective).map_coefficients(|c| c / unit.clone());
        }
        if is_binary {
            problem.constraints = problem.constraints.iter().map(Constraint::on_integers).collect();
        }
        let error = (problem.objective.len() + ROUNDINGS) as f64 * f64::EPSILON * weight / unit.to_f64();
        let error = if is_binary { error } else { 0.0 };
        Self {
            step: step.map(|step| step / unit.clone()),
            offset,
            unit,
            has_coarse_step,
            rounding: if is_exact { 0.0 } else { error },
            margins: 32.0 * error,
            spread,
        }
    }

    pub fn outer(&self, value: Exact) -> Exact {
        self.offset.clone() + self.unit.clone() * value
    }

    pub fn inner(&self, value: Exact) -> Exact {
        (value - self.offset.clone()) / self.unit.clone()
    }

    pub fn unit(&self) -> f64 {
        self.unit.to_f64()
    }

    /// The least value that the objective can have from `bound` on.
    pub fn round_up(&self, bound: Exact) -> Exact {
        match &self.step {
            Some(step) => step.clone() * (bound / step.clone()).ceil(),
            None => bound,
        }
    }
}

/// Tells whether saved work belongs to this problem. It is that of the doubles only where those are beyond doubt:
/// work that was saved under such a fingerprint may have relied on them.
pub(crate) fn fingerprint(problem: &Problem<Exact>) -> String {
    let is_short = |number: &Exact| {
        !number.is_finite()
            || number.digits_and_places().is_some_and(|(digits, places)| digits <= 15 && places <= 6)
    };
    let is_plain = |sum: &Polynomial<Exact>, most_steps: f64| {
        sum.coefficients().all(is_short)
            && sum
                .step()
                .is_some_and(|step| sum.weight() + sum.constant().to_f64().abs() < most_steps * step.to_f64())
    };
    let is_plain_row =
        |row: &Constraint<Exact>| is_plain(&row.body, 1e9) && is_short(&row.lower) && is_short(&row.upper);
    let doubles = problem.fingerprint(Exact::to_f64);
    if problem.is_all_binary()
        && is_plain(&problem.objective, 1e12)
        && problem.constraints.iter().all(is_plain_row)
    {
        return doubles;
    }
    let sides = problem
        .constraints
        .iter()
        .flat_map(|row| [row.lower.clone(), row.upper.clone(), Exact::of_decimal(row.slack)]);
    let terms = problem
        .polynomials()
        .flat_map(|sum| sum.sorted_terms().into_iter().map(|term| term.1).chain([sum.constant()]));
    digest(terms.chain(sides).fold(doubles, |text, number| text + &format!(" {number}")).as_bytes())
}
