//! Orders of elimination, found from the graph alone and never from the numbering of the variables.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::quantize::Quantized;
use crate::ir::{Set, Var};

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
    pub fn new(&Quantized { ref terms, variables, .. }: &Quantized) -> Option<Self> {
        let mut neighbours = vec![Set::default(); variables];
        let mut is_used = vec![false; variables];
        let mut edges = 0;
        for monomial in terms.keys() {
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

    /// Takes next the variable whose neighbours lack the fewest edges, with ties and near ties decided by `seed`.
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
