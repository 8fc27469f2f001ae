//! The one layer of operators. An operation on leaves is worked out at once if that loses nothing of what was written:
//! a sum, a multiple, a product of single terms, or a short product of binaries and signs. Any other becomes a node.

use std::borrow::Cow;

use super::arithmetic::{Convention, HalfInteger};
use super::node::{Graph, Node, NodeId, Operand, Operation, without_negations};
use crate::ir::{Formula, Function, Kind, Stated, constant, difference, not};
use crate::limits::DEGREE;

/// A product of binaries and signs with up to so many pairs of terms is multiplied out at once.
const FEW_PAIRS: usize = 64;

type Plain<T> = Result<T, String>;

/// How the left side of a comparison relates to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// A sum from left to right, which becomes one node however many addends it has.
#[derive(Clone, Debug)]
pub(crate) struct Summation(Vec<Operand>);

impl Summation {
    pub fn starting_with(first: Operand) -> Self {
        Self(vec![first])
    }

    pub fn add(&mut self, addend: Operand) -> Plain<()> {
        let is_first = self.0.len() == 1;
        match (self.0.last_mut(), addend) {
            // Neighbours that share a monomial would change the order in which its coefficients are added.
            (Some(Operand::Leaf(last)), Operand::Leaf(leaf))
                if is_first || leaf.monomials().all(|monomial| !last.has_term(monomial)) =>
            {
                last.absorb(leaf)
            }
            (_, addend) => {
                self.0.push(addend);
                Ok(())
            }
        }
    }

    pub fn add_multiple(&mut self, addend: &Operand, factor: Stated, graph: &mut Graph) -> Plain<()> {
        match (&mut self.0[..], addend) {
            ([Operand::Leaf(sum)], Operand::Leaf(leaf)) => {
                sum.absorb(leaf.terms().map(|(monomial, c)| (monomial.clone(), factor.clone() * c)))
            }
            _ => self.add(graph.scaled(addend.clone(), factor)),
        }
    }

    pub fn finish(mut self, graph: &mut Graph) -> Operand {
        if self.0.len() > 1 && self.0[0].as_leaf().is_some_and(Formula::is_empty) {
            self.0.remove(0);
        }
        match self.0.len() {
            1 => self.0.remove(0),
            _ => graph.add_node(Operation::Sum(Convention::Language), self.0),
        }
    }
}

/// Arithmetic.
impl Graph {
    pub fn add_node(&mut self, operation: Operation, operands: Vec<Operand>) -> Operand {
        let is_whole = match operation {
            Operation::Apply(kind) | Operation::ToNegate(kind) if kind.is_condition() || kind.rounds() => {
                true
            }
            Operation::Apply(kind) if !kind.keeps_integers() => false,
            _ => operands.iter().all(|operand| self.is_whole(operand)),
        };
        let (place, variables_before) = (self.draft.place, self.draft.problem.vars().end);
        self.nodes.push(Node { operation, operands, place, variables_before, is_whole });
        Operand::Node(self.nodes.len() as NodeId - 1)
    }

    /// Whether all its values are integers, as far as its coefficients show.
    pub fn is_whole(&self, operand: &Operand) -> bool {
        match operand {
            Operand::Leaf(leaf) => {
                !self.draft.problem.holds_reals(leaf) && leaf.coefficients().all(|c| c.value().is_integer())
            }
            Operand::Node(id) => self.nodes[*id as usize].is_whole,
        }
    }

    /// Whether all its variables are binaries or signs, whose powers collapse.
    fn is_two_valued(&self, leaf: &Formula) -> bool {
        self.convention != Convention::File
            && leaf.occurrences().all(|var| self.draft.problem.domain(var).square() < 2)
    }

    pub fn sum(&mut self, addends: Vec<Operand>) -> Plain<Operand> {
        match into_leaves(addends) {
            Ok(leaves) => self.convention.sum(leaves).map(Operand::Leaf),
            Err(mut addends) if addends.len() == 1 => Ok(addends.remove(0)),
            Err(addends) => Ok(self.add_node(Operation::Sum(self.convention), addends)),
        }
    }

    pub fn scaled(&mut self, operand: Operand, factor: Stated) -> Operand {
        match operand {
            Operand::Leaf(leaf) => leaf.scaled(factor).into(),
            node if factor == Stated::ONE => node,
            node => self.add_node(Operation::Product, vec![constant(factor).into(), node]),
        }
    }

