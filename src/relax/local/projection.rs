//! Moves a nearly feasible point onto the constraints, to the last digits, by Gauss-Newton steps of least length.
//!
//! A penalty method leaves misses of 1e-9 or so, which large coefficients can turn into a visible gain.

use crate::ir::{Interval, Map, Problem};
use crate::relax::cholesky::SparseCholesky;
use crate::work::Work;

/// At a tangency each step only halves the distance.
const MOST_STEPS: usize = 60;
/// The steps end after this many that have not halved the worst miss.
const PATIENCE: usize = 4;
/// The iterations of conjugate gradients for one step.
const MOST_ITERATIONS: usize = 150;
/// The limits of a factorization, its δ, and the solves with it.
const MOST_FACTOR_WORK: Work = Work(0.02);
const MOST_FACTOR_BYTES: usize = 1 << 26;
const REGULARIZATION: f64 = 1e-7;
const REFINEMENTS: usize = 6;

/// A definition is met if it is missed by so many roundings, and so many more count as one tolerance.
const ROUNDINGS: f64 = 4.0;
const ROUNDINGS_PER_TOLERANCE: f64 = 1e9;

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
        let in_functions = model
            .definitions
            .iter()
            .map(|each| (each.roundings_at(point) - ROUNDINGS) / ROUNDINGS_PER_TOLERANCE);
        misses
            .chain(in_functions)
            .fold(0.0, |most: f64, miss| if miss.is_nan() { f64::INFINITY } else { most.max(miss) })
    };
    for definition in &model.definitions {
        let value = ranges[definition.result as usize].nearest(definition.value_at(&point));
        if value.is_finite() && definition.roundings_at(&point) > ROUNDINGS_PER_TOLERANCE {
            point[definition.result as usize] = value;
        }
    }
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
        for definition in &model.definitions {
            let gradient = [(definition.result, 1.0), (definition.argument, -definition.slope_at(&point))];
            let miss = definition.value_at(&point) - point[definition.result as usize];
            tangents.extend(Tangent::new(gradient.into_iter(), &scales, miss).filter(|_| miss.is_finite()));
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

/// The shortest step that comes closest to all tangents.
pub(super) fn least_step(tangents: &[Tangent], variables: usize) -> Vec<f64> {
    let (step, has_converged) = by_conjugate_gradients(tangents, variables);
    let miss = |step: &[f64]| squared(&misses_after(tangents, step));
    let direct = if has_converged { None } else { by_factorization(tangents, variables) };
    direct.filter(|direct| miss(direct) < 0.01 * miss(&step)).unwrap_or(step)
}

fn squared(vector: &[f64]) -> f64 {
    vector.iter().map(|entry| entry * entry).sum()
}

fn misses_after(tangents: &[Tangent], step: &[f64]) -> Vec<f64> {
    tangents.iter().map(|tangent| tangent.miss - tangent.along(step)).collect()
}

/// From the regularized system [δ Jᵀ; J -δ], with iterative refinement. It serves where J is ill-conditioned.
fn by_factorization(tangents: &[Tangent], variables: usize) -> Option<Vec<f64>> {
    let entries = || {
        let rows = tangents.iter().zip(variables as u32..);
        rows.flat_map(|(tangent, row)| {
            tangent.slopes.iter().map(move |&(var, slope)| ([var as u32, row], slope))
        })
    };
    let order = variables + tangents.len();
    let mut factors =
        SparseCholesky::new(order, entries().map(|entry| entry.0), MOST_FACTOR_WORK, MOST_FACTOR_BYTES)?;
    let mut matrix = vec![0.0; factors.entries()];
    entries().for_each(|(pair, slope)| matrix[factors.slot(pair)] = slope);
    for at in 0..order {
        matrix[factors.diagonal_slot(at)] = if at < variables { 1.0 } else { -1.0 } * REGULARIZATION;
    }
    factors.negatives = tangents.len();
    let mut step = factors.factor(&matrix).then(|| vec![0.0; variables])?;
    for _ in 0..REFINEMENTS {
        let mut side = [vec![0.0; variables], misses_after(tangents, &step)].concat();
        factors.solve(&mut side);
        step.iter_mut().zip(side).for_each(|(entry, change)| *entry += change);
    }
    Some(step)
}

/// On the normal equations. Returns also whether it has converged.
fn by_conjugate_gradients(tangents: &[Tangent], variables: usize) -> (Vec<f64>, bool) {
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
            return (step, true);
        }
        step.iter_mut().zip(&direction).for_each(|(entry, direction)| *entry += length * direction);
        misses.iter_mut().zip(&changes).for_each(|(miss, change)| *miss -= length * change);
        last = strength;
    }
    (step, tangents.is_empty())
}
