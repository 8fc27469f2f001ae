//! The degrees of constraints as they are written, without multiplying anything out.

use super::node::{Graph, Operand, Operation};
use crate::ir::Formula;

/// Those of the nodes so far. What holds a condition or a function has none.
#[derive(Default)]
pub(crate) struct Degrees(Vec<Option<u64>>);

impl Degrees {
    pub fn of_row(&mut self, graph: &Graph, row: usize) -> Option<u64> {
        for node in &graph.nodes[self.0.len()..] {
            let mut operands = node.operands.iter().map(|operand| match operand {
                Operand::Leaf(formula) => of_leaf(formula, graph),
                Operand::Node(id) => self.0[*id as usize],
            });
            let degree = match node.operation {
                Operation::Sum(_) => operands.try_fold(0, |most, own| Some(own?.max(most))),
                Operation::Product => operands.try_fold(0, |sum, own| Some(own?.saturating_add(sum))),
                Operation::Power(exponent) => {
                    operands.next().flatten().map(|own| own.saturating_mul(exponent))
                }
                Operation::Apply(_) | Operation::ToNegate(_) => None,
            };
            self.0.push(degree);
        }
        match graph.rows.binary_search_by_key(&row, |entry| entry.0) {
            Ok(at) => self.0[graph.rows[at].1 as usize],
            Err(_) => of_leaf(&graph.draft.problem.constraints[row].body, graph),
        }
    }
}

fn of_leaf(formula: &Formula, graph: &Graph) -> Option<u64> {
    let mut variables = formula.terms().flat_map(|(monomial, _)| monomial.iter());
    variables.all(|var| !graph.draft.constructs.contains_key(var)).then(|| formula.degree() as u64)
}
