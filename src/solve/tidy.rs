//! The last digits of a solution: a quadratic program is solved on its active set, 9.03e-13 becomes 0, 2.9999999999
//! becomes 3, and a point that misses an inequality by rounding takes a step inward.

use crate::ir::{Accuracy, Domain, Exact, Interval, Model, Solution, Variable};
use crate::outcome::Progress;
use crate::outcome::Proof;
use crate::passes::Lowered;
use crate::relax::{inside_inequalities, nudged_inside, on_active_sets};

/// A value may move by `reach` times its scale, to a decimal of so many `places`.
#[derive(Clone, Copy)]
struct Rounding {
    reach: f64,
    places: i32,
}

const ROUNDINGS: [Rounding; 5] = [
    Rounding { reach: 1e-5, places: 3 },
    Rounding { reach: 1e-7, places: 4 },
    Rounding { reach: 1e-9, places: 6 },
    Rounding { reach: 1e-11, places: 6 },
    Rounding { reach: 1e-11, places: 0 },
];
/// A tidy point may be worse by this share of the gap that is allowed.
const SHARE_OF_GAP: f64 = 0.01;

/// A decimal of up to so many digits looks meant, so a step inward first leaves it alone.
const MEANT_DIGITS: usize = 12;
/// In a larger model, a step inward could outlast the second that is left after a time limit.
const MOST_TERMS: usize = 30_000;
/// In a larger linear model, a projection would take far longer than the solve.
const MOST_LINEAR_TERMS: usize = 1000;

pub(super) fn tidy(lowered: &Lowered, progress: &mut Progress) {
    let (model, Progress { solution: Some(solution), part: None, .. }) = (&lowered.source, &*progress) else {
        return;
    };
    let Some(mut accuracy) = model.has_reals().then(|| model.assess(&solution.values).accuracy()).flatten()
    else {
        return;
    };
    let is_small = lowered.model.stated.term_count() <= MOST_TERMS;
    let mut found = solution.values.clone();
    if is_small && lowered.model.stated.objective.degree() > 1 {
        let (problem, start) = (lowered.model.to_problem(), lowered.postsolve.forward(&found));
        // An active inequality may be missed by rounding, which the step inward mends.
        let mut wanted = Accuracy { misses_inequality: true, ..accuracy };
        let mut candidates = on_active_sets(&problem, &start).map(|point| lowered.postsolve.restore(&point));
        if let Some(values) = candidates.find(|values| adopt(model, progress, values, &mut wanted)) {
            (found, accuracy) = (values, wanted);
        }
    }
    let roundings =
        ROUNDINGS.into_iter().map(|Rounding { reach, places }| rounded_point(model, &found, reach, places));
    let values = (roundings.take_while(|values| *values != found))
        .find(|values| adopt(model, progress, values, &mut accuracy))
        .unwrap_or(found.clone());
    if accuracy.misses_inequality && is_small {
        let (problem, start) = (lowered.model.to_problem(), lowered.postsolve.forward(&values));
        let is_long = |value: f64| {
            Exact::of_decimal(value).digits_and_places().is_none_or(|(digits, _)| digits > MEANT_DIGITS)
        };
        let attempts: [&dyn Fn() -> Option<Vec<f64>>; 3] = [
            &|| Some(nudged_inside(&problem, start.clone(), is_long)),
            &|| inside_inequalities(&problem, start.clone(), is_long),
            &|| inside_inequalities(&problem, start.clone(), |_| true),
        ];
        let is_large_vertex = problem.is_linear() && problem.term_count() > MOST_LINEAR_TERMS;
        for attempt in attempts.into_iter().take(if is_large_vertex { 1 } else { usize::MAX }) {
            let inner = attempt().map(|point| lowered.postsolve.restore(&point));
            let mut wanted = Accuracy { misses_inequality: false, ..accuracy };
            if inner.is_some_and(|values| adopt(model, progress, &values, &mut wanted)) {
                break;
            }
        }
    }
}

/// Takes another point if it is no less accurate, about as good, and keeps the verdict. Returns whether it did.
fn adopt(model: &Model, progress: &mut Progress, values: &[f64], accuracy: &mut Accuracy) -> bool {
    let (assessment, proof) = (model.assess(values), &progress.proof);
    let objective = model.sense().signed(assessment.objective());
    let is_as_good =
        objective <= proof.objective.clone() + Exact::of_binary(SHARE_OF_GAP * proof.allowed_gap);
    let proof_there = Proof { objective, ..proof.clone() };
    let is_as_accurate = |own: &Accuracy| {
        own.misses_inequality <= accuracy.misses_inequality && own.roundings <= accuracy.roundings.max(1.0)
    };
    let keeps_verdict = is_as_good && proof_there.status() == proof.status();
    let Some(own) = keeps_verdict.then(|| assessment.accuracy()).flatten().filter(is_as_accurate) else {
        return false;
    };
    *accuracy = own;
    progress.solution =
        Some(Solution { values: values.to_vec(), objective: assessment.objective().to_f64() });
    (progress.bound, progress.proof) = (proof_there.bound(), proof_there);
    true
}

fn rounded_point(model: &Model, values: &[f64], reach: f64, places: i32) -> Vec<f64> {
    let tidied = |(variable, &value): (&Variable, &f64)| match variable.domain {
        Domain::Real(lower, upper) => rounded(value, Interval::new(lower, upper), reach, places),
        _ => value,
    };
    model.variables().iter().zip(values).map(tidied).collect()
}

fn rounded(value: f64, range: Interval, reach: f64, places: i32) -> f64 {
    let scale = range.width().min(1.0).max(1e-3 * value.abs());
    let decimal = (value * 10_f64.powi(places)).round() / 10_f64.powi(places) + 0.0;
    let targets = [range.nearest(decimal), range.lower, range.upper];
    targets.into_iter().find(|target| (target - value).abs() <= reach * scale).unwrap_or(value)
}
