//! Which variables are conditioned on, where the tables lie, and what it will all cost.

use super::lanes::{BLOCK_VECTORS, VECTOR_BYTES};
use super::order::{Graph, MAX_WIDTH};
use super::quantize::Quantized;
use super::tuning::*;
use crate::ir::Var;
use crate::search::Search;
use crate::work::Work;

/// The elimination of one variable, which leaves a table over its scope.
#[derive(Clone, Debug)]
pub(super) struct Bucket {
    pub var: Var,
    /// Bit k of an index is the value of `scope[k]`. The variable that is eliminated first is the last.
    pub scope: Vec<Var>,
    /// The buckets whose tables are read here.
    pub inputs: Vec<usize>,
    /// The table depends on only this many of the conditioned variables, and is kept while they stay the same.
    pub level: usize,
    pub slot: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// The first changes least often.
    pub(super) conditioned: Vec<Var>,
    pub(super) buckets: Vec<Bucket>,
    /// The number of blocks in each slot. Tables whose lives do not overlap share a slot.
    pub(super) slots: Vec<usize>,
    pub(super) lane_bytes: usize,
    /// How many threads take values of the conditioned variables, each with tables of its own.
    pub(super) teams: usize,
    /// Whether the threads instead fill each large table together.
    pub(super) shares_tables: bool,
    pub width: usize,
    pub bytes: f64,
    pub work: Work,
}

/// What a plan may use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resources {
    pub threads: usize,
    pub memory: usize,
    /// The time that another engine would take. A plan that is plainly slower is not refined.
    pub work_to_beat: Work,
}

impl Resources {
    /// All that the search has.
    pub fn of(search: &Search, work_to_beat: Work) -> Self {
        Self { threads: search.settings.threads, memory: search.settings.budget.memory, work_to_beat }
    }
}

impl Plan {
    /// The fastest plan found that fits the memory.
    pub(super) fn new(polynomial: &Quantized, resources: Resources) -> Option<Self> {
        Self::conditioning(polynomial, resources, 0)
    }

    /// The same among those that condition on at least so many variables, or on all.
    pub(super) fn conditioning(polynomial: &Quantized, resources: Resources, least: usize) -> Option<Self> {
        let (graph, lane_bytes) =
            (Graph::new(polynomial.terms.keys(), polynomial.variables)?, polynomial.lane_bytes);
        let entry_cost = *VECTOR_WORK * lane_bytes as f64 / (VECTOR_BYTES * resources.threads) as f64;
        let (mut order, mut entries) = graph.clone().min_fill_order(0)?;
        let order_cost = Work(5e-8)
            * graph.neighbours.iter().map(|around| (around.len() + 4).pow(2)).sum::<usize>() as f64;
        for seed in 1..*MOST_ORDERS {
            let work = entries * entry_cost;
            if seed as f64 * order_cost > *SEARCH_SHARE * work.min(resources.work_to_beat)
                || work > 1e3 * resources.work_to_beat
            {
                break;
            }
            if let Some(better) = graph.clone().min_fill_order(seed).filter(|better| better.1 < entries) {
                (order, entries) = better;
            }
        }

        let unconditioned = |order: &[Var]| Self::lay_out(&graph, order, &[], lane_bytes, resources);
        let plain = unconditioned(&order);
        let sorted = plain.order_for_lanes(polynomial.variables);
        // The estimate does not know the gain, but it knows where sorting joins more inputs in large buckets.
        if unconditioned(&sorted).work <= *SORTING_TOLERANCE * plain.work {
            order = sorted;
        }

        let (mut conditioned, mut best): (_, Option<Self>) = (Vec::new(), None);
        let mut width = None;
        loop {
            let mut plan = Self::lay_out(&graph, &order, &conditioned, lane_bytes, resources);
            plan.width = *width.get_or_insert(plan.width);
            let next = plan.most_connected(polynomial.variables);
            let is_enough = conditioned.len() >= least.min(order.len());
            let is_small = is_enough && plan.slots.iter().all(|&blocks| blocks <= 4);
            let is_hopeless =
                best.as_ref().is_some_and(|best| plan.work > 4.0 * best.work || best.work < 2.0 * order_cost);
            if is_enough
                && plan.bytes <= resources.memory as f64
                && best.as_ref().is_none_or(|best| plan.work < best.work)
            {
                best = Some(plan);
            }
            match next {
                Some(var) if !is_small && !is_hopeless && conditioned.len() < MAX_WIDTH => {
                    conditioned.push(var)
                }
                _ => {
                    return best.filter(|best| {
                        best.buckets.iter().all(|bucket| bucket.level + bucket.scope.len() <= MAX_WIDTH)
                    });
                }
            }
        }
    }

