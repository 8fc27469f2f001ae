//! The processing of a node: the cutting-plane loop, rounding, reduced-cost fixing, and branching on an edge.

use std::sync::Arc;

use super::graph::{Graph, SignedForest};
use super::relaxation::{Proof, Relaxation, WarmStart};
use super::tuning::*;
use crate::engines::Job;
use crate::heuristics::FlipSearch;
use crate::search::{self, Assignment, NodeProcessor, Open, Region, Search};
use crate::work::Work;

const SEPARATOR: &str = "odd cycle";

#[derive(Clone)]
pub(super) struct Node {
    /// The values that it has begun with, and all that is decided.
    assignment: Arc<Assignment>,
    forest: SignedForest,
    start: Arc<WarmStart>,
    is_root: bool,
}

impl Node {
    pub fn new(graph: &Graph, assignment: Assignment) -> Self {
        let mut forest = SignedForest::new(graph.root() + 1);
        for (var, value) in assignment.iter().enumerate() {
            if let Some(value) = value {
                forest.join([var, graph.root()], !value);
            }
        }
        Self {
            assignment: Arc::new(assignment),
            forest,
            start: Arc::new(WarmStart::cold(graph)),
            is_root: true,
        }
    }
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        self.forest.bytes() + self.start.bytes()
    }
}

pub(super) struct Processor<'a> {
    search: &'a Search,
    graph: &'a Graph,
    flip_search: FlipSearch<'a>,
    random: fastrand::Rng,
    work: Work,
}

impl NodeProcessor for Processor<'_> {
    type Node = Node;

    fn expand(&mut self, Open { bound, mut node }: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let graph = self.graph;
        let fixed = Vec::from_iter(
            graph.edges.iter().map(|ends| node.forest.separates(ends.map(|end| end as usize))),
        );
        if fixed.iter().all(Option::is_some) {
            self.search.offer_bits(&self.rounded(&node.forest, &node.start.centre), "branching");
            return Vec::new();
        }
        let mut relaxation = Relaxation::new(graph, &fixed, &node.start);
        let (proof, is_converged) =
            self.tighten(&mut relaxation, node.is_root, &|own| report(own.max(bound)));
        let (bound, work) = (bound.max(proof.bound), relaxation.work);
        self.work += work;
        if bound <= self.search.cutoff() {
            let point = Vec::from_iter(
                self.rounded(&node.forest, &relaxation.state.centre).into_iter().map(f64::from),
            );
            self.flip_search.round(&point, *WALK_EFFORT * work.0);
        }
        let cutoff = self.search.cutoff();
        if bound > cutoff || !self.fix_by_reduced_costs(&proof, cutoff, &mut node.forest) {
            return Vec::new();
        }
        node.start = Arc::new(relaxation.state);
        match self.branching_edge(&mut node, &proof).filter(|_| is_converged) {
            Some(edge) => self.children(Open { bound, node }, edge),
            None => vec![Open { bound, node }],
        }
    }

    fn work(&self) -> Work {
        self.work
    }

    fn region(&self, node: &Node) -> Region {
        Region::Fixings(Assignment::clone(&node.assignment))
    }

    fn holds(&self, node: &Node, point: &[f64]) -> bool {
        node.forest.agrees_with(point)
    }
}

impl<'a> Processor<'a> {
    pub fn new(job: &'a Job, graph: &'a Graph, stream: usize) -> Self {
        let search = job.search;
        Self {
            search,
            graph,
            flip_search: job.flip_search(stream),
            random: search.random(stream),
            work: Work::ZERO,
        }
    }

