//! Runs a plan for a stretch of values of the conditioned variables, and recovers the best point.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use pulp::{Arch, Scalar};
use rayon::prelude::*;

use super::coefficients::{BLOCK_BITS, Coefficients, Cursor};
use super::kernel::{Fill, Input};
use super::lanes::{BLOCK_VECTORS, Block, Lane, Vector};
use super::plan::Plan;
use super::quantize::Quantized;
use super::tuning::*;
use crate::ir::Var;
use crate::work::Work;

/// The blocks that are filled between two looks at the clock.
const CHUNK_BLOCKS: usize = (1 << 20) / size_of::<Block>() / 4;

/// A plan with the polynomial shared out among its buckets.
pub(super) struct TableProgram<'a, T> {
    plan: &'a Plan,
    arch: Arch,
    variables: usize,
    steps: Vec<(Coefficients, Vec<Input>)>,
    /// The terms that hold only conditioned variables.
    rest: Coefficients,
    lane: PhantomData<T>,
}

/// The working memory of one team.
pub(super) struct Tables {
    slots: Vec<Vec<Block>>,
    decisions: Vec<Vec<Vector>>,
    cursors: Vec<Cursor>,
    rest: Cursor,
    /// The condition for which the tables were last filled.
    condition: Option<u64>,
}

/// Is told the estimated seconds of work done since its last call, and says whether to go on.
pub(super) type Monitor<'a> = &'a (dyn Fn(Work) -> bool + Sync);

impl<'a, T: Lane> TableProgram<'a, T> {
    /// The variables within a block.
    const LOW_BITS: usize = T::BITS + BLOCK_BITS;

    pub fn new(plan: &'a Plan, polynomial: &Quantized, arch: Arch) -> Self {
        let variables = polynomial.variables;
        let (mut bucket_of, mut level_of) = (vec![usize::MAX; variables], vec![0; variables]);
        plan.buckets.iter().enumerate().for_each(|(at, bucket)| bucket_of[bucket.var as usize] = at);
        plan.conditioned.iter().zip(1..).for_each(|(&var, level)| level_of[var as usize] = level);

        let (mut terms, mut rest) = (vec![Vec::new(); plan.buckets.len()], Vec::new());
        for (monomial, &coefficient) in &polynomial.terms {
            let first =
                monomial.iter().map(|&var| bucket_of[var as usize]).min().filter(|&at| at != usize::MAX);
            let (scope, level) = first.map_or((&[][..], plan.conditioned.len()), |at| {
                (&plan.buckets[at].scope[..], plan.buckets[at].level)
            });
            let low_bits = if first.is_some() { scope.len().max(Self::LOW_BITS) } else { 0 };
            let bit = |var: &Var| match level_of[*var as usize] {
                0 => scope.iter().position(|other| other == var).map_or(0, |at| 1_u64 << at),
                own => 1 << (low_bits + level - own),
            };
            first.map_or(&mut rest, |at| &mut terms[at]).push((monomial.iter().map(bit).sum(), coefficient));
        }
        let step = |(bucket, terms): (&super::plan::Bucket, Vec<(u64, i128)>)| {
            let inputs = bucket
                .inputs
                .iter()
                .map(|&at| Input::new::<T>(plan.buckets[at].slot, &plan.buckets[at].scope, &bucket.scope));
            (
                Coefficients::new::<T>(&terms, bucket.scope.len().max(Self::LOW_BITS) + bucket.level),
                inputs.collect(),
            )
        };
        let steps = plan.buckets.iter().zip(terms).map(step).collect();
        Self {
            plan,
            arch,
            variables,
            steps,
            rest: Coefficients::new::<T>(&rest, plan.conditioned.len()),
            lane: PhantomData,
        }
    }

