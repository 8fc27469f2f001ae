//! What makes a primal heuristic, and what those of one thread share.

use super::elite::Elite;
use super::flip_search::FlipSearch;
use super::multistart::Multistart;
use super::neighbourhood::Neighbourhoods;
use crate::ir::Interval;
use crate::relax::settle;
use crate::search::Search;
use crate::work::Work;

/// The work of one operation of local search.
pub(crate) const FLIP_OPERATION_WORK: Work = Work(1e-9);
/// The share of a heuristic that is made for the structure of the model.
pub(super) const TAILORED_SHARE: f64 = 3.0;

pub(super) trait Heuristic: Send {
    fn name(&self) -> &'static str;

    /// Its share of the time before it has shown anything; zero if it cannot be used now.
    fn share(&self, context: &Context) -> f64;

    /// One call, of about so much work if its length can be chosen. It adds its work to the context's.
    fn run(&mut self, context: &mut Context, work: Work) -> Option<Vec<f64>>;

    /// Whether it calls an exact engine.
    fn solves_subproblems(&self) -> bool {
        false
    }
}

/// The heuristics of one file that suit the model.
pub(super) type Family = Vec<Box<dyn Heuristic>>;

/// An exact engine for a part of the box, given a solution to beat and the work that it may take.
pub(crate) type Subsolver = fn(&Search, &[Interval], Option<&[f64]>, Work) -> Subsolution;

#[derive(Default)]
pub(crate) struct Subsolution {
    pub point: Option<Vec<f64>>,
    /// Whether the part holds nothing better.
    pub is_closed: bool,
    pub work: Work,
}

pub(super) struct Context<'a> {
    pub search: &'a Search,
    pub random: fastrand::Rng,
    pub elite: Elite,
    /// For a model of 0/1 variables.
    pub flip_search: Option<FlipSearch<'a>>,
    /// For any other.
    pub multistart: Option<Multistart<'a>>,
    pub neighbourhoods: Neighbourhoods<'a>,
    pub subsolver: Subsolver,
    /// The name of the heuristic that is running.
    pub source: &'static str,
    pub has_discrete: bool,
    /// The share of a general heuristic, which is small beside a tailored one.
    pub general_share: f64,
    pub work: Work,
}

impl Context<'_> {
    pub fn has_solution(&self) -> bool {
        self.elite.len() > 0
    }

    /// Counts the work of a local search, and returns its operations.
    pub fn operations(&mut self, work: Work) -> f64 {
        self.work += work;
        work / FLIP_OPERATION_WORK
    }

    /// A good solution in half of all calls. A search without one starts at random.
    pub fn start(&mut self) -> Option<Vec<f64>> {
        self.elite.draw(&mut self.random).filter(|_| self.random.bool())
    }

    /// Runs a search on 0/1 variables. Without constraints, its best point is recombined with the best so far.
    pub fn flip(&mut self, search: impl FnOnce(&mut FlipSearch)) -> Option<Vec<f64>> {
        let flip_search = self.flip_search.as_mut()?;
        flip_search.source = self.source;
        search(flip_search);
        if let Some(((_, found), (_, best))) = flip_search.found.clone().zip(self.elite.best())
            && self.search.model.constraints.is_empty()
        {
            flip_search.recombine(&bits(best), &found);
            flip_search.recombine(&found, &bits(best));
        }
        Some(flip_search.found.take()?.1.into_iter().map(f64::from).collect())
    }

    /// Keeps a point, and the local optimum of its reals.
    pub fn keep_polished(&mut self, point: Vec<f64>) {
        if !self.search.model.has_reals() {
            return self.keep(point);
        }
        if self.search.has_vertices() {
            let (is_best, work) = self.search.offer_vertex(&point, None, self.source);
            let point = self.search.best_point().filter(|_| is_best).unwrap_or(point);
            self.work += work;
            return self.elite.add(self.search.model.objective.evaluate(&point), point);
        }
        let polished = self.multistart.as_mut().and_then(|multistart| multistart.polish(&point));
        for point in polished.into_iter().chain(settle(&self.search.exact, point)) {
            self.keep(point);
        }
    }

    pub fn keep(&mut self, point: Vec<f64>) {
        if self.search.offer(point.clone(), self.source) || self.search.exact.is_met_at(&point) {
            self.elite.add(self.search.model.objective.evaluate(&point), point);
        }
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> Work {
        let of_descents = self.multistart.as_mut().map(|each| std::mem::take(&mut each.solver.work));
        std::mem::take(&mut self.work) + of_descents.unwrap_or_default()
    }
}

pub(super) fn bits(point: &[f64]) -> Vec<bool> {
    point.iter().map(|&value| value == 1.0).collect()
}
