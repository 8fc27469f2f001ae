//! One search as the engines are given it, with the symmetry and the first local search that several of them need.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::heuristics::{FLIP_OPERATION_WORK, FlipSearch, Landscape};
use crate::ir::Polynomial;
use crate::passes::{Symmetry, mirror_cases};
use crate::search::{Assignment, Open, Part, Region, Search, intersection};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The local search before a tree search: in sweeps over all variables, and at most in operations.
    const IMPROVEMENT_SWEEPS: f64 = 100.0;
    const MOST_OPERATIONS: f64 = 5e8;
    /// The products of one polynomial, for each variable, from which it is dense.
    const DENSE_PRODUCTS: usize = 8;
    /// Local search is cheap if it takes this share of a proof.
    const CHEAP_SHARE: f64 = 0.1;
    /// A proof of so much work is worth looking for a mirror,
    const MIRROR_SEARCH_WORK: Work = Work(0.1);
    /// and one of so many is worth splitting by it.
    const MIRROR_SPLIT_WORK: Work = Work(1.0);
}

pub(crate) struct Job<'a> {
    pub search: &'a Search,

    /// Its share of the time that is left, for an engine that never ends by itself.
    pub share_of_time: f64,
    /// What was open when the job began. Each engine searches all of it, since the nodes of one are a poor start for
    /// another.
    pub open: Arc<[Open<Region>]>,
    /// This and the next three are only for a model of 0/1 variables.
    pub landscape: Option<&'a Landscape>,
    pub symmetry: Symmetry,
    /// The values that all open subproblems share.
    pub root: Assignment,
    mirror_cases: OnceLock<Option<Vec<Assignment>>>,
    is_improved: AtomicBool,
}

impl<'a> Job<'a> {
    /// Confines the search to `part`.
    pub fn new(search: &'a Search, landscape: Option<&'a Landscape>, part: Part, share_of_time: f64) -> Self {
        let symmetry = match landscape.is_some() && search.settings.phases.symmetry {
            true => Symmetry::find_given(&search.exact, || search.objective_in_signs().ok()),
            false => Symmetry::none(&search.exact),
        };
        let root = if landscape.is_some() {
            begin(search, part, &symmetry)
        } else {
            search.begin_at(part.of(&search.model, &Region::Ranges(search.model.outer_ranges())));
            Vec::new()
        };
        let is_improved = AtomicBool::new(landscape.is_none());
        Self {
            search,
            share_of_time,
            open: search.open(),
            landscape,
            symmetry,
            root,
            mirror_cases: OnceLock::new(),
            is_improved,
        }
    }

    /// Whether McCormick's envelopes are likely to be weak beside a semidefinite bound. It only decides which goes first.
    pub fn has_dense_products(&self) -> bool {
        let model = &self.search.model;
        let products = |sum: &Polynomial| sum.monomials().filter(|monomial| monomial.degree() > 1).count();
        model.polynomials().any(|sum| products(sum) > *DENSE_PRODUCTS * model.variables.len())
    }

    pub fn flip_search(&self, stream: usize) -> FlipSearch<'_> {
        FlipSearch::new(self.search, self.landscape.expect("the variables are 0/1"), stream, "local search")
    }

    /// What [`Self::improve_incumbent`] would still take.
    pub fn work_to_improve(&self) -> Work {
        let landscape = self.landscape.filter(|_| !self.is_improved.load(Ordering::Relaxed));
        landscape.map_or(Work::ZERO, |each| {
            (*IMPROVEMENT_SWEEPS * each.sweep_cost()).min(*MOST_OPERATIONS) * FLIP_OPERATION_WORK
        })
    }

    /// Looks once for a better incumbent, unless that would take long beside a proof of so much work.
    pub fn improve_incumbent(&self, proof_work: Work) {
        let (work, search) = (self.work_to_improve(), self.search);
        if work > Work::ZERO && work < *CHEAP_SHARE * proof_work && !search.is_exhausted() {
            self.is_improved.store(true, Ordering::Relaxed);
            let first_stream = search.settings.threads + 1;
            rayon::broadcast(|thread| {
                let mut flip_search = self.flip_search(first_stream + thread.index());
                search
                    .counters()
                    .heuristics
                    .time(flip_search.source, || flip_search.explore(work / FLIP_OPERATION_WORK));
            });
        }
    }

    /// Cases that hold one of any two points that mirror each other, if a proof of so much work is worth the look.
    /// A part that holds none is closed.
    ///
    /// Whether a part uses them or not, it covers all that it would with them. So parts need not agree on it.
    pub fn seek_mirror(&self, proof_work: Work) -> Option<&[Assignment]> {
        // Earlier work may have dropped a point in favour of its mirror image.
        let is_untouched = matches!(&self.open[..], [open] if open.node.assignment() == self.root);
        if !self.search.settings.phases.symmetry || !is_untouched || proof_work <= *MIRROR_SEARCH_WORK {
            return None;
        }
        let inside =
            |cases: Vec<Assignment>| cases.iter().filter_map(|case| intersection(case, &self.root)).collect();
        let cases =
            self.mirror_cases.get_or_init(|| mirror_cases(&self.search.exact, &self.symmetry).map(inside));
        if cases.as_ref()?.is_empty() {
            self.search.prove(f64::INFINITY);
        }
        cases.as_deref()
    }

    /// The open work for a proof of so much work: without mirror images, if the cases make it faster.
    pub fn open_for(
        &self,
        proof_work: Work,
        is_faster: impl Fn(&[Assignment]) -> bool,
    ) -> Arc<[Open<Region>]> {
        let as_open =
            |case: &Assignment| Open { bound: self.open[0].bound, node: Region::Fixings(case.clone()) };
        match self.seek_mirror(proof_work) {
            Some(cases) if cases.is_empty() || proof_work > *MIRROR_SPLIT_WORK && is_faster(cases) => {
                cases.iter().map(as_open).collect()
            }
            _ => Arc::clone(&self.open),
        }
    }
}

/// Confines the search to its part, and returns the values that all its open subproblems share.
fn begin(search: &Search, part: Part, symmetry: &Symmetry) -> Assignment {
    let region = part.of(&search.model, &Region::Fixings(symmetry.fixings()));
    search.begin_at(region.clone());
    // Saved work that lies outside a part is that of another part.
    let is_inside = |open: &Open<Region>| region.as_ref().is_some_and(|region| region.contains(&open.node));
    if part != Part::WHOLE && !search.open().iter().all(is_inside) {
        search.start_over();
        search.begin_at(region.clone());
    }

    // Work that another release saved may lie outside this region.
    let mut root = region.map_or_else(|| symmetry.fixings(), |region| region.assignment());
    for assignment in search.open().iter().map(|open| open.node.assignment()) {
        let differing = root.iter_mut().zip(assignment).filter(|(fixed, value)| *fixed != value);
        differing.for_each(|(fixed, _)| *fixed = None);
    }
    root
}
