//! The work at a node: try the quick bounds, then the semidefinite one, and split.

use super::cell::{Cell, Space};
use super::quick::Examiner;
use super::semidefinite::Layout;
use super::tuning::{DEAREST_PROGRAM, LEAST_DESCENT_SECONDS, POLISH_SHARE, PROGRAM_SHARE};
use crate::engines::pqcr::Inheritance;
use crate::search::Slice;
use crate::search::{self, Open, Region, Worker};
use std::sync::Arc;

pub(crate) struct Node {
    pub cell: Cell,
    pub parent: Option<Arc<Inheritance>>,
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        size_of_val(&self.cell[..]) + self.parent.as_ref().map_or(0, |parent| parent.bytes())
    }
}

pub(crate) struct Brancher<'a> {
    space: &'a Space<'a>,
    layout: Option<&'a Layout>,
    examiner: Examiner<'a>,
    matrix_seconds: f64,
}

impl<'a> Brancher<'a> {
    /// One that has only the quick bounds.
    pub fn quick(space: &'a Space<'a>, stream: usize, slice: Slice) -> Self {
        Self::new(space, None, stream, slice)
    }

    pub(super) fn new(space: &'a Space<'a>, layout: Option<&'a Layout>, stream: usize, slice: Slice) -> Self {
        let mut examiner = Examiner::new(space, stream, slice.seconds.max(LEAST_DESCENT_SECONDS));
        examiner.dearest_program = layout
            .map_or(f64::INFINITY, |layout| (PROGRAM_SHARE * layout.root_seconds()).min(DEAREST_PROGRAM));
        Self { space, layout, examiner, matrix_seconds: 0.0 }
    }
}

impl Worker for Brancher<'_> {
    type Node = Node;

    fn expand(&mut self, open: Open<Node>, report: &dyn Fn(f64)) -> Vec<Open<Node>> {
        let Node { mut cell, mut parent } = open.node;
        let Some(mut finding) = self.examiner.examine(&mut cell) else { return Vec::new() };
        finding.bound = finding.bound.max(open.bound);
        report(finding.bound);
        if let Some(layout) = self.layout.filter(|_| finding.var.is_some()) {
            let seconds = parent.as_ref().map_or(layout.root_seconds(), |parent| parent.seconds);
            if self.examiner.exhausts(&cell, seconds) {
                return Vec::new();
            }

            let Some(remainder) = layout.bound(
                self.space,
                &mut cell,
                finding,
                parent.as_deref(),
                report,
                &mut self.matrix_seconds,
            ) else {
                return Vec::new();
            };
            (finding, parent) = (remainder.finding, remainder.inheritance.map(Arc::new));
            if self.examiner.polisher.solver.seconds < POLISH_SHARE * self.matrix_seconds {
                self.examiner.polisher.polish(&finding.point);
            }
            if remainder.has_shrunk {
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
        self.examiner.polisher.try_random_start();
        true
    }

    fn region(&self, node: &Node) -> Region {
        Region::Ranges(node.cell.clone())
    }

    fn seconds(&self) -> f64 {
        self.examiner.seconds() + self.matrix_seconds
    }
}
