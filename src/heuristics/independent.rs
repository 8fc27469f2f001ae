//! NuMVC (Cai, Su, Luo and Sattar, 2013), for large independent sets. The set is kept one larger than the best so far, and
//! the edges that stay inside it grow heavier until a swap drives them out.

use crate::ir::Set;
use crate::tuning::tuning;

tuning! {
    /// The weights shrink by this factor once their mean is the threshold times the number of vertices.
    const FORGETTING_FACTOR: f32 = 0.3;
    const FORGETTING_THRESHOLD: f64 = 0.5;
}

struct State {
    /// For each vertex, its neighbours with the numbers of the edges to them.
    edges: Vec<Vec<(u32, u32)>>,
    weights: Vec<u32>,
    is_in: Vec<bool>,
    /// The weight of the edges from each vertex into the set.
    loads: Vec<u64>,
    /// The step at which each last moved.
    moved: Vec<u32>,
    /// A vertex leaves the set only if a neighbour has moved since it came.
    may_leave: Vec<bool>,
    /// The edges within the set, each with its ends.
    inside: Set<(u32, u32, u32)>,
}

impl State {
    fn toggle(&mut self, vertex: usize, step: u32) {
        let enters = !self.is_in[vertex];
        (self.is_in[vertex], self.moved[vertex], self.may_leave[vertex]) = (enters, step, !enters);
        for &(other, edge) in &self.edges[vertex] {
            let (at, weight) = (other as usize, u64::from(self.weights[edge as usize]));
            self.loads[at] = if enters { self.loads[at] + weight } else { self.loads[at] - weight };
            self.may_leave[at] = true;
            if self.is_in[at] {
                let key = (edge, other.min(vertex as u32), other.max(vertex as u32));
                _ = if enters { self.inside.insert(key) } else { self.inside.swap_remove(&key) };
            }
        }
    }

    /// Of the vertices outside but `barred`, the one with the least load, and of those the longest unmoved.
    fn lightest(&self, barred: usize) -> Option<usize> {
        let key = |(vertex, ((&load, &moved), &is_in)): (usize, ((&u64, &u32), &bool))| {
            (if is_in || vertex == barred { u64::MAX } else { load << 32 | u64::from(moved) }, vertex)
        };
        let all = self.loads.iter().zip(&self.moved).zip(&self.is_in).enumerate().map(key);
        all.min_by_key(|own| own.0).filter(|own| own.0 < u64::MAX).map(|own| own.1)
    }

    fn forget(&mut self) {
        self.weights.iter_mut().for_each(|weight| *weight = 1 + (*FORGETTING_FACTOR * *weight as f32) as u32);
        for (load, edges) in self.loads.iter_mut().zip(&self.edges) {
            let into_set = edges.iter().filter(|edge| self.is_in[edge.0 as usize]);
            *load = into_set.map(|edge| u64::from(self.weights[edge.1 as usize])).sum();
        }
    }
}

/// The largest that about `effort` operations find.
pub(super) fn independent_set(neighbours: &[Vec<u32>], random: &mut fastrand::Rng, effort: f64) -> Vec<bool> {
    let (size, mut edges, mut count) = (neighbours.len(), vec![Vec::new(); neighbours.len()], 0);
    for (vertex, others) in (0..).zip(neighbours) {
        for &other in others.iter().filter(|&&other| other < vertex) {
            edges[vertex as usize].push((other, count));
            edges[other as usize].push((vertex, count));
            count += 1;
        }
    }
    let mut state = State {
        edges,
        weights: vec![1; count as usize],
        is_in: vec![false; size],
        loads: vec![0; size],
        moved: (0..size).map(|_| random.u32(..size as u32)).collect(),
        may_leave: vec![true; size],
        inside: Set::default(),
    };
    let steps = effort / (60.0 + 0.6 * size as f64 + 8.0 * f64::from(count) / size as f64);
    let (mut best, mut last_out, mut added_weight) = (state.is_in.clone(), usize::MAX, 0);
    for step in (size as u32..).take(steps.min(1e9) as usize) {
        let is_independent = state.inside.is_empty();
        if is_independent {
            best.copy_from_slice(&state.is_in);
        }
        let Some(vertex) = state.lightest(last_out) else { break };
        state.toggle(vertex, step);
        if is_independent {
            continue;
        }
        let (_, a, b) = state.inside[random.usize(..state.inside.len())];
        let urge = |end: usize| (state.may_leave[end], state.loads[end], std::cmp::Reverse(state.moved[end]));
        last_out = std::cmp::max_by_key(a as usize, b as usize, |&end| urge(end));
        state.toggle(last_out, step);
        for &(edge, a, b) in &state.inside {
            state.weights[edge as usize] += 1;
            [a, b].into_iter().for_each(|end| state.loads[end as usize] += 1);
        }
        added_weight += state.inside.len();
        if added_weight as f64 > *FORGETTING_THRESHOLD * size as f64 * f64::from(count) {
            state.forget();
            added_weight = 0;
        }
    }
    best
}
