//! Which engines the flags and the kinds of variable leave to choose from.

use super::options::{Engine, SolveOptions};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{EXACT_INTEGERS, Exact, Polynomial, Problem};
use crate::passes::{Convexification, Phases};

/// Up to four bits, an integer suits the engines for 0/1.
const WIDEST_IN_BITS: f64 = 15.0;
/// Beyond this width it stays a range even if one of them is asked for, as its bits would never be searched.
const WIDEST_FORCED: f64 = 1e6;
/// So many combinations of wide integers can be searched without any bound.
const MOST_ENUMERATED: f64 = 1e4;

/// The engine that honours the phase flags, which is `Auto` if they leave the choice free.
pub(crate) fn engine_for_phases(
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
pub(crate) fn keeps_integers(options: &SolveOptions, model: &Problem<Exact>) -> bool {
    let ranges = model.ranges();
    let has_wide_integer =
        model.vars().any(|var| !model.is_real(var) && ranges[var as usize].width() > WIDEST_IN_BITS);
    // The parts of a solve must agree on the variables that they are cut by, whatever their engines.
    let engine = if options.part.count() > 1 { Engine::Auto } else { options.engine };
    options.phases.is_open()
        && match engine {
            Engine::Spatial => true,
            Engine::Auto => has_wide_integer || model.has_reals(),
            _ => has_wide_integer && are_bits_hopeless(model),
        }
}

/// Bits whose weights doubles cannot add up leave the bounds of the engines for 0/1 nothing to work with.
fn are_bits_hopeless(model: &Problem<Exact>) -> bool {
    let ranges = model.ranges();
    let is_lost = |sum: &Polynomial<Exact>| {
        sum.step().is_none_or(|step| sum.magnitude(&ranges) > EXACT_INTEGERS * step.to_f64())
    };
    let points: f64 =
        ranges.iter().map(|range| range.width() + 1.0).filter(|&values| values > WIDEST_IN_BITS).product();
    points > MOST_ENUMERATED && model.polynomials().any(is_lost)
        || ranges.iter().any(|range| range.width() > WIDEST_FORCED)
}

/// With ranges to branch on, PQCR needs spatial branching, and the other exact engines have no use.
pub(crate) fn engine_for_domains(engine: Engine, model: &Problem) -> Result<Engine> {
    match (engine, model.vars().find(|&var| model.is_real(var))) {
        _ if engine == Engine::Heuristic || model.is_all_binary() => Ok(engine),
        (Engine::Auto | Engine::Pqcr | Engine::Spatial, _) | (_, None) => Ok(Engine::Spatial),
        (_, Some(var)) => {
            let message =
                format!("the engine {engine} cannot take real variables, such as `{}`", model.name(var));
            Err(Diagnostic::new(Severity::Usage, message).note("leave out --engine and --convexify"))
        }
    }
}
