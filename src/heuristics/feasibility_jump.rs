//! Feasibility Jump (Luteberget and Sartor, 2023), for variables of any kind: it minimizes Σ weight · violation.
//!
//! A move sets one variable to the value that just satisfies a violated row. Where no move gains, the violated rows get
//! more weight. The objective is one more row, which asks for a better value than the best so far.

use super::columns::{Columns, Entry};
use super::heuristic::{Context, Family, Heuristic};
use crate::ir::Problem;
use crate::ir::{Interval, Monomial, Polynomial, Set};
use crate::search::Search;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The violated rows that a step looks at, and the variables of each.
    const SAMPLED_ROWS: usize = 3;
    const SAMPLED_VARIABLES: usize = 40;
    /// How far a value moves at most, as a multiple of its magnitude or of 1.
    const FURTHEST: f64 = 1e6;
}

pub(super) struct FeasibilityJump {
    is_real: Vec<bool>,
    columns: Columns,
    ranges: Vec<Interval>,
    /// Of each row, with the objective last.
    sides: Vec<Interval>,
    activities: Vec<f64>,
    weights: Vec<f64>,
    /// Without the objective.
    broken: Set<usize>,
    point: Vec<f64>,
    /// The step from which each variable may move again.
    free_at: Vec<usize>,
    steps: usize,
    operations: f64,
}

#[derive(Clone, Copy)]
struct Move {
    var: usize,
    value: f64,
    cost: f64,
}

impl FeasibilityJump {
    fn new(model: &Problem) -> Self {
        let bodies = model.constraints.iter().map(|row| &row.body).chain([&model.objective]);
        let sides = model.constraints.iter().map(|row| row.outer_sides());
        Self {
            is_real: model.vars().map(|var| model.is_real(var)).collect(),
            columns: Columns::new(bodies.map(Polynomial::terms), model.variables.len()),
            ranges: model.ranges(),
            sides: sides.chain([Interval::new(f64::NEG_INFINITY, f64::INFINITY)]).collect(),
            activities: Vec::new(),
            weights: Vec::new(),
            broken: Set::default(),
            point: Vec::new(),
            free_at: vec![0; model.variables.len()],
            steps: 0,
            operations: 0.0,
        }
    }

    /// The best point that is met in about `effort` operations and seems to be feasible.
    fn jump(
        &mut self,
        search: &Search,
        start: Vec<f64>,
        random: &mut fastrand::Rng,
        effort: f64,
    ) -> Option<Vec<f64>> {
        let (model, objective) = (&search.model, self.sides.len() - 1);
        let bodies = model.constraints.iter().map(|row| &row.body).chain([&model.objective]);
        self.activities = bodies.map(|body| body.evaluate(&start)).collect();
        (self.point, self.weights, self.operations) = (start, vec![1.0; self.sides.len()], 0.0);
        self.sides[objective].upper = f64::INFINITY;
        self.broken = (0..objective).filter(|&row| self.excess(row, self.activities[row]) > 0.0).collect();
        let mut best = None;
        while self.operations < effort && (self.steps % 64 != 63 || !search.must_stop()) {
            let value = self.activities[objective];
            if self.broken.is_empty() && self.excess(objective, value) == 0.0 {
                let step = search
                    .units
                    .step
                    .as_ref()
                    .map_or(1e-4 * value.abs(), |step| step.to_f64())
                    .max(1e-7 / self.columns.scales[objective].max(1e-100));
                self.sides[objective].upper = value - step;
                best = Some(self.point.clone());
                self.operations += self.point.len() as f64;
            }
            self.step(random);
        }
        best
    }

    /// In units of the row's mean coefficient. The activities of reals are sums of many steps, so they have some room.
    fn excess(&self, row: usize, activity: f64) -> f64 {
        let excess = (self.sides[row].lower - activity).max(activity - self.sides[row].upper)
            * self.columns.scales[row];
        if excess > 1e-9 { excess } else { 0.0 }
    }

    /// What giving `var` this value adds to the row of the entry.
    fn shift(&self, var: usize, value: f64, entry: &Entry) -> f64 {
        let old = self.point[var];
        let of_product = |(power, others, c): &(i32, Monomial, f64)| {
            c * others.evaluate(&self.point)
                * if *power == 1 { value - old } else { value.powi(*power) - old.powi(*power) }
        };
        entry.linear * (value - old) + entry.products.iter().map(of_product).sum::<f64>()
    }

