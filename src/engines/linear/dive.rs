//! Fractional diving (Berthold, 2006): fixes one variable after another near its LP value, and solves again. Once a
//! factor of each product is fixed too, the linear program is exact.

use super::branching::violation_scores;
use super::node_lp::{NodeLp, WarmStart};
use super::relaxation::Relaxation;
use super::separators::Timing;
use super::tuning::*;
use crate::ir::Interval;
use crate::relax::Column;
use crate::relax::{LpStatus, undo};
use crate::search::Search;
use crate::work::Work;

pub(super) struct Dive<'a, 'r> {
    pub search: &'a Search,
    pub relaxation: &'a Relaxation<'a>,
    pub random: &'r mut fastrand::Rng,
    pub work: Work,
    /// The work after which it gives up.
    pub most_work: Work,
    /// The program of its last step.
    pub spare: Option<NodeLp<'a>>,
}

struct Stage {
    ranges: Vec<Interval>,
    start: WarmStart,
    point: Vec<f64>,
}

impl Dive<'_, '_> {
    /// The last point at which all integers were whole.
    pub fn run(&mut self, ranges: &[Interval], start: WarmStart, point: &[f64]) -> Option<Vec<f64>> {
        let mut stage = Stage { ranges: ranges.to_vec(), start, point: point.to_vec() };
        // Up is the way to feasibility in assignments and behind switches, and nearest the way to good values.
        let bias = [0.5, 0.9, 0.99][self.random.usize(..3)];
        // Guided diving (Danna, Rothberg and Le Pape, 2005) rounds towards the incumbent.
        let guide = self.search.best_point().filter(|_| self.random.usize(..3) == 0);
        while self.relaxation.linearization.fractional(&stage.point).next().is_some() {
            stage = self.round(&stage, bias, guide.as_deref())?;
        }
        while let Some(next) = self.fix_factor(&stage) {
            stage = next;
        }
        Some(stage.point)
    }

    fn round(&mut self, stage: &Stage, bias: f64, guide: Option<&[f64]>) -> Option<Stage> {
        let target = |var: usize| match guide {
            Some(guide) => stage.point[var].floor() + f64::from(guide[var] > stage.point[var]),
            None => (stage.point[var] + bias).floor(),
        };
        let fractional = self.relaxation.linearization.fractional(&stage.point);
        let mut order: Vec<(f64, usize)> = fractional
            .map(|var| ((stage.point[var] - target(var)).abs() + 0.2 * self.random.f64(), var))
            .collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let side = |var: usize, is_up: bool| {
            (var, stage.ranges[var].integer_halves(stage.point[var])[usize::from(is_up)])
        };
        let preferred = |&(_, var): &(f64, usize)| side(var, target(var) > stage.point[var]);
        let batch: Vec<_> =
            order.iter().take((*DIVE_BATCH * order.len() as f64) as usize).map(preferred).collect();
        let (var, together) = (order[0].1, (batch.len() > 1).then(|| self.step(stage, &batch)).flatten());
        together
            .or_else(|| self.step(stage, &[preferred(&order[0])]))
            .or_else(|| self.step(stage, &[side(var, target(var) < stage.point[var])]))
    }

    fn fix_factor(&mut self, stage: &Stage) -> Option<Stage> {
        let linearization = Some(&self.relaxation.linearization).filter(|_| !self.search.is_linear)?;
        let misses = linearization.misses(&stage.point, &vec![0.0; linearization.constraints().len()]);
        let violations = violation_scores(self.relaxation, &misses, &stage.ranges).into_iter().enumerate();
        let violated =
            violations.filter(|&(var, violations)| violations > 0.0 && stage.ranges[var].width() > 0.0);
        let mut order: Vec<(f64, usize)> =
            violated.map(|(var, violations)| (violations * (0.2 + self.random.f64()), var)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let value = |var: usize| {
            if linearization.is_integer[var] { stage.point[var].round() } else { stage.point[var] }
        };
        order.into_iter().take(3).find_map(|(_, var)| self.step(stage, &[(var, Interval::point(value(var)))]))
    }

    /// `None` if the first of the `fixings` leaves nothing below the cutoff. Later ones are left out if they would.
    fn step(&mut self, stage: &Stage, fixings: &[(usize, Interval)]) -> Option<Stage> {
        let (cutoff, mut ranges) = (self.search.cutoff(), stage.ranges.clone());
        for (at, &(var, range)) in fixings.iter().enumerate() {
            let narrower = ranges[var].meet(range);
            let mut trail = vec![(var as Column, std::mem::replace(&mut ranges[var], narrower))];
            if narrower.is_empty()
                || self
                    .relaxation
                    .linearization
                    .propagate_onto(&mut trail, &mut ranges, &[var as Column], cutoff, &mut self.work)
                    .is_none()
            {
                if at == 0 {
                    return None;
                }
                undo(&mut trail, &mut ranges);
            }
        }
        if ranges == stage.ranges || self.work >= self.most_work || self.search.must_stop() {
            return None;
        }
        let lp = NodeLp::reusing(self.spare.take(), self.relaxation, &ranges, &stage.start);
        let lp = self.spare.insert(lp);
        for round in 1.. {
            let ending = lp.solve_unproven(cutoff);
            self.work += lp.take_work();
            if ending != LpStatus::Optimal {
                return None;
            }
            if round == *DIVE_ROUNDS
                || self.relaxation.is_static
                || !lp.separate(&ranges, &lp.simplex.point(), &[Timing::Always], self.random, None)
            {
                break;
            }
        }
        Some(Stage { start: lp.warm_start(), point: lp.simplex.point(), ranges })
    }
}
