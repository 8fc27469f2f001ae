//! Eliminates open subproblems one by one.

use super::elimination::{Elimination, GoesOn};
use super::penalty::Obstacle;
use super::plan::Resources;
use super::tuning::MOST_HALVINGS;
use crate::ir::Var;
use crate::seam::Shortfall;
use crate::search::{Assignment, Open, Region, Search, volume};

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
    /// `longest_seconds`, since a checkpoint holds only finished cases. Returns the effort.
    pub fn run(mut self, longest_seconds: f64, goes_on: GoesOn) -> Result<f64, Shortfall> {
        let (search, total, mut seconds) = (self.search, self.volume(), 0.0);
        while let Some(Open { bound, node: mut case }) = self.stack.pop() {
            search.count_nodes(1);
            let (later, own) = (self.volume(), volume(&case));
            if bound > search.cutoff() || !search.propagator.propagate(&mut case) {
                continue;
            }
            let goes_on = &|done: f64| goes_on(1.0 - (later + own * (1.0 - done)) / total);
            match Elimination::new(search, &case, Resources::of(search, f64::INFINITY)) {
                _ if search.must_stop() => return Err(Shortfall::Time),
                Ok(elimination) => {
                    let halvings =
                        (elimination.plan.seconds / longest_seconds).log2().ceil().min(MOST_HALVINGS);
                    let originals = elimination
                        .plan
                        .conditioned
                        .iter()
                        .filter(|&&var| case.get(var as usize) == Some(&None));
                    let branching: Vec<Var> = originals.copied().take(halvings as usize).collect();
                    if !branching.is_empty() {
                        self.split(bound, case, &branching);
                    } else if elimination.close_while(search, goes_on) {
                        seconds += elimination.plan.seconds;
                    } else {
                        return Err(Shortfall::Time);
                    }
                }
                Err(Obstacle::Constraint(var)) => self.split(bound, case, &[var]),
                Err(Obstacle::Width | Obstacle::Effort) => return Err(Shortfall::Memory),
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
        Ok(seconds)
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
