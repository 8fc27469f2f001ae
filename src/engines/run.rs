//! The course of a solve: the passes, and then an engine for each independent part.

use std::sync::{Mutex, OnceLock};

use super::choice::{Method, choose, engine_for_phases, engine_for_reals, keeps_integers};
use super::local::{self, Landscape, Walker};
use super::region::Region;
use super::search::{Search, Settings, locked, rounding_error};
use super::{Engine, Part, SolveOptions, Status, convex, eliminate, pqcr, sparse, spatial};
use crate::diagnostic::Result;
use crate::ir::{Model, Size, Var, digest};
use crate::limits::Budget;
use crate::passes::{
    Component, Convexification, Phases, Plan, Reach, Symmetry, Trace, WayBack, components, lift,
    prepare_unless, presolve, to_vertices,
};

/// The local search that comes before any engine, in sweeps over all variables and at most in operations.
const FIRST_EFFORT: (f64, f64) = (20.0, 2e7);
/// The local search before a tree search, whose size depends on the incumbent.
const SECOND_EFFORT: (f64, f64) = (200.0, 5e8);
/// For checkpoints, an elimination is cut into about this many cases, whose seconds are within these limits.
const CHECKPOINT_CASES: f64 = 60.0;
const CASE_SECONDS: (f64, f64) = (0.1, 30.0);

/// What a running solve shows to its supervisor.
#[derive(Debug, Default)]
pub(super) struct Board {
    pub problem: OnceLock<Problem>,
    pub engine: Mutex<Option<(Engine, String)>>,
    pub passes: Mutex<Vec<(&'static str, Size)>>,
}

impl Board {
    fn record(&self, pass: &'static str, model: &Model) {
        locked(&self.passes).push((pass, model.size()));
    }
}

/// A sum of independent searches.
#[derive(Debug)]
pub(super) struct Problem {
    /// Each search, with the positions of its variables among all.
    pub parts: Vec<(Search, Vec<Var>)>,
    pub way_back: WayBack,
    /// How far the passes may have moved the objective's values.
    pub rounding: f64,
    fixes_symmetry: bool,
}

impl Problem {
    /// A digest of all that decides which points a part holds.
    pub fn split(&self) -> String {
        let searches: String = self.parts.iter().map(|(search, _)| search.fingerprint()).collect();
        digest(format!("{} {} {searches}", env!("CARGO_PKG_VERSION"), self.fixes_symmetry).as_bytes())
    }

    /// Gives the searches the work and the solution of earlier solves.
    fn continuing(self, options: &SolveOptions) -> Self {
        // The searches share the gap and the parts, so the saved ones count only as a whole.
        let searches = self.parts.iter().map(|(search, _)| search);
        if let Some(checkpoint) = &options.resume
            && checkpoint
                .searches
                .iter()
                .map(|saved| saved.fingerprint.as_str())
                .eq(searches.clone().map(Search::fingerprint))
        {
            searches.zip(&checkpoint.searches).for_each(|(search, saved)| search.resume(saved));
        }
        if let Some(values) = options.start.clone().map(|values| self.way_back.forward(values)) {
            for (search, vars) in &self.parts {
                let point: Vec<f64> =
                    vars.iter().map(|&var| values.get(var as usize).copied().unwrap_or(0.0)).collect();
                search.offer(search.model.nearest_point(&point));
            }
        }
        self
    }
}

/// Returns the status to report if the searches are not finished and the time is not up.
pub(super) fn run(
    model: &Model,
    options: &SolveOptions,
    settings: &Settings,
    board: &Board,
) -> Result<Status> {
    let (mut prepared, mut way_back) =
        prepare_unless(model, &mut Trace::default(), |bounded| keeps_integers(options, bounded))?;
    board.record("prepare", &prepared);
    let mut phases = options.phases.clone();
    let plan = phases.plan(prepared.size().degree)?;
    let engine = engine_for_phases(options.engine, &phases, plan.convexification)?;
    if plan.convexification == Convexification::None {
        // The engines take the reformulation as they would any model. Each minimizer must be consistent.
        let originals = prepared.vars();
        prepared = lift(
            &prepared,
            &Plan { strict: true, ..plan.clone() },
            &Budget::default(),
            &mut Trace::default(),
        )?
        .model;
        way_back.then(WayBack::keeping(originals));
        phases.schemes.clear();
        board.record("reformulate", &prepared);
    }

    let problem =
        board.problem.get_or_init(|| split(prepared, way_back, &phases, settings, board).continuing(options));
    for (search, _) in &problem.parts {
        engine_for_reals(engine, &search.model)?;
    }
    let landscapes: Vec<_> = problem.parts.iter().map(|(search, _)| first_solution(search)).collect();
    let mut terms_left: usize = problem.parts.iter().map(|(search, _)| search.model.objective.len()).sum();
    let mut status = Status::NumericalTrouble;
    for ((search, _), landscape) in
        problem.parts.iter().zip(&landscapes).take_while(|((search, _), _)| !search.must_stop())
    {
        let share = search.model.objective.len() as f64 / terms_left.max(1) as f64;
        // The last search is the largest, and the only one that is shared out among parts.
        let is_last = problem.parts.last().is_some_and(|(last, _)| std::ptr::eq(last, search));
        let part = if is_last { options.part } else { Part::WHOLE };
        let task = Task {
            search,
            engine: engine_for_reals(engine, &search.model)?,
            phases: &phases,
            part,
            share,
            board,
        };
        let shortfall = match landscape {
            Some(landscape) => task.solve_binary(landscape, &plan)?,
            None => task.solve_ranges()?,
        };
        status = shortfall.unwrap_or(status);
        if search.standing().bound == f64::INFINITY {
            break;
        }
        terms_left -= search.model.objective.len();
    }
    Ok(status)
}

/// One of the independent searches. Solving it returns the reason, if there is one, why no proof was sought.
struct Task<'a> {
    search: &'a Search,
    engine: Engine,
    phases: &'a Phases,
    part: Part,
    /// Its share of the time that is left, for the heuristic.
    share: f64,
    board: &'a Board,
}

