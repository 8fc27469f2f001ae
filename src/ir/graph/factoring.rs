//! Decides which products are multiplied out, and which keep their factors.
//!
//! Expansion is right for binaries and signs, where x² = x collapses terms and PQCR needs the monomials, and for
//! polynomials of low degree. A product keeps its factors if its expansion would be large, would lose digits, or would
//! hide that a square of unbounded variables is not negative.

use super::centres::centres;
use super::node::{Graph, Node, Operation};
use super::shape::{Shape, Shapes, Variables};
use crate::limits::{MAX_COEFFICIENT, MONOMIALS, STEPS};

/// An expansion with this condition number leaves doubles nine digits.
const WORST_CONDITION: f64 = 1e7;
/// The highest power of a sum with reals that is multiplied out.
const HIGHEST_REAL_POWER: u64 = 4;
/// The highest degree of an expansion with reals or integers.
const HIGHEST_DEGREE: f64 = 12.0;
/// The most terms of a quadratic expansion with reals or integers,
const MOST_QUADRATIC_TERMS: f64 = 2e5;
/// of one of a higher degree,
const MOST_TERMS: f64 = 1e4;
/// of one whose degree is above [`HIGH_DEGREE`],
const MOST_HIGH_DEGREE_TERMS: f64 = 500.0;
/// and of one in binaries and signs whose degree is above [`LOW_DEGREE`].
const MOST_TWO_VALUED_TERMS: f64 = 1.1e6;
const LOW_DEGREE: f64 = 4.0;
const HIGH_DEGREE: f64 = 8.0;

/// What expansion does with the products of a graph. By default it multiplies out all of them.
#[derive(Debug, Default)]
pub(super) struct Factoring {
    /// For each node, whether it is a product that keeps its factors.
    keeps_factors: Vec<bool>,
    /// For each node, whether the reals of its leaves are measured from their centres.
    is_centred: Vec<bool>,
    /// For each variable; empty if none is shifted.
    pub centres: Vec<f64>,
    /// About the work of multiplying out the products that keep their factors, in pairs of terms. It is infinite if
    /// that would pass a limit.
    pub work_saved: f64,
}

impl Factoring {
    pub fn new(graph: &Graph) -> Self {
        if !graph.nodes.iter().any(Node::is_multiplication) {
            return Self::default();
        }
        let ranges = graph.draft.problem.ranges();
        let mut shifts = vec![0.0; ranges.len()];
        let mut shapes = Shapes::new(graph, &ranges, &shifts).nodes;
        let is_ill_conditioned =
            |(node, shape): (&Node, &Shape)| node.is_multiplication() && shape.condition > WORST_CONDITION;
        if graph.nodes.iter().zip(&shapes).any(is_ill_conditioned) {
            shifts = centres(graph, &ranges);
            shapes = Shapes::new(graph, &ranges, &shifts).nodes;
        }
        let keeps_factors = kept_products(graph, &shapes);
        let kept = shapes.iter().zip(&keeps_factors).filter(|(_, is_kept)| **is_kept);
        let work_saved =
            kept.map(|(shape, _)| if is_hopeless(shape) { f64::INFINITY } else { shape.pairs }).sum();
        if shifts.iter().all(|&centre| centre == 0.0) {
            return Self { keeps_factors, work_saved, ..Self::default() };
        }
        let mut is_centred = vec![false; graph.nodes.len()];
        for (at, node) in graph.nodes.iter().enumerate().rev() {
            is_centred[at] =
                (is_centred[at] || node.is_multiplication()) && !keeps_factors[at] && !node.is_construct();
            if is_centred[at] {
                node.children().for_each(|child| is_centred[child] = true);
            }
        }
        Self { keeps_factors, is_centred, centres: shifts, work_saved }
    }

    pub fn keeps_factors(&self, node: usize) -> bool {
        self.keeps_factors.get(node) == Some(&true)
    }

    pub fn is_centred(&self, node: usize) -> bool {
        self.is_centred.get(node) == Some(&true)
    }
}

