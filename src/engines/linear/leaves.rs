//! The nodes that offer nothing to branch on, and that rounding or an infinite range still keeps open.

use std::sync::Arc;

use super::node::Node;
use super::node_lp::NodeLp;
use crate::engines::spatial::{self, CellModel};
use crate::ir::Var;
use crate::relax::Column;
use crate::search::Open;

use super::worker::Processor;
use crate::ir::{EXACT_INTEGERS, Interval};

impl Processor<'_, '_> {
    /// For a linear model.
    pub fn finish_exactly(&mut self, Open { bound, mut node }: Open<Node>, lp: &NodeLp) -> Vec<Open<Node>> {
        let (remainder, work) = self.search.finish_relaxation(&node.ranges, Some(&lp.model_basis()));
        self.ledger.work += work;
        let Some(remainder) = remainder else { return Vec::new() };
        let bound = bound.max(remainder.bound);
        let Some((var, floor)) = remainder.fractional.filter(|(_, floor)| floor.abs() < EXACT_INTEGERS)
        else {
            if self.search.must_stop() {
                return vec![Open { bound, node }];
            }
            self.search.leave_open(bound);
            return Vec::new();
        };
        if !node.ranges[var].is_finite() && bound <= f64::MIN {
            self.search.unbounded.get_or_init(|| var as Var);
        }
        node.changed.push(var as Column);
        node.depth += 1;
        let child = |half: Interval| {
            let mut node = node.clone();
            node.ranges[var] = half;
            Open { bound, node }
        };
        node.ranges[var].integer_halves(floor).map(child).into()
    }

    /// Where the program sees nothing to branch on, only rounding or an infinite range keeps the node open. The bounds
    /// of `spatial` shrink with the box.
    pub fn hand_over(&mut self, Open { bound, node }: Open<Node>) -> Vec<Open<Node>> {
        let cell = node.ranges[..self.relaxation.variables].to_vec();
        let infinite = cell.iter().position(|range| !range.is_finite());
        if self.is_refuted(&node, infinite.is_some() || node.depth == 0)
            || infinite.is_some() && self.search.excludes(&cell)
        {
            return Vec::new();
        }
        let search = self.shared.job.search;
        let space = || search.model.is_polynomial().then(|| CellModel::new(search).ok()).flatten();
        let (Some(space), None) = (self.shared.space.get_or_init(space), infinite) else {
            infinite.inspect(|&var| _ = self.search.unbounded.set(var as Var));
            self.search.leave_open(bound);
            return Vec::new();
        };
        let stream = self.random.usize(..);
        let children = spatial::bisect(space, Open { bound, node: cell }, stream, &mut self.ledger.work);
        let child = |child: Open<Vec<Interval>>| {
            let own = Node::new(self.relaxation, child.node, Arc::clone(&node.start))?;
            Some(Open { bound: child.bound, node: Node { depth: node.depth + 1, ..own } })
        };
        children.into_iter().filter_map(child).collect()
    }
}
