//! The engine `convex`: one reformulation, then branch and bound on its continuous relaxation.
//!
//! This is the papers' algorithm as published, and serves every combination of phases so that they can be compared.
//! Some optimum has each product equal to the product of its variables, so it branches on original variables only.

mod tuning;

use std::sync::Arc;

use self::tuning::*;
use super::eliminate::closes_exactly;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::heuristics::FlipSearch;
use crate::ir::{Exact, Monomial, Problem};
use crate::limits::Budget;
use crate::passes::{Lifted, Postsolve, Trace, fix_variables, lift};
use crate::propagate::Propagator;
use crate::relax::minimize_convex;
use crate::search::{Assignment, Node, NodeProcessor, Open, Region, Search, Tree, WorkLimit};
use crate::work::Work;

pub(crate) struct Convex<'a>(Arc<Job<'a>>);

impl<'a> SearchEngine<'a> for Convex<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::OnRequest.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self(job)))
    }

    /// It runs alone, so its first turn is its last.
    fn run(&mut self, _: WorkLimit) -> Result<RunResult> {
        let job = &*self.0;
        let Job { search, ref root, .. } = *job;
        job.improve_incumbent(Work::INFINITY);
        let (model, postsolve) =
            fix_variables(&search.model.converted(|&number| Exact::of_decimal(number)), root);
        let deadline = search.settings.budget.deadline.share(*REFORMULATION_SHARE);
        let lifted = lift(
            &model,
            search.settings.plan.as_ref().expect("a solve has a plan"),
            &Budget { deadline, ..search.settings.budget },
            &mut Trace::default(),
        )?;
        search.prove(lifted.bound);
        let propagator = Propagator::new(&model);
        let lifted = lifted.converted(Exact::to_f64);
        let worker = |stream: usize| Processor {
            search,
            lifted: &lifted,
            rounding: lifted.rounding(),
            propagator: &propagator,
            postsolve: &postsolve,
            root,
            flip_search: job.flip_search(stream),
        };
        let node = |region: &Region| {
            let free = region.assignment().into_iter().zip(root).filter(|(_, fixed)| fixed.is_none());
            free.map(|(value, _)| value).collect()
        };
        if let Some(mut tree) = Tree::new(search, search.settings.threads, &job.open, node) {
            tree.grow(search, WorkLimit::NONE, worker);
        }
        Ok(RunResult::GaveUp(StopReason::Time))
    }
}

impl Node for Assignment {
    fn bytes(&self) -> usize {
        self.len()
    }
}

struct Processor<'a> {
    search: &'a Search,
    lifted: &'a Lifted,
    rounding: f64,
    propagator: &'a Propagator,
    postsolve: &'a Postsolve,
    root: &'a Assignment,
    flip_search: FlipSearch<'a>,
}

impl NodeProcessor for Processor<'_> {
    type Node = Assignment;

    fn expand(&mut self, open: Open<Assignment>, _: &dyn Fn(f64)) -> Vec<Open<Assignment>> {
        let mut assignment = open.node;
        if !self.propagator.propagate(&mut assignment) {
            return Vec::new();
        }
        let range = |product: &Monomial| {
            let all = |test: fn(Option<bool>) -> bool| {
                f64::from(product.iter().all(|&var| test(assignment[var as usize])))
            };
            (all(|value| value == Some(true)), all(|value| value != Some(false)))
        };
        let ranges: Vec<(f64, f64)> = self.lifted.meanings.iter().map(range).collect();
        let relaxed = minimize_convex(&self.lifted.model, &ranges, &self.search.settings.budget.deadline);
        let bound = open.bound.max(relaxed.bound - self.rounding);
        let means = self.postsolve.restore(&relaxed.point[..assignment.len()]);

        let distance_from_half = |var: usize| (relaxed.point[var] - 0.5).abs();
        let free = (0..assignment.len()).filter(|&var| assignment[var].is_none());
        let Some(var) = free.min_by(|&a, &b| distance_from_half(a).total_cmp(&distance_from_half(b))) else {
            self.search.offer_bits(&means.iter().map(|&value| value == 1.0).collect::<Vec<_>>(), "branching");
            return Vec::new();
        };
        if bound > self.search.cutoff()
            || closes_exactly(
                self.search,
                &self.region(&assignment).assignment(),
                bound + 4.0 * self.rounding,
            )
        {
            return Vec::new();
        }
        self.flip_search.round(&means, *TABU_EFFORT * ranges.len() as f64);
        let child = |value: bool| {
            let mut node = assignment.clone();
            node[var] = Some(value);
            Open { bound, node }
        };
        vec![child(relaxed.point[var] < 0.5), child(relaxed.point[var] >= 0.5)]
    }

    fn region(&self, node: &Assignment) -> Region {
        let mut free = node.iter().copied();
        Region::Fixings(self.root.iter().map(|fixed| fixed.or_else(|| free.next().flatten())).collect())
    }

    fn work(&self) -> Work {
        Work::ZERO
    }
}
