//! The processing of a node: propagation, the dual bound, fixing by reduced costs and by persistency, and branching.

use std::cmp::Ordering;

use super::clauses::products;
use super::combine::Combiner;
use super::messages::Belief;
use super::subproblem::Subproblem;
use super::tuning::*;
use crate::engines::eliminate::closes_exactly;
use crate::search::{Assignment, NodeProcessor, Open, Region, Search};
use crate::work::Work;

/// The objective of a search in the engine's form.
pub(super) struct Objective {
    whole: Subproblem,
    /// How far rounding may have moved the derivative in each variable.
    blurs: Vec<f64>,
    /// The mean size of a coefficient, if terms are worth combining.
    typical_weight: Option<f64>,
    has_clauses: bool,
}

impl Objective {
    pub fn new(search: &Search) -> Self {
        let (products, variables) = (products(&search.exact.objective), search.model.variables.len());
        let mut sums = vec![(2.0, 0.0); variables];
        for product in products.iter().filter(|_| search.units.rounding > 0.0) {
            for &var in product.variables.iter() {
                let (count, weight) = &mut sums[var as usize];
                (*count, *weight) = (*count + 1.0, *weight + product.weight.abs());
            }
        }
        let combines = search.units.rounding == 0.0 && search.model.objective.degree() > 2;
        let weight: f64 = products.iter().map(|product| product.weight.abs()).sum();
        Self {
            typical_weight: combines.then(|| weight / products.len() as f64),
            has_clauses: products
                .iter()
                .flat_map(|product| product.literals())
                .any(|(_, is_complement)| is_complement),
            whole: Subproblem::new(&products, variables, search.model.constraints.len()),
            blurs: sums.into_iter().map(|(count, weight)| count * f64::EPSILON * weight).collect(),
        }
    }

    /// The subproblem with these values, after so many sweeps.
    pub fn at(&self, search: &Search, values: Assignment, sweeps: usize) -> Subproblem {
        let mut subproblem = self.whole.clone();
        subproblem.values = values;
        subproblem.simplify();
        subproblem.improve(&search.propagator.rows, sweeps);
        subproblem
    }
}

pub(super) struct Processor<'a> {
    search: &'a Search,
    /// Its work, in links.
    visits: usize,
    beliefs: Vec<Belief>,
    /// What the constraints add to a look at a node, in links: to its propagation, and to its bound.
    row_visits: [usize; 2],
    objective: &'a Objective,
    combiner: Combiner,
}

impl<'a> Processor<'a> {
    pub fn new(search: &'a Search, objective: &'a Objective) -> Self {
        let rows = &search.propagator.rows;
        Self {
            search,
            visits: 0,
            beliefs: Vec::new(),
            objective,
            combiner: Combiner::default(),

            row_visits: [
                rows.iter().map(|row| row.length() + 1).sum::<usize>() / *ROW_TERMS_PER_LINK,
                rows.iter()
                    .filter(|row| row.is_linear)
                    .map(|row| *LINKS_PER_PRICED_TERM * row.terms.len())
                    .sum(),
            ],
        }
    }

    /// The two children, the more promising last, unless the node is closed.
    pub fn branch(&mut self, open: Open<Subproblem>, cutoff: f64) -> Option<[Open<Subproblem>; 2]> {
        let mut subproblem = open.node;
        let bound = self.tighten(&mut subproblem, cutoff - open.bound, cutoff)?;
        if closes_exactly(self.search, &subproblem.values, bound) {
            return None;
        }
        let urgency = self.urgencies(&subproblem.values);
        let weights = self.weights(&subproblem);
        let score = |var: usize| (weights[var], urgency.get(var).copied());
        let free = (0..self.beliefs.len()).filter(|&var| subproblem.values[var].is_none());
        let Some((var, belief)) = free
            .max_by(|&a, &b| score(a).partial_cmp(&score(b)).unwrap_or(Ordering::Equal))
            .map(|var| (var, self.beliefs[var]))
        else {
            self.search.offer_bits(
                &subproblem.values.iter().map(|&value| value == Some(true)).collect::<Vec<_>>(),
                "branching",
            );
            return None;
        };
        let child = |mut node: Subproblem, value: bool| {
            node.values[var] = Some(value);
            Open { bound: open.bound.max(bound + belief.rises[usize::from(value)]), node }
        };
        let better = belief.rises[1] < belief.rises[0];
        Some([child(subproblem.clone(), !better), child(subproblem, better)])
    }

