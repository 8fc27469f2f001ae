//! The processing of a node: propagation, its quadratic program, reduced-cost fixing, and branching.

use std::sync::Mutex;

use super::relaxation::Relaxation;
use super::tuning::*;
use crate::engines::spatial::{self, CellModel};
use crate::heuristics::Polisher;
use crate::ir::Interval;
use crate::relax::{ActiveSet, Column, LpStatus, QuadraticBound};
use crate::search::{self, Move, NodeProcessor, Open, Pseudocosts, Region, Search, locked};
use crate::work::Work;

#[derive(Clone)]
pub(super) struct Node {
    ranges: Vec<Interval>,
    /// The variables whose ranges have changed since the last propagation.
    changed: Vec<Column>,
    /// How it came from its parent, and the value of that one's program.
    origin: Option<(Move, f64)>,
}

impl Node {
    pub fn new(ranges: Vec<Interval>) -> Self {
        Self { changed: (0..ranges.len() as Column).collect(), ranges, origin: None }
    }
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        size_of_val(&self.ranges[..]) + size_of_val(&self.changed[..])
    }
}

/// What a thread keeps from turn to turn.
#[derive(Default)]
pub(super) struct Memory {
    solver: Option<ActiveSet>,
    pseudocosts: Pseudocosts,
}

pub(super) struct Processor<'a, 's> {
    relaxation: &'a Relaxation<'s>,
    search: &'s Search,
    memory: Memory,
    memories: &'a Mutex<Vec<Memory>>,
    polisher: Polisher<'s>,
    stream: usize,
    work: Work,
}

impl Drop for Processor<'_, '_> {
    fn drop(&mut self) {
        locked(self.memories).push(std::mem::take(&mut self.memory));
    }
}

/// A node whose program does not close it.
struct Solved {
    proof: QuadraticBound,
    point: Vec<f64>,
}

impl NodeProcessor for Processor<'_, '_> {
    type Node = Node;

    /// Searches depth first for a while, since the basis of a near node is the best start.
    fn expand(&mut self, open: Open<Node>, _: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let end = self.work + *PLUNGE_WORK;
        let (mut stack, mut nodes) = (self.branch(open), 0);
        while let Some(open) = stack.pop_if(|_| self.work < end) {
            if open.bound <= self.search.cutoff() {
                stack.extend(self.branch(open));
                nodes += 1;
            }
        }
        self.search.count_nodes(nodes);
        stack
    }

    fn work(&self) -> Work {
        self.work
    }

    fn region(&self, node: &Node) -> Region {
        Region::Ranges(node.ranges.clone())
    }
}

impl<'a, 's> Processor<'a, 's> {
    pub fn new(relaxation: &'a Relaxation<'s>, memories: &'a Mutex<Vec<Memory>>, stream: usize) -> Self {
        let search = relaxation.search;
        let fresh = || Memory { solver: None, pseudocosts: Pseudocosts::new(search.model.variables.len()) };
        let memory = locked(memories).pop().unwrap_or_else(fresh);
        let polisher = Polisher::new(search, stream, *DESCENT_WORK);
        Self { relaxation, search, memory, memories, polisher, stream, work: Work::ZERO }
    }

    fn branch(&mut self, Open { bound, mut node }: Open<Node>) -> Vec<Open<Node>> {
        let (search, linearization) = (self.search, &self.relaxation.linearization);
        self.work += *NODE_WORK * node.ranges.len() as f64;
        let changed = std::mem::take(&mut node.changed);
        if !linearization.constraints().is_empty()
            && linearization.propagate(&mut node.ranges, &changed, f64::INFINITY, &mut self.work).is_none()
        {
            return Vec::new();
        }
        let Some(Solved { proof, point }) = self.solve(&mut node) else { return Vec::new() };
        let bound = bound.max(proof.bound);
        let is_whole = linearization.fractional(&point).next().is_none();
        if is_whole {
            self.offer(&point);
        }
        let cutoff = search.cutoff();
        if bound > cutoff {
            return Vec::new();
        }
        for var in (0..point.len()).filter(|&var| linearization.is_integer[var]) {
            let within = proof.range_below(var, cutoff);
            if let Some(range) = linearization.narrower(var as Column, node.ranges[var], within) {
                node.ranges[var] = range;
                node.changed.push(var as Column);
            }
        }
        match self.branching_variable(&node.ranges, &point) {
            Some(var) => self.children(Open { bound, node }, var, point[var]),
            None if node.changed.is_empty() => self.finish(Open { bound, node }),
            None => vec![Open { bound, node }],
        }
    }

