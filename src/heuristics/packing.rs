//! Simulated annealing for set packing, which includes independent sets, cliques and vertex covers. A move takes an item
//! in and throws out its neighbours in the conflict graph.

use super::heuristic::{Context, Family, Heuristic, TAILORED_SHARE};
use super::independent::independent_set;
use crate::ir::Problem;
use crate::propagate::{ConflictGraph, Literal, knapsack_conflicts};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The most pairs of neighbours.
    const MOST_CONFLICTS: usize = 4_000_000;
    /// Edge weighting looks at every item in each step.
    const MOST_WEIGHTED_ITEMS: usize = 10_000;
}

pub(super) struct Packing {
    /// The value at which each variable is taken, and what that gains.
    taken_at: Vec<bool>,
    profits: Vec<f64>,
    neighbours: Vec<Vec<u32>>,
}

impl Packing {
    pub fn find(model: &Problem) -> Option<Self> {
        if !model.is_all_binary() || model.size().degree != 1 || model.constraints.is_empty() {
            return None;
        }
        let size = model.variables.len();
        let (mut taken_at, mut edges, mut conflicts) = (vec![None; size], Vec::new(), 0);
        for row in &model.constraints {
            let (least, most) = row.body.unit_range();
            if row.body.degree() != 1 || row.lower > least && most > row.upper {
                return None;
            }
            let is_upper = row.lower <= least;
            let room = if is_upper { row.upper - least } else { most - row.lower };
            conflicts += row.body.len().pow(2);
            for (monomial, coefficient) in row.body.variable_terms() {
                let (var, value) = (monomial[0] as usize, (coefficient > 0.0) == is_upper);
                let fits_alone = coefficient.abs() <= room && room < 2.0 * coefficient.abs();
                if !fits_alone || conflicts > *MOST_CONFLICTS || *taken_at[var].get_or_insert(value) != value
                {
                    return None;
                }
            }
            let terms =
                row.body.variable_terms().map(|(monomial, c)| (monomial[0], if is_upper { c } else { -c }));
            edges.extend(knapsack_conflicts(terms, room));
        }
        let taken_at = Vec::from_iter(taken_at.into_iter().map(|value| value.unwrap_or(true)));
        let graph = ConflictGraph::new(size, edges.into_iter());
        let around = |(var, &value)| {
            graph.neighbours(Literal::new(var, value)).iter().map(|other| other.var()).collect()
        };
        let neighbours = (0..).zip(&taken_at).map(around).collect();
        let mut profits = vec![0.0; size];
        for (monomial, cost) in model.objective.variable_terms() {
            profits[monomial[0] as usize] = if taken_at[monomial[0] as usize] { -cost } else { cost };
        }
        Some(Self { taken_at, profits, neighbours })
    }

    /// The best point of about `effort` operations.
    pub fn search(&self, random: &mut fastrand::Rng, effort: f64) -> Vec<f64> {
        let is_unweighted = self.profits.iter().all(|&profit| profit > 0.0 && profit == self.profits[0]);
        let is_taken =
            match is_unweighted && self.profits.len() <= *MOST_WEIGHTED_ITEMS && random.usize(..3) > 0 {
                true => independent_set(&self.neighbours, random, effort),
                false => self.anneal(random, effort),
            };
        is_taken.iter().zip(&self.taken_at).map(|(is_taken, at)| f64::from(is_taken == at)).collect()
    }

    fn anneal(&self, random: &mut fastrand::Rng, effort: f64) -> Vec<bool> {
        let items = Vec::from_iter((0..self.profits.len()).filter(|&item| self.profits[item] > 0.0));
        let typical = items.iter().map(|&item| self.profits[item]).sum::<f64>() / items.len() as f64;
        let (hottest, coldest) =
            (typical * (0.15 + 0.15 * random.f64()), typical * (0.02 + 0.1 * random.f64()));
        // What taking an item would lose, less what it would gain.
        let mut losses = Vec::from_iter(self.profits.iter().map(|profit| -profit));
        let mut is_taken = vec![false; losses.len()];
        let draws = Vec::from_iter((0..2 * items.len() + 1024).map(|_| -random.f64().ln()));
        let (mut total, mut best, mut operations) = (0.0, (-1.0, is_taken.clone()), 0.0);
        while operations < effort && !items.is_empty() {
            let temperature = hottest + (coldest - hottest) * operations / effort;
            for (&item, draw) in items.iter().zip(&draws[random.usize(..draws.len() - items.len())..]) {
                // Half of all even trades are refused, so that a sweep does not always hand on in one direction.
                if losses[item] >= temperature * (draw - 0.5) || is_taken[item] {
                    continue;
                }
                total -= losses[item];
                for moved in self.neighbours[item].iter().map(|&neighbour| neighbour as usize).chain([item]) {
                    if is_taken[moved] || moved == item {
                        is_taken[moved] ^= true;
                        let change = if is_taken[moved] { self.profits[moved] } else { -self.profits[moved] };
                        self.neighbours[moved]
                            .iter()
                            .for_each(|&neighbour| losses[neighbour as usize] += change);
                        operations += 20.0 + 1.5 * self.neighbours[moved].len() as f64;
                    }
                }
                if total > best.0 {
                    best.0 = total;
                    best.1.copy_from_slice(&is_taken);
                }
            }
            operations += 1.5 * items.len() as f64;
        }
        best.1
    }
}

pub(super) fn family(model: &Problem) -> Family {
    Packing::find(model).map_or_else(Vec::new, |packing| vec![Box::new(packing) as _])
}

impl Heuristic for Packing {
    fn name(&self) -> &'static str {
        "set packing search"
    }

    fn share(&self, _: &Context) -> f64 {
        TAILORED_SHARE
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let operations = context.operations(work);
        Some(self.search(&mut context.random, operations))
    }
}
