//! One of the independent searches, from its first solution to its proof.

use std::cell::Cell;

use super::board::Board;
use super::choice::{Chooser, Method};
use super::contest::Contest;
use super::options::Engine;
use super::status::Status;
use crate::diagnostic::Result;
use crate::engines::{Elimination, convex, eliminate, pqcr, sparse, spatial};
use crate::heuristics::{Landscape, Walker, walker};
use crate::passes::{Phases, Plan, Symmetry, mirror_cases};
use crate::search::{Assignment, Open, Part, Referee, Region, Search, intersection, volume};

/// The local search that comes before any engine, in sweeps over all variables and at most in operations.
const FIRST_EFFORT: (f64, f64) = (20.0, 2e7);
/// The local search before a tree search, whose size depends on the incumbent.
const SECOND_EFFORT: (f64, f64) = (100.0, 5e8);
/// The operations of local search that are cheap beside each second of a proof.
const CHEAP_EFFORT: f64 = 1e8;
/// For checkpoints and the progress bar, an elimination is cut into about this many cases,
const CASES: f64 = 40.0;
/// whose seconds are within these limits.
const CASE_SECONDS: (f64, f64) = (0.25, 30.0);
/// The share of an elimination's time that may go to a bound, which is all that a time limit would leave of it.
const BOUND_SHARE: f64 = 0.01;
/// The same in a part, which that bound often closes.
const BOUND_SHARE_IN_PART: f64 = 0.25;
/// A proof of so many seconds is worth looking for a mirror,
const SECONDS_TO_SEEK_MIRROR: f64 = 0.1;
/// and one of so many is worth splitting by it.
const SECONDS_TO_SPLIT: f64 = 1.0;

/// Returns the landscape of the local search, which only a part of 0/1 variables has.
pub(crate) fn first_solution(search: &Search) -> Option<Landscape> {
    if !search.model.is_all_binary() {
        spatial::first_solution(search);
        return None;
    }
    let variables = search.model.variables.len();
    search.offer_bits(&vec![false; variables]);
    let landscape = Landscape::new(search);
    Walker::new(search, &landscape, 0).explore((FIRST_EFFORT.0 * landscape.sweep_cost()).min(FIRST_EFFORT.1));
    let is_possible = search.propagator.propagate(&mut vec![None; variables]);
    search.prove(if is_possible { landscape.termwise_bound() } else { f64::INFINITY });
    Some(landscape)
}

/// Solving a task returns the reason, if there is one, why no proof was sought.
pub(crate) struct Task<'a> {
    pub search: &'a Search,
    pub engine: Engine,
    pub phases: &'a Phases,
    pub plan: &'a Plan,
    pub part: Part,
    /// Its share of the time that is left, for the heuristic.
    pub share: f64,
    pub board: &'a Board,
}

