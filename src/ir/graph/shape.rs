//! Estimates of what each node would become if it were multiplied out.

use smallvec::SmallVec;

use super::node::{Graph, Node, Operand, Operation};
use crate::ir::{Formula, Interval, Kind, Var};

/// So many distinct variables of a node are listed. Beyond that they are only counted, with repeats.
const MOST_LISTED: usize = 24;

/// The widest kind of variable in an expression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Variables {
    /// Binaries and signs.
    #[default]
    TwoValued,
    /// Also conditions.
    Conditions,
    Integers,
    Reals,
}

/// The counts are upper bounds.
#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    pub terms: f64,
    pub degree: f64,
    /// The pairs of terms that its own last multiplication takes.
    pub pairs: f64,
    /// The sum of the absolute coefficients.
    pub weight: f64,
    /// The condition number: how many times larger the expanded terms are than the values that they must resolve.
    pub condition: f64,
    pub variables: Variables,
    pub has_unbounded_real: bool,
    /// Whether a term holds a transcendental function.
    pub has_functions: bool,
    support: Support,
}

#[derive(Clone, Debug)]
enum Support {
    Listed(SmallVec<[Var; 4]>),
    Counted(f64),
}

impl Default for Support {
    fn default() -> Self {
        Self::Listed(SmallVec::new())
    }
}

impl Support {
    fn size(&self) -> f64 {
        match self {
            Self::Listed(vars) => vars.len() as f64,
            Self::Counted(count) => *count,
        }
    }

    fn insert(&mut self, var: Var) {
        match self {
            Self::Listed(vars) if vars.contains(&var) => {}
            Self::Listed(vars) if vars.len() < MOST_LISTED => vars.push(var),
            _ => *self = Self::Counted(self.size() + 1.0),
        }
    }

    fn join(&mut self, other: &Self) {
        match other {
            Self::Listed(vars) => vars.iter().for_each(|&var| self.insert(var)),
            Self::Counted(count) => *self = Self::Counted(self.size() + count),
        }
    }
}

/// The number of monomials of at most this degree in so many variables, C(variables + degree, degree).
fn monomials(variables: f64, degree: f64) -> f64 {
    let (few, many) = (variables.min(degree), variables.max(degree));
    (1..=few.min(1e3) as u32).fold(1.0, |count, k| count * (many + f64::from(k)) / f64::from(k))
}

impl Shape {
    fn join(&mut self, other: &Self) {
        self.variables = self.variables.max(other.variables);
        self.has_unbounded_real |= other.has_unbounded_real;
        self.has_functions |= other.has_functions;
        self.support.join(&other.support);
    }

    /// Takes into account that few variables have few monomials.
    fn limited(mut self) -> Self {
        let size = self.support.size();
        if self.variables <= Variables::Conditions {
            (self.degree, self.terms) = (self.degree.min(size), self.terms.min(size.exp2()));
        }
        Self { terms: self.terms.min(monomials(size, self.degree)), ..self }
    }
}

/// The shapes of a graph's nodes, with each real measured from its centre.
pub(super) struct Shapes<'a> {
    graph: &'a Graph,
    ranges: &'a [Interval],
    centres: &'a [f64],
    pub nodes: Vec<Shape>,
}

impl<'a> Shapes<'a> {
    pub fn new(graph: &'a Graph, ranges: &'a [Interval], centres: &'a [f64]) -> Self {
        let mut shapes = Self { graph, ranges, centres, nodes: Vec::with_capacity(graph.nodes.len()) };
        for node in &graph.nodes {
            shapes.nodes.push(shapes.of_node(node));
        }
        shapes
    }

    fn of(&self, operand: &Operand) -> Shape {
        match operand {
            Operand::Leaf(leaf) => self.of_leaf(leaf),
            Operand::Node(id) => self.nodes[*id as usize].clone(),
        }
    }

