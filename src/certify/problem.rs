//! A model in the terms of the verifier, and back.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Effort, Exact, Model, Polynomial, Problem, Sense};
use crate::passes::{Postsolve, Trace, lower_logic};
use crate::verify::{self, Row, Source, Statement, Sum};

/// Bounds are sought in doubles, which must hold the squares of the coefficients.
const MOST_COEFFICIENT_BITS: usize = 450;

pub(crate) struct Translation {
    pub statement: Statement,
    /// From the variables of the statement's source to those of the model.
    postsolve: Postsolve,
}

impl Translation {
    /// Fails for a model that has no certificates.
    pub fn new(model: &Model) -> Result<Self> {
        let refusal =
            |cause: String| Diagnostic::error(format!("this model has no certificate, since {cause}"));
        let real = |model: &Model| {
            model.variables().iter().find(|each| matches!(each.domain, Domain::Real(..))).cloned()
        };
        if let Some(variable) = real(model) {
            return Err(refusal(format!("`{}` is real", variable.name))
                .note("certificates are for binary, sign and bounded integer variables"));
        }
        // The format speaks of the full expansion wherever there is one.
        let expanded = model.fully_expanded(Effort::Any, true);
        let model = expanded.as_ref().unwrap_or(model);
        let lowered = lower_logic(model, &mut Trace::default())?;
        lowered.check_polynomial(
            "a certificate holds",
            "a function of one or two integers with few values is a polynomial",
        )?;
        let problem = lowered.model.to_problem().with_sense(Sense::Minimize);
        let domains = problem.variables.iter().zip(bounds(&problem)).map(|(variable, ends)| {
            match (variable.domain, ends) {
                (Domain::Real(..), _) => Err(refusal(format!(
                    "`{}` takes a real variable to write as polynomials",
                    model.name_as_written(&variable.name)
                ))),
                (Domain::Sign, _) => Ok(verify::Domain::Sign),
                (_, (Some(lower), Some(upper))) => Ok(verify::Domain::Range(lower.clone(), upper.max(lower))),
                _ => {
                    Err(refusal(format!("`{}` has no finite bounds", model.name_as_written(&variable.name)))
                        .note("give them in its declaration"))
                }
            }
        });
        let sum = |sum: &Polynomial<Exact>| {
            Sum::from_iter(sum.terms().map(|(monomial, c)| (c.as_fraction(), monomial.to_vec())))
        };
        let row = |row: &Constraint<Exact>| {
            let sides = <[Exact; 2]>::from(row.sides_on(None));
            // No value reaches an infinite side that faces the wrong way.
            if sides[0] == Exact::INFINITY || sides[1] == Exact::NEG_INFINITY {
                return Row { lower: Some(RBig::ONE), body: Sum::new(), upper: None };
            }
            let [lower, upper] = sides.map(|side| side.is_finite().then(|| side.as_fraction()));
            Row { lower, body: sum(&row.body), upper }
        };
        let rows = problem.constraints.iter().map(row).collect();
        let source =
            Source { domains: domains.collect::<Result<_>>()?, objective: sum(&problem.objective), rows };
        let statement = Statement::new(&source).map_err(refusal)?;
        let functions =
            statement.constraints.iter().map(|constraint| &constraint.function).chain([&statement.objective]);
        let longest = functions.flat_map(|function| function.bits.terms()).map(|term| term.1.bit_len()).max();
        if longest > Some(MOST_COEFFICIENT_BITS) {
            return Err(refusal("its coefficients have no common unit of a usable size".to_owned()));
        }
        Ok(Self { statement, postsolve: lowered.postsolve })
    }

    /// The stated constraints in the same order, for the relaxations.
    pub fn problem(&self) -> Problem<Exact> {
        let Statement { bits, objective, constraints, stated_constraints, .. } = &self.statement;
        let mut problem = Problem { objective: exact(&objective.bits), ..Problem::default() };
        (0..*bits).for_each(|_| _ = problem.add_variable("", Domain::Binary));
        for constraint in &constraints[..*stated_constraints] {
            let upper = if constraint.is_equality { Exact::ZERO } else { Exact::INFINITY };
            problem.constraints.push(Constraint::new(
                "",
                Exact::ZERO,
                exact(&constraint.function.bits),
                upper,
            ));
        }
        problem
    }

    /// A bit of an integer is set if the lower ones cannot reach the value.
    pub fn bits_of(&self, values: &[f64]) -> Vec<bool> {
        let (values, mut bits) = (self.postsolve.forward(values), vec![false; self.statement.bits]);
        for (variable, &value) in
            self.statement.variables.iter().zip(values.iter().chain(std::iter::repeat(&0.0)))
        {
            let variable = exact(variable);
            let (mut rest, mut reach) =
                (Exact::of_decimal(value) - variable.constant(), variable.exact_weight());
            for (bit, weight) in variable.sorted_terms().into_iter().rev() {
                reach += -weight.clone();
                if rest > reach {
                    (bits[bit[0] as usize], rest) = (true, rest - weight);
                }
            }
        }
        bits
    }

    pub fn values_of(&self, bits: &[bool]) -> Vec<f64> {
        let point = Vec::from_iter(bits.iter().map(|&bit| Exact::whole(bit.into())));
        let values =
            self.statement.variables.iter().map(|variable| exact(variable).evaluate(&point).to_f64());
        self.postsolve.restore(&Vec::from_iter(values))
    }
}

/// The ends of each variable as an integer. One that is not declared is the tightest that a constraint on it alone gives.
fn bounds(problem: &Problem<Exact>) -> Vec<(Option<IBig>, Option<IBig>)> {
    let declared = Vec::from_iter(problem.variables.iter().map(|variable| variable.domain.exact_bounds()));
    let mut ends = declared.clone();
    for row in problem.constraints.iter().filter(|row| row.body.len() == 1 && row.body.degree() == 1) {
        for (monomial, factor) in row.body.terms() {
            let (var, (lower, upper)) = (monomial[0] as usize, row.sides_on(None));
            let (lower, upper) = if factor.is_negative() { (upper, lower) } else { (lower, upper) };
            if !declared[var].0.is_finite() {
                ends[var].0 = ends[var].0.clone().max(lower / factor.clone());
            }
            if !declared[var].1.is_finite() {
                ends[var].1 = ends[var].1.clone().min(upper / factor);
            }
        }
    }
    let finite = |end: Exact| end.is_finite().then(|| end.as_fraction());
    ends.into_iter()
        .map(|(lower, upper)| (finite(lower).map(|end| end.ceil()), finite(upper).map(|end| end.floor())))
        .collect()
}

pub(super) fn exact(polynomial: &verify::Polynomial) -> Polynomial<Exact> {
    Polynomial::of_distinct(
        polynomial.terms().map(|(monomial, c)| (monomial[..].into(), Exact::of_integer(c.clone()))),
    )
}

/// The integer nearest to `value` · 2^`exponent`, or zero if there is none.
pub(super) fn scaled(value: f64, exponent: usize) -> IBig {
    let product = value * 2_f64.powi(exponent as i32);
    match product.abs() {
        ..1e37 => (product.round() as i128).into(),
        _ => RBig::try_from(value)
            .map_or(IBig::ZERO, |value| (value * RBig::from(IBig::ONE << exponent)).round()),
    }
}

/// A power of two by which multipliers can be scaled and rounded at no loss that matters.
pub(super) fn precision(problem: &Problem) -> usize {
    let heaviest = problem.constraints.iter().map(|row| row.body.weight()).fold(1.0, f64::max);
    (44.0 + (heaviest / problem.objective.weight().max(1.0)).log2()).max(0.0) as usize
}