    fn step(&mut self, random: &mut fastrand::Rng) {
        let objective = self.sides.len() - 1;
        let is_too_costly = self.excess(objective, self.activities[objective]) > 0.0;
        let mut best: Option<Move> = None;
        self.steps += 1;
        self.operations += 50.0;
        for sample in
            0..SAMPLED_ROWS.min(self.broken.len()) + usize::from(is_too_costly && self.broken.is_empty())
        {
            let row = match self.broken.len() {
                0 => objective,
                count => self.broken[if count <= *SAMPLED_ROWS { sample } else { random.usize(..count) }],
            };
            let count = self.columns.members[row].len();
            let (first, mut tried) = (random.usize(..count.max(1)), 0);
            for at in (first..count).chain(0..first) {
                let Some(next) = self.mending(row, at) else { continue };
                let rank = |own: Move| (own.cost, self.free_at[own.var]);
                best = Some(best.filter(|&best| rank(best) <= rank(next)).unwrap_or(next));
                tried += 1;
                if tried == *SAMPLED_VARIABLES {
                    break;
                }
            }
        }
        if best.is_none_or(|best| best.cost >= 0.0) {
            self.broken.iter().for_each(|&row| self.weights[row] += 1.0);
            self.weights[objective] += f64::from(self.broken.is_empty());
            self.operations += self.broken.len() as f64;
        }
        if let Some(Move { var, value, .. }) = best {
            self.set(var, value);
            self.free_at[var] = self.steps + random.usize(2..6);
        }
    }

    /// The move of a row's member towards the side that is missed, if it has one and is free to make it.
    fn mending(&mut self, row: usize, member: usize) -> Option<Move> {
        let (var, linear) = self.columns.members[row][member];
        let (old, entries, activity) = (self.point[var], &self.columns.entries[var], self.activities[row]);
        self.operations += 8.0;
        if self.free_at[var] > self.steps {
            return None;
        }
        let slope = linear.unwrap_or_else(|| {
            let entry = &entries[entries.partition_point(|entry| entry.row < row)];
            self.shift(var, old + 1e-3, entry) / 1e-3
        });
        let reach = *FURTHEST * old.abs().max(1.0);
        let change = ((self.sides[row].nearest(activity) - activity) / slope).clamp(-reach, reach);
        let whole = (change.abs() - 1e-6).ceil().max(1.0).copysign(change);
        let value = self.ranges[var].nearest(old + if self.is_real[var] { change } else { whole });
        if slope == 0.0 || value == old {
            return None;
        }
        let mut cost = 0.0;
        for entry @ &Entry { row, .. } in entries {
            let [before, after] = [0.0, self.shift(var, value, entry)]
                .map(|shift| self.excess(row, self.activities[row] + shift));
            // Breaking or mending a row counts most, so that large coefficients do not drown small ones.
            let badness = |excess: f64| f64::from(excess > 0.0) + excess.min(1.0 + excess.sqrt());
            if before != after {
                cost += self.weights[row] * (badness(after) - badness(before));
            }
            self.operations += 7.0 + 4.0 * entry.products.len() as f64;
        }
        cost.is_finite().then_some(Move { var, value, cost })
    }

    fn set(&mut self, var: usize, value: f64) {
        for entry @ &Entry { row, .. } in &self.columns.entries[var] {
            let was_broken = self.excess(row, self.activities[row]) > 0.0;
            self.activities[row] += self.shift(var, value, entry);
            match self.excess(row, self.activities[row]) > 0.0 {
                is_broken if is_broken == was_broken || row + 1 == self.sides.len() => {}
                true => _ = self.broken.insert(row),
                false => _ = self.broken.swap_remove(&row),
            }
            self.operations += 15.0 + 4.0 * entry.products.len() as f64;
        }
        self.point[var] = value;
    }
}

pub(super) fn family(model: &Problem) -> Family {
    let is_pubo = model.is_all_binary() && model.constraints.is_empty();
    if is_pubo || model.vars().all(|var| model.is_real(var)) {
        Vec::new()
    } else {
        vec![Box::new(FeasibilityJump::new(model))]
    }
}

impl Heuristic for FeasibilityJump {
    fn name(&self) -> &'static str {
        "Feasibility Jump"
    }

    fn share(&self, context: &Context) -> f64 {
        if context.search.model.has_reals() { 0.15 } else { context.general_share }
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let (start, operations) = (context.start(), context.operations(work));
        let model = &context.search.model;
        let start = start.unwrap_or_else(|| model.nearest_point(&vec![0.0; model.variables.len()]));
        self.jump(context.search, start, &mut context.random, operations)
    }
}