    /// `None` if that closes the node. A tableau whose result cannot be proven is replaced by a fresh one.
    fn solve(&mut self, node: &mut Node) -> Option<Solved> {
        let (program, cutoff) = (&self.relaxation.program, self.search.cutoff());
        self.memory.solver.take_if(|solver| solver.is_worn());
        let (mut is_fresh, mut stops_at) = (self.memory.solver.is_none(), cutoff);
        loop {
            let solver = self.memory.solver.get_or_insert_with(|| ActiveSet::new(program));
            let status = solver.solve(&node.ranges, stops_at);
            self.work += solver.take_work() + program.bound_work();
            if let Some((step, before)) = node.origin.take() {
                let after = if status == LpStatus::Optimal { solver.value() } else { cutoff };
                self.memory.pseudocosts.record(step, after - before);
            }
            if status == LpStatus::Infeasible
                && program.is_refuted(&node.ranges, &solver.farkas_multipliers())
            {
                return None;
            }
            let point = solver.point();
            let proof = program.bound(&node.ranges, &point, &solver.multipliers());
            match status {
                _ if proof.bound > cutoff => return None,
                LpStatus::CutOff => stops_at = f64::INFINITY,
                _ if status == LpStatus::Optimal || is_fresh => return Some(Solved { proof, point }),
                _ => (self.memory.solver, is_fresh) = (None, true),
            }
        }
    }

    fn offer(&mut self, point: &[f64]) {
        let point = self.search.model.nearest_point(point);
        if self.search.may_improve(&point) {
            self.work += *CHECK_WORK * self.search.model.term_count() as f64;
            self.polisher.offer(point, "QP solution");
        }
    }

    /// The fractional variable with the best product score, or else the open integer that is furthest from whole.
    fn branching_variable(&self, ranges: &[Interval], point: &[f64]) -> Option<usize> {
        let (linearization, solver) = (&self.relaxation.linearization, self.memory.solver.as_ref()?);
        let score = |var: usize| {
            let moves = moves(var, point[var]);
            let by_curvature = solver.curvature(var) * moves[0].distance * moves[1].distance;
            self.memory.pseudocosts.score(moves).powf(*PSEUDOCOST_WEIGHT)
                * by_curvature.powf(1.0 - *PSEUDOCOST_WEIGHT)
        };
        let is_open = |&var: &usize| linearization.is_integer[var] && ranges[var].width() > 0.0;
        let fractional = linearization.fractional(point).filter(is_open).map(|var| (var, score(var)));
        let nearly_whole =
            (0..point.len()).filter(is_open).map(|var| (var, (point[var] - point[var].round()).abs()));
        let by_score = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        fractional.max_by(by_score).or_else(|| nearly_whole.max_by(by_score)).map(|(var, _)| var)
    }

    fn children(&self, Open { bound, mut node }: Open<Node>, var: usize, value: f64) -> Vec<Open<Node>> {
        let (halves, moves) = (node.ranges[var].integer_halves(value), moves(var, value));
        if halves.contains(&node.ranges[var]) {
            return self.leave_open(bound);
        }
        let parent = self.memory.solver.as_ref().map(ActiveSet::value).filter(|_| moves[0].distance > 1e-6);
        node.changed.push(var as Column);
        let child = |side: usize| {
            let mut node = Node { origin: parent.map(|value| (moves[side], value)), ..node.clone() };
            node.ranges[var] = halves[side];
            Open { bound, node }
        };
        let is_up = value - halves[0].upper > halves[1].lower - value;
        vec![child(usize::from(!is_up)), child(usize::from(is_up))]
    }

    /// With all integers fixed, only rounding keeps a node open. The bounds of `spatial` shrink with the box.
    fn finish(&mut self, Open { bound, node }: Open<Node>) -> Vec<Open<Node>> {
        let Some(space) = self.relaxation.space.get_or_init(|| CellModel::new(self.search).ok()) else {
            return self.leave_open(bound);
        };
        let cell = Open { bound, node: node.ranges };
        let children = spatial::bisect(space, cell, self.stream, &mut self.work);
        children.into_iter().map(|child| Open { bound: child.bound, node: Node::new(child.node) }).collect()
    }

    fn leave_open(&self, bound: f64) -> Vec<Open<Node>> {
        self.search.leave_open(bound);
        Vec::new()
    }
}

fn moves(var: usize, value: f64) -> [Move; 2] {
    let fraction = value - value.floor();
    [Move { var, is_up: false, distance: fraction }, Move { var, is_up: true, distance: 1.0 - fraction }]
}