    pub fn negated(&mut self, operand: Operand) -> Operand {
        self.scaled(operand, (-1).into())
    }

    pub fn difference(&mut self, left: Operand, right: Operand) -> Operand {
        match (left, right) {
            (Operand::Leaf(left), Operand::Leaf(right)) => difference(left, &right).into(),
            (left, Operand::Leaf(right)) if right.is_empty() => left,
            (left, right) => {
                let subtracted = self.negated(right);
                self.add_node(Operation::Sum(Convention::Language), vec![left, subtracted])
            }
        }
    }

    pub fn product(&mut self, left: Operand, right: Operand) -> Plain<Operand> {
        self.product_of(Cow::Owned(left), Cow::Owned(right))
    }

    /// Copies a borrowed factor only if a node has to hold it.
    pub fn product_of(&mut self, left: Cow<Operand>, right: Cow<Operand>) -> Plain<Operand> {
        match (&*left, &*right) {
            (Operand::Leaf(a), Operand::Leaf(b)) if self.multiplies_at_once(a, b) => {
                self.draft.product(a, b).map(Operand::Leaf)
            }
            _ if left.as_constant() == Some(Stated::ONE) => Ok(right.into_owned()),
            _ => Ok(self.add_node(Operation::Product, vec![left.into_owned(), right.into_owned()])),
        }
    }

    fn multiplies_at_once(&self, a: &Formula, b: &Formula) -> bool {
        let distributes =
            |factor: &Formula| factor.len() <= 1 && (factor.degree() == 0 || self.is_two_valued(factor));
        a.len().max(b.len()) <= 1
            || distributes(a)
            || distributes(b)
            || a.len().saturating_mul(b.len()) <= FEW_PAIRS && self.is_two_valued(a) && self.is_two_valued(b)
    }

    pub fn quotient(&mut self, numerator: Operand, divisor: Operand) -> Plain<Operand> {
        match (numerator, divisor.as_constant()) {
            (_, Some(divisor)) if divisor.is_negligible() => Err("division by zero".into()),
            (Operand::Leaf(leaf), Some(divisor)) => Ok(leaf.map_coefficients(|c| c / divisor.clone()).into()),
            (numerator, _) => Ok(self.add_node(Operation::Apply(Kind::Quotient), vec![numerator, divisor])),
        }
    }

    pub fn whole_power(&mut self, base: Operand, exponent: u64) -> Plain<Operand> {
        let square = |var| self.draft.problem.domain(var).square();
        match &base {
            _ if exponent == 1 => Ok(base),
            Operand::Leaf(leaf)
                if leaf.len() <= 1
                    || exponent == 0
                    || exponent == 2 && self.multiplies_at_once(leaf, leaf) =>
            {
                self.convention.power(leaf, exponent, square).map(Operand::Leaf)
            }
            _ => {
                if !base.as_leaf().is_some_and(|leaf| self.is_two_valued(leaf)) {
                    DEGREE.check(exponent.try_into().unwrap_or(usize::MAX), "the degree", "factors")?;
                }
                Ok(self.add_node(Operation::Power(exponent), vec![base]))
            }
        }
    }

    /// x^(n + 1/2) is x^n √x, and x^-a is 1 / x^a. Any other power is a function.
    pub fn power(&mut self, base: Operand, exponent: Operand) -> Plain<Operand> {
        let Some(HalfInteger { whole, has_half, is_negative }) =
            exponent.as_constant().as_ref().and_then(HalfInteger::of)
        else {
            return Ok(self.apply(Kind::Function(Function::Power), vec![base, exponent]));
        };
        let root = has_half.then(|| self.apply(Kind::Root, vec![base.clone()]));
        let power = match root {
            Some(root) if whole == 0 => root,
            Some(root) => self.whole_power(base, whole).and_then(|power| self.product(power, root))?,
            None => self.whole_power(base, whole)?,
        };
        if is_negative { self.quotient(constant(1).into(), power) } else { Ok(power) }
    }

    /// `div`.
    pub fn floor_quotient(&mut self, numerator: Operand, divisor: Operand) -> Plain<Operand> {
        let quotient = self.quotient(numerator, divisor)?;
        Ok(self.apply(Kind::Function(Function::Floor), vec![quotient]))
    }

    /// `mod`, which has the sign of the divisor.
    pub fn modulo(&mut self, numerator: Operand, divisor: Operand) -> Plain<Operand> {
        let whole = self.floor_quotient(numerator.clone(), divisor.clone())?;
        let taken = self.product(whole, divisor)?;
        Ok(self.difference(numerator, taken))
    }
}

