//! Which engines the flags and the kinds of variable leave to choose from.

use super::{Engine, SolveOptions};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Domain, Model};
use crate::passes::{Convexification, Phases};

/// Up to four bits, an integer suits the engines for 0/1.
const WIDEST_IN_BITS: f64 = 15.0;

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
pub(super) fn engine_for_domains(engine: Engine, model: &Model) -> Result<Engine> {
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
