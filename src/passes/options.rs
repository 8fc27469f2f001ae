//! What goes into a reformulation.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::choices::{Encoding, Penalty};
use super::phases::{Convexification, Phases, Plan, Quadratization, SchemeKind};
use super::quadratize::SchemeFile;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ir::{Exact, Problem};
use crate::limits::{DEFAULT_MEMORY, Deadline};

/// How to reformulate a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReformulateOptions {
    /// The passes to run.
    pub phases: Phases,
    /// When to stop improving a convexification or tuning weights. What it has then is valid, only weaker.
    pub time_limit: Option<Duration>,
    /// The most bytes that a dense matrix method may take.
    pub memory_limit: usize,
    /// Whether to keep the model after each pass, for [`Reformulation::stages`](crate::Reformulation::stages).
    pub keep_stages: bool,
    /// Whether [`export`](crate::export) multiplies the objective and each constraint by a power of ten, where their
    /// numbers are so small or large that the absolute tolerances of other solvers would spoil them.
    pub rescales: bool,
    /// Setting this from another thread has the effect of the time limit.
    pub cancellation: Arc<AtomicBool>,
    /// The weights of a QUBO. With any, the reformulation is one, whatever its format.
    pub penalties: Vec<Penalty>,
    /// How integers and slacks become bits.
    pub encoding: Encoding,
    /// Splits that go before those of the scheme.
    pub scheme_file: Option<SchemeFile>,
    /// The relative accuracy that an SDP must reach.
    pub tolerance: Option<f64>,
}

impl Default for ReformulateOptions {
    fn default() -> Self {
        Self {
            phases: Phases::default(),
            time_limit: None,
            memory_limit: DEFAULT_MEMORY,
            keep_stages: false,
            rescales: false,
            cancellation: Arc::default(),
            penalties: Vec::new(),
            encoding: Encoding::Binary,
            scheme_file: None,
            tolerance: None,
        }
    }
}

impl ReformulateOptions {
    pub(crate) fn deadline(&self) -> Deadline {
        Deadline::after(self.time_limit).cancelled_by(&self.cancellation)
    }

    /// The phases, with what the other options decide of those that are open.
    pub(crate) fn implied_phases(&self) -> Phases {
        let mut phases = self.phases.clone();
        if self.scheme_file.is_some() && phases.schemes.is_empty() {
            phases.schemes.push(SchemeKind::Pairs);
        }
        if !self.penalties.is_empty() && !phases.schemes.contains(&SchemeKind::None) {
            phases.quadratization.get_or_insert(Quadratization::Rosenberg);
        }
        phases
    }

    /// For the `model` that presolve has left of the `prepared` one.
    pub(super) fn completed(
        &self,
        mut plan: Plan,
        model: &Problem<Exact>,
        prepared: &Problem<Exact>,
    ) -> Result<Plan> {
        let has_penalties = !self.penalties.is_empty();
        let reason = match plan.convexification {
            _ if has_penalties && model.has_reals() => {
                "--penalty weighs a QUBO, which cannot hold real variables"
            }
            _ if has_penalties && plan.quadratization == Some(Quadratization::Fortet) => {
                "--penalty weighs a QUBO, and --reformulate fortet has inequalities; use rosenberg or abcg"
            }
            Convexification::Compact | Convexification::Pqcr if has_penalties => {
                "this convexification does not keep the weights of --penalty; use qcr, linear or none"
            }
            _ if self.scheme_file.is_some() && plan.quadratization.is_none() => {
                "--scheme-file gives a scheme, and these phases have none"
            }
            _ => "",
        };
        if !reason.is_empty() {
            return Err(Diagnostic::new(Severity::Usage, reason));
        }
        plan.given_splits = self
            .scheme_file
            .as_ref()
            .map(|file| file.splits(model, prepared))
            .transpose()?
            .unwrap_or_default();
        (plan.strict, plan.unconstrained) =
            (plan.strict || has_penalties, plan.unconstrained || has_penalties);
        Ok(Plan { encoding: self.encoding, tolerance: self.tolerance, ..plan })
    }

    pub(super) fn further_flags(&self) -> String {
        let penalties = self.penalties.iter().map(|penalty| format!(" --penalty {penalty}"));
        let others = [
            (self.encoding != Encoding::Binary).then(|| format!(" --encoding {}", self.encoding)),
            self.scheme_file.as_ref().map(|file| format!(" --scheme-file {}", file.name)),
            self.tolerance.map(|tolerance| format!(" --tolerance {tolerance:e}")),
        ];
        penalties.chain(others.into_iter().flatten()).collect::<String>().replace(char::is_control, " ")
    }
}