/// Constructs.
impl Graph {
    /// There is at least one operand. A construct that may have no value is always a node, so that it cannot cancel.
    pub fn apply(&mut self, kind: Kind, operands: Vec<Operand>) -> Operand {
        let value = |leaves: &[Formula]| kind.value_of_constants(leaves).map(constant);
        match into_leaves(operands) {
            Ok(leaves) if !kind.is_partial() => self.draft.compose(kind, leaves).into(),
            Ok(leaves) => value(&leaves).map(Operand::Leaf).unwrap_or_else(|| {
                self.add_node(Operation::Apply(kind), leaves.into_iter().map(Operand::Leaf).collect())
            }),
            Err(operands) => self.add_node(Operation::Apply(kind), operands),
        }
    }

    pub fn max(&mut self, mut values: Vec<Operand>) -> Operand {
        if values.len() == 1 { values.remove(0) } else { self.apply(Kind::Max, values) }
    }

    pub fn min(&mut self, values: Vec<Operand>) -> Operand {
        let negated = values.into_iter().map(|value| self.negated(value)).collect();
        let greatest = self.max(negated);
        self.negated(greatest)
    }

    pub fn choice(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        match condition.as_constant() {
            Some(truth) if truth.is_negligible() => otherwise,
            Some(_) => then,
            None => self.apply(Kind::Choice, vec![condition, then, otherwise]),
        }
    }

    /// It has no value where the condition does not hold.
    pub fn restricted(&mut self, value: Operand, condition: Operand) -> Plain<Operand> {
        match self.apply(Kind::Within, vec![condition]) {
            Operand::Leaf(_) => Ok(value),
            zero => self.sum(vec![value, zero]),
        }
    }

    /// It is false where a side has no value.
    pub fn compare(&mut self, left: Operand, relation: Relation, right: Operand) -> Operand {
        let lead = self.difference(left, right);
        let kind = if matches!(relation, Relation::Equal | Relation::Unequal) {
            Kind::Zero
        } else {
            Kind::AtLeastZero
        };
        let lead =
            if matches!(relation, Relation::AtMost | Relation::Greater) { self.negated(lead) } else { lead };
        let opposite = match (relation, lead) {
            (Relation::AtMost | Relation::Equal | Relation::AtLeast, lead) => {
                return self.apply(kind, vec![lead]);
            }
            (_, leaf @ Operand::Leaf(_)) => self.apply(kind, vec![leaf]),
            (_, node) => self.add_node(Operation::ToNegate(kind), vec![node]),
        };
        self.not(opposite)
    }

    pub fn not(&mut self, condition: Operand) -> Operand {
        match condition {
            Operand::Leaf(leaf) => not(&leaf).into(),
            node => self.difference(constant(1).into(), node),
        }
    }

    /// Whether it is a node that is a condition, or one minus such a node.
    pub fn is_condition(&self, operand: &Operand) -> bool {
        let (Operand::Node(id), _) = without_negations(&self.nodes, operand) else { return false };
        matches!(self.nodes[*id as usize].operation, Operation::Apply(kind) | Operation::ToNegate(kind) if kind.is_condition())
    }

    pub fn any(&mut self, conditions: Vec<Operand>) -> Operand {
        self.apply(Kind::Any, conditions)
    }

    pub fn all(&mut self, conditions: Vec<Operand>) -> Operand {
        let negations = conditions.into_iter().map(|condition| self.not(condition)).collect();
        let any_fails = self.any(negations);
        self.not(any_fails)
    }

    /// Makes the quotients and roots from the node `first` on count for the fingerprint.
    pub fn retain_from(&mut self, first: usize) {
        let is_partial = |node: &Node| {
            matches!(node.operation, Operation::Apply(Kind::Quotient | Kind::Root)) && node.is_construct()
        };
        let new = (first..self.nodes.len()).filter(|&at| is_partial(&self.nodes[at]));
        self.retained.extend(new.map(|at| at as NodeId));
    }
}

/// The operands themselves if one is a node.
fn into_leaves(operands: Vec<Operand>) -> Result<Vec<Formula>, Vec<Operand>> {
    if operands.iter().any(|operand| operand.as_node().is_some()) {
        return Err(operands);
    }
    let leaf = |operand| if let Operand::Leaf(formula) = operand { Some(formula) } else { None };
    Ok(operands.into_iter().filter_map(leaf).collect())
}
