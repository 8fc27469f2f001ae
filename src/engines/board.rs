//! The state that a running solve shares with its supervisor.

use std::sync::{Mutex, OnceLock};

use super::search::{Search, locked};
use super::{Engine, SolveOptions};
use crate::ir::{Model, Size, Var, digest};
use crate::passes::WayBack;

#[derive(Debug, Default)]
pub(super) struct Board {
    pub problem: OnceLock<Problem>,
    pub engine: Mutex<Option<(Engine, String)>>,
    pub passes: Mutex<Vec<(&'static str, Size)>>,
}

impl Board {
    pub fn announce(&self, engine: Engine, reason: String) {
        *locked(&self.engine) = Some((engine, reason));
    }

    pub fn record(&self, pass: &'static str, model: &Model) {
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
    pub fixes_symmetry: bool,
}

impl Problem {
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
