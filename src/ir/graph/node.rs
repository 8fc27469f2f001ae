//! The nodes of the graph, and the objective, constraints and outputs that refer to them.

use super::arithmetic::Convention;
use crate::diagnostic::Span;
use crate::ir::{Constraint, Construct, Draft, Formula, Kind, Set, Stated, Var};

/// The position of a node in its graph.
pub(crate) type NodeId = u32;

/// A value in a model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operand {
    /// A polynomial in the variables and constructs of the draft. It has a value at every point.
    Leaf(Formula),
    Node(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Sum(Convention),
    /// Of two factors.
    Product,
    Power(u64),
    Apply(Kind),
    /// A comparison that is true where an operand has no value, so that its negation, such as `<`, is false there.
    ToNegate(Kind),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub operation: Operation,
    /// Each node among them comes before this one.
    pub operands: Vec<Operand>,
    pub place: Option<Span>,
    /// The number of the draft's variables when it was made. Expansion numbers constructs in the order of the source.
    pub variables_before: Var,
    /// Whether all its values are integers.
    pub is_whole: bool,
}

/// A model while it is stated, and afterwards its record as written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    /// The variables, the constructs on leaves, and each objective, constraint or output that is a leaf. One that is a
    /// node is an empty polynomial here.
    pub draft: Draft,
    pub nodes: Vec<Node>,
    pub objective: Option<NodeId>,
    /// By their positions among the constraints, in order.
    pub rows: Vec<(usize, NodeId)>,
    /// Likewise among the outputs.
    pub outputs: Vec<(usize, NodeId)>,
    /// Quotients and roots that count for the fingerprint even if their terms cancel.
    pub retained: Vec<NodeId>,
    pub convention: Convention,
}

impl Default for Operand {
    fn default() -> Self {
        Self::Leaf(Formula::default())
    }
}

impl From<Formula> for Operand {
    fn from(formula: Formula) -> Self {
        Self::Leaf(formula)
    }
}

impl Operand {
    pub fn as_leaf(&self) -> Option<&Formula> {
        if let Self::Leaf(formula) = self { Some(formula) } else { None }
    }

    pub fn as_node(&self) -> Option<NodeId> {
        if let Self::Node(id) = *self { Some(id) } else { None }
    }

    pub fn as_constant(&self) -> Option<Stated> {
        self.as_leaf().filter(|leaf| leaf.len() <= 1 && leaf.degree() == 0).map(Formula::constant)
    }

    /// About the memory that it takes beyond its own size.
    pub fn bytes(&self) -> usize {
        self.as_leaf().map_or(0, Formula::bytes)
    }

    fn into_parts(self) -> (Formula, Option<NodeId>) {
        match self {
            Self::Leaf(formula) => (formula, None),
            Self::Node(id) => (Formula::default(), Some(id)),
        }
    }
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = usize> {
        self.operands.iter().filter_map(Operand::as_node).map(|id| id as usize)
    }

    /// Whether it only multiplies or divides by a constant.
    pub fn is_scaling(&self) -> bool {
        match self.operation {
            Operation::Product => self.operands.iter().any(|operand| operand.as_constant().is_some()),
            Operation::Apply(Kind::Quotient) => self.operands[1].as_constant().is_some(),
            _ => false,
        }
    }

    /// Whether it is a product or a power of expressions with variables.
    pub fn is_multiplication(&self) -> bool {
        matches!(self.operation, Operation::Product | Operation::Power(2..)) && !self.is_scaling()
    }

    /// Whether expansion makes a construct of it.
    pub fn is_construct(&self) -> bool {
        matches!(self.operation, Operation::Apply(_) | Operation::ToNegate(_)) && !self.is_scaling()
    }
}

impl Graph {
    pub fn new(convention: Convention) -> Self {
        Self { convention, ..Self::default() }
    }

    pub fn set_objective(&mut self, objective: Operand) {
        (self.draft.problem.objective, self.objective) = objective.into_parts();
    }

    pub fn add_constraint(&mut self, name: impl Into<String>, lower: Stated, body: Operand, upper: Stated) {
        let (constraints, (body, node)) = (&mut self.draft.problem.constraints, body.into_parts());
        self.rows.extend(node.map(|id| (constraints.len(), id)));
        constraints.push(Constraint::new(name, lower, body, upper));
    }

    pub fn add_output(&mut self, name: String, value: Operand) {
        let (formula, node) = value.into_parts();
        self.outputs.extend(node.map(|id| (self.draft.outputs.len(), id)));
        self.draft.outputs.push((name, formula));
    }

    /// For each node, whether one of `roots` depends on it.
    pub fn reached_from(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut is_reached = vec![false; self.nodes.len()];
        for root in roots {
            is_reached[root as usize] = true;
        }
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if is_reached[at] {
                node.children().for_each(|child| is_reached[child] = true);
            }
        }
        is_reached
    }

    /// Makes each other variable a construct, which a model leaves out unless it needs it.
    pub fn keep_only(&mut self, kept: &Set<Var>) {
        for var in self.draft.problem.vars().filter(|var| !kept.contains(var)) {
            let zero = || Construct {
                kind: Kind::Domain,
                arguments: vec![Formula::default()],
                holds_reals: false,
                holds_if_undefined: false,
                place: None,
            };
            self.draft.constructs.entry(var).or_insert_with(zero);
        }
    }

    /// The declared variables that some operands depend on.
    pub fn variables_of<'a>(&'a self, operands: impl Iterator<Item = &'a Operand> + Clone) -> Set<Var> {
        let is_reached = self.reached_from(operands.clone().filter_map(Operand::as_node));
        let inner = self
            .nodes
            .iter()
            .zip(is_reached)
            .filter(|(_, is_reached)| *is_reached)
            .flat_map(|(node, _)| &node.operands);
        let mut vars: Set<Var> =
            operands.chain(inner).filter_map(Operand::as_leaf).flat_map(Formula::occurrences).collect();
        let constructs = self.draft.needed_by(vars.iter().copied());
        vars.extend(
            constructs
                .iter()
                .flat_map(|var| &self.draft.constructs[var].arguments)
                .flat_map(Formula::occurrences),
        );
        vars.retain(|var| !constructs.contains(var));
        vars
    }

    /// The nodes that are the objective or a constraint.
    pub fn roots(&self) -> impl Iterator<Item = NodeId> {
        self.objective.into_iter().chain(self.rows.iter().map(|row| row.1))
    }
}

/// What is left without each node 1 - c around it, and whether there was an even number of those.
pub(super) fn without_negations<'a>(nodes: &'a [Node], mut operand: &'a Operand) -> (&'a Operand, bool) {
    let after = |operand: &Operand, is_wanted: fn(Operation) -> bool, first: i32| {
        let node = Some(&nodes[operand.as_node()? as usize]).filter(|node| is_wanted(node.operation))?;
        let [head, second] = &node.operands[..] else { return None };
        (head.as_constant() == Some(first.into())).then_some(second)
    };
    let mut holds = true;
    while let Some(inner) = after(operand, |operation| matches!(operation, Operation::Sum(_)), 1)
        .and_then(|negated| after(negated, |operation| operation == Operation::Product, -1))
    {
        (operand, holds) = (inner, !holds);
    }
    (operand, holds)
}
