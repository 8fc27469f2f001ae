//! Moves a nearly feasible point onto the constraints, to the last digits, by Gauss-Newton steps of least length.
//!
//! A penalty method leaves misses of 1e-9 or so, which large coefficients can turn into a visible gain.

use crate::ir::{Interval, Map, Problem};

/// At a tangency each step only halves the distance.
const MOST_STEPS: usize = 60;
/// The steps end after this many that have not halved the worst miss.
const PATIENCE: usize = 4;
/// The iterations of conjugate gradients for one step.
const MOST_ITERATIONS: usize = 300;

/// Interior-point methods stop about this far from zero.
const NOISE: f64 = 1e-9;

/// A constraint made linear at the point, and divided by its norm: `slopes` · step = `miss`.
pub(super) struct Tangent {
    slopes: Vec<(usize, f64)>,
    miss: f64,
}

/// The best point met on the way, which is in the box. Variables next to zero end on it, if the others can make up for that.
pub(crate) fn project(model: &Problem, ranges: &[Interval], point: Vec<f64>) -> Vec<f64> {
    let snap = |(&range, &value): (&Interval, &f64)| {
        let is_noise = value.abs() <= NOISE * range.width().min(1.0) && range.nearest(0.0) == 0.0;
        if is_noise { Interval::point(0.0) } else { range }
    };
    let snapped: Vec<Interval> = ranges.iter().zip(&point).map(snap).collect();
    let start = snapped.iter().zip(&point).map(|(range, &value)| range.nearest(value)).collect();
    match newton(model, &snapped, start) {
        (0.0, met) => met,
        (_, missed) if snapped == ranges => missed,
        _ => newton(model, ranges, point).1,
    }
}

/// The worst miss that is left, in tolerances, and the point.
fn newton(model: &Problem, ranges: &[Interval], mut point: Vec<f64>) -> (f64, Vec<f64>) {
    let worst_miss = |point: &[f64]| {
        let misses = model
            .constraints
            .iter()
            .map(|row| (row.excess(point) - row.body.error_at(point)) / row.tolerance.max(1e-30));
        misses.fold(0.0, f64::max)
    };
    // A variable that a step has taken to a bound stays there, and a constraint that was missed stays at its side.
    let mut scales: Vec<f64> =
        ranges.iter().zip(&point).map(|(range, value)| range.width().min(value.abs().max(1.0))).collect();
    let mut sides: Vec<Option<f64>> = vec![None; model.constraints.len()];
    let (mut best, mut idle) = ((worst_miss(&point), point.clone()), 0);
    for _ in 0..MOST_STEPS {
        if best.0 == 0.0 || idle == PATIENCE {
            break;
        }
        let mut tangents = Vec::new();
        for (row, side) in model.constraints.iter().zip(&mut sides) {
            let value = row.body.evaluate(&point);
            if row.is_equality() || value < row.lower || value > row.upper {
                *side = Some(Interval::new(row.lower, row.upper).nearest(value));
            }
            tangents.extend(
                side.and_then(|side| Tangent::new(row.body.gradient_parts(&point), &scales, side - value)),
            );
        }
        let mut is_blocked = false;
        for (var, step) in least_step(&tangents, point.len()).into_iter().enumerate() {
            let wanted = point[var] + scales[var] * step;
            point[var] = ranges[var].nearest(wanted);
            if point[var] != wanted {
                (scales[var], is_blocked) = (0.0, true);
            }
        }
        let miss = worst_miss(&point);
        idle = if miss < best.0 / 2.0 { 0 } else { idle + usize::from(!is_blocked || miss > 1e6) };
        if miss < best.0 {
            best = (miss, point.clone());
        }
    }
    best
}

impl Tangent {
    pub fn new(gradient: impl Iterator<Item = (u32, f64)>, scales: &[f64], miss: f64) -> Option<Self> {
        let mut slopes: Map<usize, f64> = Map::default();
        gradient
            .for_each(|(var, part)| *slopes.entry(var as usize).or_default() += part * scales[var as usize]);
        let norm = slopes.values().map(|slope| slope * slope).sum::<f64>().sqrt();
        norm.is_normal().then(|| Self {
            slopes: slopes.into_iter().map(|(var, slope)| (var, slope / norm)).collect(),
            miss: miss / norm,
        })
    }

    fn along(&self, step: &[f64]) -> f64 {
        self.slopes.iter().map(|&(var, slope)| slope * step[var]).sum()
    }
}

/// The shortest step that comes closest to all tangents, by conjugate gradients on the normal equations.
pub(super) fn least_step(tangents: &[Tangent], variables: usize) -> Vec<f64> {
    let squared = |vector: &[f64]| vector.iter().map(|entry| entry * entry).sum::<f64>();
    let mut misses: Vec<f64> = tangents.iter().map(|tangent| tangent.miss).collect();
    let (mut step, mut direction) = (vec![0.0; variables], vec![0.0; variables]);
    let (mut last, enough) = (f64::INFINITY, 1e-24 * squared(&misses));
    for _ in 0..MOST_ITERATIONS.min(4 * tangents.len()) {
        let mut pull = vec![0.0; variables];
        for (tangent, miss) in tangents.iter().zip(&misses) {
            tangent.slopes.iter().for_each(|&(var, slope)| pull[var] += slope * miss);
        }
        let strength = squared(&pull);
        direction.iter_mut().zip(&pull).for_each(|(entry, pull)| *entry = pull + strength / last * *entry);
        let changes: Vec<f64> = tangents.iter().map(|tangent| tangent.along(&direction)).collect();
        let length = strength / squared(&changes);
        if strength <= enough || !length.is_finite() {
            break;
        }
        step.iter_mut().zip(&direction).for_each(|(entry, direction)| *entry += length * direction);
        misses.iter_mut().zip(&changes).for_each(|(miss, change)| *miss -= length * change);
        last = strength;
    }
    step
}
