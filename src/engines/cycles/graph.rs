//! A quadratic in signs s as a cut problem: the constant plus Σ c d, where d = (1 - s s') / 2 tells whether an edge is cut.
//! A linear term is an edge to a further vertex, the *root*, whose sign is +1 (De Simone, 1990).

use crate::ir::{CompensatedSum, Polynomial};
use crate::relax::CutGraph;

pub(super) struct Graph {
    /// The ends of each edge.
    pub edges: Vec<[u32; 2]>,
    pub costs: Vec<f64>,
    pub constant: f64,
    pub neighbours: CutGraph,
}

impl Graph {
    pub fn new(objective: &Polynomial, variables: usize) -> Self {
        let (mut edges, mut costs, mut constant) = (Vec::new(), Vec::new(), CompensatedSum::default());
        for (monomial, c) in objective.terms() {
            constant.add(c);
            if let Some(&first) = monomial.first() {
                edges.push([first, monomial.get(1).copied().unwrap_or(variables as u32)]);
                costs.push(-2.0 * c);
            }
        }
        let neighbours = CutGraph::new(variables + 1, (0..).zip(edges.iter().copied()));
        Self { edges, costs, constant: constant.value(), neighbours }
    }

    pub fn root(&self) -> usize {
        self.neighbours.0.len() - 1
    }

    /// Joins the ends of an edge, and returns false if the forest has them on other sides than that.
    pub fn join(&self, forest: &mut SignedForest, edge: usize, is_cut: bool) -> bool {
        forest.join(self.edges[edge].map(|end| end as usize), is_cut)
    }
}

/// Disjoint sets of vertices, in each of which the sides of all follow from that of one.
#[derive(Clone)]
pub(super) struct SignedForest {
    /// The parent of each vertex, and whether it is on the other side.
    parents: Vec<(u32, bool)>,
}

impl SignedForest {
    pub fn new(vertices: usize) -> Self {
        Self { parents: (0..vertices as u32).map(|vertex| (vertex, false)).collect() }
    }

    /// The representative of a vertex, and whether it is on the other side. The path is halved on the way.
    pub fn find(&mut self, mut vertex: usize) -> (usize, bool) {
        let mut is_opposite = false;
        while self.parents[vertex].0 as usize != vertex {
            let (parent, to_parent) = self.parents[vertex];
            let (grandparent, onwards) = self.parents[parent as usize];
            self.parents[vertex] = (grandparent, to_parent ^ onwards);
            (vertex, is_opposite) = (grandparent as usize, is_opposite ^ to_parent ^ onwards);
        }
        (vertex, is_opposite)
    }

    /// Whether the two are on opposite sides, if that is decided.
    pub fn separates(&mut self, ends: [usize; 2]) -> Option<bool> {
        let [(a, of_a), (b, of_b)] = ends.map(|end| self.find(end));
        (a == b).then_some(of_a != of_b)
    }

    /// Returns false if that contradicts the forest.
    pub fn join(&mut self, ends: [usize; 2], is_cut: bool) -> bool {
        let [(a, of_a), (b, of_b)] = ends.map(|end| self.find(end));
        if a != b {
            self.parents[a] = (b as u32, of_a ^ of_b ^ is_cut);
        }
        a != b || (of_a != of_b) == is_cut
    }

    /// Whether a point of 0/1 variables has the sides of the forest. The root comes after the variables.
    pub fn agrees_with(&self, point: &[f64]) -> bool {
        let side = |vertex: usize| point.get(vertex).is_none_or(|&value| value == 1.0);
        let agrees = |(vertex, &(parent, is_opposite)): (usize, &(u32, bool))| {
            (side(vertex) != side(parent as usize)) == is_opposite
        };
        self.parents.iter().enumerate().all(agrees)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.parents[..])
    }
}
