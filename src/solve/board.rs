//! The state that a running solve shares with its supervisor.

use std::ops::Add;
use std::sync::{Mutex, OnceLock};

use super::options::{Engine, SolveOptions};
use super::proof::Proof;
use crate::ir::{Exact, Model, Problem, Size, Solution, Var, digest};
use crate::passes::WayBack;
use crate::search::{Audit, Promise, Search, Worth, locked};

#[derive(Debug, Default)]
pub(crate) struct Board {
    pub problem: OnceLock<Decomposition>,
    pub engine: Mutex<Option<(Engine, String)>>,
    pub passes: Mutex<Vec<(&'static str, Size)>>,
}

impl Board {
    pub fn announce(&self, engine: Engine, reason: String) {
        *locked(&self.engine) = Some((engine, reason));
    }

    pub fn record(&self, pass: &'static str, model: &Problem<Exact>) {
        locked(&self.passes).push((pass, model.size()));
    }
}

/// The rest of the gap is kept for the rounding of a solution on its way back.
const SHARE_OF_GAP: f64 = 0.95;

/// A sum of independent searches.
#[derive(Debug)]
pub(crate) struct Decomposition {
    /// Each search, with the positions of its variables among all.
    pub parts: Vec<(Search, Vec<Var>)>,
    pub way_back: WayBack,
    pub fixes_symmetry: bool,
}

impl Decomposition {
    /// A digest of all that decides which points a part holds.
    pub fn split(&self) -> String {
        let searches: String = self.parts.iter().map(|(search, _)| search.fingerprint()).collect();
        digest(format!("{} {} {searches}", env!("CARGO_PKG_VERSION"), self.fixes_symmetry).as_bytes())
    }

    /// Gives the searches the work and the solution of earlier solves.
    pub fn continuing(self, options: &SolveOptions) -> Self {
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
        if let Some(values) = options.start.as_ref().map(|values| self.way_back.forward(values)) {
            for (search, vars) in &self.parts {
                search.offer(search.model.nearest_point(&picked(&values, vars)));
            }
        }
        self
    }

    /// Tells each search what the others add. The largest, which is last, gets half of the gap or more.
    pub fn share_gap(&self, only: std::ops::Range<usize>) {
        let worth = |search: &Search| search.standing().incumbent.map(|(_, worth)| worth);

        let worths: Vec<_> = self.parts.iter().map(|(search, _)| worth(search)).collect();
        let total = worths.iter().flatten().cloned().fold(Worth::default(), Worth::add);
        for at in only {
            let own = worths[at].clone().unwrap_or_default();
            let others = Worth {
                value: total.value.clone() - own.value,
                terms: (total.terms - own.terms).max(0.0),
                spread: (total.spread - own.spread).max(0.0),
            };
            let share = match self.parts.len() {
                1 => 1.0,
                count if at + 1 == count => 0.5,
                count => 0.5 / (count - 1) as f64,
            };
            self.parts[at].0.share_gap(others, SHARE_OF_GAP * share);
        }
    }

    /// The best solution in the source model, and what is proven there.
    pub fn conclusion(&self, model: &Model, promise: &Promise) -> (Option<Solution>, Proof) {
        let standings: Vec<_> = self.parts.iter().map(|(search, _)| search.standing()).collect();
        let is_infeasible = standings.iter().any(|standing| standing.bound == Exact::INFINITY);
        let bound = if is_infeasible {
            Exact::INFINITY
        } else {
            standings.iter().map(|standing| standing.bound.clone()).sum()
        };
        let is_complete = is_infeasible || standings.iter().all(|standing| standing.is_exhausted);
        let mut proof = Proof { bound, is_complete, ..Proof::unknown(model.sense()) };
        let (mut point, mut terms) = (vec![0.0; self.parts.iter().map(|(_, vars)| vars.len()).sum()], 0.0);
        for (standing, (_, vars)) in standings.into_iter().zip(&self.parts) {
            let Some((values, worth)) = standing.incumbent else { return (None, proof) };
            vars.iter().zip(values).for_each(|(&var, value)| point[var as usize] = value);
            terms += worth.terms;
        }
        let values = self.way_back.restore(&point);
        if model.violations(&values).next().is_some() {
            return (None, proof);
        }
        let objective = model.objective_at(&values);
        let solution = Solution { values, objective: objective.to_f64() };
        let worth = Worth { value: model.sense().signed(objective), terms, ..Worth::default() };
        (proof.allowed_gap, proof.scale, proof.objective) =
            (promise.gap(&worth), promise.scale(&worth), worth.value);
        (Some(solution), proof)
    }

    /// Sets up the audit of each search, and returns the least objective that the passes have left of the optima.
    pub fn audit(&mut self, optima: &[Vec<f64>]) -> Exact {
        let images: Vec<_> = optima.iter().map(|point| self.way_back.forward(point)).collect();
        let audited = self.parts.iter_mut().map(|(search, vars)| {
            let audit = Audit::new(&search.exact, images.iter().map(|values| picked(values, vars)));
            search.units.outer(search.audit.insert(audit).value())
        });
        audited.sum()
    }
}

fn picked(values: &[f64], vars: &[Var]) -> Vec<f64> {
    vars.iter().map(|&var| values.get(var as usize).copied().unwrap_or(0.0)).collect()
}