    fn of_leaf(&self, leaf: &Formula) -> Shape {
        let (draft, mut shape) = (&self.graph.draft, Shape::default());
        for var in leaf.occurrences() {
            let is_real = draft.problem.is_real(var);
            shape.variables = shape.variables.max(match draft.problem.domain(var).square() {
                _ if is_real => Variables::Reals,
                2 => Variables::Integers,
                _ if draft.constructs.contains_key(&var) => Variables::Conditions,
                _ => Variables::TwoValued,
            });
            shape.has_unbounded_real |= is_real && !self.ranges[var as usize].is_finite();
            shape.support.insert(var);
        }
        Shape {
            terms: leaf.len() as f64,
            degree: leaf.degree() as f64,
            weight: leaf.coefficients().map(|c| c.double().abs()).sum(),
            condition: if shape.variables == Variables::Reals { self.condition_of(leaf) } else { 1.0 },
            ..shape
        }
    }

    /// The size of the terms near the centre, divided by the change that a step of at most 1 in each variable makes.
    /// A leaf that stays further than that from zero need only be resolved to its own size.
    pub fn condition_of(&self, leaf: &Formula) -> f64 {
        if leaf.len() < 2 {
            return 1.0;
        }
        let (mut at_centre, mut reach, mut change) = (0.0, 0.0, 0.0);
        for (monomial, coefficient) in leaf.terms() {
            let (mut value, mut near, mut step) = (coefficient.double(), 1.0, 1.0);
            for &var in monomial.iter() {
                let (range, centre) = (self.ranges[var as usize], self.centres[var as usize]);
                value *= centre;
                near *= (range.nearest(centre) - centre).abs();
                step *= range.width().min(1.0);
            }
            at_centre += value;
            if !monomial.is_empty() {
                (reach, change) =
                    (reach + coefficient.double().abs() * near, change + coefficient.double().abs() * step);
            }
        }
        let condition =
            |least: f64| ((at_centre.abs() + reach + change) / least.max(f64::MIN_POSITIVE)).max(1.0);
        match condition(change) {
            small @ ..2.5 => small,
            _ => condition(change.max(leaf.range(self.ranges).nearest(0.0).abs())),
        }
    }

    fn of_node(&self, node: &Node) -> Shape {
        let mut operands = node.operands.iter().map(|operand| self.of(operand));
        let mut shape = Shape { pairs: 0.0, ..operands.next().unwrap_or_default() };
        match node.operation {
            Operation::Sum(_) => {
                for addend in operands {
                    shape.join(&addend);
                    (shape.terms, shape.weight) = (shape.terms + addend.terms, shape.weight + addend.weight);
                    shape.degree = shape.degree.max(addend.degree);
                    shape.condition = shape.condition.max(addend.condition);
                }
            }
            Operation::Product => {
                for factor in operands {
                    shape.join(&factor);
                    (shape.terms, shape.weight) = (shape.terms * factor.terms, shape.weight * factor.weight);
                    (shape.degree, shape.pairs) = (shape.degree + factor.degree, shape.terms);
                    shape.condition *= factor.condition;
                }
            }
            Operation::Power(exponent) => {
                let power = |exponent: f64| Shape {
                    terms: monomials(shape.terms - 1.0, exponent),
                    degree: shape.degree * exponent,
                    weight: shape.weight.powf(exponent),
                    condition: shape.condition.powf(exponent),
                    ..shape.clone()
                };
                let pairs = power((exponent / 2) as f64).limited().terms.powi(2);
                shape = Shape { pairs, ..power(exponent as f64) };
            }
            _ if node.is_scaling() => shape.weight /= operands.next().map_or(1.0, |divisor| divisor.weight),
            Operation::Apply(kind) | Operation::ToNegate(kind) => {
                operands.for_each(|operand| shape.join(&operand));
                return of_construct(kind, node, &shape);
            }
        }
        shape.limited()
    }
}

/// A construct is one variable.
fn of_construct(kind: Kind, node: &Node, operands: &Shape) -> Shape {
    let variables = match node.is_whole {
        _ if kind.is_condition() => Variables::Conditions,
        true => Variables::Integers,
        false => Variables::Reals,
    };
    Shape {
        terms: 1.0,
        degree: 1.0,
        pairs: 0.0,
        weight: 1.0,
        condition: 1.0,
        variables,
        has_unbounded_real: operands.has_unbounded_real && variables == Variables::Reals,
        has_functions: kind.is_transcendental(),
        support: Support::Counted(1.0),
    }
}
