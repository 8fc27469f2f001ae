//! The processing of a node: domain propagation, the cutting-plane loop, primal heuristics, reduced-cost fixing, OBBT
//! and branching.

use std::sync::Arc;

use super::branching::violation_scores;
use super::ledger::Extra;
use super::node::{Node, Solved};
use super::node_lp::NodeLp;
use super::rounds::{Next, SeparationRounds};
use super::strong_branching::Chooser;
use super::subset_sum::SubsetSum;
use super::tuning::*;
use super::worker::{Processor, SolvedRoot};
use crate::ir::Var;
use crate::relax::Column;
use crate::relax::DualBound;
use crate::relax::LpStatus;
use crate::search::{NodeProcessor, Open, Region, locked};
use crate::work::Work;

impl NodeProcessor for Processor<'_, '_> {
    type Node = Node;

    /// Plunges, since solutions lie deep.
    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let end = self.ledger.work + *PLUNGE_WORK;
        let mut stack = self.branch(open, report);
        let is_worthwhile = |processor: &Self, nodes: usize| {
            let most = match processor.has_incumbent() {
                true if processor.search.is_linear => *LINEAR_PLUNGE_NODES,
                true => *PLUNGE_NODES,
                false => *FIRST_PLUNGE_NODES,
            };
            nodes < most && !processor.search.must_stop()
        };
        let mut nodes = 1;
        while let Some(open) = stack.pop_if(|_| is_worthwhile(self, nodes) && self.ledger.work < end) {
            let children =
                if open.bound <= self.search.cutoff() { self.branch(open, &|_| {}) } else { Vec::new() };
            nodes += 1;
            if children.is_empty() && self.has_incumbent() {
                break;
            }
            stack.extend(children);
        }
        self.search.count_nodes(nodes as u64 - 1);
        stack
    }

    fn work(&self) -> Work {
        self.ledger.work - self.work_before
    }

    fn region(&self, node: &Node) -> Region {
        Region::Ranges(node.ranges[..self.relaxation.variables].to_vec())
    }
}

impl<'a, 's> Processor<'a, 's> {
    fn branch(&mut self, mut open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let origin = open.node.origin.take();
        let solved = self.bound(&mut open, report);
        if let Some((step, before)) = origin {
            let after = solved.as_ref().map_or(self.search.cutoff(), |solved| solved.lp.simplex.value());
            if after < f64::MAX && (solved.is_some() || self.has_incumbent()) {
                self.ledger.pseudocosts.record(step, after - before);
            }
        }
        let Some(solved) = solved else { return Vec::new() };
        let children = self.children(open, &solved);
        self.spare = Some(solved.lp);
        children
    }

    fn children(&mut self, mut open: Open<Node>, solved: &Solved<'a>) -> Vec<Open<Node>> {
        let Self { search, relaxation, .. } = *self;
        if open.node.depth == 0 && solved.ending == LpStatus::Optimal {
            *locked(&search.relaxed_point) = Some(solved.point[..relaxation.variables].to_vec());
        }
        self.seek_solutions(&open.node, solved);
        if open.bound > search.cutoff()
            || search.excludes_despite_rounding(&open.node.ranges[..relaxation.variables], open.bound)
        {
            return Vec::new();
        }
        open.node.start = Arc::new(solved.lp.warm_start());
        if open.node.depth == 0 && relaxation.is_static {
            *locked(&self.shared.root) = Some(SolvedRoot {
                proof: solved.proof.clone(),
                ranges: open.node.ranges.clone(),
                start: Arc::clone(&open.node.start),
            });
        }
        open.node.changed =
            relaxation.fix_by_reduced_costs(&solved.proof, search.cutoff(), &mut open.node.ranges);
        if solved.is_paused {
            return vec![open];
        }
        if search.is_milp() {
            return if solved.ending == LpStatus::Optimal {
                self.split(open, solved, &[])
            } else {
                self.finish_exactly(open, &solved.lp)
            };
        }
        let misses = relaxation.linearization.misses(&solved.point, &solved.lp.multipliers(&solved.proof));
        let violations = violation_scores(relaxation, &misses, &open.node.ranges);
        match self.obbt(&mut open.node, solved, &violations) {
            None => Vec::new(),
            Some(true) => vec![open],
            Some(false) => self.split(open, solved, &violations),
        }
    }

    /// Returns a better proof, if infinite or wide ranges have spoilt this one and that matters or is affordable.
    fn repaired(
        &mut self,
        lp: &mut NodeLp,
        status: LpStatus,
        proof: &DualBound,
        depth: usize,
    ) -> Option<DualBound> {
        let cutoff = self.search.cutoff();
        let seems_closed =
            status == LpStatus::Infeasible || status == LpStatus::Optimal && lp.simplex.value() > cutoff;
        let is_spoilt = status == LpStatus::Optimal && !proof.residuals.is_empty();
        let is_due =
            seems_closed || is_spoilt && (depth == 0 || self.ledger.affords(Extra::Repairs, *REPAIR_SHARE));
        if !self.search.is_milp() || proof.bound > cutoff || !is_due {
            return None;
        }
        let repaired = lp.repaired_bound(
            if seems_closed { cutoff } else { f64::MIN },
            *REPAIR_OPERATIONS * (self.relaxation.linearization.terms + 100) as f64,
        );
        self.ledger.charge(Extra::Repairs, lp.take_work());
        (repaired.bound > proof.bound).then_some(repaired)
    }

