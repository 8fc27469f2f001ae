//! The processing of a node: the convex bounds, then the semidefinite one, and branching.

use super::cell::{Cell, CellModel};
use super::convex_bounds::ConvexBounds;
use super::semidefinite::{Effort, MomentRelaxation};
use super::tuning::*;
use crate::engines::pqcr::NodeWarmStart;
use crate::search::WorkLimit;
use crate::search::{self, NodeProcessor, Open, Region};
use crate::work::Work;
use std::sync::Arc;

pub(super) struct Node {
    pub cell: Cell,
    pub parent: Option<Arc<NodeWarmStart>>,
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        size_of_val(&self.cell[..]) + self.parent.as_ref().map_or(0, |parent| parent.bytes())
    }
}

pub(super) struct Processor<'a> {
    space: &'a CellModel<'a>,
    moments: Option<&'a MomentRelaxation>,
    bounds: ConvexBounds<'a>,
    matrices: Effort,
}

/// For another engine's box that only rounding keeps open: the convex bounds, which shrink with the box, and one split.
pub(crate) fn bisect(space: &CellModel, open: Open<Cell>, stream: usize, work: &mut Work) -> Vec<Open<Cell>> {
    let mut processor =
        Processor::new(space, None, stream, WorkLimit { work: *LEAF_DESCENT_WORK, leads: false });
    let children =
        processor.expand(Open { bound: open.bound, node: Node { cell: open.node, parent: None } }, &|_| {});
    *work += processor.work();
    children.into_iter().map(|child| Open { bound: child.bound, node: child.node.cell }).collect()
}

impl<'a> Processor<'a> {
    pub(super) fn new(
        space: &'a CellModel<'a>,
        moments: Option<&'a MomentRelaxation>,
        stream: usize,
        limit: WorkLimit,
    ) -> Self {
        let mut bounds = ConvexBounds::new(space, stream, limit.work.max(*LEAST_DESCENT_WORK));
        bounds.most_program_work = moments
            .map_or(Work::INFINITY, |moments| (*PROGRAM_SHARE * moments.root_work()).min(*MOST_PROGRAM_WORK));
        Self { space, moments, bounds, matrices: Effort { spent: Work::ZERO, most_per_node: limit.work } }
    }
}

impl NodeProcessor for Processor<'_> {
    type Node = Node;

    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let Node { mut cell, mut parent } = open.node;
        let Some(mut finding) = self.bounds.examine(&mut cell) else { return Vec::new() };
        finding.bound = finding.bound.max(open.bound);
        report(finding.bound);
        if let Some(moments) = self.moments.filter(|_| finding.var.is_some()) {
            let work = parent.as_ref().map_or(moments.root_work(), |parent| parent.work);
            if self.bounds.exhausts(&cell, work) {
                return Vec::new();
            }

            let Some(remainder) =
                moments.bound(self.space, &mut cell, finding, parent.as_deref(), report, &mut self.matrices)
            else {
                return Vec::new();
            };
            (finding, parent) = (remainder.finding, remainder.warm_start.map(Arc::new));
            if self.bounds.polisher.solver.work < *POLISH_SHARE * self.matrices.spent {
                self.bounds.polisher.polish(&finding.point);
            }
            if remainder.is_unfinished {
                return vec![Open { bound: finding.bound, node: Node { cell, parent } }];
            }
        }
        let Some(var) = finding.var else {
            self.space.search.leave_open(finding.bound);
            return Vec::new();
        };
        let child = |cell: Cell| Open { bound: finding.bound, node: Node { cell, parent: parent.clone() } };
        self.space.split(&cell, var, finding.point[var]).map(child).into()
    }

    fn idle(&mut self) -> bool {
        self.bounds.polisher.try_random_start();
        true
    }

    fn region(&self, node: &Node) -> Region {
        Region::Ranges(node.cell.clone())
    }

    fn work(&self) -> Work {
        self.bounds.work() + self.matrices.spent
    }
}
