//! The postsolve stack: from values of a pass's variables to values of the variables before it.

use std::ops::Range;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::ir::{Construct, Exact, Polynomial, Stated, Var, exact_point};

/// By how much the reals of a solution may miss a comparison that is taken to hold.
const NEARLY: f64 = 1e-10;

/// An earlier variable in terms of later ones.
#[derive(Clone, Debug)]
pub(super) struct Affine {
    pub constant: Exact,
    pub terms: SmallVec<[(Var, Exact); 1]>,
}

impl Affine {
    pub fn constant(constant: Exact) -> Self {
        Self { constant, terms: SmallVec::new() }
    }

    pub fn of(constant: Exact, factor: Exact, var: Var) -> Self {
        Self { constant, terms: smallvec![(var, factor)] }
    }

    pub fn same(var: Var) -> Self {
        Self::of(Exact::ZERO, Exact::ONE, var)
    }

    pub fn polynomial(&self) -> Polynomial<Exact> {
        Polynomial::affine(self.constant.clone(), self.terms.iter().cloned())
    }

    /// Several terms are the bits of an integer, each of which is set if those before it cannot reach the value.
    fn solve(&self, value: Exact) -> Vec<(Var, Exact)> {
        let (mut rest, mut reach) =
            (value - self.constant.clone(), self.terms.iter().map(|term| term.1.clone()).sum::<Exact>());
        let values = self.terms.iter().rev().map(|(var, factor)| {
            reach += -factor.clone();
            let value = if self.terms.len() == 1 && !factor.is_zero() {
                rest.clone() / factor.clone()
            } else {
                i32::from(rest > reach).into()
            };
            rest += -value.clone() * factor.clone();
            (*var, value)
        });
        values.collect()
    }

    fn evaluate(&self, values: &[Exact]) -> Exact {
        self.terms.iter().fold(self.constant.clone(), |sum, (var, factor)| {
            sum + factor.clone() * values[*var as usize].clone()
        })
    }
}

#[derive(Clone, Debug)]
enum Step {
    /// Each earlier variable in terms of the later ones.
    Substitution(Vec<Affine>),
    /// The same, by polynomials.
    Definitions(Vec<Polynomial<Exact>>),
    /// Variables in the order of their elimination, each of which is 1 where its derivative is negative.
    BestResponses(Vec<(Var, Polynomial<Exact>)>),
    /// Variables in the order of their elimination, each with its value in terms of those that were left.
    Eliminations(Vec<(Var, Polynomial<Exact>)>),
    /// After so many variables come others, each for the value of a construct on those before it.
    Extension(usize, Arc<[Construct]>),
    /// The variable is the magnitude of the polynomial, and the objective has been squared.
    Magnitude(Var, Polynomial<Exact>),
}

/// The postsolve steps of a run of passes, the first pass first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Postsolve(Vec<Step>);

impl Postsolve {
    pub(super) fn substitution(earlier: Vec<Affine>) -> Self {
        Self(vec![Step::Substitution(earlier)])
    }

    pub(super) fn definitions(earlier: Vec<Polynomial<Exact>>) -> Self {
        Self(vec![Step::Definitions(earlier)])
    }

    pub(super) fn best_responses(derivatives: Vec<(Var, Polynomial<Exact>)>) -> Self {
        Self(vec![Step::BestResponses(derivatives)])
    }

    pub(super) fn eliminations(values: Vec<(Var, Polynomial<Exact>)>) -> Self {
        Self(vec![Step::Eliminations(values)])
    }

    pub(super) fn extension(variables: usize, constructs: Vec<Construct>) -> Self {
        Self(vec![Step::Extension(variables, constructs.into())])
    }

    pub(super) fn magnitude(var: Var, of: Polynomial<Exact>) -> Self {
        Self(vec![Step::Magnitude(var, of)])
    }

    /// Whether the last objective has the values of the first.
    pub fn keeps_objective(&self) -> bool {
        !self.0.iter().any(|step| matches!(step, Step::Magnitude(..)))
    }

    /// A bound on the first objective, from one on the last. It is exact where that can be.
    pub fn bound(&self, bound: Exact) -> Exact {
        if !bound.is_finite() || self.keeps_objective() {
            return bound;
        }
        // The magnitude is an integer.
        let mut root = Exact::of_binary((bound.to_f64().max(0.0).sqrt() * (1.0 - 1e-15)).floor());
        while root.pow(2) < bound {
            root += Exact::ONE;
        }
        root
    }

    /// For a pass that only appends variables to these.
    pub fn keeping(originals: Range<Var>) -> Self {
        Self::substitution(originals.map(Affine::same).collect())
    }

    pub fn then(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    /// Values of the last variables that give `values` back, as far as the passes have kept that point.
    pub fn forward(&self, values: &[f64]) -> Vec<f64> {
        let last = self.0.iter().fold(exact_point(values), |values, step| {
            let later: Vec<(Var, Exact)> = match step {
                Step::Substitution(earlier) => {
                    earlier.iter().zip(values).flat_map(|(affine, value)| affine.solve(value)).collect()
                }
                Step::Definitions(earlier) => {
                    let kept = |(definition, value): (&Polynomial<Exact>, Exact)| match definition
                        .terms()
                        .collect::<Vec<_>>()[..]
                    {
                        [(monomial, ref factor)] if monomial.degree() == 1 && *factor == Exact::ONE => {
                            Some((monomial[0], value))
                        }
                        _ => None,
                    };
                    earlier.iter().zip(values).filter_map(kept).collect()
                }
                Step::BestResponses(_) | Step::Eliminations(_) => return values,
                Step::Extension(_, constructs) => return extended(values, constructs),
                Step::Magnitude(var, _) => {
                    let zeroed = |(other, value)| (other, if other == *var { Exact::ZERO } else { value });
                    (0..).zip(values).map(zeroed).collect()
                }
            };
            let mut values =
                vec![Exact::ZERO; later.iter().map(|&(var, _)| var as usize + 1).max().unwrap_or(0)];
            later.into_iter().for_each(|(var, value)| values[var as usize] = value);
            values
        });
        last.iter().map(Exact::to_f64).collect()
    }

    /// Exact but for one rounding at the end.
    pub fn restore(&self, values: &[f64]) -> Vec<f64> {
        let first = self.0.iter().rev().fold(exact_point(values), |mut values, step| match step {
            Step::Substitution(earlier) => earlier.iter().map(|affine| affine.evaluate(&values)).collect(),
            Step::Definitions(earlier) => earlier.iter().map(|value| value.evaluate(&values)).collect(),
            Step::Extension(variables, _) => values[..*variables].to_vec(),
            Step::Magnitude(var, of) => {
                values[*var as usize] = of.evaluate(&values).abs();
                values
            }
            Step::Eliminations(list) => {
                list.iter().rev().for_each(|(var, value)| values[*var as usize] = value.evaluate(&values));
                values
            }
            Step::BestResponses(derivatives) => {
                for (var, derivative) in derivatives.iter().rev() {
                    values[*var as usize] = i32::from(derivative.evaluate(&values).is_negative()).into();
                }
                values
            }
        });
        first.iter().map(Exact::to_f64).collect()
    }
}

fn extended(values: Vec<Exact>, constructs: &[Construct]) -> Vec<Exact> {
    let mut point: Vec<Stated> = values.into_iter().map(Stated::Plain).collect();
    for construct in constructs {
        point.push(construct.value_at(&point, NEARLY).unwrap_or_default());
    }
    point.iter().map(|value| value.value().clone()).collect()
}
