//! The Taylor form of a polynomial over a box, in coordinates t from -1 to 1: x = centre + radius · t (Neumaier, 2003).
//!
//! The terms that this can have are the same for every box, so Horner's steps are laid out once.

use std::cmp::Reverse;

use super::tuning::*;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Exact, Interval, Monomial, Polynomial, Set, Var};

/// The roundings of the coefficients and of the sums that bounds take, besides those of the expansion.
const OTHER_ROUNDINGS: usize = 32;

pub(super) struct Taylor {
    /// All divisors of the polynomial's monomials, by rising degree.
    pub monomials: Set<Monomial>,
    coefficients: Vec<f64>,
    exact: Vec<Exact>,
    /// For each monomial but 1, its last variable and the position of the rest.
    parents: Vec<(Var, u32)>,
    /// Each adds to the second position the centre of the variable times the first.
    steps: Vec<(Var, u32, u32)>,
    relative_error: f64,
}

pub(super) struct Expansion<'a> {
    monomials: &'a Set<Monomial>,
    coefficients: Vec<f64>,
    /// At least the sum of the errors of the coefficients.
    pub error: f64,
    /// What the terms are to be added to.
    pub origin: Exact,
}

impl Taylor {
    pub fn new(polynomial: &Polynomial<Exact>) -> Result<Self> {
        let mut monomials: Set<Monomial> = polynomial.monomials().cloned().chain([Monomial::ONE]).collect();
        let mut next = 0;
        while let Some(monomial) = monomials.get_index(next).cloned() {
            monomials.extend(monomial.powers().map(|(var, _)| monomial.without(&Monomial::of(var))));
            next += 1;
            if monomials.len() > *MOST_TERMS {
                let message =
                    format!("over a box, this polynomial would expand to more than {} terms", *MOST_TERMS);
                return Err(Diagnostic::error(message)
                    .note("give long products variables of their own, or use --engine heuristic"));
            }
        }
        monomials.sort_unstable_by(|a, b| (a.degree(), a).cmp(&(b.degree(), b)));
        let rest = |monomial: &Monomial, var: Var| {
            monomials.get_index_of(&monomial.without(&Monomial::of(var))).expect("all divisors are there")
                as u32
        };

        let mut steps = Vec::new();
        for (monomial, from) in monomials.iter().zip(0_u32..) {
            for (var, power) in monomial.powers() {
                steps.extend(
                    (0..power).map(|round| ((var, round, Reverse(power)), from, rest(monomial, var))),
                );
            }
        }
        steps.sort_unstable();
        let rounds = steps.chunk_by(|a, b| (a.0.0, a.0.1) == (b.0.0, b.0.1)).count();
        let last = |monomial: &Monomial| monomial.last().map(|&var| (var, rest(monomial, var)));
        Ok(Self {
            coefficients: monomials
                .iter()
                .map(|monomial| polynomial.coefficient(monomial).to_f64())
                .collect(),
            exact: monomials.iter().map(|monomial| polynomial.coefficient(monomial)).collect(),
            parents: monomials.iter().filter_map(last).collect(),
            steps: steps.into_iter().map(|((var, ..), from, to)| (var, from, to)).collect(),
            relative_error: (rounds + 4 * polynomial.degree() + OTHER_ROUNDINGS) as f64 * f64::EPSILON,
            monomials,
        })
    }

    /// About the number of operations that an expansion takes.
    pub fn cost(&self) -> usize {
        self.steps.len() + 4 * self.monomials.len()
    }

    pub fn over(&self, cell: &[Interval]) -> Expansion<'_> {
        let centres: Vec<f64> = cell.iter().map(|range| range.at(0.0)).collect();
        let mut coefficients = self.coefficients.clone();
        for &(var, from, to) in &self.steps {
            coefficients[to as usize] += centres[var as usize] * coefficients[from as usize];
        }
        // For each monomial, its value at the radii and its greatest magnitude.
        let mut scales = Vec::with_capacity(coefficients.len());
        scales.push((1.0, 1.0));
        let mut magnitude = self.coefficients[0].abs();
        for (at, &(var, parent)) in (1..).zip(&self.parents) {
            let (range, (radii, reach)) = (cell[var as usize], scales[parent as usize]);
            scales.push((radii * range.width() / 2.0, reach * range.magnitude()));
            coefficients[at] *= scales[at].0;
            magnitude += self.coefficients[at].abs() * scales[at].1;
        }
        Expansion {
            monomials: &self.monomials,
            coefficients,
            error: self.relative_error * magnitude,
            origin: Exact::ZERO,
        }
    }

    /// The same from the exact polynomial and measured from its value at the centre, so that the error shrinks with the
    /// cell. It takes some tens of times as long.
    pub fn exactly_over(&self, cell: &[Interval]) -> Expansion<'_> {
        let centres: Vec<Exact> = cell
            .iter()
            .map(|range| (Exact::of_binary(range.lower) + Exact::of_binary(range.upper)) / 2.into())
            .collect();
        let mut exact = self.exact.clone();
        for &(var, from, to) in &self.steps {
            let part = centres[var as usize].clone() * exact[from as usize].clone();
            exact[to as usize] += part;
        }
        let (mut coefficients, mut radii) = (vec![0.0], vec![1.0]);
        for (coefficient, &(var, parent)) in exact[1..].iter().zip(&self.parents) {
            let radius = radii[parent as usize] * cell[var as usize].width() / 2.0;
            coefficients.push(if radius == 0.0 { 0.0 } else { coefficient.to_f64() * radius });
            radii.push(radius);
        }
        let error = self.relative_error * coefficients.iter().map(|c| c.abs()).sum::<f64>();
        Expansion { monomials: &self.monomials, coefficients, error, origin: exact.swap_remove(0) }
    }
}

impl Expansion<'_> {
    /// Whether the error is more than `negligible`, and not small beside the terms either.
    pub fn is_blurred(&self, negligible: f64) -> bool {
        self.error > negligible && self.error > *HARMLESS * self.weight()
    }

    /// A bound on the terms as one on the polynomial.
    pub fn absolute(&self, bound: f64) -> f64 {
        if self.origin.is_zero() {
            bound
        } else {
            (self.origin.clone() + Exact::of_binary(bound)).rounded_down()
        }
    }

    pub fn constant(&self) -> f64 {
        self.coefficients[0]
    }

    pub fn variable_terms(&self) -> impl Iterator<Item = (&Monomial, f64)> + Clone {
        self.monomials.iter().zip(self.coefficients.iter().copied()).skip(1).filter(|term| term.1 != 0.0)
    }

    /// The sum of the absolute coefficients, the constant apart.
    pub fn weight(&self) -> f64 {
        self.coefficients[1..].iter().map(|coefficient| coefficient.abs()).sum()
    }

    pub fn polynomial(&self) -> Polynomial {
        let terms = self.variable_terms().map(|(monomial, coefficient)| (monomial.clone(), coefficient));
        terms.chain([(Monomial::ONE, self.constant())]).collect()
    }
}

/// The values of a term while each variable is between -1 and 1.
pub(super) fn term_range(monomial: &Monomial, coefficient: f64) -> Interval {
    match monomial.is_square() {
        true => Interval::new(coefficient.min(0.0), coefficient.max(0.0)),
        false => Interval::new(-coefficient.abs(), coefficient.abs()),
    }
}
