//! Which engines the flags and the kinds of variable leave to choose from.

use clap::ValueEnum;

use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::engines::Engine;
use crate::engines::Fit;
use crate::ir::{Domain, Problem};
use crate::options::SolveOptions;
use crate::passes::{Convexification, Infinity, Phases};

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

/// The engines that work on a component, and the reason if there is just one. A flag for an engine that needs 0/1
/// variables leaves the choice free where integers are too wide for bits, and for `pqcr`, whose bound `spatial` has.
pub(crate) fn candidates(engine: Engine, model: &Problem) -> Result<(Vec<Engine>, String)> {
    let real = model.vars().find(|&var| model.is_real(var));
    match (engine.fit(model), real) {
        (Fit::Unable, _) if !engine.needs().is_empty() => {
            let message = format!("the engine {engine} takes only {}", engine.needs());
            Err(Diagnostic::new(Severity::Usage, message).note("leave out --engine"))
        }
        (Fit::Unable, Some(var)) if engine != Engine::Pqcr => {
            let message =
                format!("the engine {engine} cannot take real variables, such as `{}`", model.name(var));
            Err(Diagnostic::new(Severity::Usage, message).note("leave out --engine and --convexify"))
        }
        (fit, _) if fit != Fit::Unable && engine != Engine::Auto => {
            Ok((vec![engine], "as the flags ask".to_owned()))
        }
        _ => {
            let engines =
                Engine::value_variants().iter().copied().filter(|other| other.fit(model) == Fit::Candidate);
            let kind = if model.is_linear() {
                "only linear terms"
            } else if !model.is_polynomial() {
                "functions"
            } else if !model.has_finite_bounds() {
                "infinite bounds"
            } else if real.is_some() {
                "real variables"
            } else {
                "integer ranges"
            };
            Ok((engines.collect(), format!("the model has {kind}")))
        }
    }
}

/// Bits, reformulations and boxes all need finite bounds.
pub(crate) fn infinity(options: &SolveOptions) -> Infinity {
    let mut free = Problem::default();
    free.add_variable("", Domain::Real(f64::NEG_INFINITY, f64::INFINITY));
    if options.phases.is_open() && options.engine.fit(&free) != Fit::Unable {
        Infinity::Allowed
    } else {
        Infinity::Refused
    }
}
