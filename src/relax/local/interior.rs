//! A primal-dual interior-point method for a local optimum of a large sparse problem.
//!
//! Each constraint c(x) = s has a slack with its sides as bounds, and is held by an augmented Lagrangian (Forsgren and
//! Gill; Armand and Omheni). So a start need not be feasible, nor the feasible set have an interior, which it seldom has
//! once the discrete variables are fixed.

use super::functions::Functions;
use crate::ir::Interval;
use crate::work::Work;

const MOST_STEPS: usize = 600;
/// Steps after which the barrier and the multipliers are renewed in any case.
const MOST_INNER_STEPS: usize = 50;
const LAST_BARRIER: f64 = 2e-10;
/// Below this inverse penalty, constraints that are still missed are taken to have no solution nearby.
const LEAST_INVERSE_PENALTY: f64 = 1e-12;
/// The most by which a solution misses a scaled constraint.
const TOLERANCE: f64 = 1e-8;
/// A scaled objective below this has found a way to infinity.
const RUNAWAY: f64 = -1e7;
/// A step goes this share of the way to a bound.
const TO_BOUNDARY: f64 = 0.995;

#[derive(Clone)]
struct Iterate {
    /// The columns, and then the slacks.
    point: Vec<f64>,
    multipliers: Vec<f64>,
}

pub(super) struct Interior {
    functions: Functions,
    at: Iterate,
    values: Vec<f64>,
    /// The multipliers of the lower and the upper bounds.
    bound_duals: Vec<[f64; 2]>,
    /// The multipliers around which the constraints are penalized.
    estimates: Vec<f64>,
    barrier: f64,
    /// The inverse of the penalty.
    inverse_penalty: f64,
    /// What was added to the diagonal last.
    damping: f64,
    pub work: Work,
}

/// The Newton equations at a point, with the slacks eliminated.
struct System {
    jacobian: Vec<f64>,
    /// The first and second derivatives of the barrier.
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    stiffness: Vec<f64>,
}

impl Interior {
    /// The smaller the first `barrier`, the nearer to `start` the search stays.
    pub fn new(functions: Functions, start: &[f64], barrier: f64) -> Self {
        let inside = |(value, range): (f64, &Interval)| {
            let margin = barrier.clamp(1e-6, 1e-2) * range.width().min(1.0);
            Interval::new(range.lower + margin, range.upper - margin).nearest(value)
        };
        let (columns, rows) = (functions.columns.len(), functions.constraints());
        let scaled = functions.columns.iter().map(|&(var, unit)| start[var] / unit);
        let mut point: Vec<f64> = scaled.zip(&functions.ranges).map(inside).collect();
        let values = functions.values(&point);
        point.extend(values.iter().copied().zip(&functions.ranges[columns..]).map(inside));
        let bound_dual = |(&value, &range)| distances(value, range).map(|distance| barrier / distance);
        Self {
            bound_duals: point.iter().zip(&functions.ranges).map(bound_dual).collect(),
            at: Iterate { point, multipliers: vec![0.0; rows] },
            estimates: vec![0.0; rows],
            work: 20.0 * (functions.evaluation_work() + functions.matrix_work())
                + 3.0 * functions.cholesky.work,
            functions,
            values,
            barrier,
            inverse_penalty: barrier.clamp(1e-4, 1e-2),
            damping: 0.0,
        }
    }

    /// Returns whether the constraints are met at the end.
    pub fn run(&mut self, must_stop: impl Fn(Work) -> bool) -> bool {
        let (mut inner_steps, mut last_miss) = (0, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            if must_stop(self.work) || self.values.last().is_some_and(|&objective| objective < RUNAWAY) {
                break;
            }
            inner_steps += 1;
            if self.step() && inner_steps < MOST_INNER_STEPS {
                continue;
            }
            let miss = self.miss();
            let is_stuck = self.inverse_penalty < LEAST_INVERSE_PENALTY
                || self.inverse_penalty < 1e-9 && miss > 0.9 * last_miss;
            if miss <= TOLERANCE && self.barrier <= LAST_BARRIER || is_stuck {
                break;
            }
            let is_nearly_met = miss <= (10.0 * self.barrier).max(TOLERANCE);
            if is_nearly_met || miss <= (0.3 * last_miss).min(self.barrier.sqrt()) {
                self.barrier = (0.15 * self.barrier).max(LAST_BARRIER);
                self.inverse_penalty = self.inverse_penalty.min((10.0 * self.barrier).max(1e-7));
            } else if miss > 0.3 * last_miss {
                self.inverse_penalty /= 10.0;
            }
            self.estimates.clone_from(&self.at.multipliers);
            (inner_steps, last_miss) = (0, miss);
        }
        self.miss() <= 100.0 * TOLERANCE
    }

