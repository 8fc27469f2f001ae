//! From values of a pass's variables to values of the variables before it.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use crate::ir::{Polynomial, Var};

/// An earlier variable in terms of later ones.
#[derive(Clone, Debug)]
pub(super) struct Affine {
    pub constant: f64,
    pub terms: SmallVec<[(Var, f64); 1]>,
}

impl Affine {
    pub fn constant(constant: f64) -> Self {
        Self { constant, terms: SmallVec::new() }
    }

    pub fn of(constant: f64, factor: f64, var: Var) -> Self {
        Self { constant, terms: smallvec![(var, factor)] }
    }

    pub fn polynomial(&self) -> Polynomial {
        Polynomial::affine(self.constant, self.terms.iter().copied())
    }

    /// Several terms are the bits of an integer, each of which is set if those before it cannot reach the value.
    fn solve(&self, value: f64) -> Vec<(Var, f64)> {
        let (mut rest, mut reach) =
            (value - self.constant, self.terms.iter().map(|term| term.1).sum::<f64>());
        let values = self.terms.iter().rev().map(|&(var, factor)| {
            reach -= factor;
            let value = if self.terms.len() == 1 { rest / factor } else { f64::from(rest > reach) };
            rest -= value * factor;
            (var, value)
        });
        values.collect()
    }

    fn evaluate(&self, values: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(var, factor)| sum + factor * values[var as usize])
    }
}

#[derive(Clone, Debug)]
enum Step {
    /// Each earlier variable in terms of the later ones.
    Substitution(Vec<Affine>),
    /// The same, by polynomials.
    Definitions(Vec<Polynomial>),
    /// Variables in the order of their elimination, each of which is 1 where its derivative is negative.
    BestResponses(Vec<(Var, Polynomial)>),
}

/// The ways back of a run of passes, the first pass first.
#[derive(Clone, Debug, Default)]
pub(crate) struct WayBack(Vec<Step>);

impl WayBack {
    pub(super) fn substitution(earlier: Vec<Affine>) -> Self {
        Self(vec![Step::Substitution(earlier)])
    }

    pub(super) fn definitions(earlier: Vec<Polynomial>) -> Self {
        Self(vec![Step::Definitions(earlier)])
    }

    pub(super) fn best_responses(derivatives: Vec<(Var, Polynomial)>) -> Self {
        Self(vec![Step::BestResponses(derivatives)])
    }

    /// For a pass that only appends variables to these.
    pub fn keeping(originals: Range<Var>) -> Self {
        Self::substitution(originals.map(|var| Affine::of(0.0, 1.0, var)).collect())
    }

    pub fn then(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    /// Values of the last variables that give `values` back, as far as the passes have kept that point.
    pub fn forward(&self, values: Vec<f64>) -> Vec<f64> {
        self.0.iter().fold(values, |values, step| {
            let later: Vec<(Var, f64)> = match step {
                Step::Substitution(earlier) => {
                    earlier.iter().zip(values).flat_map(|(affine, value)| affine.solve(value)).collect()
                }
                Step::Definitions(earlier) => {
                    let kept = |(definition, value): (&Polynomial, f64)| match definition
                        .terms()
                        .collect::<Vec<_>>()[..]
                    {
                        [(monomial, 1.0)] if monomial.degree() == 1 => Some((monomial[0], value)),
                        _ => None,
                    };
                    earlier.iter().zip(values).filter_map(kept).collect()
                }
                Step::BestResponses(_) => return values,
            };
            let mut values = vec![0.0; later.iter().map(|&(var, _)| var as usize + 1).max().unwrap_or(0)];
            later.into_iter().for_each(|(var, value)| values[var as usize] = value);
            values
        })
    }

    pub fn restore(&self, values: Vec<f64>) -> Vec<f64> {
        self.0.iter().rev().fold(values, |mut values, step| match step {
            Step::Substitution(earlier) => earlier.iter().map(|affine| affine.evaluate(&values)).collect(),
            Step::Definitions(earlier) => earlier.iter().map(|value| value.evaluate(&values)).collect(),
            Step::BestResponses(derivatives) => {
                for (var, derivative) in derivatives.iter().rev() {
                    values[*var as usize] = f64::from(derivative.evaluate(&values) < 0.0);
                }
                values
            }
        })
    }
}
