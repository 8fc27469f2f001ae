//! Multistart of the local solver: from random points, from perturbed solutions, and with diving on the discrete variables.

use super::polish::{USUAL_REACH, flat_start};
use crate::ir::{Interval, Var};
use crate::propagate::tighten;
use crate::relax::{LocalSolver, settle};
use crate::search::Search;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The work of one descent, at most.
    const DESCENT_WORK: Work = Work(0.35);
    /// The work of bound tightening, and of checking a point exactly, for each term.
    const FBBT_WORK: Work = Work(4e-7);
    const CHECK_WORK: Work = Work(2e-6);
    /// The descents of one dive, at most.
    const DIVE_DEPTH: usize = 6;
    /// The first barrier of a descent that is to stay near its start.
    const NEAR: f64 = 1e-5;
}

pub(super) struct Multistart<'a> {
    search: &'a Search,
    /// As far as the constraints narrow them.
    ranges: Vec<Interval>,
    terms: f64,
    pub solver: LocalSolver,
}

impl<'a> Multistart<'a> {
    pub fn new(search: &'a Search) -> Self {
        let solver = LocalSolver::new(search.settings.budget.deadline.clone(), *DESCENT_WORK);
        let terms = search.model.term_count() as f64;
        let mut reals = Self { search, ranges: search.model.ranges(), terms, solver };
        reals.ranges = reals.narrowed(reals.ranges.clone()).unwrap_or_else(|| search.model.ranges());
        reals
    }

    fn narrowed(&mut self, given: Vec<Interval>) -> Option<Vec<Interval>> {
        self.solver.work += *FBBT_WORK * self.terms;
        let mut ranges = given;
        tighten(&self.search.model, f64::INFINITY, &mut ranges).then_some(ranges)
    }

    pub fn random_point(&self, random: &mut fastrand::Rng) -> Vec<f64> {
        if self.search.best_objective().is_none() && random.bool() {
            return flat_start(&self.ranges, 1.6 * random.f64() - 0.8);
        }
        // Bounds may be loose, and then the optimum is more likely near zero.
        let reach = if random.bool() { f64::INFINITY } else { 10_f64.powf(3.0 * random.f64()) };
        let mut value = |range: &Interval| {
            let near = Interval::new(range.nearest(0.0) - reach, range.nearest(0.0) + reach);
            range.meet(near).finite_part(USUAL_REACH).at(2.0 * random.f64() - 1.0)
        };
        self.ranges.iter().map(&mut value).collect()
    }

    /// A local optimum with the discrete variables relaxed, feasible or not.
    pub fn relaxed(&mut self, random: &mut fastrand::Rng) -> Option<Vec<f64>> {
        let start = self.random_point(random);
        Some(self.solver.converge(&self.search.model, &self.ranges, &start, barrier(random))?.0)
    }

    /// From a random point. The discrete variables are relaxed, and fixed by and by, the nearest to whole first.
    pub fn dive(&mut self, random: &mut fastrand::Rng) -> Option<Vec<f64>> {
        let (model, mut ranges) = (&self.search.model, self.ranges.clone());
        let (mut point, mut barrier) = (self.random_point(random), barrier(random));
        let (bias, end) = ([0.5, 0.8][random.usize(..2)], self.solver.work + 2.0 * *DESCENT_WORK);
        for depth in 0..*DIVE_DEPTH {
            let is_open = |&var: &usize| !model.is_real(var as Var) && ranges[var].width() > 0.0;
            let mut open = Vec::from_iter((0..point.len()).filter(is_open));
            if open.is_empty() {
                break;
            }
            point = self.solver.converge(model, &ranges, &point, barrier).filter(|found| found.1)?.0;
            barrier = 1e-3;
            // The zeros of an assignment follow from its ones.
            let urgency = |var: usize| (point[var] - point[var].ceil().max(1.0)).abs().min(1.0);
            open.sort_by_cached_key(|&var| (1e4 * (urgency(var) + 0.1 * random.f64())) as u32);
            let mut fractions =
                open.iter().filter(|&&var| (point[var] - point[var].round()).abs() > 1e-4).count();
            fractions = if fractions == 0 || depth + 1 == *DIVE_DEPTH {
                usize::MAX
            } else {
                fractions.div_ceil(2 * (*DIVE_DEPTH - depth) - 1)
            };
            for var in open {
                if ranges[var].width() > 0.0 && fractions > 0 {
                    if self.solver.work >= end || self.search.must_stop() {
                        return None;
                    }
                    let value = ranges[var].nearest((point[var] + bias).floor());
                    let other = ranges[var].nearest(if value > point[var] || value == ranges[var].upper {
                        value - 1.0
                    } else {
                        value + 1.0
                    });
                    ranges = self.fixed(&ranges, var, value).or_else(|| self.fixed(&ranges, var, other))?;
                    fractions -= usize::from((point[var] - value).abs() > 1e-4);
                }
            }
        }
        let point: Vec<f64> = ranges.iter().zip(point).map(|(range, value)| range.nearest(value)).collect();
        self.finish(&point, barrier)
    }

    fn fixed(&mut self, ranges: &[Interval], var: usize, value: f64) -> Option<Vec<Interval>> {
        let mut ranges = ranges.to_vec();
        ranges[var] = Interval::point(value);
        self.narrowed(ranges)
    }

    /// Gives some reals of a solution random values, or moves all of them a little, and descends.
    pub fn shake(&mut self, solution: &[f64], random: &mut fastrand::Rng) -> Option<Vec<f64>> {
        let (mut point, strength, moves_all) =
            (self.random_point(random), 0.03 * 30_f64.powf(random.f64()), random.bool());
        for (var, (value, &own)) in point.iter_mut().zip(solution).enumerate() {
            let share = if moves_all { strength } else { f64::from(random.f64() < strength) };
            *value = if self.search.model.is_real(var as Var) { own + share * (*value - own) } else { own };
        }
        self.finish(&point, barrier(random) / 10.0)
    }

    pub fn polish(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        self.finish(point, *NEAR)
    }

    /// Rounds the discrete variables, and solves for the reals.
    pub fn finish(&mut self, start: &[f64], barrier: f64) -> Option<Vec<f64>> {
        let Search { model, exact, .. } = self.search;
        let given = model.with_discrete_fixed(&model.ranges(), start);
        // Only the reals that are left no choice keep their narrowed ranges, since a bound that a constraint repeats is
        // bad for the method.
        let narrowed = self.narrowed(given.clone())?.into_iter().zip(given).zip(&self.ranges);
        let choose = |((narrow, given), &wide): ((Interval, Interval), &Interval)| {
            if narrow.width() < 1e-7 * narrow.magnitude().max(1.0) && narrow.is_finite() {
                narrow.meet(given)
            } else {
                wide.meet(given)
            }
        };
        let ranges = Vec::from_iter(narrowed.map(choose));
        let (point, _) = self.solver.converge(model, &ranges, start, barrier).filter(|found| found.1)?;
        self.solver.work += *CHECK_WORK * self.terms;
        settle(exact, point)
    }
}

fn barrier(random: &mut fastrand::Rng) -> f64 {
    1e-4 * 1e3_f64.powf(random.f64())
}
