//! x² = x, so f + Σ a_i (x_i² - x_i) has the values of f, and 2 a_i more on the diagonal of its Hessian.
//!
//! Each other entry of the Hessian stays in an interval over the unit box. If 2 a_i is the sum of the largest
//! magnitudes in row i, the Hessian is diagonally dominant everywhere, and by Gershgorin's theorem the
//! polynomial is convex. Degree and variables stay as they are.

use super::eigen::add_vanishing_square;
use crate::ir::{Map, Number, Problem, Var};

pub(super) fn convexify(model: &mut Problem) -> Vec<String> {
    let mut intervals: Map<(Var, Var), (f64, f64)> = Map::default();
    for (monomial, coefficient) in model.objective.terms() {
        // A quadratic term adds a constant to its entry, and a longer one anything from zero to its coefficient.
        let other_end = if monomial.degree() == 2 { coefficient } else { 0.0 };
        for (at, &second) in monomial.iter().enumerate() {
            for &first in &monomial[..at] {
                let interval = intervals.entry((first, second)).or_default();
                *interval =
                    (interval.0 + coefficient.min(other_end), interval.1 + coefficient.max(other_end));
            }
        }
    }
    let mut shifts = vec![0.0; model.variables.len()];
    for (&(first, second), (lower, upper)) in &intervals {
        [first, second]
            .into_iter()
            .for_each(|var| shifts[var as usize] += lower.abs().max(upper.abs()) / 2.0);
    }
    // Sums of integers are exact; sums of other numbers may have been rounded down.
    let is_exact = model.objective.terms().all(|(_, coefficient)| coefficient.fract() == 0.0);
    let safety = if is_exact { 1.0 } else { 1.0 + 1e-12 };
    model
        .vars()
        .zip(&shifts)
        .for_each(|(var, shift)| add_vanishing_square(&mut model.objective, var, safety * shift));
    vec![format!("multiples of x^2 - x of up to {}", Number(shifts.into_iter().fold(0.0, f64::max)))]
}
