//! Chinneck's heuristic (2001) for a maximum feasible subsystem, where 0/1 variables switch linear constraints off at a price.
//!
//! Each such constraint gets an elastic variable e ≥ 0 for its violation, and a linear program minimizes Σ w e. The violated
//! constraint whose removal lowers that sum most is dropped, until none is left. This needs no big M, so it serves infinite ranges.

use super::heuristic::{Context, Family, Heuristic, TAILORED_SHARE};
use crate::ir::{Constraint, Exact, Interval, Map, Monomial, Problem, Var};
use crate::passes::Implication;
use crate::relax::{BasisStatus, Column, LinearRow, LpStatus, Simplex};
use crate::search::Search;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The violated constraints whose removal is tried, at most.
    const CANDIDATES: usize = 4;
    /// The weight of a constraint that a move takes back in.
    const RESTORED_WEIGHT: f64 = 100.0;
    /// The share of the moves that are kept though they are worse.
    const UPHILL_SHARE: f64 = 0.03;
    const MOST_PIVOTS: usize = 5000;
}

const LEAST_VIOLATION: f64 = 1e-9;

pub(super) fn family(model: &Problem) -> Family {
    let is_suitable = !model.has_finite_bounds()
        && model.objective.degree() == 1
        && model.size().degree == 2
        && model.is_polynomial();
    if is_suitable { vec![Box::new(ElasticSearch::Unstarted)] } else { Vec::new() }
}

enum ElasticSearch {
    Unstarted,
    Unsuitable,
    Started(Box<ElasticProgram>),
}

struct ElasticProgram {
    simplex: Simplex,
    switches: Vec<Switch>,
    /// Which switches are off in the present solution.
    dropped: Vec<bool>,
}

struct Switch {
    var: Var,
    on: bool,
    /// What it costs to be off.
    price: f64,
    elastics: Vec<Column>,
}

impl Heuristic for ElasticSearch {
    fn name(&self) -> &'static str {
        "elastic programming"
    }

    fn share(&self, _: &Context) -> f64 {
        if matches!(self, Self::Unsuitable) { 0.0 } else { 2.0 * TAILORED_SHARE }
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        if matches!(self, Self::Unstarted) {
            *self =
                ElasticProgram::new(context.search).map_or(Self::Unsuitable, |new| Self::Started(new.into()));
        }
        let Self::Started(program) = self else { return None };
        let (end, mut best) = (context.work + work, None::<Vec<f64>>);
        let objective = |point: &[f64]| context.search.model.objective.evaluate(point);
        while context.work < end && !context.search.must_stop() {
            let point = program.search_once(context.search, &mut context.random, &mut context.work);
            best = best.into_iter().chain(point).min_by(|a, b| objective(a).total_cmp(&objective(b)));
        }
        best.filter(|point| context.search.may_improve(point))
    }
}

impl ElasticProgram {
    /// `None` unless each constraint is linear or an implication.
    fn new(search: &Search) -> Option<Self> {
        let (mut ranges, mut rows, mut switches) =
            (search.model.ranges(), Vec::new(), Map::<Var, Switch>::default());
        for row in &search.exact.constraints {
            if row.body.degree() <= 1 {
                rows.push(linear_row(row));
                continue;
            }
            let Implication { switch: var, on, demand } = Implication::of(&search.exact, row)?;
            let price = search.model.objective.coefficient(&Monomial::of(var)) * if on { -1.0 } else { 1.0 };
            let switch = switches.entry(var).or_insert(Switch { var, on, price, elastics: Vec::new() });
            if switch.on != on || price <= 0.0 {
                return None;
            }
            let mut elastic = linear_row(&demand);
            for sign in [1.0, -1.0] {
                switch.elastics.push(ranges.len() as Column);
                elastic.terms.push((ranges.len() as Column, sign));
                ranges.push(Interval::new(0.0, f64::INFINITY));
            }
            rows.push(elastic);
        }
        let columns = ranges.into_iter().map(|range| (range, 1.0, BasisStatus::Lower));
        let mut simplex = Simplex::new(columns, search.settings.budget.deadline.clone());
        rows.iter().for_each(|row| simplex.add_row(row, BasisStatus::Basic));
        let dropped = vec![true; switches.len()];
        (!switches.is_empty()).then(|| Self { simplex, switches: switches.into_values().collect(), dropped })
    }

