//! The work at a node: bound it, fix what follows, and branch.

use super::relaxation::Inheritance;
use super::root::{Root, sign};
use super::tuning::{DECISIVE_SHARE, HANDOFF, WALK_EFFORT};
use crate::engines::eliminate::{Elimination, Resources, settles};
use crate::heuristics::Walker;
use crate::ir::{Monomial, Polynomial};
use crate::seam::Job;
use crate::search::{self, Assignment, Open, Region, Search, Worker};
use std::sync::Arc;

pub(super) struct Node {
    pub assignment: Assignment,
    pub parent: Option<Arc<Inheritance>>,
    /// What eliminating the parent would have taken.
    pub elimination_seconds: f64,
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        self.assignment.len() + self.parent.as_ref().map_or(0, |parent| parent.bytes())
    }
}

pub(super) struct Brancher<'a> {
    search: &'a Search,
    root: &'a Root,
    walker: Walker<'a>,
    seconds: f64,
}

impl Worker for Brancher<'_> {
    type Node = Node;

    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        self.branch(open, report)
    }

    fn idle(&mut self) -> bool {
        self.walker.explore(WALK_EFFORT * self.root.root_seconds().min(0.3));
        true
    }

    fn seconds(&self) -> f64 {
        self.seconds
    }

    fn region(&self, node: &Node) -> Region {
        Region::Fixings(node.assignment.clone())
    }
}

impl<'a> Brancher<'a> {
    pub fn new(job: &'a Job, root: &'a Root, stream: usize) -> Self {
        Self { search: job.search, root, walker: job.walker(stream), seconds: 0.0 }
    }

    fn branch(&mut self, mut open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let Node { assignment, parent, elimination_seconds } = &mut open.node;
        if !self.search.propagator.propagate(assignment) {
            return Vec::new();
        }
        let objective = self.root.objective_in(assignment);
        let influences = self.influences(&objective, assignment);
        for (value, _) in assignment.iter_mut().zip(&influences).filter(|(_, influence)| **influence == 0.0) {
            value.get_or_insert(false);
        }
        if let Some(point) = assignment.iter().copied().collect::<Option<Vec<bool>>>() {
            self.search.offer_bits(&point);
            return Vec::new();
        }

        let seconds = parent.as_ref().map_or(self.root.root_seconds(), |parent| parent.seconds);
        if let Some(elimination) =
            self.cheap_elimination(assignment, seconds, elimination_seconds).filter(|_| parent.is_some())
        {
            self.seconds += elimination.plan.seconds;
            return if elimination.close_node(self.search) { Vec::new() } else { vec![open] };
        }
        let variables: Vec<Monomial> = self.search.model.vars().map(Monomial::of).collect();
        let undecided = assignment.iter().filter(|value| value.is_none()).count();
        let mut relaxation = self.root.relaxation(&objective, assignment, parent.as_deref());
        let mut by_value = Vec::new();
        let bound = relaxation.tighten(self.search, open.bound, report, |certificate, sdp| {
            by_value = certificate.bounds_by_sign(sdp, &variables);
            let cutoff = self.search.cutoff();
            let decided = by_value.iter().filter(|bounds| bounds[0].max(bounds[1]) > cutoff).count();
            decided as f64 > DECISIVE_SHARE * undecided as f64
        });
        self.seconds += relaxation.seconds() + relaxation.row_seconds();
        for optimum in
            self.search.audit.iter().flat_map(|audit| audit.optima_in(Region::Fixings(assignment.clone())))
        {
            relaxation.check_rows_at(&optimum.iter().map(|value| 2.0 * value - 1.0).collect::<Vec<_>>());
        }
        if bound > self.search.cutoff() || settles(self.search, assignment, bound) {
            return Vec::new();
        }
        let mean = |variable: &Monomial| {
            sign(assignment, variable[0]).or(relaxation.moment(variable)).unwrap_or(0.0)
        };
        let means: Vec<f64> =
            variables.iter().map(|variable| ((1.0 + mean(variable)) / 2.0).clamp(0.0, 1.0)).collect();
        let inheritance = Arc::new(relaxation.into_inheritance());
        self.walker.walk_from(&means, WALK_EFFORT * inheritance.seconds);

        let cutoff = self.search.cutoff();
        for (value, bounds) in assignment.iter_mut().zip(&by_value).filter(|(value, _)| value.is_none()) {
            match bounds.map(|bound| bound > cutoff) {
                [true, true] => return Vec::new(),
                [false, false] => {}
                [zero_is_out, _] => *value = Some(zero_is_out),
            }
        }
        let child = |assignment: Assignment, bound: f64| Open {
            bound,
            node: Node {
                assignment,
                parent: Some(Arc::clone(&inheritance)),
                elimination_seconds: *elimination_seconds,
            },
        };
        let score = |var: usize| influences[var] * (1e-4 + means[var] * (1.0 - means[var]));
        let free: Vec<usize> = (0..assignment.len()).filter(|&var| assignment[var].is_none()).collect();
        // A node that has shrunk by much is likely to be pruned without branching.
        let Some(var) = free
            .iter()
            .copied()
            .max_by(|&a, &b| score(a).total_cmp(&score(b)))
            .filter(|_| 10 * free.len() > 9 * undecided)
        else {
            return vec![child(assignment.clone(), bound)];
        };
        let branch = |value: bool| {
            let mut assignment = assignment.clone();
            assignment[var] = Some(value);
            child(assignment, bound.max(by_value[var][usize::from(value)]))
        };
        vec![branch(means[var] < 0.5), branch(means[var] >= 0.5)]
    }

    /// How much each variable weighs in the objective. It is zero only for one whose value cannot matter.
    fn influences(&self, objective: &Polynomial, assignment: &Assignment) -> Vec<f64> {
        let mut influences = vec![0.0; assignment.len()];
        for (monomial, coefficient) in objective.terms() {
            monomial.iter().for_each(|&var| {
                influences[var as usize] += (coefficient * coefficient).max(f64::MIN_POSITIVE)
            });
        }
        let typical = (influences.iter().sum::<f64>() / assignment.len() as f64).max(1e-100);
        let constrained =
            self.search.model.vars().filter(|&var| self.search.propagator.locks(var) != [false; 2]);
        constrained.for_each(|var| influences[var as usize] += typical);
        influences
    }

    /// Updates `known_seconds` from the parent's time for elimination to this node's.
    fn cheap_elimination(
        &self,
        assignment: &Assignment,
        bound_seconds: f64,
        known_seconds: &mut f64,
    ) -> Option<Elimination> {
        // Fixing a variable rarely more than halves the time, so most nodes need no plan to know it is too long.
        *known_seconds /= 3.0;
        if !self.search.settings.hands_off || *known_seconds > HANDOFF * bound_seconds {
            return None;
        }
        let memory = self.search.settings.budget.memory / (4 * self.root.threads);
        let elimination = Elimination::new(
            self.search,
            assignment,
            Resources { threads: 1, memory, rival_seconds: bound_seconds },
        )
        .ok();
        *known_seconds =
            elimination.as_ref().map_or(1e6 * bound_seconds, |elimination| elimination.plan.seconds);
        elimination.filter(|_| *known_seconds <= HANDOFF * bound_seconds)
    }
}
