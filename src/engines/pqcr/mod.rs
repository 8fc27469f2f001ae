//! The engine `pqcr`: branch and bound that convexifies again at every node.
//!
//! It branches on original variables only. Fixing one merges rows of the moment matrix, so the child's SDP is
//! smaller and starts from the parent's solution. It is solved only until it prunes or plainly will not.

mod rows;

use std::sync::Arc;

pub(super) use self::rows::root_blocks;
use super::Assignment;
use super::local::{Landscape, Tabu};
use super::search::Search;
use super::tree::{Open, Worker, explore};
use crate::ir::{Domain, Monomial, Polynomial, Var};
use crate::relax::{Admm, Block, MomentMatrix, Precision, Sdp, WarmStart, tune};

/// The model in signs, with the rows that cover it.
pub(super) struct Root {
    pub objective: Polynomial,
    pub blocks: Vec<Block>,
}

struct Node {
    assignment: Assignment,
    parent: Option<Arc<Parent>>,
}

struct Parent {
    blocks: Vec<Block>,
    warm_start: WarmStart,
}

pub(super) fn run(
    search: &Search,
    root: &Root,
    landscape: &Landscape,
    assignment: Assignment,
    threads: usize,
) {
    let worker = |thread: usize| Brancher { search, root, tabu: Tabu::new(search, landscape, thread) };
    explore(search, threads, Node { assignment, parent: None }, worker);
}

struct Brancher<'a> {
    search: &'a Search,
    root: &'a Root,
    tabu: Tabu<'a>,
}

impl Worker for Brancher<'_> {
    type Node = Node;

    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let Node { mut assignment, parent } = open.node;
        let objective = self.root.objective.restricted(|var| sign(&assignment, var));
        let mut influence = vec![0.0; assignment.len()];
        for (monomial, coefficient) in objective.terms() {
            monomial
                .iter()
                .for_each(|&var| influence[var as usize] += coefficient.abs().powf(tune("IP", 2.0)));
        }
        for (value, _) in assignment.iter_mut().zip(&influence).filter(|(_, influence)| **influence == 0.0) {
            value.get_or_insert(false);
        }
        if let Some(point) = assignment.iter().copied().collect::<Option<Vec<bool>>>() {
            self.search.offer(&point);
            return Vec::new();
        }

        let mut admm = self.relaxation(&objective, &assignment, parent.as_deref());
        let bound = self.tighten(&mut admm, open.bound, parent.is_none(), report);
        if bound > self.search.cutoff() {
            return Vec::new();
        }
        let mean = |var: Var| {
            sign(&assignment, var).unwrap_or_else(|| {
                admm.sdp
                    .matrix
                    .classes
                    .get_index_of(&Monomial::of(var))
                    .map_or(0.0, |class| admm.moments[class])
            })
        };
        let means: Vec<f64> = self.search.model.vars().map(mean).collect();
        let order = admm.sdp.matrix.blocks.iter().map(|block| (block.size() as f64).powi(3)).sum::<f64>();
        self.tabu.walk_from(
            &means.iter().map(|mean| (1.0 + mean) / 2.0).collect::<Vec<_>>(),
            tune("TABU", 0.03) * order,
        );

        let (bp, ip) = (tune("BP", 1.0), tune("IQ", 1.0));
        let score = |var: usize| influence[var].powf(ip) * (1.0001 - means[var].powi(2).min(1.0)).powf(bp);
        let var = (0..assignment.len())
            .filter(|&var| assignment[var].is_none())
            .max_by(|&a, &b| score(a).total_cmp(&score(b)))
            .expect("a variable is free");
        let parent = Arc::new(Parent { warm_start: admm.warm_start(), blocks: admm.sdp.matrix.blocks });
        let child = |value: bool| {
            let mut assignment = assignment.clone();
            assignment[var] = Some(value);
            Open { bound, node: Node { assignment, parent: Some(Arc::clone(&parent)) } }
        };
        vec![child(means[var] < 0.0), child(means[var] >= 0.0)]
    }

    fn idle(&mut self) -> bool {
        self.tabu.walk_from_anywhere(1e6);
        true
    }

    fn bytes(node: &Node) -> usize {
        node.assignment.len() + node.parent.as_ref().map_or(0, |parent| parent.warm_start.bytes())
    }
}

fn sign(assignment: &Assignment, var: Var) -> Option<f64> {
    assignment[var as usize].map(|value| if value { 1.0 } else { -1.0 })
}

impl Brancher<'_> {
    fn relaxation(&self, objective: &Polynomial, assignment: &Assignment, parent: Option<&Parent>) -> Admm {
        let blocks = parent.map_or(&self.root.blocks, |parent| &parent.blocks);
        let (blocks, merges): (Vec<_>, Vec<_>) =
            blocks.iter().map(|block| rows::merged(block, |var| sign(assignment, var))).unzip();
        let sdp = Sdp::new(MomentMatrix::new(blocks, |_| Domain::Sign), objective);
        match parent {
            Some(parent) => Admm::resume(sdp, Precision::Single, &parent.warm_start, &merges),
            None => Admm::new(sdp, Precision::Single),
        }
    }

    /// Iterates until the bound prunes the node or is not going to.
    fn tighten(&mut self, admm: &mut Admm, mut bound: f64, is_root: bool, report: &dyn Fn(f64)) -> f64 {
        let mut previous = f64::NEG_INFINITY;
        let every = tune("EVERY", 5.0) as usize;
        let horizon = tune("HOR", 4.0);
        for round in 1.. {
            (0..every).for_each(|_| admm.iterate());
            let certificate = admm.certificate();
            let (estimate, cutoff) = (certificate.estimate(), self.search.cutoff());
            if tune("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "{round} {:?} relaxed {:.1} bound {estimate:.1} cutoff {cutoff}",
                    admm.sdp.matrix.blocks.iter().map(Block::size).collect::<Vec<_>>(),
                    admm.relaxed_objective()
                );
            }
            let is_hopeless = admm.relaxed_objective() < cutoff
                && estimate + horizon * (estimate - previous).abs() < cutoff;
            let is_last = (is_hopeless && (!is_root || round >= 8)) || round >= 40 || self.search.must_stop();
            if estimate > bound && (estimate > cutoff || is_last || is_root) {
                bound = bound.max(certificate.proven_bound(&admm.sdp));
                report(bound);
            }
            if bound > cutoff || is_last {
                break;
            }
            previous = estimate;
        }
        bound
    }
}
