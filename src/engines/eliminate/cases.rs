//! Eliminates open subproblems one by one.

use super::elimination::{Elimination, GoesOn};
use super::penalty::Obstacle;
use super::plan::Resources;
use super::tuning::*;
use crate::engines::StopReason;
use crate::ir::Var;
use crate::search::{Assignment, Open, Region, Search, volume};
use crate::work::Work;

pub(super) struct Cases<'a> {
    search: &'a Search,
    stack: Vec<Open<Assignment>>,
}

impl<'a> Cases<'a> {
    pub fn new(search: &'a Search, open: &[Open<Region>]) -> Self {
        Self {
            search,
            stack: open.iter().map(|open| Open { bound: open.bound, node: open.node.assignment() }).collect(),
        }
    }

    /// Branches on the variables of constraints that have no exact penalty, and until no case takes longer than
    /// `longest_seconds`, since a checkpoint holds only finished cases. Returns the work.
    pub fn run(mut self, longest_work: Work, goes_on: GoesOn) -> Result<Work, StopReason> {
        let (search, total, mut work) = (self.search, self.volume(), Work::ZERO);
        while let Some(Open { bound, node: mut case }) = self.stack.pop() {
            search.count_nodes(1);
            let (later, own) = (self.volume(), volume(&case));
            if bound > search.cutoff() || !search.propagator.propagate(&mut case) {
                continue;
            }
            let goes_on = &|done: f64| goes_on(1.0 - (later + own * (1.0 - done)) / total);
            match Elimination::new(search, &case, Resources::of(search, Work::INFINITY)) {
                _ if search.must_stop() => return Err(StopReason::Time),
                Ok(elimination) => {
                    let halvings = (elimination.plan.work / longest_work).log2().ceil().min(*MOST_HALVINGS);
                    let originals = elimination
                        .plan
                        .conditioned
                        .iter()
                        .filter(|&&var| case.get(var as usize) == Some(&None));
                    let branching: Vec<Var> = originals.copied().take(halvings as usize).collect();
                    if !branching.is_empty() {
                        self.split(bound, case, &branching);
                    } else if elimination.close_while(search, goes_on) {
                        work += elimination.plan.work;
                    } else {
                        return Err(StopReason::Time);
                    }
                }
                Err(Obstacle::Constraint(var)) => self.split(bound, case, &[var]),
                Err(Obstacle::Width | Obstacle::Effort) => return Err(StopReason::Memory),
            }
            if search.settings.keeps_checkpoints {
                let region = |case: &Open<Assignment>| Open {
                    bound: case.bound,
                    node: Region::Fixings(case.node.clone()),
                };
                search.set_open(self.stack.iter().map(region));
            }
        }
        search.prove(f64::INFINITY);
        Ok(work)
    }

    fn split(&mut self, bound: f64, mut case: Assignment, branching: &[Var]) {
        for values in 0..1 << branching.len() {
            branching
                .iter()
                .enumerate()
                .for_each(|(bit, &var)| case[var as usize] = Some(values >> bit & 1 == 1));
            self.stack.push(Open { bound, node: case.clone() });
        }
    }

    fn volume(&self) -> f64 {
        self.stack.iter().map(|case| volume(&case.node)).sum()
    }
}
