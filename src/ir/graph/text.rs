//! Expressions and constraints as text, in the names that the user wrote.

use std::cell::Cell;

use super::node::{Graph, Node, Operand, Operation, without_negations};
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{
    Draft, EntryName, Formula, Function, Kind, Map, Member, Model, Monomial, Number, Stated, Var, composed,
    constant, difference, not, variable,
};

/// A short text shows so many terms of a sum, and so many arguments.
const SHOWN_TERMS: usize = 12;
/// Even a whole constraint has limits, since what it shares is written out at each use.
const MOST_TERMS: usize = 1_000_000;
const MOST_DEPTH: usize = 200;

struct Printer<'a> {
    draft: &'a Draft,
    nodes: &'a [Node],
    members: Map<Var, &'a [Member]>,
    /// Of one sum or list.
    most_terms: usize,
    terms_left: Cell<usize>,
}

impl Graph {
    /// With the operands of its nodes and constructs, `depth` levels down.
    pub fn text_of(&self, operand: &Operand, depth: usize) -> String {
        Printer::new(&self.draft, &self.nodes, SHOWN_TERMS).operand(operand, depth)
    }

    /// A constraint, with the first terms of each sum.
    pub fn text_of_row(&self, row: usize) -> String {
        Printer::new(&self.draft, &self.nodes, SHOWN_TERMS).constraint(self, row)
    }
}

impl Draft {
    /// With the arguments of its constructs, `depth` levels down.
    pub fn text_of(&self, formula: &Formula, depth: usize) -> String {
        Printer::new(self, &[], SHOWN_TERMS).formula(formula, depth)
    }
}

impl Model {
    /// The name and the text of a constraint, or of each in a family, with its loops unrolled and its data put in.
    ///
    /// # Errors
    ///
    /// There is no constraint of that name.
    pub fn constraints_named(&self, name: &str) -> Result<Vec<(String, String)>> {
        let (wanted, rows) = (EntryName::of(name.trim()), &self.stated.constraints);
        let labels = |name: EntryName| {
            Vec::from_iter(
                name.labels().iter().map(|label| composed(label.trim().trim_matches('"')).into_owned()),
            )
        };
        let is_wanted = |&row: &usize| match EntryName::of(&rows[row].name) {
            own if own.array == wanted.array => labels(own) == labels(wanted),
            own => wanted.array.is_empty() && own.array == wanted.subscript,
        };
        let found = self.constraints_as_text((0..rows.len()).filter(is_wanted));
        if found.is_empty() {
            let families = rows.iter().map(|row| EntryName::of(&row.name).array);
            return Err(Diagnostic::error(format!("the model has no constraint `{name}`"))
                .suggest(name, families.chain(rows.iter().map(|row| row.name.as_str()))));
        }
        Ok(found)
    }

    pub(crate) fn constraints_as_text(&self, rows: impl Iterator<Item = usize>) -> Vec<(String, String)> {
        let of_draft;
        let graph = match self.written.as_ref().and_then(|written| written.graph.as_ref()) {
            Some(graph) => graph,
            None => {
                of_draft = Graph { draft: Draft::of_model(self), ..Graph::default() };
                &of_draft
            }
        };
        let declared = graph.draft.problem.vars().filter(|var| !graph.draft.constructs.contains_key(var));
        let members = declared.enumerate().filter_map(|(at, var)| Some((var, self.members(at)?))).collect();
        let printer = Printer { members, ..Printer::new(&graph.draft, &graph.nodes, usize::MAX) };
        rows.map(|row| (graph.draft.problem.constraints[row].name.clone(), printer.constraint(graph, row)))
            .collect()
    }
}

fn number(value: &Stated) -> String {
    Number(value.value().to_f64() + 0.0).to_string()
}

impl<'a> Printer<'a> {
    fn new(draft: &'a Draft, nodes: &'a [Node], most_terms: usize) -> Self {
        Self { draft, nodes, members: Map::default(), most_terms, terms_left: Cell::new(MOST_TERMS) }
    }

    /// How many of some terms there is room for.
    fn room_for(&self, terms: usize) -> usize {
        let shown = terms.min(self.most_terms).min(self.terms_left.get());
        self.terms_left.set(self.terms_left.get() - shown);
        shown
    }

