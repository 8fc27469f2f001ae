//! The pass `expand`: from the graph to polynomials and constructs, node by node in the order of the source.
//!
//! A product that keeps its factors gets the factorable form of McCormick (1976) and of Smith and Pantelides (1999):
//! each sum in it becomes a construct w = f(x), and the product a monomial in those. Equal constructs are shared.

use std::borrow::Cow;

use super::arithmetic::Convention;
use super::factoring::Factoring;
use super::node::{Graph, Node, NodeId, Operand, Operation};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::ir::{
    Constraint, Draft, Exact, Formula, Kind, Map, Monomial, Set, Stated, Var, constant, variable,
};
use crate::limits::Tally;

type Plain<T> = std::result::Result<T, String>;

/// What a pass over the graph has made.
pub(super) struct Expansion {
    pub draft: Draft,
    /// The position in that draft of each variable of the graph's own; empty if none has moved.
    pub positions: Vec<Var>,
    pub counts: Counts,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub expanded: usize,
    pub factored: usize,
    pub shifted: usize,
    /// Constructs that may have no value, and whose terms have cancelled.
    pub cancelled: usize,
}

#[derive(Clone, Default)]
struct Value {
    formula: Formula,
    /// The constructs in it that may have no value, with those whose terms have cancelled.
    partial: Vec<Var>,
}

struct Expander<'a> {
    graph: &'a Graph,
    factoring: &'a Factoring,
    /// Whether cancelled constructs still demand a value. The fingerprint leaves that out.
    keeps_domains: bool,
    draft: Draft,
    positions: Vec<Var>,
    values: Vec<Value>,
    /// For each node, how often its value is still needed.
    uses: Vec<u32>,
    is_used_once: Vec<bool>,
    /// The constructs that may have no value.
    partial: Set<Var>,
    /// For each shifted variable x, the polynomial c + w.
    shifts: Map<Var, Formula>,
    memory: Tally,
    /// The bytes of the products that wait for their use.
    waiting: usize,
    counts: Counts,
}

/// `draft` is that of the graph, or a copy.
pub(super) fn expand(
    graph: &Graph,
    draft: Draft,
    factoring: &Factoring,
    keeps_domains: bool,
) -> Result<Expansion> {
    let uses = uses(graph);
    let mut expander = Expander {
        graph,
        factoring,
        keeps_domains,
        draft,
        positions: Vec::new(),
        values: Vec::with_capacity(graph.nodes.len()),
        is_used_once: uses.iter().map(|&count| count == 1).collect(),
        uses,
        partial: Set::default(),
        shifts: Map::default(),
        memory: Tally::MEMORY,
        waiting: 0,
        counts: Counts::default(),
    };
    if graph.nodes.iter().any(Node::is_construct) {
        expander.renumber_while_expanding()?;
    } else {
        expander.expand_while(|_| true)?;
    }
    expander.state_roots()?;
    let counts = Counts { shifted: expander.shifts.len(), ..expander.counts };
    Ok(Expansion { draft: expander.draft, positions: expander.positions, counts })
}

/// An unused construct counts as used, since it has a number.
fn uses(graph: &Graph) -> Vec<u32> {
    let mut uses = vec![0; graph.nodes.len()];
    for root in graph.roots().chain(graph.outputs.iter().map(|output| output.1)) {
        uses[root as usize] += 1;
    }
    for (at, node) in graph.nodes.iter().enumerate().rev() {
        if uses[at] > 0 || node.is_construct() {
            node.children().for_each(|child| uses[child] += 1);
        }
    }
    uses
}

fn located(place: Option<Span>) -> impl Fn(String) -> Diagnostic {
    move |cause| place.into_iter().fold(Diagnostic::error(cause), Diagnostic::at)
}

