//! Which engine runs: the one that the flags ask for, or the one that is estimated to be the fastest.

use super::eliminate::{Elimination, Obstacle, Resources};
use super::search::Search;
use super::{Assignment, Engine, SolveOptions, pqcr, sparse};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Domain, Model};
use crate::passes::{Convexification, Phases, Symmetry};

/// An elimination this quick is not worth comparing with anything.
const TRIVIAL_SECONDS: f64 = 0.01;

/// The cost of elimination is known, and that of `pqcr` may be far above its estimate. So elimination is
/// preferred unless it takes this many times as long.
const CERTAINTY: f64 = 3.0;

/// Up to four bits, an integer suits the engines for 0/1.
const WIDEST_IN_BITS: f64 = 15.0;

/// An engine with what was prepared for it.
pub(super) enum Method {
    Eliminate(Elimination),
    /// Some constraint must be branched on before the rest can be eliminated.
    EliminateByCases,
    Pqcr(pqcr::Root),
    Sparse,
    Spatial,
    Convex,
    Heuristic,
    /// The engine does not fit the memory limit.
    Unaffordable(Engine),
}

impl Method {
    pub fn engine(&self) -> Engine {
        match self {
            Self::Eliminate(_) | Self::EliminateByCases => Engine::Eliminate,
            Self::Pqcr(_) => Engine::Pqcr,
            Self::Sparse => Engine::Sparse,
            Self::Spatial => Engine::Spatial,
            Self::Convex => Engine::Convex,
            Self::Heuristic => Engine::Heuristic,
            Self::Unaffordable(engine) => *engine,
        }
    }
}

/// The engine that honours the phase flags, which is `Auto` if they leave the choice free.
pub(super) fn engine_for_phases(
    engine: Engine,
    phases: &Phases,
    convexification: Convexification,
) -> Result<Engine> {
    let refuse = |reason: String| Err(Diagnostic::new(Severity::Usage, reason));
    match (engine, convexification) {
        _ if phases.is_open() => Ok(engine),
        (Engine::Convex | Engine::Pqcr, Convexification::None) => {
            refuse(format!("--engine {engine} needs a convex relaxation, and --convexify none gives none"))
        }
        (_, Convexification::None) => Ok(engine),
        (Engine::Spatial, Convexification::Pqcr) => Ok(engine),
        (Engine::Auto | Engine::Pqcr, Convexification::Pqcr) => Ok(Engine::Pqcr),
        (Engine::Auto | Engine::Convex, _) => Ok(Engine::Convex),
        _ => refuse(format!(
            "--engine {engine} has no use for --convexify {convexification}; use --engine convex"
        )),
    }
}

/// In bits, a wide integer loses its convexity and its order, so `spatial` does better to branch on its range.
pub(super) fn keeps_integers(options: &SolveOptions, model: &Model) -> bool {
    let ranges = model.ranges();
    let has_wide_integer =
        model.vars().any(|var| !model.is_real(var) && ranges[var as usize].width() > WIDEST_IN_BITS);
    let is_exact = model.polynomials().all(|polynomial| polynomial.magnitude(&ranges) < 2_f64.powi(44));
    let is_suited = options.engine == Engine::Spatial
        || options.engine == Engine::Auto && (has_wide_integer || model.has_reals());
    is_suited && is_exact && options.phases.is_open()
}

/// With ranges to branch on, PQCR needs spatial branching, and the other exact engines have no use.
pub(super) fn engine_for_reals(engine: Engine, model: &Model) -> Result<Engine> {
    match (engine, model.vars().find(|&var| model.domain(var) != Domain::Binary)) {
        (Engine::Heuristic, _) | (_, None) => Ok(engine),
        (Engine::Auto | Engine::Pqcr | Engine::Spatial, _) => Ok(Engine::Spatial),
        (_, Some(var)) => {
            let message =
                format!("the engine {engine} cannot take real variables, such as `{}`", model.name(var));
            Err(Diagnostic::new(Severity::Usage, message).note("leave out --engine and --convexify"))
        }
    }
}

