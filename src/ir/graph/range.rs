//! Forward propagation of intervals on the graph, which knows that an even power is not negative.

use super::node::{Graph, Operand, Operation};
use crate::ir::{Interval, Kind};

impl Graph {
    /// Bounds on the objective within the declared domains. `None` if it is a leaf, whose terms tell as much.
    pub(super) fn objective_range(&self) -> Option<Interval> {
        let (objective, variables) = (self.objective?, self.draft.problem.outer_ranges());
        let mut ranges: Vec<Interval> = Vec::with_capacity(self.nodes.len());
        for (node, is_needed) in self.nodes.iter().zip(self.reached_from([objective])) {
            let operands = node.operands.iter().map(|operand| match operand {
                Operand::Leaf(leaf) => leaf.range(&variables),
                Operand::Node(id) => ranges[*id as usize],
            });
            let is_square = node.operation == Operation::Product && node.operands[0] == node.operands[1];
            let operation = if is_square { Operation::Power(2) } else { node.operation };
            ranges.push(if is_needed { range_of(operation, operands) } else { Interval::ALL });
        }
        Some(ranges[objective as usize])
    }
}

fn range_of(operation: Operation, mut operands: impl Iterator<Item = Interval>) -> Interval {
    let first = operands.next().unwrap_or(Interval::ALL);
    match operation {
        Operation::Sum(_) => operands.fold(first, |sum, addend| sum + addend),
        Operation::Product => operands.fold(first, |product, factor| product * factor),
        Operation::Power(exponent @ 1..=1000) => first.power(exponent as usize),
        Operation::Apply(Kind::Quotient) => operands.fold(first, Interval::divided_by),
        Operation::Apply(Kind::Within) => Interval::point(0.0),
        Operation::Apply(Kind::Abs) => Interval::new(first.nearest(0.0).abs(), first.magnitude()),
        Operation::Apply(Kind::Root) => Interval::new(first.lower.max(0.0), first.upper.max(0.0))
            .root(2, Interval::new(0.0, f64::INFINITY)),
        Operation::Apply(Kind::Max) => operands.fold(first, |most, other| {
            Interval::new(most.lower.max(other.lower), most.upper.max(other.upper))
        }),
        Operation::Apply(Kind::Function(function)) => {
            function.range(&Vec::from_iter([first].into_iter().chain(operands)))
        }
        Operation::Apply(Kind::Choice) => operands.reduce(Interval::hull).unwrap_or(Interval::ALL),
        Operation::Apply(kind) | Operation::ToNegate(kind) if kind.is_condition() => Interval::new(0.0, 1.0),
        _ => Interval::ALL,
    }
}