fn kept_products(graph: &Graph, shapes: &[Shape]) -> Vec<bool> {
    let in_constraints = graph.reached_from(graph.rows.iter().map(|row| row.1));
    let is_unbounded_square = |node: &Node, shape: &Shape| {
        matches!(node.operation, Operation::Power(exponent @ 2..) if exponent % 2 == 0)
            && shape.has_unbounded_real
    };
    // The engines see that a quadratic is convex, but not once it stands beside higher powers.
    let hides_signs = graph
        .nodes
        .iter()
        .zip(shapes)
        .any(|(node, shape)| is_unbounded_square(node, shape) && shape.degree > 2.0);
    let is_long = |node: &Node, shape: &Shape| {
        node.is_multiplication() && shape.degree > LOW_DEGREE && shape.terms > MOST_TERMS
    };
    let long = graph
        .nodes
        .iter()
        .zip(shapes)
        .filter(|(node, shape)| is_long(node, shape) && !is_too_large(node, shape));
    let are_too_many = long.map(|(_, shape)| monomials(shape)).sum::<f64>() > 2.0 * MONOMIALS.get() as f64;
    // Tangents bound a sum of functions and its square well, and the products of its terms badly.
    let is_sum_of_functions = |child: usize| shapes[child].has_functions && shapes[child].terms > 1.0;
    let multiplies_functions = |node: &Node| {
        let factors = if node.operation == Operation::Product { 2 } else { 1 };
        node.children().filter(|&child| is_sum_of_functions(child)).count() == factors
    };
    let (mut is_kept, mut holds_kept) = (Vec::new(), Vec::<bool>::new());
    for (at, (node, shape)) in graph.nodes.iter().zip(shapes).enumerate() {
        let below = !node.is_construct() && node.children().any(|child| holds_kept[child]);
        // A quadratic objective is as large as its terms wherever they have no common root.
        let loses_digits = shape.condition > WORST_CONDITION && (in_constraints[at] || shape.degree > 2.0);
        is_kept.push(
            node.is_multiplication()
                && (below
                    || loses_digits
                    || multiplies_functions(node)
                    || is_too_large(node, shape)
                    || are_too_many && is_long(node, shape)
                    || hides_signs && is_unbounded_square(node, shape)),
        );
        holds_kept.push(below || is_kept[at]);
    }
    // All factors of a kept product stay apart, not only its last two.
    let mut is_factor = vec![false; is_kept.len()];
    for (at, node) in graph.nodes.iter().enumerate().rev() {
        is_kept[at] |= is_factor[at] && node.is_multiplication();
        if is_kept[at] || is_factor[at] && node.is_scaling() {
            node.children().for_each(|child| is_factor[child] = true);
        }
    }
    is_kept
}

fn is_too_large(node: &Node, shape: &Shape) -> bool {
    let is_high_power = matches!(node.operation, Operation::Power(exponent) if exponent > HIGHEST_REAL_POWER);
    is_hopeless(shape)
        || match shape.variables {
            Variables::TwoValued => shape.degree > LOW_DEGREE && shape.terms > MOST_TWO_VALUED_TERMS,
            Variables::Conditions => shape.degree > LOW_DEGREE && shape.terms > MOST_TERMS,
            Variables::Reals if is_high_power => true,
            _ if shape.degree <= 2.0 => shape.terms > MOST_QUADRATIC_TERMS,
            _ if shape.degree <= HIGH_DEGREE => shape.terms > MOST_TERMS,
            _ => shape.terms > MOST_HIGH_DEGREE_TERMS || shape.degree > HIGHEST_DEGREE,
        }
}

/// Whether the expansion would pass a limit on models. Powers of a single term stay single terms.
fn is_hopeless(shape: &Shape) -> bool {
    monomials(shape) > MONOMIALS.get() as f64
        || shape.pairs > STEPS.get() as f64
        || shape.weight > MAX_COEFFICIENT * shape.terms
}

/// The terms as their limit counts them.
fn monomials(shape: &Shape) -> f64 {
    shape.terms * shape.degree.max(LOW_DEGREE) / LOW_DEGREE
}