    fn tables(&self) -> Tables {
        Tables {
            // A vector that is loaded near the end of a table reaches into one more block.
            slots: self
                .plan
                .slots
                .iter()
                .map(|&blocks| vec![[Vector::ZERO; BLOCK_VECTORS]; blocks + 1])
                .collect(),
            decisions: self
                .plan
                .buckets
                .iter()
                .map(|bucket| vec![Vector::ZERO; self.plan.blocks(bucket)])
                .collect(),
            cursors: self.steps.iter().map(|(coefficients, _)| coefficients.cursor()).collect(),
            rest: self.rest.cursor(),
            condition: None,
        }
    }

    /// Gives `task` all stretches of conditions, on the plan's threads. Returns whether it finished each.
    pub fn share_out(&self, task: impl Fn(&mut Tables, Range<u64>) -> Option<()> + Sync) -> bool {
        let (plan, conditions) = (self.plan, 1_u64 << self.plan.conditioned.len());
        let wanted = ((plan.work / *LEAST_TASK_WORK) as u64).clamp(1, *MOST_TASKS) * plan.teams as u64;
        let tasks = wanted.next_power_of_two().min(conditions);
        let (next_task, is_complete) = (AtomicU64::new(0), AtomicBool::new(true));
        let run = || {
            let mut tables = self.tables();
            while let at = next_task.fetch_add(1, Ordering::Relaxed)
                && at < tasks
            {
                if task(&mut tables, at * (conditions / tasks)..(at + 1) * (conditions / tasks)).is_none() {
                    return is_complete.store(false, Ordering::Relaxed);
                }
            }
        };
        rayon::in_place_scope(|scope| {
            (1..plan.teams.min(tasks as usize)).for_each(|_| scope.spawn(|_| run()));
            run();
        });
        is_complete.into_inner()
    }

    /// The best point under the conditions of the given ranks, or `None` if the monitor stops the work.
    pub fn minimize(&self, tables: &mut Tables, ranks: Range<u64>, monitor: Monitor) -> Option<Vec<bool>> {
        let (mut least, mut best) = (i128::MAX, None);
        self.scan(tables, ranks, monitor, |tables, condition, above_first| {
            if above_first < least {
                (least, best) = (above_first, Some(self.recover(tables, condition)));
            }
        })?;
        best
    }

    /// Shows `visit` each condition of the given ranks, and how far its minimum is above that of the first.
    ///
    /// Conditions follow a Gray code. One variable changes at a time, so the minimum moves by less than a lane
    /// can hold, and can be followed although each value is known only modulo the lane's range.
    pub fn scan(
        &self,
        tables: &mut Tables,
        ranks: Range<u64>,
        monitor: Monitor,
        mut visit: impl FnMut(&Tables, u64, i128),
    ) -> Option<()> {
        let (mut previous, mut above_first, mut rest_block, mut unreported) =
            (None, 0_i128, None, Work::ZERO);
        for condition in ranks.map(|rank| rank ^ rank >> 1) {
            let mut value = self.fill_all(tables, condition, monitor, &mut unreported)?;
            let (high, low) = (condition >> Self::LOW_BITS, condition as usize % (1 << Self::LOW_BITS));
            rest_block.take_if(|(known, _)| *known != high);
            let (_, block) = rest_block.get_or_insert_with(|| {
                (high, self.rest.block::<T, _>(Scalar::new(), &mut tables.rest, high))
            });
            value = value.wrapping_add(block[low / T::COUNT].lanes::<T>()[low % T::COUNT].into());
            above_first +=
                previous.replace(value).map_or(0, |previous| T::wrap(value.wrapping_sub(previous)).into());
            visit(tables, condition, above_first);
        }
        monitor(unreported);
        Some(())
    }