    /// Writes the free variables. One that its bound presses harder than it is far from it ends on that bound.
    pub fn write(&self, ranges: &[Interval], point: &mut [f64]) {
        for (column, &(var, unit)) in self.functions.columns.iter().enumerate() {
            let value = self.at.point[column];
            let distances = distances(value, self.functions.ranges[column]);
            let is_on = |side: usize| distances[side] < self.bound_duals[column][side].min(10.0 * TOLERANCE);
            point[var] = match ranges[var] {
                range if is_on(0) => range.lower,
                range if is_on(1) => range.upper,
                range => range.nearest(value * unit),
            };
        }
    }

    fn slacks<'a>(&self, of: &'a [f64]) -> &'a [f64] {
        &of[self.functions.columns.len()..]
    }

    fn miss(&self) -> f64 {
        let misses = self.values.iter().zip(self.slacks(&self.at.point)).map(|(value, slack)| value - slack);
        largest(misses)
    }

    /// Returns false if the point is good enough for this barrier, or cannot be improved.
    fn step(&mut self) -> bool {
        let system = self.system();
        let residuals =
            Vec::from_iter((0..system.stiffness.len()).map(|row| self.residual(&self.at, &self.values, row)));
        if self.error(&system).max(largest(residuals.iter().copied())) <= 10.0 * self.barrier
            || !self.factor(&system)
        {
            return false;
        }
        let (merit, step) = (self.merit(&self.at, &self.values), self.direction(&system, &residuals));
        let (longest, enough) = (self.longest(&step), merit + 1e-14 * (1.0 + merit.abs()));
        for length in (0..20).map(|halvings| longest / f64::from(1 << halvings)) {
            let (mut trial, mut values) = self.moved(&step, length);
            if length == longest && self.merit(&trial, &values) > enough {
                // A straight step leaves a curved constraint, so one more solve bends it back.
                let bent = |row: usize| {
                    let slope = self.functions.along(&system.jacobian, row, &step.point);
                    residuals[row] + (values[row] - self.values[row]) / length - slope
                };
                let corrected = Vec::from_iter((0..residuals.len()).map(bent));
                let step = self.direction(&system, &corrected);
                (trial, values) = self.moved(&step, self.longest(&step).min(length));
            }
            if self.merit(&trial, &values) <= enough {
                self.damping =
                    if length < 0.2 * longest { (12.0 * self.damping).max(1e-6) } else { self.damping };
                self.press(&step);
                (self.at, self.values) = (trial, values);
                return true;
            }
        }
        false
    }

    fn system(&mut self) -> System {
        self.work += 6.0 * self.functions.evaluation_work();
        let (mut slopes, mut curvatures) = (Vec::new(), Vec::new());
        for ((&value, &range), bound_duals) in
            self.at.point.iter().zip(&self.functions.ranges).zip(&mut self.bound_duals)
        {
            let distances = distances(value, range);
            let central = distances.map(|distance| self.barrier / distance);
            *bound_duals =
                [0, 1].map(|side| bound_duals[side].clamp(1e-8 * central[side], 1e8 * central[side]));
            slopes.push(central[1] - central[0]);
            let curvature = bound_duals[0] / distances[0] + bound_duals[1] / distances[1];
            curvatures.push(if range.width() == 0.0 { f64::INFINITY } else { curvature.max(1e-30) });
        }
        let stiffness = self
            .slacks(&curvatures)
            .iter()
            .map(|curvature| (self.inverse_penalty + curvature.recip()).recip());
        let stiffness = stiffness.collect();
        System { jacobian: self.functions.jacobian(&self.at.point), slopes, curvatures, stiffness }
    }

    /// How far the multiplier of a constraint is from the derivative of its penalty, times the inverse penalty.
    fn residual(&self, at: &Iterate, values: &[f64], row: usize) -> f64 {
        values[row] - self.slacks(&at.point)[row]
            + self.inverse_penalty * (self.estimates[row] - at.multipliers[row])
    }

    /// In the conditions of optimality, but for those of the constraints.
    fn error(&self, system: &System) -> f64 {
        let multipliers = self.at.multipliers.iter().copied();
        let mut forces = self.functions.gradient(&system.jacobian, multipliers.clone());
        forces.extend(multipliers.clone().map(|multiplier| -multiplier));
        let error = |at: usize| {
            let ([below, above], range) = (self.bound_duals[at], self.functions.ranges[at]);
            let products = distances(self.at.point[at], range).into_iter().zip([below, above]);
            let products = products
                .filter(|pair| pair.0.is_finite())
                .map(|(distance, bound_dual)| distance * bound_dual);
            largest(products.chain((range.width() > 0.0).then_some(forces[at] - below + above)))
        };
        largest((0..forces.len()).map(error)) / (largest(multipliers) / 100.0).max(1.0)
    }

    /// With as little damping as makes the matrix positive definite.
    fn factor(&mut self, system: &System) -> bool {
        let Self { functions, at, .. } = self;
        let mut matrix = functions.matrix(&at.point, &system.jacobian, &at.multipliers, &system.stiffness);
        self.work += functions.matrix_work();
        let slots = Vec::from_iter(
            (0..functions.columns.len()).map(|column| functions.cholesky.diagonal_slot(column)),
        );
        let diagonal =
            Vec::from_iter(slots.iter().zip(&system.curvatures).map(|(&slot, own)| matrix[slot] + own));
        self.damping = (self.damping / 3.0).max(1e-9);
        while self.damping < 1e12 {
            slots.iter().zip(&diagonal).for_each(|(&slot, entry)| matrix[slot] = entry + self.damping);
            self.work += functions.cholesky.work;
            if functions.cholesky.factor(&matrix) {
                return true;
            }
            self.damping = (6.0 * self.damping).max(if self.damping < 1e-8 { 1e-6 } else { 0.0 });
        }
        false
    }

    fn direction(&mut self, system: &System, residuals: &[f64]) -> Iterate {
        self.work += 2.0 * self.functions.evaluation_work() + 0.3 * self.functions.cholesky.work;
        let (rows, curvatures) = (0..residuals.len(), self.slacks(&system.curvatures));
        let slopes = self.slacks(&system.slopes).iter().zip(&self.at.multipliers);
        let forces = Vec::from_iter(slopes.map(|(slope, multiplier)| slope - multiplier));
        let shift = |row: usize| residuals[row] + forces[row] / curvatures[row];
        let weights = rows.clone().map(|row| self.at.multipliers[row] + system.stiffness[row] * shift(row));
        let gradient = self.functions.gradient(&system.jacobian, weights);
        let mut point: Vec<f64> =
            gradient.iter().zip(&system.slopes).map(|(own, barrier)| -own - barrier).collect();
        self.functions.cholesky.solve(&mut point);
        let change = |row: usize| {
            system.stiffness[row] * (self.functions.along(&system.jacobian, row, &point) + shift(row))
        };
        let multipliers: Vec<f64> = rows.clone().map(change).collect();
        point.extend(rows.map(|row| (multipliers[row] - forces[row]) / curvatures[row]));
        Iterate { point, multipliers }
    }

    /// The length of a step that stays inside the bounds.
    fn longest(&self, step: &Iterate) -> f64 {
        let room = |at: usize| {
            let change = step.point[at];
            distances(self.at.point[at], self.functions.ranges[at])[usize::from(change > 0.0)] / change.abs()
        };
        (0..step.point.len()).map(|at| TO_BOUNDARY * room(at)).fold(1.0, f64::min)
    }

    fn moved(&mut self, step: &Iterate, length: f64) -> (Iterate, Vec<f64>) {
        self.work += 3.0 * self.functions.evaluation_work();
        let moved =
            |own: &[f64], step: &[f64]| own.iter().zip(step).map(|(own, step)| own + length * step).collect();
        let point: Vec<f64> = moved(&self.at.point, &step.point);
        let values = self.functions.values(&point);
        (Iterate { point, multipliers: moved(&self.at.multipliers, &step.multipliers) }, values)
    }

    /// Infinite where it is not a number.
    fn merit(&self, at: &Iterate, values: &[f64]) -> f64 {
        let penalty = |row: usize| {
            let miss = values[row] - self.slacks(&at.point)[row];
            self.estimates[row] * miss
                + (miss * miss + self.residual(at, values, row).powi(2)) / (2.0 * self.inverse_penalty)
        };
        let distances =
            at.point.iter().zip(&self.functions.ranges).map(|(&value, &range)| distances(value, range));
        let product =
            |pair: [f64; 2]| pair.into_iter().filter(|distance| distance.is_finite()).product::<f64>();
        let rows = self.estimates.len();
        let merit = values[rows] + (0..rows).map(penalty).sum::<f64>()
            - self.barrier * distances.map(|pair| product(pair).ln()).sum::<f64>();
        if merit.is_nan() { f64::INFINITY } else { merit }
    }

    /// The multipliers of the bounds take their own Newton step, as far as it keeps them positive.
    fn press(&mut self, step: &Iterate) {
        let change = |at: usize| {
            let (distances, bound_duals) =
                (distances(self.at.point[at], self.functions.ranges[at]), self.bound_duals[at]);
            let gains = [step.point[at], -step.point[at]];
            [0, 1].map(|side| {
                (self.barrier - bound_duals[side] * gains[side]) / distances[side] - bound_duals[side]
            })
        };
        let changes = Vec::from_iter((0..step.point.len()).map(change));
        let falling =
            self.bound_duals.as_flattened().iter().zip(changes.as_flattened()).filter(|pair| *pair.1 < 0.0);
        let length =
            falling.map(|(bound_dual, change)| -TO_BOUNDARY * bound_dual / change).fold(1.0, f64::min);
        let pairs = self.bound_duals.as_flattened_mut().iter_mut().zip(changes.as_flattened());
        pairs.for_each(|(bound_dual, change)| *bound_dual += length * change);
    }
}

/// To the lower and the upper bound. The slack of an equality has no barrier.
fn distances(value: f64, range: Interval) -> [f64; 2] {
    match range.width() {
        0.0 => [f64::INFINITY; 2],
        _ => [value - range.lower, range.upper - value].map(|distance| distance.max(1e-100)),
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { most.max(value.abs()) })
}