    fn constraint(&self, graph: &Graph, row: usize) -> String {
        self.terms_left.set(MOST_TERMS);
        let constraint = &self.draft.problem.constraints[row];
        let node = graph
            .rows
            .binary_search_by_key(&row, |entry| entry.0)
            .ok()
            .map(|at| Operand::Node(graph.rows[at].1));
        if let Some(node) =
            node.as_ref().filter(|node| graph.is_condition(node) && constraint.lower == Stated::ONE)
        {
            return self.condition(node, true, MOST_DEPTH, false);
        } else if let Some((var, holds)) = self.draft.as_requirement(constraint) {
            return self.condition(&variable(var).into(), holds, MOST_DEPTH, false);
        }
        let body = node.unwrap_or_else(|| constraint.body.clone().into());
        let [lower, upper] = [&constraint.lower, &constraint.upper]
            .map(|side| Some(side).filter(|side| side.value().is_finite()));
        let shifted = |side: &Stated| match &body {
            Operand::Leaf(leaf) => difference(leaf.clone(), &constant(side.clone())),
            Operand::Node(_) => Formula::default(),
        };
        if let Some(text) =
            lower.filter(|_| constraint.is_equality()).and_then(|side| self.is_member(&shifted(side), true))
        {
            return text;
        }
        let body = self.operand(&body, MOST_DEPTH);
        match (lower.map(number), upper.map(number)) {
            (Some(side), _) if constraint.is_equality() => format!("{body} == {side}"),
            (Some(lower), Some(upper)) => format!("{lower} <= {body} <= {upper}"),
            (Some(lower), None) => format!("{body} >= {lower}"),
            (None, upper) => format!("{body} <= {}", upper.as_deref().unwrap_or("inf")),
        }
    }

    fn operand(&self, operand: &Operand, depth: usize) -> String {
        let node = match operand {
            Operand::Leaf(leaf) => return self.formula(leaf, depth),
            Operand::Node(_) if depth == 0 => return "...".to_owned(),
            Operand::Node(id) => &self.nodes[*id as usize],
        };
        let factor =
            |at: usize| self.factor(&node.operands[at], node.operation == Operation::Product, depth - 1);
        match node.operation {
            Operation::Sum(_) => {
                let is_shown = |operand: &&Operand| {
                    operand
                        .as_node()
                        .is_none_or(|id| self.nodes[id as usize].operation != Operation::Apply(Kind::Within))
                };
                let addends = Vec::from_iter(node.operands.iter().filter(is_shown));
                self.listed(&addends, " + ", |addend| self.operand(addend, depth - 1)).replace("+ -", "- ")
            }
            Operation::Product if node.operands[0].as_constant() == Some((-1).into()) => {
                format!("-{}", factor(1))
            }
            Operation::Product => format!("{}*{}", factor(0), factor(1)),
            Operation::Power(exponent) => format!("{}^{exponent}", factor(0)),
            Operation::Apply(Kind::Quotient) => format!("{}/{}", factor(0), factor(1)),
            Operation::Apply(kind) | Operation::ToNegate(kind) if kind.is_condition() => {
                self.condition(operand, true, depth, true)
            }
            Operation::Apply(kind) | Operation::ToNegate(kind) => self.call(kind, &node.operands, depth - 1),
        }
    }

    /// In parentheses if it needs them beside `*`, or else beside `/` and `^`.
    fn factor(&self, operand: &Operand, is_in_product: bool, depth: usize) -> String {
        let is_bare = match operand {
            Operand::Leaf(leaf) => leaf.len() <= 1 && (leaf.degree() == 0 || leaf.as_variable().is_some()),
            Operand::Node(id) => match self.nodes[*id as usize].operation {
                Operation::Sum(_) | Operation::Apply(Kind::Quotient) => false,
                Operation::Product | Operation::Power(_) => is_in_product,
                _ => true,
            },
        };
        let text = self.operand(operand, depth);
        if is_bare { text } else { format!("({text})") }
    }

    fn listed<T>(&self, items: &[T], separator: &str, text: impl Fn(&T) -> String) -> String {
        let shown = self.room_for(items.len());
        let more = (shown < items.len()).then(|| "...".to_owned());
        Vec::from_iter(items[..shown].iter().map(text).chain(more)).join(separator)
    }

    fn call(&self, kind: Kind, arguments: &[Operand], depth: usize) -> String {
        let (text, factor) = (
            |at: usize| self.operand(&arguments[at], depth),
            |at: usize| self.factor(&arguments[at], false, depth),
        );
        match kind {
            Kind::Factor => format!("({})", text(0)),
            Kind::Quotient => format!("({}/{})", factor(0), factor(1)),
            Kind::Function(Function::Power) => format!("{}^{}", factor(0), factor(1)),
            Kind::Choice => format!(
                "(if {} then {} else {})",
                self.condition(&arguments[0], true, depth, false),
                text(1),
                text(2)
            ),
            _ => {
                format!("{}({})", kind.name(), self.listed(arguments, ", ", |each| self.operand(each, depth)))
            }
        }
    }

    fn arguments(&self, var: Var) -> Option<(Kind, Vec<Operand>)> {
        let construct = self.draft.constructs.get(&var)?;
        Some((construct.kind, construct.arguments.iter().cloned().map(Operand::Leaf).collect()))
    }

