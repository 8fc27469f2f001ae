//! One of the independent searches, from its first solution to its proof.

use std::cell::Cell;

use super::choice::{Chooser, Contest, Estimates, Method};
use super::eliminate::Elimination;
use super::local::{self, Landscape, Walker};
use super::referee::Referee;
use super::region::{Region, intersection, volume};
use super::run::Board;
use super::search::Search;
use super::tree::Open;
use super::{Assignment, Engine, Part, Status, convex, eliminate, pqcr, sparse, spatial};
use crate::diagnostic::Result;
use crate::passes::{Phases, Plan, Symmetry, mirror_cases};

/// The local search that comes before any engine, in sweeps over all variables and at most in operations.
const FIRST_EFFORT: (f64, f64) = (20.0, 2e7);
/// The local search before a tree search, whose size depends on the incumbent.
const SECOND_EFFORT: (f64, f64) = (100.0, 5e8);
/// The operations of local search that are cheap beside each second of a proof.
const CHEAP_EFFORT: f64 = 1e8;
/// For checkpoints and the progress bar, an elimination in cases is cut into about this many cases, whose seconds are within these limits.
const CASES: f64 = 40.0;
const CASE_SECONDS: (f64, f64) = (0.25, 30.0);
/// The share of an elimination's time that a bound may take first. The whole gains only a bound to report if it is cut
/// short, while a part is often closed by it.
const BOUND_SHARES: (f64, f64) = (0.01, 0.25);
/// A mirror is looked for before a proof of so many seconds, and splits one of so many.
const MIRROR_SECONDS: (f64, f64) = (0.1, 1.0);
/// The multiples of their estimates after which `sparse` gives way, and `pqcr` is first reviewed.
const SPARSE_OVERRUN: f64 = 10.0;
const PQCR_OVERRUN: f64 = 2.0;

/// Returns the landscape of the local search, which only a part of 0/1 variables has.
pub(super) fn first_solution(search: &Search) -> Option<Landscape> {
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
pub(super) struct Task<'a> {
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
        let symmetry = if phases.symmetry && engine != Engine::Heuristic {
            Symmetry::find(&search.model)
        } else {
            Symmetry::none(&search.model)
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
        if matches!(method, Method::Pqcr(_) | Method::Sparse | Method::Convex) {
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
                let share = if self.part == Part::WHOLE { BOUND_SHARES.0 } else { BOUND_SHARES.1 };
                if let Some(cheap) =
                    semidefinite.filter(|each| each.node_seconds(&root) < share * elimination.plan.seconds)
                {
                    pqcr::bound_root(search, &cheap, &root);
                }
                return Ok(self.eliminate(&elimination));
            }
            Method::Contest(contest) => {
                improve_incumbent(f64::INFINITY);
                return Ok(self.hold(&contest, landscape, &root, &reason));
            }
            Method::Pqcr(semidefinite) => {
                pqcr::run(search, &semidefinite, &root, landscape, &Referee::absent())
            }
            Method::Sparse => sparse::run(search, &Referee::absent()),
            Method::Spatial => spatial::run(search, &phases.schemes)?,
            Method::Convex => convex::run(search, self.plan, landscape, &root)?,
            Method::Unaffordable(_) => return Ok(Some(Status::MemoryLimit)),
            Method::Heuristic => {
                local::run(search, landscape, self.share);
                return Ok(Some(Status::Feasible));
            }
        }
        Ok(None)
    }

    /// Confines the search to its part, and returns the values that all its open subproblems share.
    fn begin(&self, symmetry: &Symmetry) -> Assignment {
        let region = self.part.of(&self.search.model, &Region::Fixings(symmetry.fixings()));
        self.search.begin_at(region.clone());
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
        let cases = (seconds > MIRROR_SECONDS.0).then(|| mirror_cases(&search.model, chooser.symmetry));
        let Some(cases) = cases.flatten() else { return };
        let cases: Vec<Assignment> =
            cases.iter().filter_map(|case| intersection(case, &node.assignment())).collect();
        // Elimination gains only if the variables of the cases are in all its large tables.
        let eliminates_faster = || {
            let narrowest = cases.iter().min_by(|a, b| volume(a).total_cmp(&volume(b)))?;
            let share = volume(narrowest) / cases.iter().map(volume).sum::<f64>();
            Some(chooser.elimination(narrowest, seconds).ok()?.plan.seconds < share * seconds)
        };
        let is_faster = || !matches!(method, Method::Eliminate(..)) || eliminates_faster() == Some(true);
        if cases.is_empty() {
            search.prove(f64::INFINITY);
        } else if seconds > MIRROR_SECONDS.1 && is_faster() {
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

    /// `pqcr` gives way to an engine that would have finished by now, so a wrong estimate costs only a small factor.
    fn hold(
        &self,
        contest: &Contest,
        landscape: &Landscape,
        root: &Assignment,
        reason: &str,
    ) -> Option<Status> {
        let (search, Estimates { eliminate, pqcr, sparse }) = (self.search, contest.estimates);
        let (threads, work) = (search.settings.threads, search.open());
        let eliminate =
            eliminate * work.iter().map(|open| volume(&open.node.assignment())).sum::<f64>() / volume(root);
        let overran = |referee: &Referee, next: Engine| {
            (referee.has_called_off() && !search.is_exhausted() && !search.must_stop()).then(|| {
                // One engine's open nodes are a poor start for another.
                search.set_open(work.iter().cloned());
                self.board.announce(next, format!("taking over; {reason}"));
            })
        };
        let sparse_for = |seconds: f64| {
            let referee = Referee::new(threads, seconds, &|_| true);
            sparse::run(search, &referee);
            overran(&referee, Engine::Pqcr)
        };
        if contest.starts_sparse {
            sparse_for((SPARSE_OVERRUN * sparse).max(pqcr))?;
        }

        let remaining =
            || search.settings.budget.deadline.remaining().map_or(f64::INFINITY, |time| time.as_secs_f64());
        let elimination =
            |spent: f64| contest.elimination.as_ref().filter(|_| eliminate < spent.min(remaining() / 2.0));
        let review = |spent: f64| {
            elimination(spent).is_some()
                || 2.0 * sparse::estimate_seconds(search, root, spent) < spent.min(remaining())
        };
        let referee = Referee::new(threads, PQCR_OVERRUN * pqcr, &review);
        pqcr::run(search, &contest.semidefinite, root, landscape, &referee);
        if let Some(elimination) = elimination(referee.seconds()) {
            overran(&referee, Engine::Eliminate)?;
            return self.eliminate(elimination);
        }
        overran(&referee, Engine::Sparse)?;
        sparse_for(2.0 * referee.seconds())?;
        pqcr::run(search, &contest.semidefinite, root, landscape, &Referee::absent());
        None
    }

    pub fn solve_ranges(&self) -> Result<Option<Status>> {
        let kind = if self.search.model.has_reals() { "real variables" } else { "integer ranges" };
        self.board.announce(self.engine, format!("the model has {kind}"));
        if self.engine == Engine::Heuristic {
            spatial::run_heuristic(self.search, self.share);
            return Ok(Some(Status::Feasible));
        }
        let model = &self.search.model;
        self.search.begin_at(self.part.of(model, &Region::Ranges(model.ranges())));
        spatial::run(self.search, &self.phases.schemes).map(|()| None)
    }
}
