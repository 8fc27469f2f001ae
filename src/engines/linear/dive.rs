//! Looks for a solution by fixing one variable after another near its relaxed value. Once a factor of each product is
//! fixed too, the linear program is exact.

use super::branching::blame;
use super::lifting::Column;
use super::program::{Program, Relaxation, WarmStart};
use super::tuning::{DIVE_BATCH, DIVE_ROUNDS};
use crate::ir::Interval;
use crate::relax::Ending;
use crate::search::Search;

pub(super) struct Dive<'a> {
    pub search: &'a Search,
    pub relaxation: &'a Relaxation,
    pub random: &'a mut fastrand::Rng,
    pub seconds: f64,
    /// The effort after which it gives up.
    pub most_seconds: f64,
}

struct Stage {
    ranges: Vec<Interval>,
    start: WarmStart,
    point: Vec<f64>,
}

impl Dive<'_> {
    /// The last point at which all integers were whole.
    pub fn run(&mut self, ranges: &[Interval], start: WarmStart, point: &[f64]) -> Option<Vec<f64>> {
        let mut stage = Stage { ranges: ranges.to_vec(), start, point: point.to_vec() };
        // Up is the way to feasibility in assignments and behind switches, and nearest the way to good values.
        let bias = [0.5, 0.9, 0.99][self.random.usize(..3)];
        while self.relaxation.lifting.fractional(&stage.point).next().is_some() {
            stage = self.round(&stage, bias)?;
        }
        while let Some(next) = self.fix_factor(&stage) {
            stage = next;
        }
        Some(stage.point)
    }

    fn round(&mut self, stage: &Stage, bias: f64) -> Option<Stage> {
        let target = |var: usize| (stage.point[var] + bias).floor();
        let fractional = self.relaxation.lifting.fractional(&stage.point);
        let mut order: Vec<(f64, usize)> = fractional
            .map(|var| ((stage.point[var] - target(var)).abs() + 0.2 * self.random.f64(), var))
            .collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let side = |var: usize, is_up: bool| {
            (var, stage.ranges[var].integer_halves(stage.point[var])[usize::from(is_up)])
        };
        let preferred = |&(_, var): &(f64, usize)| side(var, target(var) > stage.point[var]);
        let batch: Vec<_> =
            order.iter().take((DIVE_BATCH * order.len() as f64) as usize).map(preferred).collect();
        let (var, together) = (order[0].1, (batch.len() > 1).then(|| self.step(stage, &batch)).flatten());
        together
            .or_else(|| self.step(stage, &[preferred(&order[0])]))
            .or_else(|| self.step(stage, &[side(var, target(var) < stage.point[var])]))
    }

    fn fix_factor(&mut self, stage: &Stage) -> Option<Stage> {
        let lifting = &self.relaxation.lifting;
        let misses = lifting.misses(&stage.point, &vec![0.0; lifting.constraints().len()]);
        let blame = blame(self.relaxation, &misses, &stage.ranges).into_iter().enumerate();
        let culprits = blame.filter(|&(var, blame)| blame > 0.0 && stage.ranges[var].width() > 0.0);
        let mut order: Vec<(f64, usize)> =
            culprits.map(|(var, blame)| (blame * (0.2 + self.random.f64()), var)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let value =
            |var: usize| if lifting.is_integer[var] { stage.point[var].round() } else { stage.point[var] };
        order.into_iter().take(3).find_map(|(_, var)| self.step(stage, &[(var, Interval::point(value(var)))]))
    }

    /// `None` if the first of the `fixings` leaves nothing below the cutoff. Later ones are left out if they would.
    fn step(&mut self, stage: &Stage, fixings: &[(usize, Interval)]) -> Option<Stage> {
        let (cutoff, mut ranges) = (self.search.cutoff(), stage.ranges.clone());
        for (at, &(var, range)) in fixings.iter().enumerate() {
            let mut narrower = ranges.clone();
            narrower[var] = narrower[var].meet(range);
            match !narrower[var].is_empty()
                && self
                    .relaxation
                    .lifting
                    .propagate(&mut narrower, &[var as Column], cutoff, &mut self.seconds)
                    .is_some()
            {
                true => ranges = narrower,
                false => (at > 0).then_some(())?,
            }
        }
        (ranges != stage.ranges && self.seconds < self.most_seconds && !self.search.must_stop())
            .then_some(())?;
        let mut program = Program::new(self.relaxation, &ranges, &stage.start);
        for round in 1.. {
            let ending = program.solve(cutoff).0;
            self.seconds += program.take_seconds();
            (ending == Ending::Optimal).then_some(())?;
            if round == DIVE_ROUNDS || !program.separate(&ranges, &program.simplex.point(), None) {
                break;
            }
        }
        Some(Stage { start: program.warm_start(), point: program.simplex.point(), ranges })
    }
}
