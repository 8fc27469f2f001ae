//! The conflict graph (Atamtürk, Nemhauser and Savelsbergh, 2000): an edge joins two literals that cannot both be 1.
//! So the literals of a clique have Σ l ≤ 1.

use crate::ir::Var;

/// A 0/1 variable x, or its complement 1 - x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal(u32);

impl Literal {
    /// The literal that is 1 where the variable has this value.
    pub fn new(var: Var, value: bool) -> Self {
        Self(2 * var + u32::from(!value))
    }

    pub fn var(self) -> Var {
        self.0 / 2
    }

    pub fn value(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn at(self, point: &[f64]) -> f64 {
        if self.value() { point[self.var() as usize] } else { 1.0 - point[self.var() as usize] }
    }
}

/// For each literal, its neighbours in order.
pub(crate) struct ConflictGraph(Vec<Vec<Literal>>);

impl ConflictGraph {
    pub fn new(variables: usize, edges: impl Iterator<Item = [Literal; 2]>) -> Self {
        let mut lists = vec![Vec::new(); 2 * variables];
        for [a, b] in edges {
            lists[a.index()].push(b);
            lists[b.index()].push(a);
        }
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        Self(lists)
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> + use<> {
        (0..self.0.len() as u32).map(Literal)
    }

    pub fn neighbours(&self, literal: Literal) -> &[Literal] {
        &self.0[literal.index()]
    }

    pub fn joins(&self, a: Literal, b: Literal) -> bool {
        self.neighbours(a).binary_search(&b).is_ok()
    }
}

/// The edges from a knapsack Σ |c| l ≤ `room`, where l is x for a term c x with c > 0, and else 1 - x.
pub(crate) fn knapsack_conflicts<I: Iterator<Item = (Var, f64)>>(
    terms: I,
    room: f64,
) -> impl Iterator<Item = [Literal; 2]> + use<I> {
    let mut items = Vec::from_iter(terms.map(|(var, c)| (c.abs(), Literal::new(var, c > 0.0))));
    items.sort_by(|a, b| b.0.total_cmp(&a.0));
    (0..items.len()).flat_map(move |at| {
        let (weight, literal) = items[at];
        let clashing = items[at + 1..].iter().take_while(|other| weight + other.0 > room);
        Vec::from_iter(clashing.map(|other| [literal, other.1]))
    })
}
