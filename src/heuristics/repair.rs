//! Ejection chains (Glover, 1996) under constraints, accepted as in simulated annealing.
//!
//! A move flips one variable and then repairs what that violates, each time with the best flip within a violated
//! constraint. Under a cardinality constraint that makes a swap, and under assignment constraints an exchange.

use super::columns::Entry;
use super::flip_search::FlipSearch;
use super::heuristic::{Context, Family, Heuristic, bits};
use super::landscape::Position;
use super::pairs::Pairs;
use crate::ir::Problem;
use crate::ir::{Monomial, Set};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The most flips in one move.
    const LONGEST_MOVE: usize = 8;
    /// The share of flips that are chosen at random while no feasible point is known.
    const NOISE: f64 = 0.1;
}

/// A point with the values of the constraints there.
struct State<'w, 'a> {
    flip_search: &'w mut FlipSearch<'a>,
    point: Vec<bool>,
    position: Position,
    activities: Vec<f64>,
    broken: Set<usize>,
    /// Rises on constraints that stay broken, so that the search does not stick.
    weights: Vec<f64>,
    /// Room for the variables that might repair a constraint.
    candidates: Vec<usize>,
    /// Roughly the operations spent.
    operations: f64,
}

impl State<'_, '_> {
    fn excess(&self, row: usize, activity: f64) -> f64 {
        let range = &self.flip_search.search.propagator.rows[row];
        (range.lower - activity).max(activity - range.upper).max(0.0)
    }

    /// What flipping `var` adds to the constraint of this entry.
    fn shift(&self, var: usize, entry: &Entry) -> f64 {
        let is_on = |term: &&(i32, Monomial, f64)| term.1.iter().all(|&other| self.point[other as usize]);
        let slope = entry.linear + entry.products.iter().filter(is_on).map(|term| term.2).sum::<f64>();
        if self.point[var] { -slope } else { slope }
    }

    fn flip(&mut self, var: usize) {
        let landscape = self.flip_search.landscape;
        for entry @ Entry { row, .. } in &landscape.columns.entries[var] {
            self.activities[*row] += self.shift(var, entry);
            if self.excess(*row, self.activities[*row]) > 0.0 {
                self.broken.insert(*row);
            } else {
                self.broken.swap_remove(row);
            }
        }
        self.point[var] ^= true;
        landscape.flip(&mut self.position, var);
        self.operations += (landscape.flip_cost + 30 * landscape.columns.entries[var].len()) as f64;
    }

    /// Within a broken constraint, the flip that lowers the violation most, and of equals the objective.
    fn best_repair(&mut self, barred: &[usize]) -> Option<usize> {
        let columns = &self.flip_search.landscape.columns;
        let row = self.broken[self.flip_search.random.usize(..self.broken.len())];
        let is_too_high = self.activities[row] > self.flip_search.search.propagator.rows[row].upper;
        // Whether a flip goes the right way is a coin toss, so those that do are listed without a branch.
        let mut count = 0;
        for &(var, coefficient) in &columns.members[row] {
            self.candidates[count] = var;
            count += usize::from(coefficient.is_none_or(|c| ((c > 0.0) == self.point[var]) == is_too_high));
        }
        self.operations += 4.0 * columns.members[row].len() as f64;

        let mut best = (None, f64::INFINITY, f64::INFINITY);
        for &var in &self.candidates[..count] {
            let (mut violation, mut helps) = (0.0, false);
            for entry @ &Entry { row: other, .. } in &columns.entries[var] {
                let activity = self.activities[other];
                let change =
                    self.excess(other, activity + self.shift(var, entry)) - self.excess(other, activity);
                violation += change * columns.scales[other] * self.weights[other];
                helps |= other == row && (change < 0.0 || !entry.products.is_empty());
            }
            self.operations += 8.0 * columns.entries[var].len() as f64;
            let is_tied = (violation - best.1).abs() < 1e-6;
            if helps
                && if is_tied { self.position.change(var) < best.2 } else { violation < best.1 }
                && !barred.contains(&var)
            {
                best = (Some(var), violation, self.position.change(var));
            }
        }
        best.0
    }

