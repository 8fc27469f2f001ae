//! Iterative refinement of a point that misses constraints in its last digits (Wilkinson; Gleixner, Steffy and Wolter,
//! 2016): Newton steps are taken in doubles, on residuals and a point that are exact.
//!
//! If the misses vanish, a true solution lies there, and its objective tells what the misses were worth. If they stay,
//! the constraints contradict each other by less than doubles can see.

use super::projection::{Tangent, least_step};
use crate::ir::{Definition, Exact, Problem, exact_point};

const MOST_STEPS: usize = 4;
/// A miss has vanished once it is this share of what rounding the point explains.
const VANISHED: f64 = 1e-4;

pub(crate) enum Refinement {
    /// The point meets every constraint exactly.
    Exact,
    /// The objective at the solution next to the point.
    Beside(Exact),
    Contradictory,
}

/// `doubles` is the model as [`Problem::on_boxes`] gives it, whose slack proofs cover.
pub(crate) fn refine(model: &Problem<Exact>, doubles: &Problem, values: &[f64]) -> Refinement {
    if model.is_polynomial() {
        return refine_polynomials(model, doubles, values, &[]);
    }
    let near = model.with_tangents_at(values);
    refine_polynomials(&near, &near.on_boxes(), values, &model.definitions)
}

/// The model has tangents in the place of the definitions that are `linearized`.
fn refine_polynomials(
    model: &Problem<Exact>,
    doubles: &Problem,
    values: &[f64],
    linearized: &[Definition],
) -> Refinement {
    let (mut point, ranges) = (exact_point(values), doubles.ranges());
    let scale = |var: usize| {
        if model.is_real(var as u32) { ranges[var].width().min(values[var].abs().max(1.0)) } else { 0.0 }
    };
    let mut scales: Vec<f64> = (0..values.len()).map(scale).collect();
    // A constraint that was missed stays at that side.
    let mut sides: Vec<Option<Exact>> = vec![None; model.constraints.len()];
    let mut last_miss = f64::INFINITY;
    for step in 0..=MOST_STEPS {
        let near: Vec<f64> =
            if step == 0 { values.to_vec() } else { point.iter().map(Exact::to_f64).collect() };
        let (mut tangents, mut worst, mut is_covered) = (Vec::new(), 0.0_f64, true);
        let mut residuals = Vec::new();
        for ((row, rounded), side) in model.constraints.iter().zip(&doubles.constraints).zip(&mut sides) {
            let is_clear = side.is_none() && rounded.excess(&near) < -4.0 * rounded.body.error_at(&near);
            if is_clear || !model.holds_reals(&row.body) {
                continue;
            }
            let value = row.body.evaluate(&point);
            if !row.admits(value.clone()) || row.is_equality() {
                side.get_or_insert_with(|| value.clone().clamp(row.lower.clone(), row.upper.clone()));
            }
            let excess = row.excess_of(value.clone());
            let miss = excess.to_f64() - row.slack;
            // Doubles cannot tell what a miss is worth if it underflows.
            if step == 0 && excess > Exact::ZERO && miss.abs() < f64::MIN_POSITIVE {
                return Refinement::Contradictory;
            }
            if miss > 0.0 {
                let parts = rounded.body.gradient_parts(&near).filter(|part| model.is_real(part.0));
                let rounding =
                    f64::EPSILON * parts.map(|(var, slope)| (slope * near[var as usize]).abs()).sum::<f64>();
                worst = worst.max(miss / (VANISHED * rounding));
                is_covered &= miss <= (rounded.slack - row.slack).max(VANISHED * rounding);
            }
            residuals.extend(side.clone().map(|side| (rounded, (side - value).to_f64())));
        }
        let has_stalled = worst > last_miss / 2.0 && step > 1;
        if worst == 0.0 && step == 0 {
            return Refinement::Exact;
        } else if step > 0 && (worst <= 1.0 || has_stalled || step == MOST_STEPS) {
            return if is_covered && linearized.iter().all(|each| each.is_near(values, &near)) {
                Refinement::Beside(model.objective.evaluate(&point))
            } else {
                Refinement::Contradictory
            };
        }
        last_miss = worst;
        // Variables at a bound that the step would pass stay there, and the others take the step again.
        let changes = loop {
            tangents.clear();
            tangents.extend(
                residuals
                    .iter()
                    .filter_map(|(row, miss)| Tangent::new(row.body.gradient_parts(&near), &scales, *miss)),
            );
            let changes: Vec<f64> =
                least_step(&tangents, near.len()).iter().zip(&scales).map(|(t, scale)| t * scale).collect();
            let is_blocked = |&var: &usize| {
                changes[var] < 0.0 && near[var] <= ranges[var].lower
                    || changes[var] > 0.0 && near[var] >= ranges[var].upper
            };
            let blocked: Vec<usize> = (0..near.len()).filter(is_blocked).collect();
            if blocked.is_empty() {
                break changes;
            }
            blocked.into_iter().for_each(|var| scales[var] = 0.0);
        };
        for (var, change) in changes.into_iter().enumerate().filter(|change| change.1.is_normal()) {
            let (lower, upper) = model.domain(var as u32).exact_bounds();
            point[var] = (point[var].clone() + Exact::of_decimal(change)).min(upper).max(lower);
        }
    }
    Refinement::Contradictory
}