    fn lay_out(
        graph: &Graph,
        order: &[Var],
        conditioned: &[Var],
        lane_bytes: usize,
        resources: Resources,
    ) -> Self {
        let mut level_of = vec![0; graph.neighbours.len()];
        conditioned.iter().zip(1..).for_each(|(&var, level)| level_of[var as usize] = level);
        let mut position = vec![usize::MAX; level_of.len()];
        let mut buckets = Vec::new();
        for &var in order.iter().filter(|&&var| level_of[var as usize] == 0) {
            position[var as usize] = buckets.len();
            buckets.push(Bucket { var, scope: Vec::new(), inputs: Vec::new(), level: 0, slot: 0 });
        }
        for at in 0..buckets.len() {
            let around = &graph.neighbours[buckets[at].var as usize];
            let mut scope: Vec<Var> =
                around.iter().copied().filter(|&var| level_of[var as usize] == 0).collect();
            let mut level = around.iter().map(|&var| level_of[var as usize]).max().unwrap_or(0);
            for input in buckets[at].inputs.iter().map(|&input| &buckets[input]) {
                scope.extend(&input.scope);
                level = level.max(input.level);
            }
            scope.retain(|&var| position[var as usize] > at);
            scope.sort_unstable_by_key(|&var| std::cmp::Reverse(position[var as usize]));
            scope.dedup();
            if let Some(&first) = scope.last() {
                buckets[position[first as usize]].inputs.push(at);
            }
            (buckets[at].scope, buckets[at].level) = (scope, level);
        }
        let width = buckets.iter().map(|bucket| bucket.scope.len()).max().unwrap_or(0);
        let mut plan = Self {
            conditioned: conditioned.to_vec(),
            buckets,
            slots: Vec::new(),
            lane_bytes,
            teams: 1,
            shares_tables: false,
            width,
            bytes: 0.0,
            work: Work::ZERO,
        };
        plan.assign_slots();
        plan.estimate(resources);
        plan
    }

    /// The number of blocks in the table of a bucket.
    pub(super) fn blocks(&self, bucket: &Bucket) -> usize {
        (self.lane_bytes << bucket.scope.len()).div_ceil(BLOCK_VECTORS * VECTOR_BYTES)
    }

    fn assign_slots(&mut self) {
        let mut is_kept = vec![true; self.buckets.len()];
        for bucket in &self.buckets {
            bucket.inputs.iter().for_each(|&input| is_kept[input] = self.buckets[input].level < bucket.level);
        }
        let mut free: Vec<usize> = Vec::new();
        for at in 0..self.buckets.len() {
            let blocks = self.blocks(&self.buckets[at]);
            // The tightest fit, or else the largest slot, which then grows.
            let misfit =
                |&index: &usize| (self.slots[free[index]] < blocks, self.slots[free[index]].abs_diff(blocks));
            let reused = (0..free.len())
                .filter(|_| !is_kept[at])
                .min_by_key(misfit)
                .map(|index| free.swap_remove(index));
            let slot = reused.unwrap_or(self.slots.len());
            self.slots.resize(self.slots.len().max(slot + 1), 0);
            self.slots[slot] = self.slots[slot].max(blocks);
            self.buckets[at].slot = slot;
            free.extend(
                self.buckets[at]
                    .inputs
                    .iter()
                    .filter(|&&input| !is_kept[input])
                    .map(|&input| self.buckets[input].slot),
            );
        }
    }