    /// Fixes variables for as long as some follow, and returns the bound unless it closes the node. The parent's bound
    /// lay `gap` below the cutoff.
    fn tighten(&mut self, subproblem: &mut Subproblem, gap: f64, cutoff: f64) -> Option<f64> {
        let (propagator, mut is_first) = (&self.search.propagator, true);
        loop {
            self.visits += self.row_visits[0];
            if !propagator.propagate(&mut subproblem.values) {
                return None;
            }
            subproblem.simplify();
            if let Some(weight) = self.objective.typical_weight.filter(|_| is_first) {
                self.combiner.combine(subproblem, gap > *CANCELLING_GAP * weight);
            }
            let visits = subproblem.links.len() + subproblem.values.len() + self.row_visits[1];
            self.visits += if is_first { visits } else { visits / 2 };
            subproblem.improve(&propagator.rows, if is_first { *FIRST_SWEEPS } else { *LATER_SWEEPS });
            let bound = subproblem.bound(&propagator.rows, &mut self.beliefs);
            if bound > cutoff {
                return None;
            }
            if !self.fix_what_follows(&mut subproblem.values, cutoff - bound)? {
                return Some(bound);
            }
            is_first = false;
        }
    }

    /// For each variable, what branching on it would settle. Among clauses it should shorten short ones both ways.
    fn weights(&self, subproblem: &Subproblem) -> Vec<f64> {
        if !self.objective.has_clauses {
            return self.beliefs.iter().map(|belief| belief.slopes[1] - belief.slopes[0]).collect();
        }
        let mut shortened = vec![[0.0; 2]; self.beliefs.len()];
        for (coefficient, links) in subproblem.each_term() {
            let weight = coefficient.abs() * LITERAL_DISCOUNT.powi(links.len().min(20) as i32);
            links.iter().for_each(|link| shortened[link.var as usize][usize::from(link.one())] += weight);
        }
        shortened
            .into_iter()
            .map(|[zero, one]: [f64; 2]| zero + one + *BALANCE_WEIGHT * (zero * one).sqrt())
            .collect()
    }

    /// For each variable, how close its open constraints are to being decided. It breaks ties in branching,
    /// which with a linear objective is all there are.
    fn urgencies(&self, values: &Assignment) -> Vec<f64> {
        let mut urgencies = vec![0.0; if self.search.propagator.rows.is_empty() { 0 } else { values.len() }];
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
                [false, false] if belief.slopes[0] >= self.objective.blurs[var as usize] && !locks[0] => {
                    Some(false)
                }
                [false, false] => {
                    (belief.slopes[1] <= -self.objective.blurs[var as usize] && !locks[1]).then_some(true)
                }
                [zero_is_out, _] => Some(zero_is_out),
            };
            has_fixed |= value.is_some();
        }
        Some(has_fixed)
    }
}

impl NodeProcessor for Processor<'_> {
    type Node = Subproblem;

    fn expand(&mut self, open: Open<Subproblem>, _: &dyn Fn(f64)) -> Vec<Open<Subproblem>> {
        let (mut stack, end, mut nodes) = (vec![open], self.visits + *LINKS_PER_TURN, 0);
        while let Some(open) = stack.pop_if(|_| self.visits < end) {
            let cutoff = self.search.cutoff();
            if open.bound <= cutoff {
                nodes += 1;
                stack.extend(self.branch(open, cutoff).into_iter().flatten());
            }
        }
        self.search.count_nodes(nodes.max(1) - 1);

        stack
    }

    fn work(&self) -> Work {
        *LINK_WORK * self.visits as f64
    }

    fn region(&self, node: &Subproblem) -> Region {
        Region::Fixings(node.values.clone())
    }
}