pub(super) fn choose(
    engine: Engine,
    search: &Search,
    phases: &Phases,
    symmetry: &Symmetry,
    root: &Assignment,
) -> Result<(Method, String)> {
    let resources = Resources {
        threads: search.settings.threads,
        memory: search.settings.budget.memory,
        rival_seconds: f64::INFINITY,
    };
    let method = match engine {
        Engine::Auto => return Ok(fastest(search, symmetry, root, resources)),
        Engine::Eliminate => match Elimination::new(search, root, resources) {
            Ok(elimination) => Method::Eliminate(elimination),
            Err(Obstacle::Constraint(_)) => Method::EliminateByCases,
            Err(Obstacle::Width) => Method::Unaffordable(engine),
        },
        Engine::Pqcr => pqcr::Root::new(search, &phases.schemes, symmetry)?
            .map_or(Method::Unaffordable(engine), Method::Pqcr),
        Engine::Sparse => Method::Sparse,
        Engine::Spatial => Method::Spatial,
        Engine::Convex => Method::Convex,
        Engine::Heuristic => Method::Heuristic,
    };
    Ok((method, "as the flags ask".to_owned()))
}

fn fastest(
    search: &Search,
    symmetry: &Symmetry,
    root: &Assignment,
    resources: Resources,
) -> (Method, String) {
    let elimination =
        |rival_seconds: f64| Elimination::new(search, root, Resources { rival_seconds, ..resources }).ok();
    let describe = |elimination: &Elimination| {
        format!("eliminate {} at width {}", rough(elimination.plan.seconds), elimination.plan.width)
    };
    let first_try = elimination(TRIVIAL_SECONDS);
    let quick_seconds = first_try.as_ref().map_or(f64::INFINITY, |elimination| elimination.plan.seconds);
    if quick_seconds <= TRIVIAL_SECONDS
        && let Some(elimination) = first_try
    {
        let reason = format!("the model has width {}", elimination.plan.width);
        return (Method::Eliminate(elimination), reason);
    }

    let semidefinite = pqcr::Root::new(search, &[], symmetry).ok().flatten();
    let pqcr_seconds = semidefinite.as_ref().map_or(f64::INFINITY, |root| root.estimate_seconds(search));
    let sparse_seconds = sparse::estimate_seconds(search, root, quick_seconds.min(pqcr_seconds));
    let elimination = first_try.and_then(|_| elimination(pqcr_seconds.min(sparse_seconds)));
    let eliminate_seconds =
        elimination.as_ref().map_or(f64::INFINITY, |elimination| elimination.plan.seconds);
    let estimates = format!(
        "estimates: {}, {}, sparse {}",
        elimination.as_ref().map_or("too wide to eliminate".to_owned(), describe),
        semidefinite.as_ref().map_or("too large for pqcr".to_owned(), |root| format!(
            "pqcr {} at order {}",
            rough(pqcr_seconds),
            root.order()
        )),
        rough(sparse_seconds),
    );

    let remaining =
        search.settings.budget.deadline.remaining().map_or(f64::INFINITY, |time| time.as_secs_f64());
    let is_out_of_reach = eliminate_seconds.min(sparse_seconds) > remaining;
    let doubt = if eliminate_seconds * CERTAINTY < remaining { CERTAINTY } else { 1.0 };
    let method = match (elimination, semidefinite) {
        // Elimination that is cut short proves nothing, while the semidefinite bound is good from the start.
        (_, Some(semidefinite))
            if is_out_of_reach && semidefinite.root_seconds() < remaining && remaining < pqcr_seconds =>
        {
            return (Method::Pqcr(semidefinite), format!("the best bound in the time; {estimates}"));
        }
        (Some(elimination), semidefinite)
            if eliminate_seconds <= (doubt * pqcr_seconds).min(sparse_seconds) && !is_out_of_reach =>
        {
            if let Some(semidefinite) =
                semidefinite.filter(|cheap| 100.0 * cheap.root_seconds() < eliminate_seconds)
            {
                pqcr::bound_root(search, &semidefinite, root);
            }
            Method::Eliminate(elimination)
        }
        (_, Some(semidefinite))
            if (pqcr_seconds <= sparse_seconds || is_out_of_reach)
                && semidefinite.root_seconds() < remaining =>
        {
            Method::Pqcr(semidefinite)
        }
        _ => Method::Sparse,
    };
    (method, estimates)
}

/// A time to one significant digit or two.
fn rough(seconds: f64) -> String {
    match seconds {
        ..0.1 => format!("{:.0} ms", (1e3 * seconds).max(1.0)),
        ..10.0 => format!("{seconds:.1} s"),
        ..600.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..1e6 => format!("{:.0} h", seconds / 3600.0),
        _ => "weeks or more".to_owned(),
    }
}