impl Task<'_> {
    pub fn solve_binary(&self, landscape: &Landscape) -> Result<Option<Status>> {
        let Self { search, engine, phases, .. } = *self;
        // The heuristic has no use for symmetry, but the region that it saves must be that of any other engine.
        let symmetry = if phases.symmetry
            && (engine != Engine::Heuristic || search.settings.keeps_checkpoints || self.part != Part::WHOLE)
        {
            Symmetry::find_given(&search.exact, || search.objective_in_signs().ok())
        } else {
            Symmetry::none(&search.exact)
        };
        let root = self.begin(&symmetry);
        let (effort, is_improved) =
            ((SECOND_EFFORT.0 * landscape.sweep_cost()).min(SECOND_EFFORT.1), Cell::new(false));
        let improve_incumbent = &|proof_seconds: f64| {
            if effort < CHEAP_EFFORT * proof_seconds && !search.is_exhausted() && !is_improved.replace(true) {
                rayon::broadcast(|thread| {
                    Walker::new(search, landscape, search.settings.threads + 1 + thread.index())
                        .explore(effort)
                });
            }
        };
        let chooser = Chooser { search, symmetry: &symmetry, root: &root, improve_incumbent };
        let (method, reason) = chooser.choose(engine, phases)?;
        self.board.announce(method.engine(), reason.clone());
        if matches!(method, Method::Contest(_) | Method::Pqcr(_) | Method::Sparse | Method::Convex) {
            improve_incumbent(f64::INFINITY);
        }
        if phases.symmetry {
            self.drop_mirror_images(&method, &chooser);
        }
        match method {
            _ if search.is_exhausted() => {}
            Method::EliminateByCases => {
                eliminate::run_by_cases(search, f64::INFINITY);
                return Ok(Some(Status::MemoryLimit));
            }
            Method::Eliminate(elimination, semidefinite) => {
                let share = if self.part == Part::WHOLE { BOUND_SHARE } else { BOUND_SHARE_IN_PART };
                if let Some(cheap) =
                    semidefinite.filter(|each| each.node_seconds(&root) < share * elimination.plan.seconds)
                {
                    pqcr::bound_root(search, &cheap, &root);
                }
                return Ok(self.eliminate(&elimination));
            }
            Method::Contest(contest) => {
                let announce = |engine: Engine| self.board.announce(engine, format!("taking over; {reason}"));
                let elimination = contest.hold(search, &root, landscape, announce);
                return Ok(elimination.and_then(|elimination| self.eliminate(elimination)));
            }
            Method::Pqcr(semidefinite) => {
                pqcr::run(search, &semidefinite, &root, landscape, &Referee::absent())
            }
            Method::Sparse => sparse::run(search, &Referee::absent()),
            Method::Spatial => spatial::run(search, &phases.schemes)?,
            Method::Convex => convex::run(search, self.plan, landscape, &root)?,
            Method::Unaffordable(_) => return Ok(Some(Status::MemoryLimit)),
            Method::Heuristic => {
                walker::run(search, landscape, self.share);
                return Ok(Some(Status::Feasible));
            }
        }
        Ok(None)
    }

    /// Confines the search to its part, and returns the values that all its open subproblems share.
    fn begin(&self, symmetry: &Symmetry) -> Assignment {
        let region = self.part.of(&self.search.model, &Region::Fixings(symmetry.fixings()));
        self.search.begin_at(region.clone());
        // Saved work that lies outside a part is that of another part.
        let is_inside =
            |open: &Open<Region>| region.as_ref().is_some_and(|region| region.contains(&open.node));
        if self.part != Part::WHOLE && !self.search.open().iter().all(is_inside) {
            self.search.start_over();
            self.search.begin_at(region.clone());
        }

        // Work that another release saved may lie outside this region.
        let mut root = region.map_or_else(|| symmetry.fixings(), |region| region.assignment());
        for assignment in self.search.open().iter().map(|open| open.node.assignment()) {
            let differing = root.iter_mut().zip(assignment).filter(|(fixed, value)| *fixed != value);
            differing.for_each(|(fixed, _)| *fixed = None);
        }
        root
    }

    /// Whether a part does this or not, it covers all that it would with it. So parts need not agree on it.
    fn drop_mirror_images(&self, method: &Method, chooser: &Chooser) {
        let search = self.search;
        let [Open { bound, ref node }] = search.open()[..] else { return };
        // Earlier work may have dropped a point in favour of its mirror image.
        if node.assignment() != *chooser.root {
            return;
        }
        let seconds = match method {
            Method::Eliminate(elimination, _) => elimination.plan.seconds,
            Method::Pqcr(root)
            | Method::Contest(Contest { semidefinite: root, starts_sparse: false, .. })
                if root.branches_widely(search) =>
            {
                root.estimate_seconds(search)
            }
            _ => 0.0,
        };
        let cases = (seconds > SECONDS_TO_SEEK_MIRROR).then(|| mirror_cases(&search.exact, chooser.symmetry));
        let Some(cases) = cases.flatten() else { return };
        let cases: Vec<Assignment> =
            cases.iter().filter_map(|case| intersection(case, chooser.root)).collect();
        // Elimination gains only if the variables of the cases are in all its large tables.
        let eliminates_faster = || {
            let narrowest = cases.iter().min_by(|a, b| volume(a).total_cmp(&volume(b)))?;
            let share = volume(narrowest) / cases.iter().map(volume).sum::<f64>();
            Some(chooser.elimination(narrowest, seconds).ok()?.plan.seconds < share * seconds)
        };
        let is_faster = || !matches!(method, Method::Eliminate(..)) || eliminates_faster() == Some(true);
        if cases.is_empty() {
            search.prove(f64::INFINITY);
        } else if seconds > SECONDS_TO_SPLIT && is_faster() {
            search.set_open(cases.into_iter().map(|case| Open { bound, node: Region::Fixings(case) }));
        }
    }

    fn eliminate(&self, elimination: &Elimination) -> Option<Status> {
        if self.search.is_exhausted() {
            return None;
        }
        if !self.search.settings.keeps_checkpoints && self.search.open().len() == 1 {
            elimination.run(self.search);
            return None;
        }
        let seconds = elimination.plan.seconds / CASES;
        eliminate::run_by_cases(self.search, seconds.clamp(CASE_SECONDS.0, CASE_SECONDS.1));
        Some(Status::MemoryLimit)
    }

    pub fn solve_ranges(&self) -> Result<Option<Status>> {
        let kind = if self.search.model.has_reals() { "real variables" } else { "integer ranges" };
        self.board.announce(self.engine, format!("the model has {kind}"));
        if self.engine == Engine::Heuristic {
            spatial::run_heuristic(self.search, self.share);
            return Ok(Some(Status::Feasible));
        }
        let model = &self.search.model;
        self.search.begin_at(self.part.of(model, &Region::Ranges(model.outer_ranges())));
        spatial::run(self.search, &self.phases.schemes).map(|()| None)
    }
}
