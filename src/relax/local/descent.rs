//! A local solver: projected Newton steps on an augmented Lagrangian. It treats every variable as real, and proves
//! nothing.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use crate::ir::{Constraint, Interval, Map, Problem};
use crate::limits::Deadline;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    const MOST_ROUNDS: usize = 25;
    const MOST_STEPS: usize = 40;
    /// Once the penalties have grown this much, the constraints are taken to have no solution nearby.
    const MOST_GROWTH: f64 = 1e7;
    /// A constraint is met this much more closely than it must be, so that the objective gains nothing from it.
    const SHARE_OF_TOLERANCE: f64 = 1e-3;
    /// Beyond this many free variables, only the diagonal of the Hessian is used.
    const LARGEST_FACTORED: usize = 600;
    /// How far a descent follows an infinite range.
    const FURTHEST: f64 = 1e9;
    /// The work of a step for each term, and for the cube of the variables.
    const TERM_WORK: Work = Work(1e-7);
    const CUBE_WORK: Work = Work(2e-11);
}

#[derive(Clone, Debug)]
pub(crate) struct LocalOptimum {
    /// In the box, but not always feasible.
    pub point: Vec<f64>,
    /// For each constraint; positive where the upper side binds, negative where the lower one does.
    pub multipliers: Vec<f64>,
}

pub(crate) struct LocalSolver {
    pub(super) deadline: Deadline,
    /// The work after which a descent ends where it is.
    pub most_work: Work,
    /// The work of all its descents.
    pub work: Work,
    /// Beyond so many free variables, [`Self::local_optimum`] takes the interior-point method.
    pub largest_dense: usize,
}

impl LocalSolver {
    pub fn new(deadline: Deadline, most_work: Work) -> Self {
        Self { deadline, most_work, work: Work::ZERO, largest_dense: usize::MAX }
    }

    /// For a polynomial problem.
    pub fn descend(&mut self, model: &Problem, ranges: &[Interval], start: &[f64]) -> LocalOptimum {
        let ranges = &Vec::from_iter(ranges.iter().map(|range| range.finite_part(*FURTHEST)));
        let mut point: Vec<f64> =
            start.iter().zip(ranges).map(|(&value, range)| range.nearest(value)).collect();
        let length = |parts: &mut dyn Iterator<Item = f64>| parts.map(|part| part * part).sum::<f64>().sqrt();
        let slope = length(&mut model.objective.gradient(&point).into_iter()).max(1.0);
        let penalty = |row: &Constraint| {
            let steepness = length(&mut row.body.gradient_parts(&point).map(|(_, part)| part));
            10.0 * slope / steepness.max(length(&mut row.body.terms().map(|(_, c)| c))).max(1e-9).powi(2)
        };
        let penalties = model.constraints.iter().map(penalty).collect();
        let mut merit = Merit { model, ranges, penalties, multipliers: vec![0.0; model.constraints.len()] };

        let (mut growth, mut last_miss, end) = (1.0, f64::INFINITY, self.work + self.most_work);
        let terms = model.polynomials().map(|sum| sum.len() + 1).sum::<usize>() as f64;
        let free = ranges.iter().filter(|range| range.width() > 0.0).count().min(*LARGEST_FACTORED);
        let step_work = *TERM_WORK * terms + *CUBE_WORK * (free as f64).powi(3);
        let must_stop = |solver: &Self| solver.work > end || solver.deadline.has_passed();
        for _ in 0..*MOST_ROUNDS {
            for _ in 0..*MOST_STEPS {
                self.work += step_work;
                let Some(next) = (!must_stop(self)).then(|| merit.step(&point)).flatten() else { break };
                point = next;
            }
            let forces = merit.forces(&point);
            let misses = (0..forces.len()).map(|row| {
                let change = (forces[row] - merit.multipliers[row]).abs() / merit.penalties[row];
                let row = &model.constraints[row];
                change / row.tolerance.max(1e-9 * (1.0 + row.body.magnitude_at(&point)))
            });
            let miss = misses.fold(0.0, f64::max);
            merit.multipliers = forces;
            if miss <= *SHARE_OF_TOLERANCE || growth > *MOST_GROWTH || must_stop(self) {
                break;
            }
            if miss > 0.1 * last_miss {
                growth *= 10.0;
                merit.penalties.iter_mut().for_each(|penalty| *penalty *= 10.0);
            }
            last_miss = miss;
        }
        LocalOptimum { point, multipliers: merit.multipliers }
    }
}

struct Merit<'a> {
    model: &'a Problem,
    ranges: &'a [Interval],
    multipliers: Vec<f64>,
    penalties: Vec<f64>,
}

