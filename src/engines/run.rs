//! The course of a solve: the passes, the choice of engine, and the engine.

use std::sync::{Mutex, OnceLock};

use super::local::{Landscape, Tabu};
use super::search::{Search, Settings, locked};
use super::{Engine, SolveOptions, Status, convex, pqcr};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::Model;
use crate::passes::{Convexification, Phases, Symmetry, Trace, WayBack, prepare};
use crate::relax::MomentMatrix;

/// The operations of the first local search, for each one that a flip of every variable takes.
const FIRST_TABU_EFFORT: f64 = 100.0;

/// What a running solve shows to its supervisor.
#[derive(Debug, Default)]
pub(super) struct Board {
    pub problem: OnceLock<(Search, WayBack)>,
    pub engine: Mutex<Option<(Engine, String)>>,
}

/// Returns the status to report if the search is not finished and the time is not up.
pub(super) fn run(
    model: &Model,
    options: &SolveOptions,
    settings: Settings,
    board: &Board,
) -> Result<Status> {
    let (prepared, way_back) = prepare(model, &mut Trace::default())?;
    let plan = options.phases.plan(prepared.size().degree)?;
    let engine = choose(options.engine, &options.phases, plan.convexification)?;
    *locked(&board.engine) = Some(engine.clone());

    let (search, _) = board.problem.get_or_init(|| (Search::new(prepared, settings), way_back));
    let model = &search.model;
    search.offer(&vec![false; model.variables.len()]);
    let landscape = Landscape::new(&model.objective, model.variables.len());
    let sweep = landscape.variables() * (landscape.flip_cost + landscape.variables());
    Tabu::new(search, &landscape, search.settings.threads)
        .walk_from_anywhere((FIRST_TABU_EFFORT * sweep as f64).min(1e9));
    let symmetry = if options.phases.symmetry { Symmetry::find(model) } else { Symmetry::none(model) };

    if engine.0 == Engine::Convex {
        convex::run(search, &plan, &landscape, &symmetry.fixings())?;
        return Ok(Status::NumericalTrouble);
    }
    let objective = model.objective.in_signs().map_err(Diagnostic::error)?;
    let blocks = pqcr::root_blocks(&objective, model.vars(), &options.phases.schemes, &symmetry);
    let fitting = search.settings.budget.memory
        / MomentMatrix::bytes_to_solve(blocks.iter().map(|block| block.size())).max(1);
    if fitting == 0 {
        return Ok(Status::MemoryLimit);
    }
    pqcr::run(
        search,
        &pqcr::Root { objective, blocks },
        &landscape,
        symmetry.fixings(),
        search.settings.threads.min(fitting),
    );
    Ok(Status::NumericalTrouble)
}

fn choose(engine: Engine, phases: &Phases, convexification: Convexification) -> Result<(Engine, String)> {
    match (engine, convexification) {
        (_, Convexification::None) => {
            Err(Diagnostic::new(Severity::Usage, "--convexify none leaves no bound to search with"))
        }
        (Engine::Auto | Engine::Pqcr, Convexification::Pqcr) => Ok((Engine::Pqcr, String::new())),
        (Engine::Pqcr, _) => {
            Err(Diagnostic::new(Severity::Usage, "--engine pqcr convexifies by pqcr")
                .note("use --engine convex"))
        }
        _ => Ok((Engine::Convex, format!("{phases:?}"))),
    }
}
