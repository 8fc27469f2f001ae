//! Elimination orders of small induced width, by the min-fill heuristic (Kjærulff, 1990) with random tie-breaking. They
//! depend on the graph alone, never on the numbering of the variables.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ir::{Monomial, Set, Var};

/// No bucket wider than this could ever be finished.
pub(super) const MAX_WIDTH: usize = 56;

/// Two variables are neighbours if a term holds both.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    pub neighbours: Vec<Set<Var>>,
    /// The variables that some term holds.
    pub used: Vec<Var>,
}

impl Graph {
    /// `None` if the graph is too dense for any order to be narrow enough.
    pub fn new<'a>(terms: impl IntoIterator<Item = &'a Monomial>, variables: usize) -> Option<Self> {
        let mut neighbours = vec![Set::default(); variables];
        let mut is_used = vec![false; variables];
        let mut edges = 0;
        for monomial in terms {
            for (at, &a) in monomial.iter().enumerate() {
                is_used[a as usize] = true;
                for &b in &monomial[..at] {
                    if neighbours[a as usize].insert(b) {
                        neighbours[b as usize].insert(a);
                        edges += 1;
                    }
                }
            }
            if edges > MAX_WIDTH * variables || monomial.degree() > MAX_WIDTH {
                return None;
            }
        }
        Some(Self { neighbours, used: (0..variables as Var).filter(|&var| is_used[var as usize]).collect() })
    }

    fn of(&self, var: Var) -> &Set<Var> {
        &self.neighbours[var as usize]
    }

    fn common(&self, a: Var, b: Var) -> impl Iterator<Item = Var> {
        let (few, many) = if self.of(a).len() < self.of(b).len() { (a, b) } else { (b, a) };
        self.of(few).iter().copied().filter(move |var| self.of(many).contains(var))
    }

    /// Takes next the variable whose neighbours lack the fewest edges, with aggregations and near aggregations decided by `seed`.
    /// Returns the order with the number of table entries that it needs, or `None` if it is too wide.
    pub fn min_fill_order(mut self, seed: u64) -> Option<(Vec<Var>, f64)> {
        let mut random = fastrand::Rng::with_seed(seed);
        let noise = (seed % 4) as f64 * 0.15;
        let bias: Vec<f64> = self.neighbours.iter().map(|_| random.f64()).collect();
        let missing_edges = |var: Var| {
            let (degree, twice_present) =
                (self.of(var).len(), self.of(var).iter().map(|&other| self.common(var, other).count()));
            (degree * degree.saturating_sub(1) - twice_present.sum::<usize>()) / 2
        };
        let mut fill: Vec<usize> = (0..self.neighbours.len() as Var).map(missing_edges).collect();
        // Of equals, the one touched last keeps the front in one piece.
        let mut touched_at = vec![0_usize; fill.len()];
        let key = |var: Var, fill: &[usize], touched_at: &[usize]| {
            let (at, score) = (var as usize, fill[var as usize] as f64 * (1.0 + noise * bias[var as usize]));
            (Reverse(score.to_bits()), if seed % 8 < 4 { touched_at[at] } else { 0 }, bias[at].to_bits(), var)
        };
        let mut queue: BinaryHeap<_> = self.used.iter().map(|&var| key(var, &fill, &touched_at)).collect();
        let (mut order, mut entries) = (Vec::new(), 0.0);
        let mut is_done = vec![false; fill.len()];
        let mut changed = Set::default();
        while let Some(first @ (.., var)) = queue.pop() {
            if is_done[var as usize] || first != key(var, &fill, &touched_at) {
                continue;
            }
            if self.of(var).len() > MAX_WIDTH {
                return None;
            }
            entries += 2_f64.powi(self.of(var).len() as i32);
            self.eliminate(var, &mut fill, &mut changed)
                .into_iter()
                .for_each(|other| touched_at[other as usize] = order.len() + 1);
            is_done[var as usize] = true;
            order.push(var);
            queue.extend(changed.drain(..).map(|other| key(other, &fill, &touched_at)));
        }
        Some((order, entries))
    }

    /// Joins the neighbours of `var` and removes it, keeping `fill` up to date. Returns the neighbours.
    fn eliminate(&mut self, var: Var, fill: &mut [usize], changed: &mut Set<Var>) -> Vec<Var> {
        let around: Vec<Var> = self.of(var).iter().copied().collect();
        for (at, &a) in around.iter().enumerate() {
            for &b in &around[..at] {
                if fill[var as usize] == 0 || self.of(a).contains(&b) {
                    continue;
                }
                let shared = self
                    .common(a, b)
                    .inspect(|&other| fill[other as usize] -= 1)
                    .map(|other| changed.insert(other))
                    .fold(0, |n, _| n + 1);
                for (end, other) in [(a, b), (b, a)] {
                    fill[end as usize] += self.of(end).len() - shared;
                    self.neighbours[end as usize].insert(other);
                }
            }
        }
        for &other in &around {
            fill[other as usize] -= self.of(other).len() - around.len();
            self.neighbours[other as usize].swap_remove(&var);
        }
        changed.extend(&around);
        around
    }
}

/// An order for variables that share these scopes, the entries of its tables, and its width. It looks longer for one
/// that comes near to `wanted_entries`.
pub(crate) fn narrow_order(
    scopes: &[Monomial],
    variables: usize,
    wanted_entries: f64,
) -> Option<(Vec<Var>, f64, usize)> {
    let mut graph = Graph::new(scopes, variables)?;
    let first = graph.clone().min_fill_order(0)?;
    let tries = if (1e6..100.0 * wanted_entries).contains(&first.1) { 8 } else { 1 };
    let others = (1..tries).filter_map(|seed| graph.clone().min_fill_order(seed));
    let (order, entries) = others.fold(first, |best, other| if other.1 < best.1 { other } else { best });
    let mut width = 0;
    for &var in &order {
        let around = std::mem::take(&mut graph.neighbours[var as usize]);
        width = width.max(around.len());
        for &other in &around {
            graph.neighbours[other as usize].extend(around.iter().filter(|&&next| next != other));
            graph.neighbours[other as usize].swap_remove(&var);
        }
    }
    Some((order, entries, width))
}