    /// `None` if that closes the node.
    fn bound(&mut self, open: &mut Open<Node>, report: &dyn Fn(f64)) -> Option<Solved<'a>> {
        let (Open { bound, node }, search, linearization) =
            (open, self.search, &self.relaxation.linearization);
        if self.ledger.affords(Extra::Conflicts, *CONFLICT_SHARE) {
            let mut work = Work::ZERO;
            let result =
                self.ledger.proofs.propagate(self.relaxation, &mut node.ranges, &mut node.changed, &mut work);
            self.ledger.charge(Extra::Conflicts, work);
            result?;
        }
        linearization.propagate(&mut node.ranges, &node.changed, search.cutoff(), &mut self.ledger.work)?;
        if search.evaluates(&node.ranges[..self.relaxation.variables]) {
            return None;
        }
        let mut lp = NodeLp::reusing(self.spare.take(), self.relaxation, &node.ranges, &node.start);
        let mut rounds = SeparationRounds::new(self.relaxation, node.depth == 0, lp.rows(), self.ledger.work);
        loop {
            let (ending, proof) = lp.solve(search.cutoff());
            self.ledger.work += lp.take_work();
            for optimum in search.audit.iter().flat_map(|audit| audit.optima_in(self.region(node))) {
                lp.check_rows_at(&node.ranges, optimum);
            }
            let proof = self.repaired(&mut lp, ending, &proof, node.depth).unwrap_or(proof);
            *bound = bound.max(proof.bound);
            if *bound > search.cutoff() {
                if self.relaxation.is_static && self.ledger.affords(Extra::Conflicts, *CONFLICT_SHARE) {
                    let work = self.ledger.proofs.learn(self.relaxation, &lp, &proof, &node.ranges);
                    self.ledger.charge(Extra::Conflicts, work);
                }
                self.spare = Some(lp);
                return None;
            }
            report(*bound);
            let point = lp.simplex.point();
            if rounds.is_first_of_root() && ending == LpStatus::Optimal && self.ledger.subset_sum.is_none() {
                self.ledger.subset_sum =
                    SubsetSum::new(linearization, &node.ranges, &point, &proof, &lp.multipliers(&proof));
            }
            let is_integral = linearization.fractional(&point).next().is_none();
            let next = match ending {
                LpStatus::Optimal if !search.must_stop() => {
                    rounds.after(lp.simplex.value(), search.cutoff(), is_integral, &self.ledger)
                }
                LpStatus::Unfinished => {
                    node.pauses += 1;
                    if node.pauses < *MOST_PAUSES { Next::Pause } else { Next::Branch }
                }
                _ => Next::Branch,
            };
            if next != Next::Separate
                || !rounds.separate(&mut lp, &node.ranges, &point, &mut self.random, &mut self.ledger)
            {
                self.ledger.work += lp.take_work();
                return Some(Solved { lp, ending, proof, point, is_paused: next == Next::Pause });
            }
        }
    }

    fn split(&mut self, open: Open<Node>, solved: &Solved, violations: &[f64]) -> Vec<Open<Node>> {
        let mut unbounded = solved.proof.residuals.iter().flat_map(|residual| {
            self.relaxation.linearization.monomial(residual.0 as Column).iter().copied()
        });
        let is_infinite = |&var: &Var| {
            (var as usize) < self.relaxation.variables && !open.node.ranges[var as usize].is_finite()
        };
        if let Some(var) =
            unbounded.find(is_infinite).filter(|_| !self.search.is_milp() || open.bound <= f64::MIN)
        {
            self.search.unbounded.get_or_init(|| var);
        }
        let mut chooser = Chooser {
            search: self.search,
            relaxation: self.relaxation,
            ledger: &mut self.ledger,
            random: &mut self.random,
        };
        let Some((split, bounds)) = chooser.choose(&open.node, solved, violations) else {
            return if self.search.is_milp() {
                self.finish_exactly(open, &solved.lp)
            } else {
                self.hand_over(open)
            };
        };
        let (value, Open { bound, mut node }) = (solved.point[split.var], open);
        node.changed.push(split.var as Column);
        (node.depth, node.pauses) = (node.depth + 1, 0);
        let child = |side: usize| {
            let mut node =
                Node { origin: Some((split.moves[side], solved.lp.simplex.value())), ..node.clone() };
            node.ranges[split.var] = split.halves[side];
            Open { bound: bound.max(bounds[side]), node }
        };
        let is_up = value - split.halves[0].upper > 0.5 * (split.halves[1].lower - value);
        [usize::from(!is_up), usize::from(is_up)]
            .map(child)
            .into_iter()
            .filter(|child| child.bound <= self.search.cutoff())
            .collect()
    }
}