    /// Brings every table up to date, and returns the sum of those without a scope.
    fn fill_all(
        &self,
        tables: &mut Tables,
        condition: u64,
        monitor: Monitor,
        unreported: &mut Work,
    ) -> Option<i128> {
        let depth = self.plan.conditioned.len();
        let previous = tables.condition.take();
        let mut total = 0_i128;
        for (at, bucket) in self.plan.buckets.iter().enumerate() {
            let own_condition = condition >> (depth - bucket.level);
            if previous.map(|previous| previous >> (depth - bucket.level)) != Some(own_condition) {
                self.fill(tables, at, own_condition, monitor, unreported)?;
            }
            if bucket.scope.is_empty() {
                total = total.wrapping_add(tables.slots[bucket.slot][0][0].lanes::<T>()[0].into());
            }
        }
        tables.condition = Some(condition);
        (*unreported < Work(1e-3) || monitor(std::mem::take(unreported))).then_some(total)
    }

    fn fill(
        &self,
        tables: &mut Tables,
        at: usize,
        condition: u64,
        monitor: Monitor,
        unreported: &mut Work,
    ) -> Option<()> {
        let (bucket, (coefficients, inputs)) = (&self.plan.buckets[at], &self.steps[at]);
        let (cursor, decisions) = (&mut tables.cursors[at], &mut tables.decisions[at]);
        let blocks = decisions.len();
        let mut slot = std::mem::take(&mut tables.slots[bucket.slot]);
        let (slots, condition, cost) = (&tables.slots[..], condition * blocks as u64, self.plan.cost(bucket));
        let run = |cursor: &mut Cursor, first_block: usize, table: &mut [Block], decisions: &mut [Vector]| {
            self.arch.dispatch(Fill {
                coefficients,
                cursor,
                inputs,
                slots,
                condition,
                first_block,
                table,
                decisions,
                lane: self.lane,
            });
        };

        let is_stopped = AtomicBool::new(false);
        if blocks <= CHUNK_BLOCKS {
            run(cursor, 0, &mut slot[..blocks], decisions);
            *unreported += cost;
        } else {
            let run_chunk =
                |cursor: &mut Cursor, (chunk, (table, decisions)): (usize, (&mut [Block], &mut [Vector]))| {
                    if !is_stopped.load(Ordering::Relaxed) {
                        run(cursor, chunk * CHUNK_BLOCKS, table, decisions);
                        is_stopped.fetch_or(
                            !monitor(cost * CHUNK_BLOCKS as f64 / blocks as f64),
                            Ordering::Relaxed,
                        );
                    }
                };
            if self.plan.shares_tables {
                let chunks = slot.par_chunks_mut(CHUNK_BLOCKS).zip(decisions.par_chunks_mut(CHUNK_BLOCKS));
                chunks.enumerate().with_min_len(2).for_each_init(|| cursor.clone(), run_chunk);
            } else {
                let chunks = slot.chunks_mut(CHUNK_BLOCKS).zip(decisions.chunks_mut(CHUNK_BLOCKS));
                chunks.enumerate().for_each(|chunk| run_chunk(cursor, chunk));
            }
        }
        tables.slots[bucket.slot] = slot;
        (!is_stopped.into_inner()).then_some(())
    }

    /// Reads the decisions from the last bucket back to the first.
    pub fn recover(&self, tables: &Tables, condition: u64) -> Vec<bool> {
        let mut point = vec![false; self.variables];
        self.plan
            .conditioned
            .iter()
            .rev()
            .enumerate()
            .for_each(|(bit, &var)| point[var as usize] = condition >> bit & 1 == 1);
        for (bucket, decisions) in self.plan.buckets.iter().zip(&tables.decisions).rev() {
            let index: usize = bucket
                .scope
                .iter()
                .enumerate()
                .map(|(bit, &var)| usize::from(point[var as usize]) << bit)
                .sum();
            let bits: i128 = decisions[index >> Self::LOW_BITS].lanes::<T>()[index % T::COUNT].into();
            point[bucket.var as usize] =
                bits >> (BLOCK_VECTORS - 1 - index / T::COUNT % BLOCK_VECTORS) & 1 == 1;
        }
        point
    }
}
