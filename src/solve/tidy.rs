//! Takes the dust of floating point off a solution: 9.03e-13 becomes 0, and 2.9999999999 becomes 3.

use super::outcome::Progress;
use super::proof::Proof;
use crate::ir::{Domain, Exact, Interval, Model, Solution, Variable};

/// The attempts: how far a value may move, as a share of its scale, and to a decimal of how many places.
const ATTEMPTS: [(f64, i32); 5] = [(1e-5, 3), (1e-7, 4), (1e-9, 6), (1e-11, 6), (1e-11, 0)];
/// A tidy point may be worse by this share of the gap that is allowed.
const SHARE_OF_GAP: f64 = 0.01;

/// A tidy point is taken only if it meets the constraints as closely as any solution must, and keeps the verdict.
pub(super) fn tidy(model: &Model, progress: &mut Progress) {
    let Progress { solution: Some(solution), proof, part: None, .. } = progress else { return };
    for (reach, places) in ATTEMPTS {
        let tidied = |(variable, &value): (&Variable, &f64)| match variable.domain {
            Domain::Real(lower, upper) => rounded(value, Interval::new(lower, upper), reach, places),
            _ => value,
        };
        let values = Vec::from_iter(model.variables().iter().zip(&solution.values).map(tidied));
        if values == solution.values {
            return;
        }
        let objective = model.sense().signed(model.objective_at(&values));
        let is_as_good =
            objective <= proof.objective.clone() + Exact::of_binary(SHARE_OF_GAP * proof.allowed_gap);
        let tidy_proof = Proof { objective, ..proof.clone() };
        if is_as_good && tidy_proof.status() == proof.status() && model.is_met_closely(&values) {
            (*solution, *proof) = (Solution::new(model, values), tidy_proof);
            return progress.bound = proof.bound();
        }
    }
}

fn rounded(value: f64, range: Interval, reach: f64, places: i32) -> f64 {
    let scale = range.width().min(1.0).max(1e-3 * value.abs());
    let decimal = (value * 10_f64.powi(places)).round() / 10_f64.powi(places) + 0.0;
    let targets = [range.nearest(decimal), range.lower, range.upper];
    targets.into_iter().find(|target| (target - value).abs() <= reach * scale).unwrap_or(value)
}
