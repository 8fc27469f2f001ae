//! The engine `sparse`: branch and bound with a cheap local bound, for sparse models too wide to eliminate.
//!
//! A node takes microseconds. Over 0/1 each variable that is fixed to 0 removes all its terms, and many others
//! then follow from the sign of their derivative or from the bound.

mod estimate;
mod rows;
mod subproblem;

use std::cmp::Ordering;

pub(crate) use self::estimate::estimate_seconds;
use self::subproblem::{Belief, Subproblem};
use super::eliminate::settles;
use crate::search::{Assignment, Open, Referee, Region, Search, Worker, explore};

/// A thread searches depth first through this many links before it hands its open nodes back to the tree.
const LINKS_PER_TURN: usize = 200_000;
/// Seconds for each link of a node, for the choice among engines.
const LINK_COST: f64 = 4e-8;
/// Sweeps of message passing at a node, and at the root.
const SWEEPS: usize = 4;
const ROOT_SWEEPS: usize = 30;

pub(crate) fn run(search: &Search, referee: &Referee) {
    let sweeps = ROOT_SWEEPS / search.open().len().max(1);
    let node = |region: &Region| root_problem(search, &region.assignment(), sweeps);
    explore(search, search.settings.threads, node, |_| Brancher::new(search, referee));
}

fn root_problem(search: &Search, root: &Assignment, sweeps: usize) -> Subproblem {
    let mut subproblem =
        Subproblem::new(&search.model.objective, root.clone(), search.model.constraints.len());
    subproblem.improve(&search.propagator.rows, sweeps);
    subproblem
}

fn blurs(search: &Search) -> Vec<f64> {
    let mut sums = vec![(2.0, 0.0); search.model.variables.len()];
    for (monomial, coefficient) in search.model.objective.terms().filter(|_| search.units.rounding > 0.0) {
        for &var in monomial.iter() {
            let (count, weight) = &mut sums[var as usize];
            (*count, *weight) = (*count + 1.0, *weight + coefficient.abs());
        }
    }
    sums.into_iter().map(|(count, weight)| count * f64::EPSILON * weight).collect()
}

struct Brancher<'a> {
    search: &'a Search,
    referee: &'a Referee<'a>,
    beliefs: Vec<Belief>,
    /// What the constraints add to the work of a node.
    row_work: usize,
    /// How far rounding may have moved the derivative in each variable.
    blurs: Vec<f64>,
}

impl<'a> Brancher<'a> {
    fn new(search: &'a Search, referee: &'a Referee<'a>) -> Self {
        Self {
            search,
            referee,
            beliefs: Vec::new(),
            blurs: blurs(search),
            row_work: search.propagator.rows.iter().map(|row| 5 * row.terms.len()).sum(),
        }
    }

    fn work(&self, subproblem: &Subproblem) -> usize {
        subproblem.links() + subproblem.values.len() + self.row_work
    }

    /// The two children, the more promising last, unless the node is closed.
    fn branch(&mut self, open: Open<Subproblem>, cutoff: f64) -> Option<[Open<Subproblem>; 2]> {
        let mut subproblem = open.node;
        let bound = loop {
            self.search.propagator.propagate(&mut subproblem.values).then_some(())?;
            subproblem.simplify();
            subproblem.improve(&self.search.propagator.rows, SWEEPS);
            let bound = subproblem.bound(&self.search.propagator.rows, &mut self.beliefs);
            if bound > cutoff {
                return None;
            }
            if !self.fix_what_follows(&mut subproblem.values, cutoff - bound)? {
                break bound;
            }
        };
        if settles(self.search, &subproblem.values, bound) {
            return None;
        }
        let urgency = self.urgencies(&subproblem.values);
        let score = |var: usize| {
            (self.beliefs[var].slopes[1] - self.beliefs[var].slopes[0], urgency.get(var).copied())
        };
        let free = (0..self.beliefs.len()).filter(|&var| subproblem.values[var].is_none());
        let Some((var, belief)) = free
            .max_by(|&a, &b| score(a).partial_cmp(&score(b)).unwrap_or(Ordering::Equal))
            .map(|var| (var, self.beliefs[var]))
        else {
            self.search
                .offer_bits(&subproblem.values.iter().map(|&value| value == Some(true)).collect::<Vec<_>>());
            return None;
        };
        let child = |mut node: Subproblem, value: bool| {
            node.values[var] = Some(value);
            Open { bound: open.bound.max(bound + belief.rises[usize::from(value)]), node }
        };
        let better = belief.rises[1] < belief.rises[0];
        Some([child(subproblem.clone(), !better), child(subproblem, better)])
    }

    /// For each variable, how close its open constraints are to being decided. It breaks ties in branching,
    /// which with a linear objective is all there are.
    fn urgencies(&self, values: &Assignment) -> Vec<f64> {
        let mut urgencies = vec![0.0; if self.row_work == 0 { 0 } else { values.len() }];
        for row in &self.search.propagator.rows {
            let (least, most) = row.reach(values);
            for (monomial, coefficient) in row.terms.iter().filter(|_| least < row.lower || row.upper < most)
            {
                monomial
                    .iter()
                    .for_each(|&var| urgencies[var as usize] += (coefficient / (most - least)).powi(2));
            }
        }
        urgencies
    }

    /// Returns whether anything was fixed, or `None` if some variable is left no value.
    fn fix_what_follows(&self, values: &mut Assignment, slack: f64) -> Option<bool> {
        let mut has_fixed = false;
        for ((value, belief), var) in
            values.iter_mut().zip(&self.beliefs).zip(0..).filter(|((value, _), _)| value.is_none())
        {
            let locks = self.search.propagator.locks(var);
            *value = match belief.rises.map(|rise| rise > slack) {
                [true, true] => return None,
                [false, false] if belief.slopes[0] >= self.blurs[var as usize] && !locks[0] => Some(false),
                [false, false] => {
                    (belief.slopes[1] <= -self.blurs[var as usize] && !locks[1]).then_some(true)
                }
                [zero_is_out, _] => Some(zero_is_out),
            };
            has_fixed |= value.is_some();
        }
        Some(has_fixed)
    }
}

impl Worker for Brancher<'_> {
    type Node = Subproblem;

    fn expand(&mut self, open: Open<Subproblem>, _: &dyn Fn(f64)) -> Vec<Open<Subproblem>> {
        let (mut stack, mut work, mut nodes) = (vec![open], 0, 0);
        while let Some(open) = stack.pop_if(|_| work < LINKS_PER_TURN) {
            let cutoff = self.search.cutoff();
            if open.bound <= cutoff {
                (work, nodes) = (work + self.work(&open.node), nodes + 1);
                stack.extend(self.branch(open, cutoff).into_iter().flatten());
            }
        }
        self.search.count_nodes(nodes.max(1) - 1);
        self.referee.count(LINK_COST * work as f64);
        stack
    }

    fn is_called_off(&self) -> bool {
        self.referee.has_called_off()
    }

    fn region(&self, node: &Subproblem) -> Region {
        Region::Fixings(node.values.clone())
    }

    fn bytes(node: &Subproblem) -> usize {
        24 * node.links() + 9 * node.values.len()
    }
}
