//! Expressions as short text, in the names that the user wrote.

use super::node::{Graph, Operand, Operation};
use crate::ir::{Function, Kind};

/// A sum or a construct shows so many operands.
const SHOWN_OPERANDS: usize = 12;

impl Graph {
    /// With the operands of its nodes and constructs, `depth` levels down.
    pub fn text_of(&self, operand: &Operand, depth: usize) -> String {
        let node = match operand {
            Operand::Leaf(leaf) => return self.draft.text_of(leaf, depth.min(2)),
            Operand::Node(_) if depth == 0 => return "...".to_owned(),
            Operand::Node(id) => &self.nodes[*id as usize],
        };
        let inner = |operand: &Operand| self.text_of(operand, depth - 1);
        let factor = |at: usize| {
            let is_bare = match &node.operands[at] {
                Operand::Leaf(leaf) => {
                    leaf.len() <= 1 && (leaf.degree() == 0 || leaf.as_variable().is_some())
                }
                Operand::Node(id) => match self.nodes[*id as usize].operation {
                    Operation::Sum(_) | Operation::Apply(Kind::Quotient) => false,
                    Operation::Product | Operation::Power(_) => node.operation == Operation::Product,
                    _ => true,
                },
            };
            if is_bare { inner(&node.operands[at]) } else { format!("({})", inner(&node.operands[at])) }
        };
        let listed = |separator: &str| {
            let more = (node.operands.len() > SHOWN_OPERANDS).then(|| "...".to_owned());
            Vec::from_iter(node.operands.iter().take(SHOWN_OPERANDS).map(inner).chain(more)).join(separator)
        };
        match node.operation {
            Operation::Sum(_) => listed(" + ").replace("+ -", "- "),
            Operation::Product if factor(0) == "-1" => format!("-{}", factor(1)),
            Operation::Product => format!("{}*{}", factor(0), factor(1)),
            Operation::Power(exponent) => format!("{}^{exponent}", factor(0)),
            Operation::Apply(Kind::Quotient) => format!("{}/{}", factor(0), factor(1)),
            Operation::Apply(Kind::Function(Function::Power)) => format!("{}^{}", factor(0), factor(1)),
            Operation::Apply(kind) | Operation::ToNegate(kind) => {
                format!("{}({})", kind.name(), listed(", "))
            }
        }
    }
}