impl Expander<'_> {
    /// States the draft's variables and constructs again, with the new constructs between them.
    fn renumber_while_expanding(&mut self) -> Result<()> {
        let mut old = std::mem::take(&mut self.draft);
        for (var, own) in (0..).zip(std::mem::take(&mut old.problem.variables)) {
            self.expand_while(|node| node.variables_before <= var)?;
            let position = match old.constructs.get(&var) {
                Some(construct) => {
                    self.draft.place = construct.place;
                    let arguments =
                        construct.arguments.iter().map(|argument| self.renamed(argument).into_owned());
                    self.draft.add_construct(construct.kind, arguments.collect())
                }
                None => self.draft.problem.add_variable(own.name, own.domain),
            };
            self.positions.push(position);
        }
        self.expand_while(|_| true)?;
        let variables = std::mem::take(&mut self.draft.problem.variables);
        self.draft.problem = old.problem.mapped(variables, |formula| self.renamed(formula).into_owned());
        let output = |(name, value): (String, Formula)| (name, self.renamed(&value).into_owned());
        self.draft.outputs = old.outputs.into_iter().map(output).collect();
        self.draft
            .branch_conditions
            .extend(old.branch_conditions.iter().map(|&var| self.positions[var as usize]));
        self.draft.places = old.places;
        Ok(())
    }

    fn renamed<'f>(&self, formula: &'f Formula) -> Cow<'f, Formula> {
        if self.positions.is_empty() {
            Cow::Borrowed(formula)
        } else {
            Cow::Owned(formula.renamed(|var| self.positions[var as usize]))
        }
    }

    fn expand_while(&mut self, is_due: impl Fn(&Node) -> bool) -> Result<()> {
        while let Some(node) = self.graph.nodes.get(self.values.len()).filter(|node| is_due(node)) {
            let at = self.values.len();
            self.draft.place = node.place;
            let is_needed = (self.uses[at] > 0 || node.is_construct()) && !self.is_deferred(at);
            let value = if is_needed {
                self.value_of(at, node).map_err(located(node.place))?
            } else {
                Value::default()
            };
            if self.graph.retained.binary_search(&(at as NodeId)).is_ok() {
                self.draft.guards.extend(value.formula.occurrences());
            }
            if node.is_multiplication() {
                self.waiting += value.formula.bytes();
                { self.memory }.add(self.waiting).map_err(located(node.place))?;
            }
            self.values.push(value);
        }
        Ok(())
    }

    /// A product of leaves with one use is multiplied out only there, so that a sum of squares holds one at a time.
    fn is_deferred(&self, at: usize) -> bool {
        let node = &self.graph.nodes[at];
        self.is_used_once[at]
            && node.is_multiplication()
            && node.children().next().is_none()
            && !self.factoring.keeps_factors(at)
            && !self.factoring.is_centred(at)
    }

    fn state_roots(&mut self) -> Result<()> {
        let graph = self.graph;
        if let Some(id) = graph.objective {
            self.draft.problem.objective = self.root(id)?;
        }
        for &(row, id) in &graph.rows {
            let body = self.root(id)?;
            let Constraint { name, lower, upper, .. } = self.draft.problem.constraints[row].clone();
            self.draft.problem.constraints[row] = Constraint::new(name, lower, body, upper);
        }
        for &(output, id) in &graph.outputs {
            self.draft.outputs[output].1 = self.root(id)?;
        }
        Ok(())
    }

    fn root(&mut self, id: NodeId) -> Result<Formula> {
        let value = self.take(id).and_then(|value| self.finished(value));
        value.map_err(located(self.graph.nodes[id as usize].place))
    }

    /// The last use takes the value, so that a long chain of sums takes linear time.
    fn take(&mut self, id: NodeId) -> Plain<Value> {
        if self.is_deferred(id as usize) {
            return self.value_of(id as usize, &self.graph.nodes[id as usize]);
        }
        let (uses, value) = (&mut self.uses[id as usize], &mut self.values[id as usize]);
        *uses -= 1;
        if *uses == 0 && self.graph.nodes[id as usize].is_multiplication() {
            self.waiting -= value.formula.bytes();
        }
        Ok(if *uses == 0 { std::mem::take(value) } else { value.clone() })
    }

    /// A value as the argument of a construct, or as the objective, a constraint or an output.
    fn finished(&mut self, Value { mut formula, partial }: Value) -> Plain<Formula> {
        if self.graph.convention == Convention::File {
            formula = formula.reduced(|var| self.draft.problem.domain(var).square());
        }
        if self.keeps_domains && !partial.is_empty() {
            let present: Set<Var> = formula.occurrences().collect();
            for var in Set::from_iter(partial).into_iter().filter(|var| !present.contains(var)) {
                let witness = self.draft.add_construct(Kind::Domain, vec![variable(var)]);
                self.partial.insert(witness);
                formula.add_term(Monomial::of(witness), Stated::ONE);
                self.counts.cancelled += 1;
            }
        }
        formula.check_finite()?;
        if self.graph.convention == Convention::Language {
            self.draft.problem.check_signs(&formula)?;
        }
        self.memory.add(formula.bytes()).map(|()| formula)
    }

    fn value_of(&mut self, at: usize, node: &Node) -> Plain<Value> {
        if node.is_construct() {
            return self.construct(node);
        }
        let (mut formulas, mut partial) = (Vec::<Cow<Formula>>::with_capacity(2), Vec::new());
        for operand in &node.operands {
            formulas.push(match operand {
                Operand::Leaf(leaf) if self.factoring.is_centred(at) => Cow::Owned(self.centred(leaf)?),
                Operand::Leaf(leaf) => self.renamed(leaf),
                Operand::Node(id) => {
                    let mut value = self.take(*id)?;
                    if partial.len() < value.partial.len() {
                        std::mem::swap(&mut partial, &mut value.partial);
                    }
                    partial.append(&mut value.partial);
                    Cow::Owned(value.formula)
                }
            });
            // Only the order of files needs all addends at once.
            if let Operation::Sum(order @ (Convention::Language | Convention::Builder)) = node.operation
                && formulas.len() == 2
            {
                let (addend, sum) = (formulas.remove(1), formulas.remove(0));
                formulas.push(Cow::Owned(order.add(sum.into_owned(), addend.into_owned())?));
            }
        }
        if self.factoring.keeps_factors(at) {
            self.counts.factored += 1;
            let first_new = self.draft.constructs.len();
            formulas = formulas
                .into_iter()
                .map(|formula| Cow::Owned(self.as_factor(formula.into_owned())))
                .collect();
            self.note_partial(first_new);
            partial.retain(|&var| !self.is_in_factor(var, &formulas));
            partial.extend(
                formulas
                    .iter()
                    .flat_map(|factor| factor.occurrences())
                    .filter(|var| self.partial.contains(var)),
            );
        } else {
            self.counts.expanded += usize::from(node.is_multiplication());
        }
        Ok(Value { formula: self.calculate(node.operation, formulas)?, partial })
    }

    fn calculate(&self, operation: Operation, mut operands: Vec<Cow<Formula>>) -> Plain<Formula> {
        let convention = self.graph.convention;
        let square = |var: Var| {
            if convention == Convention::File { 2 } else { self.draft.problem.domain(var).square() }
        };
        let as_constant =
            |formula: &Formula| (formula.len() <= 1 && formula.degree() == 0).then(|| formula.constant());
        match operation {
            Operation::Sum(order) => order.sum(operands.into_iter().map(Cow::into_owned).collect()),
            Operation::Power(exponent) => convention.power(&operands[0], exponent, square),
            Operation::Product => match (as_constant(&operands[0]), as_constant(&operands[1])) {
                (Some(factor), _) => Ok(operands.swap_remove(1).into_owned().scaled(factor)),
                (_, Some(factor)) => Ok(operands.swap_remove(0).into_owned().scaled(factor)),
                _ => operands[0].times(&operands[1], square),
            },
            Operation::Apply(_) | Operation::ToNegate(_) => {
                let divisor = operands[1].constant();
                Ok(operands.swap_remove(0).into_owned().map_coefficients(|c| c / divisor.clone()))
            }
        }
    }

    /// A single term in at most one variable.
    fn as_factor(&mut self, formula: Formula) -> Formula {
        let formula = formula.reduced(|var| self.draft.problem.domain(var).square());
        let single =
            formula.terms().next().filter(|_| formula.len() == 1).map(|(monomial, c)| (monomial.clone(), c));
        match single {
            _ if formula.is_empty() => formula,
            Some((monomial, _)) if monomial.powers().count() <= 1 => formula,
            Some((monomial, coefficient)) => {
                let product = Formula::term(monomial, Stated::ONE);
                variable(self.draft.add_construct(Kind::Factor, vec![product])).scaled(coefficient)
            }
            None => variable(self.draft.add_construct(Kind::Factor, vec![formula])),
        }
    }

    fn is_in_factor(&self, var: Var, factors: &[Cow<Formula>]) -> bool {
        let constructs = factors.iter().flat_map(|factor| factor.occurrences());
        let definitions = constructs.filter_map(|own| self.draft.constructs.get(&own));
        definitions
            .filter(|construct| construct.kind == Kind::Factor)
            .any(|construct| construct.arguments[0].occurrences().any(|other| other == var))
    }

    /// With c + w in the place of each variable x that has a centre c, where w is the construct x - c.
    fn centred(&mut self, leaf: &Formula) -> Plain<Formula> {
        for var in leaf.occurrences() {
            let (centre, own) =
                (self.factoring.centres[var as usize], self.renamed(&variable(var)).into_owned());
            let position = self.positions.get(var as usize).copied().unwrap_or(var);
            if centre != 0.0 && !self.shifts.contains_key(&position) {
                let centre = Stated::Plain(Exact::of_decimal(centre));
                let offset = own.into_iter().chain(constant(-centre.clone())).collect();
                let offset = self.draft.add_construct(Kind::Factor, vec![offset]);
                self.shifts.insert(position, Formula::affine(centre, [(offset, Stated::ONE)]));
            }
        }
        self.draft.substituted(&self.renamed(leaf), &self.shifts)
    }

    fn construct(&mut self, node: &Node) -> Plain<Value> {
        let mut arguments = Vec::with_capacity(node.operands.len());
        for operand in &node.operands {
            arguments.push(match operand {
                Operand::Leaf(leaf) => self.renamed(leaf).into_owned(),
                Operand::Node(id) => {
                    let value = self.take(*id)?;
                    self.finished(value)?
                }
            });
        }
        let first_new = self.draft.constructs.len();
        let formula = match node.operation {
            Operation::ToNegate(kind)
                if arguments[0].occurrences().any(|var| self.partial.contains(&var)) =>
            {
                variable(self.draft.add_comparison_to_negate(kind, arguments))
            }
            Operation::Apply(kind) | Operation::ToNegate(kind) => self.draft.compose(kind, arguments),
            operation => unreachable!("{operation:?} is no construct"),
        };
        self.note_partial(first_new);
        Ok(Value {
            partial: formula.occurrences().filter(|var| self.partial.contains(var)).collect(),
            formula,
        })
    }

    /// Finds those that may have no value among the constructs from the position `first` on.
    fn note_partial(&mut self, first: usize) {
        for (&var, construct) in &self.draft.constructs[first..] {
            let mut operands = construct.arguments.iter().flat_map(Formula::occurrences);
            let inherits = !construct.kind.is_condition() && operands.any(|var| self.partial.contains(&var));
            if inherits || self.draft.may_leave_domain(construct) {
                self.partial.insert(var);
            }
        }
    }
}
