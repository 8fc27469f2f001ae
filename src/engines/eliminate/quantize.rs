//! Turns an objective and a penalty into one polynomial with integer coefficients, for the narrowest lanes.

use crate::ir::{Map, Monomial, Polynomial};

/// Real coefficients are rounded to at least this many bits of their sum, which is as well as the passes know it.
const LEAST_BITS: i32 = 50;

#[derive(Debug)]
pub(super) struct Quantized {
    /// Without the constant. Like the tables, the coefficients may have wrapped.
    pub terms: Map<Monomial, i64>,
    pub variables: usize,
    pub lane_bytes: usize,
}

impl Quantized {
    /// The penalty is weighted above the whole range of the objective. `None` if 64 bits are too few for both.
    pub fn new(objective: &Polynomial, penalty: &Polynomial, variables: usize) -> Option<Self> {
        let (range, penalty_slope) = (objective.weight(), steepest(penalty, variables));
        let slope_at = |unit: f64, objective_slope: f64| {
            (objective_slope / unit).round() + (range / unit + 1.0) * penalty_slope
        };
        let mut slope = steepest(objective, variables);
        let unit = match objective.step().filter(|&step| slope_at(step, slope) < 2_f64.powi(61)) {
            Some(step) => step,
            None => Some(
                2_f64.powi((slope + range * penalty_slope).log2().ceil() as i32 - 61).max(f64::MIN_POSITIVE),
            )
            .filter(|&unit| unit <= range * 2_f64.powi(-LEAST_BITS))?,
        };
        // Terms that are large over 0/1 often cancel in signs.
        let may_help =
            slope / unit > f64::from(i16::MAX) && objective.degree() <= 6 && range / unit < 2_f64.powi(44);
        if let Some(Ok(in_signs)) = may_help.then(|| objective.in_signs()) {
            slope = slope.min(2.0 * largest_sum(&in_signs, variables, f64::abs));
        }
        let fits = |most: f64| slope_at(unit, slope) <= most;
        let lane_bytes = if fits(i16::MAX.into()) {
            2
        } else if fits(i32::MAX.into()) {
            4
        } else {
            8
        };

        let integer = |value: f64| value.round() as i128 as i64;
        let mut terms: Map<Monomial, i64> =
            objective.variable_terms().map(|(m, c)| (m.clone(), integer(c / unit))).collect();
        let weight = terms.values().fold(1_i64, |sum, c| sum.wrapping_add(c.wrapping_abs()));
        for (monomial, coefficient) in penalty.variable_terms() {
            let term = terms.entry(monomial.clone()).or_default();
            *term = term.wrapping_add(weight.wrapping_mul(integer(coefficient)));
        }
        Some(Self { terms, variables, lane_bytes })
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