    fn formula(&self, formula: &Formula, depth: usize) -> String {
        let factor = |(var, power): (Var, usize)| {
            let name = match self.arguments(var) {
                None => self.draft.problem.name(var).to_owned(),
                Some((Kind::Factor | Kind::Quotient, _)) if depth == 0 => "(...)".to_owned(),
                Some((kind, _)) if depth == 0 => format!("{}(...)", kind.name()),
                Some((kind, _)) if kind.is_condition() => {
                    self.condition(&variable(var).into(), true, depth, true)
                }
                Some((kind, arguments)) => self.call(kind, &arguments, depth - 1),
            };
            if power == 1 { name } else { format!("{name}^{power}") }
        };
        let (mut text, shown) = (String::new(), self.room_for(formula.len()));
        for (monomial, coefficient) in formula.terms().take(shown) {
            let value = coefficient.value().to_f64();
            let number = (value.abs() != 1.0 || monomial.is_empty()).then(|| Number(value.abs()).to_string());
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(value < 0.0)];
            text += &Vec::from_iter(number.into_iter().chain(monomial.powers().map(factor))).join("*");
        }
        match formula.len() {
            0 => "0".to_owned(),
            terms if terms == shown => text,
            terms => format!("{text} + ... ({terms} terms)"),
        }
    }

    /// That it holds, or that it does not.
    fn condition(&self, operand: &Operand, holds: bool, depth: usize, is_bracketed: bool) -> String {
        let (operand, is_plain) = without_negations(self.nodes, operand);
        let holds = holds == is_plain;
        let parts = match operand {
            Operand::Leaf(leaf) if leaf.len() == 2 && leaf.has_term(&Monomial::ONE) => {
                if not(leaf).len() == 1 {
                    return self.condition(&not(leaf).into(), !holds, depth, is_bracketed);
                }
                None
            }
            Operand::Leaf(leaf) => leaf.as_variable().and_then(|var| self.arguments(var)),
            Operand::Node(id) => match &self.nodes[*id as usize] {
                Node { operation: Operation::Apply(kind) | Operation::ToNegate(kind), operands, .. } => {
                    Some((*kind, operands.clone()))
                }
                _ => None,
            },
        };
        let negation = if holds { "" } else { "not " };
        let Some((kind, arguments)) = parts.filter(|parts| parts.0.is_condition() && depth > 0) else {
            return format!("{negation}{}", self.factor(operand, true, depth.saturating_sub(1)));
        };
        let joined = |separator: &str, holds: bool| {
            self.listed(&arguments, separator, |part| self.condition(part, holds, depth - 1, true))
        };
        let text = match kind {
            Kind::Any => joined(if holds { " or " } else { " and " }, holds),
            Kind::Xor => joined(if holds { " xor " } else { " <=> " }, true),
            Kind::Distinct => format!("{negation}{}", self.call(kind, &arguments, depth - 1)),
            _ => self.comparison(kind, &arguments[0], holds, depth - 1),
        };
        if is_bracketed { format!("({text})") } else { text }
    }

    /// With the constant on the right, and a positive first term.
    fn comparison(&self, kind: Kind, lead: &Operand, holds: bool, depth: usize) -> String {
        let relation = |is_reversed: bool| match kind {
            Kind::Zero => ["!=", "=="][usize::from(holds)],
            _ => [["<", ">="], [">", "<="]][usize::from(is_reversed)][usize::from(holds)],
        };
        let Operand::Leaf(leaf) = lead else {
            return format!("{} {} 0", self.operand(lead, depth), relation(false));
        };
        if let Some(text) = self.is_member(leaf, holds).filter(|_| kind == Kind::Zero) {
            return text;
        }
        let is_reversed = leaf.variable_terms().next().is_some_and(|(_, c)| c.value().is_negative());
        let mut left = leaf.clone().scaled(if is_reversed { -1 } else { 1 }.into());
        let right = -left.take_constant();
        format!("{} {} {}", self.formula(&left, depth), relation(is_reversed), number(&right))
    }

    /// For k - c = 0, where k is the position of a variable's member.
    fn is_member(&self, lead: &Formula, holds: bool) -> Option<String> {
        let mut terms = lead.variable_terms();
        let ((monomial, factor), None) = (terms.next()?, terms.next()) else { return None };
        let members = self.members.get(&monomial[0]).filter(|_| monomial.degree() == 1)?;
        let member = match members.get(usize::try_from((-lead.constant() / factor).small()? - 1).ok()?)? {
            Member::Text(text) => format!("{text:?}"),
            number => number.to_string(),
        };
        Some(format!("{} {} {member}", self.draft.problem.name(monomial[0]), if holds { "==" } else { "!=" }))
    }
}
