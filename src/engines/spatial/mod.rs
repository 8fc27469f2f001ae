//! The engine `spatial`: branch and bound on boxes, for models with real variables or wide integers.
//!
//! Each node first tries to finish its whole subtree with the quick bounds, for about as long as a semidefinite
//! bound would take. Only if that fails does it pay for one. So each kind of bound works where it is the better.

mod cell;
mod outer;
mod quick;
mod row;
mod semidefinite;
mod taylor;

use std::sync::Arc;

use self::cell::{Cell, Space};
use self::quick::Examiner;
use self::semidefinite::Layout;
use super::pqcr::Inheritance;
use crate::diagnostic::Result;
use crate::heuristics::Polisher;
use crate::passes::SchemeKind;
use crate::search::{Open, Region, Search, Worker, explore};

/// The local searches from random points before the tree.
const FIRST_STARTS: usize = 6;
/// Those of the engine `heuristic` on each thread, if there is no time limit.
const HEURISTIC_STARTS: usize = 200;

/// A range that is wider than this is unlikely to have been meant.
const LOOSE_WIDTH: f64 = 1e4;

struct Node {
    cell: Cell,
    parent: Option<Arc<Inheritance>>,
}

pub(crate) fn first_solution(search: &Search) {
    let mut polisher = Polisher::new(search, 0);
    polisher.consider(&search.model.ranges().iter().map(|range| range.at(0.0)).collect::<Vec<_>>());
    // Bounds may be loose, and then the optimum is more likely near zero.
    if search.model.ranges().iter().any(|range| range.width() > LOOSE_WIDTH) {
        polisher.polish(&vec![1.0; search.model.variables.len()]);
    }
    (0..FIRST_STARTS).take_while(|_| !search.must_stop()).for_each(|_| polisher.try_random_start());
}

pub(crate) fn run(search: &Search, schemes: &[SchemeKind]) -> Result<()> {
    let space = Space::new(search)?;
    let layout = Layout::new(&space, schemes);
    let worker = |thread: usize| Brancher {
        space: &space,
        layout: layout.as_ref(),
        examiner: Examiner::new(&space, thread + 1),
    };
    explore(search, search.settings.threads, |region| Node { cell: region.ranges(), parent: None }, worker);
    Ok(())
}

/// The engine `heuristic` on real variables, for `share` of the time that is left.
pub(crate) fn run_heuristic(search: &Search, share: f64) {
    let deadline = search.settings.budget.deadline.share(share);
    let starts = deadline.remaining().map_or(HEURISTIC_STARTS, |_| usize::MAX);
    rayon::broadcast(|thread| {
        let mut polisher = Polisher::new(search, thread.index() + 1);
        (0..starts).take_while(|_| !deadline.has_passed()).for_each(|_| polisher.try_random_start());
    });
}

struct Brancher<'a> {
    space: &'a Space<'a>,
    layout: Option<&'a Layout>,
    examiner: Examiner<'a>,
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
            let Some(remainder) = layout.bound(self.space, &mut cell, finding, parent.as_deref(), report)
            else {
                return Vec::new();
            };
            (finding, parent) = (remainder.finding, Some(Arc::new(remainder.inheritance)));
            self.examiner.polisher.polish(&finding.point);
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

    fn bytes(node: &Node) -> usize {
        size_of_val(&node.cell[..]) + node.parent.as_ref().map_or(0, |parent| parent.bytes())
    }
}
