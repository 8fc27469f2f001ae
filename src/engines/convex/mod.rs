//! The engine `convex`: one reformulation, then branch and bound on its continuous relaxation.
//!
//! This is the papers' algorithm as published, and serves every combination of phases so that they can be compared.
//! Some optimum has each product equal to the product of its variables, so it branches on original variables only.

mod tuning;

use std::sync::Arc;

use self::tuning::{REFORMULATION_SHARE, TABU_EFFORT};
use super::eliminate::settles;
use crate::diagnostic::Result;
use crate::heuristics::Walker;
use crate::ir::{Exact, Monomial, Problem};
use crate::limits::Budget;
use crate::passes::{Lifted, Propagator, Trace, WayBack, fix_variables, lift};
use crate::relax::minimize_convex;
use crate::seam::{Fit, Job, Method, Shortfall, Worked};
use crate::search::{Assignment, Node, Open, Region, Search, Slice, Tree, Worker};

pub(crate) struct Convex<'a>(Arc<Job<'a>>);

impl<'a> Method<'a> for Convex<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::OnRequest.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self(job)))
    }

    /// It has no rivals, so its first turn is its last.
    fn work(&mut self, _: Slice) -> Result<Worked> {
        let job = &*self.0;
        let Job { search, request, ref root, .. } = *job;
        job.improve_incumbent(f64::INFINITY);
        let (model, way_back) =
            fix_variables(&search.model.converted(|&number| Exact::of_decimal(number)), root);
        let deadline = search.settings.budget.deadline.share(REFORMULATION_SHARE);
        let lifted = lift(
            &model,
            &request.plan,
            &Budget { deadline, ..search.settings.budget },
            &mut Trace::default(),
        )?;
        search.prove(lifted.bound);
        let propagator = Propagator::new(&model);
        let lifted = lifted.converted(Exact::to_f64);
        let worker = |stream: usize| Brancher {
            search,
            lifted: &lifted,
            rounding: lifted.rounding(),
            propagator: &propagator,
            way_back: &way_back,
            root,
            walker: job.walker(stream),
        };
        let node = |region: &Region| {
            let free = region.assignment().into_iter().zip(root).filter(|(_, fixed)| fixed.is_none());
            free.map(|(value, _)| value).collect()
        };
        if let Some(mut tree) = Tree::new(search, search.settings.threads, &job.open, node) {
            tree.grow(search, Slice::ENDLESS, worker);
        }
        Ok(Worked::GaveUp(Shortfall::Time))
    }
}

impl Node for Assignment {
    fn bytes(&self) -> usize {
        self.len()
    }
}

struct Brancher<'a> {
    search: &'a Search,
    lifted: &'a Lifted,
    rounding: f64,
    propagator: &'a Propagator,
    way_back: &'a WayBack,
    root: &'a Assignment,
    walker: Walker<'a>,
}

impl Worker for Brancher<'_> {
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
        let means = self.way_back.restore(&relaxed.point[..assignment.len()]);

        let distance_from_half = |var: usize| (relaxed.point[var] - 0.5).abs();
        let free = (0..assignment.len()).filter(|&var| assignment[var].is_none());
        let Some(var) = free.min_by(|&a, &b| distance_from_half(a).total_cmp(&distance_from_half(b))) else {
            self.search.offer_bits(&means.iter().map(|&value| value == 1.0).collect::<Vec<_>>());
            return Vec::new();
        };
        if bound > self.search.cutoff()
            || settles(self.search, &self.region(&assignment).assignment(), bound + 4.0 * self.rounding)
        {
            return Vec::new();
        }
        self.walker.walk_from(&means, TABU_EFFORT * ranges.len() as f64);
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

    fn seconds(&self) -> f64 {
        0.0
    }
}
