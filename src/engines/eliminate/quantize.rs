//! Turns an objective and a penalty into one polynomial with integer coefficients, for the narrowest lanes.

use crate::ir::{Exact, Map, Monomial, Polynomial};

/// The bits that derivatives may fill in a lane of 64, and that all values may in one of 128.
const WORD_BITS: i32 = 61;
const MOST_BITS: i32 = 124;

#[derive(Debug)]
pub(super) struct Quantized {
    /// Without the constant.
    pub terms: Map<Monomial, i128>,
    pub variables: usize,
    /// What 1 stands for in the objective.
    pub unit: Exact,
    pub lane_bytes: usize,
    /// By how much a minimizer of these terms may miss the objective's least value.
    pub error: f64,
}

impl Quantized {
    /// The penalty is weighted above the whole range of the objective. The objective is rounded only where that saves
    /// the widest lanes, and costs at most `allowed_error`. `None` if even those are too narrow.
    pub fn new(
        objective: &Polynomial<Exact>,
        penalty: &Polynomial<Exact>,
        variables: usize,
        allowed_error: f64,
    ) -> Option<Self> {
        let (doubles, penalty_doubles) = (objective.in_doubles(), penalty.in_doubles());
        let (range, penalty_slope) = (doubles.weight(), steepest(&penalty_doubles, variables));
        let step = objective.step();
        let mut slope = steepest(&doubles, variables);
        // Terms that are large over 0/1 often cancel in signs.
        let steps = step.as_ref().map_or(f64::INFINITY, |step| slope / step.to_f64());
        let may_help = doubles.degree() <= 6
            && (f64::from(i16::MAX)..1e30).contains(&steps)
            && (steps < 1e13 || allowed_error == 0.0);
        if let Some(Ok(in_signs)) = may_help.then(|| doubles.in_signs()) {
            let rounding = (doubles.len() + 8) as f64 * f64::EPSILON * range;
            slope = slope.min(2.0 * (largest_sum(&in_signs, variables, f64::abs) + rounding));
        }

        let (reach, total) = (slope + range * penalty_slope, range * (1.0 + penalty_doubles.weight()));
        let exact = |size: f64, bits: i32| {
            step.clone()
                .filter(|step| size / step.to_f64() + penalty_slope < 2_f64.powi(bits))
                .map(|step| (step, 0.0))
        };
        let rounded = |size: f64, bits: i32| {
            let unit = 2_f64.powi(size.log2().ceil() as i32 - bits);
            let error = unit * objective.len() as f64;
            (unit.is_normal() && error <= allowed_error).then(|| (Exact::of_binary(unit), error))
        };
        let (unit, error) = exact(reach, WORD_BITS)
            .or_else(|| rounded(reach, WORD_BITS))
            .or_else(|| exact(total, MOST_BITS))
            .or_else(|| rounded(total, MOST_BITS))?;

        let integer =
            |c: Exact| if unit == Exact::ONE { c.floor() } else { (c / unit.clone()).floor() }.to_i128();
        let mut terms: Map<Monomial, i128> =
            objective.variable_terms().map(|(m, c)| Some((m.clone(), integer(c)?))).collect::<Option<_>>()?;
        let weight = 1 + terms.values().map(|c| c.abs()).sum::<i128>();
        for (monomial, coefficient) in penalty.variable_terms() {
            *terms.entry(monomial.clone()).or_default() += weight.checked_mul(coefficient.to_i128()?)?;
        }
        let slope = (slope / unit.to_f64()).round() + weight as f64 * penalty_slope;
        let lane_bytes = [(2, f64::from(i16::MAX)), (4, f64::from(i32::MAX)), (8, 2_f64.powi(WORD_BITS + 1))]
            .into_iter()
            .find(|&(_, most)| slope <= most)
            .map_or(16, |(bytes, _)| bytes);
        Some(Self { terms, variables, unit, lane_bytes, error })
    }

    pub fn value_at(&self, point: &[bool]) -> i128 {
        self.terms
            .iter()
            .filter(|(monomial, _)| monomial.iter().all(|&var| point[var as usize]))
            .map(|term| term.1)
            .sum()
    }
}

/// A bound on the magnitude of every derivative.
fn steepest(polynomial: &Polynomial, variables: usize) -> f64 {
    largest_sum(polynomial, variables, |c| c.max(0.0))
        .max(largest_sum(polynomial, variables, |c| -c.min(0.0)))
}

fn largest_sum(polynomial: &Polynomial, variables: usize, part: fn(f64) -> f64) -> f64 {
    let mut sums = vec![0.0; variables];
    polynomial
        .terms()
        .for_each(|(monomial, c)| monomial.iter().for_each(|&var| sums[var as usize] += part(c)));
    sums.into_iter().fold(0.0, f64::max)
}