    /// Takes some dropped constraints back in, at first all of them, and drops others until the rest is feasible.
    fn search_once(
        &mut self,
        search: &Search,
        random: &mut fastrand::Rng,
        work: &mut Work,
    ) -> Option<Vec<f64>> {
        let weight = |&is_dropped: &bool| if is_dropped { 0.0 } else { 0.5 + random.f64() };
        let mut weights = Vec::from_iter(self.dropped.iter().map(weight));
        let dropped = Vec::from_iter((0..weights.len()).filter(|&at| self.dropped[at]));
        if dropped.len() == weights.len() {
            weights.fill(1.0);
        } else {
            let count = random.usize(1..3);
            random.choose_multiple(dropped, count).into_iter().for_each(|at| weights[at] = *RESTORED_WEIGHT);
        }
        let mut simplex = self.solved(&self.simplex, &weights, work)?;
        loop {
            let point = simplex.point();
            let violation = |at: usize| self.switches[at].violation(&point);
            let mut violated = Vec::from_iter(
                (0..weights.len()).filter(|&at| weights[at] > 0.0 && violation(at) > LEAST_VIOLATION),
            );
            if violated.is_empty() {
                return Some(self.adopt(simplex, search, random.f64() < *UPHILL_SHARE));
            }
            violated.sort_by(|&a, &b| (violation(b) / weights[b]).total_cmp(&(violation(a) / weights[a])));
            let without = |&at: &usize| {
                let mut weights = weights.clone();
                weights[at] = 0.0;
                Some((self.solved(&simplex, &weights, work)?, weights))
            };
            let tried = violated.iter().take(*CANDIDATES).filter_map(without);
            (simplex, weights) = tried.min_by(|a, b| a.0.value().total_cmp(&b.0.value()))?;
        }
    }

    fn solved(&self, start: &Simplex, weights: &[f64], work: &mut Work) -> Option<Simplex> {
        let costs = self.switches.iter().zip(weights).flat_map(|(switch, &weight)| {
            switch.elastics.iter().map(move |&column| (column, weight * switch.price))
        });
        let mut simplex = start.clone();
        simplex.set_costs(&Vec::from_iter(costs));
        let status = simplex.solve(f64::INFINITY, *MOST_PIVOTS);
        *work += 1.5 * simplex.take_work();
        (status == LpStatus::Optimal).then_some(simplex)
    }

    /// The point of the model. It becomes the present solution unless it is worse.
    fn adopt(&mut self, simplex: Simplex, search: &Search, may_be_worse: bool) -> Vec<f64> {
        let mut point = simplex.point();
        let dropped =
            Vec::from_iter(self.switches.iter().map(|switch| switch.violation(&point) > LEAST_VIOLATION));
        for (switch, &is_dropped) in self.switches.iter().zip(&dropped) {
            point[switch.var as usize] = f64::from(switch.on != is_dropped);
        }
        let price = |dropped: &[bool]| -> f64 {
            self.switches
                .iter()
                .zip(dropped)
                .map(|(switch, &is_dropped)| switch.price * f64::from(is_dropped))
                .sum()
        };
        if may_be_worse || price(&dropped) <= price(&self.dropped) {
            (self.simplex, self.dropped) = (simplex, dropped);
        }
        search.model.nearest_point(&point[..search.model.variables.len()])
    }
}

impl Switch {
    fn violation(&self, point: &[f64]) -> f64 {
        self.elastics.iter().map(|&column| point[column as usize]).sum()
    }
}

fn linear_row(row: &Constraint<Exact>) -> LinearRow {
    LinearRow {
        terms: row.body.terms().map(|(monomial, c)| (monomial[0], c.to_f64())).collect(),
        sides: Interval::new(row.lower.to_f64(), row.upper.to_f64()),
    }
}
