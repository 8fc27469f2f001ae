//! The processing of a node: the SDP bound, fixing and aggregation by its dual matrix, rounding, and branching.

use super::aggregations::Aggregations;
use super::relaxation::{NodeWarmStart, Relaxation};
use super::root::{Root, influences};
use super::tuning::*;
use crate::engines::Job;
use crate::engines::eliminate::{Elimination, Resources, closes_exactly};
use crate::heuristics::FlipSearch;
use crate::ir::{Monomial, Polynomial};
use crate::relax::Aggregation;
use crate::search::{self, Assignment, NodeProcessor, Open, Region, Search};
use crate::work::Work;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Node {
    pub assignment: Assignment,
    /// Its region does not hold these, which only costs a checkpoint their work.
    pub aggregations: Aggregations,
    pub parent: Option<Arc<NodeWarmStart>>,
    /// What eliminating the parent would have taken.
    pub elimination_work: Work,
}

impl Node {
    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.assignment.len())
            .filter(|&var| self.assignment[var].is_none() && self.aggregations.of(var).is_none())
    }
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        self.assignment.len()
            + size_of_val(self.aggregations.all())
            + self.parent.as_ref().map_or(0, |parent| parent.bytes())
    }
}

pub(super) struct Processor<'a> {
    search: &'a Search,
    root: &'a Root,
    variables: Vec<Monomial>,
    flip_search: FlipSearch<'a>,
    work: Work,
    /// That of the turn.
    most_work: Work,
}

impl NodeProcessor for Processor<'_> {
    type Node = Node;

    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        self.branch(open, report)
    }

    fn idle(&mut self) -> bool {
        self.flip_search.explore(*WALK_EFFORT * self.root.root_work().0.min(0.3));
        true
    }

    fn work(&self) -> Work {
        self.work
    }

    fn region(&self, node: &Node) -> Region {
        Region::Fixings(node.assignment.clone())
    }
}

impl<'a> Processor<'a> {
    pub fn new(job: &'a Job, root: &'a Root, stream: usize, most_work: Work) -> Self {
        let variables = job.search.model.vars().map(Monomial::of).collect();
        Self {
            search: job.search,
            root,
            variables,
            flip_search: job.flip_search(stream),
            work: Work::ZERO,
            most_work,
        }
    }

    fn branch(&mut self, mut open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let Some(objective) = self.settle_variables(&mut open.node) else { return Vec::new() };
        let node = &mut open.node;
        let work = node.parent.as_ref().map_or(self.root.root_work(), |parent| parent.work);
        if let Some(elimination) = self.cheap_elimination(node, work).filter(|_| node.parent.is_some()) {
            self.work += elimination.plan.work;
            return if elimination.close_node(self.search) { Vec::new() } else { vec![open] };
        }
        let (undecided, influences) =
            (node.free().count(), influences(self.search, &objective, &node.assignment));
        let mut relaxation =
            self.root.relaxation(&objective, &node.assignment, &node.aggregations, node.parent.as_deref());
        relaxation.most_work = self.most_work;
        let (bound, by_value, aggregations) = self.bound(&mut relaxation, open.bound, undecided, report);
        let region = || Region::Fixings(node.assignment.clone());
        for optimum in self.search.audit.iter().flat_map(|audit| audit.optima_in(region())) {
            relaxation.check_rows_at(&optimum.iter().map(|value| 2.0 * value - 1.0).collect::<Vec<_>>());
        }
        let before = self.search.cutoff();
        if bound > before || closes_exactly(self.search, &node.assignment, bound) {
            return Vec::new();
        }
        let (means, is_paused) = (self.seek_solutions(node, &relaxation), relaxation.is_paused);
        node.parent = Some(Arc::new(relaxation.into_warm_start()));

        let cutoff = self.search.cutoff();
        if aggregations.iter().any(Option::is_some) {
            node.aggregations.extend(aggregations);
        }
        let mut fixings = node.assignment.clone();
        for var in node.free() {
            match by_value[var].map(|bound| bound > cutoff) {
                [true, true] => return Vec::new(),
                [false, false] => {}
                [zero_is_out, _] => fixings[var] = Some(zero_is_out),
            }
        }
        node.assignment = fixings;
        node.aggregations.follow(&mut node.assignment);
        let free = node.free().count();
        // A node that has shrunk by much, or whose gap has, is likely to be pruned without branching.
        let has_shrunk = 10 * free <= 9 * undecided || before - cutoff > *DECISIVE_SHARE * (before - bound);
        let score = |var: usize| influences[var] * (1e-4 + means[var] * (1.0 - means[var]));
        let Some(var) =
            node.free().max_by(|&a, &b| score(a).total_cmp(&score(b))).filter(|_| !has_shrunk && !is_paused)
        else {
            return vec![Open { bound, ..open }];
        };
        let branch = |value: bool| {
            let mut node = node.clone();
            node.assignment[var] = Some(value);
            Open { bound: bound.max(by_value[var][usize::from(value)]), node }
        };
        vec![branch(means[var] < 0.5), branch(means[var] >= 0.5)]
    }

