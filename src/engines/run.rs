//! The course of a solve: the passes, and then an engine for each independent part.

use super::admission::{engine_for_domains, engine_for_phases, keeps_integers};
use super::board::{Board, Problem};
use super::search::{Search, Settings, rounding_error};
use super::task::{Task, first_solution};
use super::{Part, SolveOptions, Status};
use crate::diagnostic::Result;
use crate::ir::Model;
use crate::limits::Budget;
use crate::passes::{
    Component, Convexification, Phases, Plan, Reach, Trace, WayBack, components, lift, prepare_unless,
    presolve, to_vertices,
};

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
    let searches = problem.parts.iter().map(|(search, _)| search);
    let engines = searches.clone().map(|search| engine_for_domains(engine, &search.model));
    let engines = engines.collect::<Result<Vec<_>>>()?;
    let landscapes: Vec<_> = searches.clone().map(first_solution).collect();
    let mut terms_left: usize = searches.clone().map(|search| search.model.objective.len()).sum();
    let mut status = Status::NumericalTrouble;
    for (at, search) in searches.enumerate().take_while(|(_, search)| !search.must_stop()) {
        let share = search.model.objective.len() as f64 / terms_left.max(1) as f64;
        // The last search is the largest, and the only one that is shared out among parts.
        let part = if at + 1 == engines.len() { options.part } else { Part::WHOLE };
        let task = Task { search, engine: engines[at], phases: &phases, plan: &plan, part, share, board };
        let shortfall = match &landscapes[at] {
            Some(landscape) => task.solve_binary(landscape)?,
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
