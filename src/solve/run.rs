//! The course of a solve: the passes, and then an engine for each independent part.

use super::admission::{engine_for_domains, engine_for_phases, keeps_integers};
use super::board::{Board, Decomposition};
use super::options::{Engine, SolveOptions};
use super::status::Status;
use super::task::{Task, first_solution};
use crate::diagnostic::Result;
use crate::heuristics::Landscape;
use crate::ir::{Exact, Model, Problem};
use crate::passes::{
    Component, Convexification, Phases, Plan, Reach, Trace, WayBack, components, lift_exactly,
    narrow_loose_bounds, prepare_ranges, presolve, substitute_doubletons, to_bits, to_vertices,
};
use crate::search::{Part, Search, Settings};

/// The gap that is allowed depends on the solution, so a better one can make it necessary to search again.
const MOST_ROUNDS: usize = 5;

/// Returns the status to report if there is no verdict and the time is not up.
pub(crate) fn run(
    model: &Model,
    options: &SolveOptions,
    settings: &Settings,
    board: &Board,
) -> Result<Status> {
    let (mut prepared, mut way_back) = prepare(model, options)?;
    board.record("prepare", &prepared);
    let mut phases = options.phases.clone();
    let plan = phases.plan(prepared.size().degree)?;
    let engine = engine_for_phases(options.engine, &phases, plan.convexification)?;
    if plan.convexification == Convexification::None {
        // The engines take the reformulation as they would any model. Each minimizer must be consistent.
        let originals = prepared.vars();
        prepared =
            lift_exactly(&prepared, &Plan { strict: true, ..plan.clone() }, &mut Trace::default())?.model;
        way_back.then(WayBack::keeping(originals));
        phases.schemes.clear();
        board.record("reformulate", &prepared);
    }
    let mut problem = split(prepared, way_back, options, settings, board);
    if let Some(optimum) = options.known_optima.first() {
        let (kept, known) =
            (problem.audit(&options.known_optima), model.sense().signed(model.objective_at(optimum)));
        assert!(kept == known, "the passes have turned the optimum {known} into {kept}");
    }
    let problem = board.problem.get_or_init(|| problem.continuing(options));
    let searches = problem.parts.iter().map(|(search, _)| search);
    let engines = searches.clone().map(|search| engine_for_domains(engine, &search.model));
    let engines = engines.collect::<Result<Vec<_>>>()?;
    let landscapes: Vec<_> = searches.clone().map(first_solution).collect();
    let course = Course { problem, engines, landscapes, phases, plan, part: options.part, board };
    let mut status = course.search_all(|_| true)?;
    for _ in 1..MOST_ROUNDS {
        if settings.budget.deadline.has_passed() || !searches.clone().all(Search::is_exhausted) {
            break;
        }
        problem.share_gap(0..problem.parts.len());
        let again: Vec<bool> = searches.clone().map(Search::has_aimed_too_low).collect();
        if !again.contains(&true) || problem.conclusion(model, &settings.promise).1.is_conclusive() {
            break;
        }
        searches.clone().zip(&again).filter(|(_, again)| **again).for_each(|(search, _)| search.start_over());
        status = course.search_all(|at| again[at])?;
    }
    Ok(status)
}

struct Course<'a> {
    problem: &'a Decomposition,
    engines: Vec<Engine>,
    landscapes: Vec<Option<Landscape>>,
    phases: Phases,
    plan: Plan,
    part: Part,
    board: &'a Board,
}

impl Course<'_> {
    fn search_all(&self, is_wanted: impl Fn(usize) -> bool) -> Result<Status> {
        let Self { problem, engines, landscapes, phases, plan, board, .. } = self;
        let searches = problem.parts.iter().map(|(search, _)| search);
        let mut terms_left: usize = searches.clone().map(|search| search.model.objective.len()).sum();
        let mut status = Status::NumericalTrouble;
        let last = engines.len() - 1;
        problem.share_gap(0..last);
        for (at, search) in searches
            .enumerate()
            .filter(|&(at, _)| is_wanted(at))
            .take_while(|(_, search)| !search.must_stop())
        {
            let share = search.model.objective.len() as f64 / terms_left.max(1) as f64;
            // The last search is the largest, and the only one that is shared out among parts.
            let part = if at == last { self.part } else { Part::WHOLE };
            if at == last {
                problem.share_gap(last..last + 1);
            }
            let task = Task { search, engine: engines[at], phases, plan, part, share, board };
            let shortfall = match &landscapes[at] {
                Some(landscape) => task.solve_binary(landscape)?,
                None => task.solve_ranges()?,
            };
            status = shortfall.unwrap_or(status);
            if search.standing().bound == Exact::INFINITY {
                break;
            }
            terms_left -= search.model.objective.len();
        }
        Ok(status)
    }
}

/// A minimization with finite bounds that are as tight and as near to zero as they can be made, and with the
/// integers in bits if that suits the engine.
fn prepare(model: &Model, options: &SolveOptions) -> Result<(Problem<Exact>, WayBack)> {
    let (mut prepared, mut way_back) = prepare_ranges(model, &mut Trace::default())?;
    if prepared.is_all_binary() {
        return Ok((prepared, way_back));
    }
    if options.phases.presolve {
        way_back.then(substitute_doubletons(&mut prepared));
    }
    way_back.then(narrow_loose_bounds(&mut prepared));
    if prepared.vars().any(|var| prepared.is_integer(var)) && !keeps_integers(options, &prepared) {
        let (binary, step) = to_bits(&prepared)?;
        way_back.then(step);
        prepared = binary;
    }
    Ok((prepared, way_back))
}

fn split(
    mut model: Problem<Exact>,
    mut way_back: WayBack,
    options: &SolveOptions,
    settings: &Settings,
    board: &Board,
) -> Decomposition {
    let phases = &options.phases;
    if phases.presolve
        && let Some((narrower, step)) = to_vertices(&model)
    {
        model = narrower;
        way_back.then(step);
    }
    if phases.presolve && model.is_all_binary() {
        let presolved = presolve(&model, Reach::FixAndEliminate);
        model = presolved.model;
        way_back.then(presolved.way_back);
    }
    if phases.presolve {
        board.record("presolve", &model);
    }
    let parts = if phases.presolve { components(model) } else { vec![Component::whole(model)] };
    let needs_fingerprint = options.keeps_checkpoints || options.resume.is_some() || options.part.count() > 1;
    let parts = parts
        .into_iter()
        .map(|part| (Search::new(part.model, settings.clone(), needs_fingerprint), part.vars))
        .collect();
    Decomposition { parts, way_back, fixes_symmetry: phases.symmetry }
}