    /// The time to fill a bucket's table once, on one thread.
    pub(super) fn cost(&self, bucket: &Bucket) -> Work {
        let vectors = self.blocks(bucket) as f64 * BLOCK_VECTORS as f64;
        let slowdown = match vectors * VECTOR_BYTES as f64 {
            bytes if bytes > *OUTER_CACHE => *OUTER_SLOWDOWN,
            bytes if bytes > *INNER_CACHE => *INNER_SLOWDOWN,
            _ => 1.0,
        };
        let slowdown = if self.lane_bytes > 8 { *WIDE_LANE_SLOWDOWN * slowdown } else { slowdown };
        *BUCKET_WORK
            + vectors * slowdown * (*VECTOR_WORK + *INPUT_WORK * bucket.inputs.len().saturating_sub(1) as f64)
    }

    fn estimate(&mut self, Resources { threads, .. }: Resources) {
        let block_bytes = (BLOCK_VECTORS * VECTOR_BYTES) as f64;
        let is_shared =
            |bucket: &Bucket| self.blocks(bucket) as f64 * block_bytes >= *SHARED_TABLE_BYTES as f64;
        let total_cost = |bucket: &Bucket| 2_f64.powi(bucket.level as i32) * self.cost(bucket);
        let shared: Work = self
            .buckets
            .iter()
            .map(|bucket| total_cost(bucket) / if is_shared(bucket) { threads as f64 } else { 1.0 })
            .sum();
        // Each team fills the tables that depend on few conditioned variables for itself.
        let teams = |bucket: &Bucket| 2_f64.powi(bucket.level as i32).min(threads as f64);
        let apart: Work = self.buckets.iter().map(|bucket| total_cost(bucket) / teams(bucket)).sum();
        let tables = self.slots.iter().map(|&blocks| blocks as f64).sum::<f64>() * block_bytes;
        // A vector of decisions for each block, and room for the coefficients.
        let extras = |bucket: &Bucket| {
            VECTOR_BYTES as f64
                * (self.blocks(bucket) + 32 + (bucket.level + bucket.scope.len()).pow(3) / 4) as f64
        };
        let bytes = tables + self.buckets.iter().map(extras).sum::<f64>();
        self.teams = if apart < shared { threads } else { 1 };
        self.shares_tables = self.teams < threads;
        self.bytes = bytes * self.teams as f64;
        self.work = apart.min(shared) + *FRESH_BYTE_WORK * bytes;
    }

    /// The last variables are all neighbours, so their order is free. The very last run across the lanes, where a
    /// table that lacks them is slow to read. So those should be the ones that the most tables have.
    fn order_for_lanes(&self, variables: usize) -> Vec<Var> {
        let mut order: Vec<Var> = self.buckets.iter().map(|bucket| bucket.var).collect();
        let is_in_clique = |(later, bucket): &(usize, &Bucket)| bucket.scope.len() == *later;
        let first = order.len() - self.buckets.iter().rev().enumerate().take_while(is_in_clique).count();
        let weights = entries_by_variable(&self.buckets[..first], variables);
        order[first..].sort_by(|&a, &b| weights[a as usize].total_cmp(&weights[b as usize]));
        order
    }

    /// The variable whose removal shrinks the tables most; of equals, the one eliminated last.
    fn most_connected(&self, variables: usize) -> Option<Var> {
        let weights = entries_by_variable(&self.buckets, variables);
        self.buckets
            .iter()
            .map(|bucket| bucket.var)
            .max_by(|&a, &b| f64::total_cmp(&weights[a as usize], &weights[b as usize]))
    }
}

/// For each variable, the entries of the tables that have it.
fn entries_by_variable(buckets: &[Bucket], variables: usize) -> Vec<f64> {
    let mut entries = vec![0.0; variables];
    for Bucket { scope, .. } in buckets {
        scope.iter().for_each(|&var| entries[var as usize] += 2_f64.powi(scope.len() as i32));
    }
    entries
}

#[cfg(test)]
impl Plan {
    /// A plan that no cost model would choose, to reach every shape of bucket with small models.
    pub(super) fn with_random_conditioning(
        polynomial: &Quantized,
        count: usize,
        resources: Resources,
        seed: u64,
    ) -> Self {
        let graph = Graph::new(polynomial.terms.keys(), polynomial.variables).unwrap();
        let mut order = graph.used.clone();
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        Self::lay_out(&graph, &order, &order[..count.min(order.len())], polynomial.lane_bytes, resources)
    }
}