    /// Fixes the variables that are forced or cannot matter, and returns the objective unless that ends the node.
    fn settle_variables(&self, Node { assignment, aggregations, .. }: &mut Node) -> Option<Polynomial> {
        aggregations.follow(assignment);
        if !self.search.propagator.propagate(assignment) {
            return None;
        }
        let objective = self.root.objective_in(assignment, aggregations);
        let is_aggregated = aggregations.all().iter().any(Option::is_some);
        for (var, influence) in influences(self.search, &objective, assignment).into_iter().enumerate() {
            if influence == 0.0 && !is_aggregated {
                assignment[var].get_or_insert(false);
            }
        }
        let point: Option<Vec<bool>> = assignment.iter().copied().collect();
        point.inspect(|point| self.search.offer_bits(point, "branching")).is_none().then_some(objective)
    }

    /// The bound, those for each value of each variable, and the aggregations. It ends early if those decide many variables.
    fn bound(
        &mut self,
        relaxation: &mut Relaxation,
        known: f64,
        undecided: usize,
        report: &dyn Fn(f64),
    ) -> (f64, Vec<[f64; 2]>, Vec<Option<Aggregation>>) {
        let (search, mut by_value, mut aggregations) = (self.search, Vec::new(), Vec::new());
        let aggregates = self.root.uses_cuts && search.model.constraints.is_empty();
        let bound = relaxation.tighten(search, known, report, |certificate, sdp| {
            let cutoff = search.cutoff();
            (by_value, aggregations) =
                certificate.bounds_by_sign(sdp, &self.variables, aggregates.then_some(cutoff));
            let fixed = by_value.iter().filter(|bounds| bounds[0].max(bounds[1]) > cutoff).count();
            fixed.max(aggregations.iter().flatten().count()) as f64 > *DECISIVE_SHARE * undecided as f64
        });
        self.work += relaxation.work() + relaxation.row_work();
        (bound, by_value, aggregations)
    }

    /// Returns the relaxed values of the variables.
    fn seek_solutions(&mut self, node: &Node, relaxation: &Relaxation) -> Vec<f64> {
        let point = |free_value: &dyn Fn(usize) -> f64| {
            let value =
                |(var, fixed): (usize, &Option<bool>)| fixed.map_or_else(|| free_value(var), f64::from);
            let mut point: Vec<f64> = node.assignment.iter().enumerate().map(value).collect();
            node.aggregations.complete(&mut point);
            point
        };
        let means = point(&|var| {
            ((1.0 + relaxation.moment(&self.variables[var]).unwrap_or(0.0)) / 2.0).clamp(0.0, 1.0)
        });
        let effort = *WALK_EFFORT * relaxation.work().0;
        if self.root.uses_cuts {
            let rounded = relaxation.rounded(&self.variables);
            self.flip_search.round(&point(&|var| f64::from(rounded[var] == Some(true))), effort / 2.0);
        }
        self.flip_search.round(&means, effort);
        means
    }

    /// Updates the node's time for elimination from its parent's.
    fn cheap_elimination(&self, node: &mut Node, bound_work: Work) -> Option<Elimination> {
        // Fixing a variable rarely more than halves the time, so most nodes need no plan to know it is too long.
        node.elimination_work = node.elimination_work / 3.0;
        if !self.search.settings.phases.presolve || node.elimination_work > *ELIMINATION_RATIO * bound_work {
            return None;
        }
        let memory = self.search.settings.budget.memory / (4 * self.root.threads);
        let resources = Resources { threads: 1, memory, work_to_beat: bound_work };
        let elimination =
            Elimination::aggregated(self.search, &node.assignment, node.aggregations.all(), resources);
        node.elimination_work = elimination.as_ref().map_or(1e6 * bound_work, |found| found.plan.work);
        elimination.filter(|_| node.elimination_work <= *ELIMINATION_RATIO * bound_work)
    }
}