    /// The best proof, and whether the bound has stopped rising fast enough to prune.
    fn tighten(&mut self, relaxation: &mut Relaxation, is_root: bool, report: &dyn Fn(f64)) -> (Proof, bool) {
        let (mut best, mut bounds) = (relaxation.proof(), Vec::new());
        let (mut reduced_costs, horizon) =
            (best.reduced_costs.clone(), if is_root { *ROOT_HORIZON } else { *HORIZON });
        for round in 0..*MOST_ROUNDS {
            self.separate(relaxation);
            relaxation.iterate(&reduced_costs);
            let proof = relaxation.proof();
            reduced_costs.clone_from(&proof.reduced_costs);
            bounds.push(proof.bound);
            if proof.bound > best.bound {
                best = proof;
            }
            if is_root {
                report(best.bound);
            }
            let cutoff = self.search.cutoff();
            let gain = round.checked_sub(*WINDOW).map(|then| (bounds[round] - bounds[then]) / *WINDOW as f64);
            let is_hopeless =
                gain.is_some_and(|gain| best.bound + horizon * gain.abs() <= cutoff || gain.is_nan());
            if best.bound > cutoff || is_hopeless || self.search.must_stop() {
                return (best, true);
            }
        }
        let has_gained = best.bound > bounds[..*MOST_ROUNDS / 2].iter().copied().fold(f64::MIN, f64::max);
        (best, !is_root || !has_gained)
    }

    fn separate(&mut self, relaxation: &mut Relaxation) {
        let (neighbours, centre, cuts) =
            (&self.graph.neighbours, &relaxation.state.centre, &self.search.counters().cuts);
        let mut sources = Vec::from_iter(neighbours.inner_vertices());
        self.random.shuffle(&mut sources);
        let most_work = *SEPARATION_WORK * centre.len() as f64;
        let cycles = cuts.time(SEPARATOR, || {
            neighbours.violated_cycles(
                &sources,
                |edge, _| centre[edge as usize],
                most_work,
                &mut relaxation.work,
            )
        });
        cuts.add_found(SEPARATOR, relaxation.exchange(cycles.into_iter()));
    }

    /// The cut that follows the clearest edges, by Kruskal's method.
    fn rounded(&self, forest: &SignedForest, centre: &[f32]) -> Vec<bool> {
        let (mut forest, mut edges, root) =
            (forest.clone(), Vec::from_iter(0..centre.len()), self.graph.root());
        edges.sort_unstable_by_key(|&edge| (0.5 - (centre[edge] - 0.5).abs()).to_bits());
        for edge in edges {
            self.graph.join(&mut forest, edge, centre[edge] > 0.5);
        }
        let side_of_root = forest.find(root).1;
        (0..root).map(|var| forest.find(var).1 == side_of_root).collect()
    }

    /// Returns false if the edges that it fixes form a frustrated cycle.
    fn fix_by_reduced_costs(&self, proof: &Proof, cutoff: f64, forest: &mut SignedForest) -> bool {
        let mut decided =
            proof.reduced_costs.iter().enumerate().filter(|(_, cost)| proof.bound + cost.abs() > cutoff);
        decided.all(|(edge, &cost)| self.graph.join(forest, edge, cost < 0.0))
    }

    /// A fractional edge on which much of the bound rests. `None` if all are decided.
    fn branching_edge(&self, Node { forest, start, .. }: &mut Node, proof: &Proof) -> Option<usize> {
        let score = |edge: usize| {
            let (value, weight) =
                (f64::from(start.centre[edge]), proof.loads[edge] + self.graph.costs[edge].abs());
            (edge, (1e-3 + value * (1.0 - value)) * weight.powf(*WEIGHT_EXPONENT))
        };
        let is_open =
            |&edge: &usize| forest.separates(self.graph.edges[edge].map(|end| end as usize)).is_none();
        (0..proof.loads.len())
            .filter(is_open)
            .map(score)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(edge, _)| edge)
    }

    fn children(&self, Open { bound, node }: Open<Node>, edge: usize) -> Vec<Open<Node>> {
        let child = |is_cut: bool| {
            let mut node = Node { is_root: false, ..node.clone() };
            self.graph.join(&mut node.forest, edge, is_cut);
            Open { bound, node }
        };
        let is_nearly_cut = node.start.centre[edge] > 0.5;
        vec![child(!is_nearly_cut), child(is_nearly_cut)]
    }
}