impl Task<'_> {
    fn solve_binary(&self, landscape: &Landscape, plan: &Plan) -> Result<Option<Status>> {
        let Self { search, engine, phases, .. } = *self;
        let symmetry = if phases.symmetry && engine != Engine::Heuristic {
            Symmetry::find(&search.model)
        } else {
            Symmetry::none(&search.model)
        };
        let region = self.part.of(&search.model, &Region::Fixings(symmetry.fixings()));
        search.begin_at(region.clone());
        // Work that another release saved may lie outside this root.
        let open = search.open();
        let mut root = region.map_or_else(|| symmetry.fixings(), |region| region.assignment());
        for assignment in open.iter().map(|open| open.node.assignment()) {
            root.iter_mut()
                .zip(assignment)
                .filter(|(fixed, value)| *fixed != value)
                .for_each(|(fixed, _)| *fixed = None);
        }
        let (method, reason) = choose(engine, search, phases, &symmetry, &root)?;
        *locked(&self.board.engine) = Some((method.engine(), reason));
        if matches!(method, Method::Pqcr(_) | Method::Sparse | Method::Convex) && !search.is_exhausted() {
            let effort = (SECOND_EFFORT.0 * landscape.sweep_cost()).min(SECOND_EFFORT.1);
            rayon::broadcast(|thread| {
                Walker::new(search, landscape, search.settings.threads + 1 + thread.index()).explore(effort)
            });
        }
        match method {
            _ if search.is_exhausted() => {}
            Method::EliminateByCases => {
                eliminate::run_by_cases(search, f64::INFINITY);
                return Ok(Some(Status::MemoryLimit));
            }
            Method::Eliminate(elimination) if search.settings.keeps_checkpoints => {
                eliminate::run_by_cases(
                    search,
                    (elimination.plan.seconds / CHECKPOINT_CASES).clamp(CASE_SECONDS.0, CASE_SECONDS.1),
                );
                return Ok(Some(Status::MemoryLimit));
            }
            Method::Eliminate(elimination) => elimination.run(search),
            Method::Pqcr(semidefinite) => pqcr::run(search, &semidefinite, landscape),
            Method::Sparse => sparse::run(search),
            Method::Spatial => spatial::run(search, &phases.schemes)?,
            Method::Convex => convex::run(search, plan, landscape, &root)?,
            Method::Unaffordable(_) => return Ok(Some(Status::MemoryLimit)),
            Method::Heuristic => {
                local::run(search, landscape, self.share);
                return Ok(Some(Status::Feasible));
            }
        }
        Ok(None)
    }

    fn solve_ranges(&self) -> Result<Option<Status>> {
        let kind = if self.search.model.has_reals() { "real variables" } else { "integer ranges" };
        *locked(&self.board.engine) = Some((self.engine, format!("the model has {kind}")));
        if self.engine == Engine::Heuristic {
            spatial::run_heuristic(self.search, self.share);
            return Ok(Some(Status::Feasible));
        }
        let model = &self.search.model;
        self.search.begin_at(self.part.of(model, &Region::Ranges(model.ranges())));
        spatial::run(self.search, &self.phases.schemes).map(|()| None)
    }
}

fn split(
    mut model: Model,
    mut way_back: WayBack,
    phases: &Phases,
    settings: &Settings,
    board: &Board,
) -> Problem {
    if phases.presolve
        && let Some((narrower, step)) = to_vertices(&model)
    {
        model = narrower;
        way_back.then(step);
    }
    let rounding = rounding_error(&model);
    if phases.presolve && model.is_all_binary() {
        let presolved = presolve(&model, Reach::FixAndEliminate);
        model = presolved.model;
        way_back.then(presolved.way_back);
    }
    if phases.presolve {
        board.record("presolve", &model);
    }
    let parts = if phases.presolve { components(model) } else { vec![Component::whole(model)] };
    let settings = Settings { parts: parts.len(), ..settings.clone() };
    let parts =
        parts.into_iter().map(|part| (Search::new(part.model, settings.clone()), part.vars)).collect();
    Problem { parts, way_back, rounding, fixes_symmetry: phases.symmetry }
}

/// Returns the landscape of the local search, which only a part of 0/1 variables has.
fn first_solution(search: &Search) -> Option<Landscape> {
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
