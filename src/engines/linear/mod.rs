//! The engine `linear`: branch and cut on linear programs, in which each product of variables has a column.
//!
//! A node takes a few pivots from its parent's basis. It is the engine for constraints, big M and infinite bounds.

mod brancher;
mod branching;
mod cliques;
mod cones;
mod cuts;
mod cycles;
mod dive;
mod face;
mod ledger;
mod lifting;
mod node;
mod powers;
mod probing;
mod program;
mod propagate;
mod ray;
mod refutation;
mod rounding;
mod squares;
mod switched;
mod trials;
mod tuning;

use std::sync::{Arc, Mutex, OnceLock};

use self::brancher::{Brancher, Shared};
use self::node::Node;
use self::program::Relaxation;
use self::tuning::{
    CYCLE_SLOWDOWN, DENSE_DEGREE, DOUBT, HOPELESS_SECONDS, NODE_SECONDS_PER_TERM, SPARSE_DEGREE,
    TYPICAL_NODES,
};
use crate::diagnostic::Result;
use crate::ir::{Polynomial, Problem};
use crate::seam::{Fit, Guess, Job, Method, Shortfall, Worked};
use crate::search::{Region, Slice, Tree};

pub(crate) struct Linear<'a> {
    job: Arc<Job<'a>>,
    started: Option<(Shared<'a>, Tree<Node>)>,
    /// Its effort since an infinite range began to leave no hope of a proof.
    hopeless_seconds: f64,
}

impl<'a> Method<'a> for Linear<'a> {
    fn fit(model: &Problem) -> Fit {
        if model.constraints.is_empty() && model.has_finite_bounds() && !is_sparse_quadratic(model) {
            Fit::OnRequest
        } else {
            Fit::Rival
        }
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { job, started: None, hopeless_seconds: 0.0 }))
    }

    fn guess(&mut self, _: f64) -> Guess {
        let search = self.job.search;
        let node =
            NODE_SECONDS_PER_TERM * search.model.polynomials().map(Polynomial::len).sum::<usize>() as f64;
        let least_slice = node + self.job.seconds_to_improve();
        let model = &search.model;
        let is_dense = || {
            model
                .polynomials()
                .any(|sum| sum.degree() > 2 && sum.len() > DENSE_DEGREE * model.variables.len())
        };
        // There the other engines have better grounds for their guesses.
        let is_outsider = if model.is_all_binary() { !model.constraints.is_empty() } else { is_dense() };
        let guess = if is_outsider {
            f64::INFINITY
        } else {
            TYPICAL_NODES * node * if model.is_all_binary() { CYCLE_SLOWDOWN } else { 1.0 }
        };
        match &self.started {
            Some((_, tree)) => Guess {
                seconds: tree.forecast(search, guess, DOUBT),
                doubt: 10.0 * DOUBT,
                least_slice,
                bound: Some(tree.bound()),
            },
            None => Guess { seconds: guess, least_slice, ..Guess::UNKNOWN },
        }
    }

    fn work(&mut self, slice: Slice) -> Result<Worked> {
        let search = self.job.search;
        if self.started.is_none() {
            self.job.improve_incumbent(f64::INFINITY);
            self.started = self.start();
        }
        let Some((shared, tree)) = &mut self.started else { return Ok(Worked::GaveUp(Shortfall::Time)) };
        let seconds =
            tree.grow(search, Slice { seconds: slice.seconds.min(HOPELESS_SECONDS), ..slice }, |stream| {
                Brancher::new(shared, stream)
            });
        // Half-lines can be split for ever.
        let has_no_bound = tree.bound() <= f64::MIN && search.best_objective().is_some();
        let is_hopeless = search.unbounded.get().is_some() && (search.is_undecided() || has_no_bound);
        self.hopeless_seconds = if is_hopeless { self.hopeless_seconds + seconds } else { 0.0 };
        if self.hopeless_seconds > HOPELESS_SECONDS && search.seconds_left().is_infinite() {
            search.leave_open(tree.bound());
            search.prove(f64::INFINITY);
        }
        Ok(Worked::For(seconds))
    }
}

impl<'a> Linear<'a> {
    fn start(&self) -> Option<(Shared<'a>, Tree<Node>)> {
        let search = self.job.search;
        let relaxation = Relaxation::new(&search.model, search.settings.budget.deadline.clone());
        let start = Arc::new(relaxation.cold_start());
        let node = |region: &Region| Node::new(&relaxation, region.ranges(), Arc::clone(&start));
        let tree = Tree::new(search, search.settings.threads, &self.job.open, node)?;
        Some((
            Shared {
                job: Arc::clone(&self.job),
                relaxation,
                ledgers: Mutex::default(),
                space: OnceLock::new(),
            },
            tree,
        ))
    }
}

fn is_sparse_quadratic(model: &Problem) -> bool {
    model.is_all_binary()
        && model.objective.degree() == 2
        && model.objective.len() < SPARSE_DEGREE * model.variables.len()
}