impl Merit<'_> {
    /// The derivative of each constraint's penalty by its body, which is the next estimate of its multiplier.
    fn forces(&self, point: &[f64]) -> Vec<f64> {
        let rows = self.model.constraints.iter().zip(&self.multipliers).zip(&self.penalties);
        rows.map(|((row, multiplier), penalty)| {
            let shifted = row.body.evaluate(point) + multiplier / penalty;
            penalty * (shifted - Interval::new(row.lower, row.upper).nearest(shifted))
        })
        .collect()
    }

    fn value(&self, point: &[f64]) -> f64 {
        let forces = self.forces(point).into_iter().zip(&self.penalties);
        self.model.objective.evaluate(point)
            + forces.map(|(force, penalty)| force * force / (2.0 * penalty)).sum::<f64>()
    }

    /// A better point, unless there is none to be had.
    fn step(&self, point: &[f64]) -> Option<Vec<f64>> {
        let forces = self.forces(point);
        let mut gradient = self.model.objective.gradient(point);
        for (row, force) in self.model.constraints.iter().zip(&forces).filter(|(_, force)| **force != 0.0) {
            row.body.gradient_parts(point).for_each(|(var, part)| gradient[var as usize] += force * part);
        }
        // A variable that is pushed against a bound close by goes there, and takes no part in Newton's step.
        let (mut direction, mut free) = (vec![0.0; point.len()], Vec::new());
        for (var, range) in self.ranges.iter().enumerate() {
            let to_bound = if gradient[var] > 0.0 { range.lower } else { range.upper } - point[var];
            match to_bound.abs() <= 1e-7 * range.width().min(1.0) {
                true => direction[var] = to_bound,
                false => free.push(var),
            }
        }
        free.iter()
            .zip(self.newton(point, &forces, &gradient, &free))
            .for_each(|(&var, step)| direction[var] = step);

        let value = self.value(point);
        let promise: f64 = direction.iter().zip(&gradient).map(|(step, slope)| -step * slope).sum();
        let along = |share: f64| -> Vec<f64> {
            (0..point.len())
                .map(|var| self.ranges[var].nearest(point[var] + share * direction[var]))
                .collect()
        };
        // Where the value is too coarse to show the gain, the full step is still the right one.
        let noise = 8.0 * f64::EPSILON * value.abs();
        if promise <= noise {
            return Some(along(1.0))
                .filter(|next| promise > 1e-6 * noise && next != point && self.value(next) <= value + noise);
        }
        (0..24).map(|halvings| along(0.35_f64.powi(halvings))).find(|next| self.value(next) < value)
    }

    /// The step of the free variables, with the Hessian damped until it is positive definite.
    fn newton(&self, point: &[f64], forces: &[f64], gradient: &[f64], free: &[usize]) -> Vec<f64> {
        let is_dense = free.len() <= *LARGEST_FACTORED;
        let mut hessian = Mat::<f64>::zeros(free.len(), if is_dense { free.len() } else { 1 });
        let mut position = vec![None; point.len()];
        free.iter().enumerate().for_each(|(at, &var)| position[var] = Some(at));
        let mut add = |i: usize, j: usize, part: f64| match (position[i], position[j]) {
            (Some(i), Some(j)) if is_dense => hessian[(j, i)] += part,
            (Some(i), Some(j)) if i == j => hessian[(i, 0)] += part,
            _ => {}
        };
        self.model.objective.visit_hessian(point, &mut add);
        for ((row, &force), penalty) in self.model.constraints.iter().zip(forces).zip(&self.penalties) {
            if force != 0.0 || row.is_equality() {
                row.body.visit_hessian(point, |i, j, part| add(i, j, force * part));
                let mut slopes: Map<usize, f64> = Map::default();
                row.body
                    .gradient_parts(point)
                    .for_each(|(var, part)| *slopes.entry(var as usize).or_default() += part);
                for (&i, a) in &slopes {
                    let partners = slopes.iter().filter(|&(&j, _)| i <= j);
                    partners.for_each(|(&j, b)| add(i, j, penalty * a * b));
                }
            }
        }

        // Enough damping keeps each step within about the variable's range.
        let reach = |var: usize| self.ranges[var].width().min(10.0 * (1.0 + point[var].abs()));
        let steepest = free.iter().map(|&var| gradient[var].abs() * reach(var)).fold(1e-100, f64::max);
        let damping = |at: usize| steepest / reach(free[at]).powi(2);
        let downhill = Col::from_fn(free.len(), |at| -gradient[free[at]]);
        for share in (0..24).map(|attempt| 0.02 * 4_f64.powi(attempt)).filter(|_| is_dense) {
            let mut damped = hessian.clone();
            (0..free.len()).for_each(|at| damped[(at, at)] += share * damping(at));
            if let Ok(factors) = damped.llt(Side::Lower) {
                return factors.solve(&downhill).iter().copied().collect();
            }
        }
        let curvature = |at: usize| hessian[(at, if is_dense { at } else { 0 })].max(0.0);
        (0..free.len()).map(|at| downhill[at] / (curvature(at) + damping(at))).collect()
    }
}