    fn reach_feasibility(&mut self, effort: f64) -> bool {
        let mut recent = [usize::MAX; 3];
        while !self.broken.is_empty() && self.operations < effort && !self.flip_search.search.must_stop() {
            let row = self.broken[self.flip_search.random.usize(..self.broken.len())];
            let Some(&(any, _)) =
                self.flip_search.random.choice(&self.flip_search.landscape.columns.members[row])
            else {
                return false;
            };
            let var = if self.flip_search.random.f64() < *NOISE {
                any
            } else {
                self.best_repair(&recent).unwrap_or(any)
            };
            self.flip(var);
            recent = [recent[1], recent[2], var];
            self.weights[row] += f64::from(self.broken.contains(&row));
        }
        self.weights.fill(1.0);
        self.broken.is_empty()
    }

    /// Makes a move from a feasible point, and lists its flips.
    fn propose(&mut self, pairs: Option<&Pairs>, flips: &mut Vec<usize>) {
        flips.clear();
        if let Some(pairs) = pairs {
            // A second move may restore a balance that the first has upset.
            for _ in 0..2 {
                let done = flips.len();
                pairs.regroup(&self.point, &mut self.flip_search.random, flips);
                flips[done..].iter().for_each(|&var| self.flip(var));
                self.operations += 30.0 * pairs.stars.len() as f64;
                if self.broken.is_empty() || self.broken.len() > pairs.stars.len() {
                    break;
                }
            }
            return;
        }
        let mut next = Some(self.flip_search.random.usize(..self.point.len()));
        while let Some(var) = next {
            self.flip(var);
            flips.push(var);
            next = (!self.broken.is_empty() && flips.len() < *LONGEST_MOVE)
                .then(|| self.best_repair(flips))
                .flatten();
        }
    }

    fn anneal(&mut self, pairs: Option<&Pairs>, effort: f64) {
        let (mut best, mut flips) = ((self.position.objective, self.point.clone()), Vec::new());
        let (start, mut typical_rise, mut moves) = (self.operations, 0.0, 0_usize);
        let heat = 0.05 + 0.25 * self.flip_search.random.f64();
        while self.operations < effort && !(moves % 64 == 63 && self.flip_search.search.must_stop()) {
            let before = self.position.objective;
            self.propose(pairs, &mut flips);
            moves += 1;
            let rise = self.position.objective - before;
            if self.broken.is_empty() && rise > 0.0 {
                typical_rise += (rise - typical_rise) / moves.min(50) as f64;
            }
            let temperature = heat * typical_rise * (effort - self.operations).max(0.0) / (effort - start);
            if !self.broken.is_empty() || rise > -temperature * self.flip_search.random.f64().ln() {
                flips.iter().rev().for_each(|&var| self.flip(var));
            } else if self.position.objective < best.0 {
                best.0 = self.position.objective;
                best.1.clone_from(&self.point);
            }
        }
        self.flip_search.offer(best.0, &best.1);
    }
}

impl FlipSearch<'_> {
    /// Makes `point` feasible and improves it, in about `effort` operations.
    pub(crate) fn repair_and_improve(&mut self, point: Vec<bool>, effort: f64) {
        self.improve(point, None, effort);
    }

    /// The same, by moves of whole items if `pairs` are given.
    pub(super) fn improve(&mut self, point: Vec<bool>, pairs: Option<&Pairs>, effort: f64) {
        let values: Vec<Option<bool>> = point.iter().copied().map(Some).collect();
        let activities: Vec<f64> =
            self.search.propagator.rows.iter().map(|row| row.reach(&values).0).collect();
        let (position, weights) = (self.landscape.position(&point), vec![1.0; activities.len()]);
        let (broken, candidates) = (Set::default(), vec![0; point.len()]);
        let mut state = State {
            flip_search: self,
            point,
            position,
            activities,
            broken,
            weights,
            candidates,
            operations: 0.0,
        };
        state.broken = (0..state.activities.len())
            .filter(|&row| state.excess(row, state.activities[row]) > 0.0)
            .collect();
        if !state.point.is_empty() && state.reach_feasibility(effort) {
            state.anneal(pairs, effort);
        }
    }
}

struct EjectionChains;

pub(super) fn family(model: &Problem) -> Family {
    if model.is_all_binary() && !model.constraints.is_empty() {
        vec![Box::new(EjectionChains)]
    } else {
        Vec::new()
    }
}

impl Heuristic for EjectionChains {
    fn name(&self) -> &'static str {
        "ejection chains"
    }

    fn share(&self, context: &Context) -> f64 {
        context.general_share
    }

    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>> {
        let (start, operations) = (context.start(), context.operations(work));
        context.flip(|search| match start {
            Some(start) => search.repair_and_improve(bits(&start), operations),
            None => search.explore(operations / 3.0),
        })
    }
}
