//! The state that a running solve shares with its supervisor.

use std::sync::{Mutex, OnceLock};

use super::decomposition::Decomposition;
use super::proof::Proof;
use crate::engines::Engine;
use crate::ir::{Exact, Model, Problem, Size, Solution};
use crate::search::{Promise, Search, locked};

#[derive(Debug, Default)]
pub(crate) struct Board {
    pub problem: OnceLock<Decomposition>,
    /// The same with its integers in the other form, as bits or as ranges, if that has had a turn.
    pub twin: OnceLock<Decomposition>,
    pub engine: Mutex<Option<(Engine, String)>>,
    pub passes: Mutex<Vec<(&'static str, Size)>>,
}

impl Board {
    pub fn searches(&self) -> impl Iterator<Item = &Search> {
        self.problem.get().into_iter().chain(self.twin.get()).flat_map(Decomposition::searches)
    }

    /// The best solution in the source model, and what is proven there.
    pub fn conclusion(&self, model: &Model, promise: &Promise) -> (Option<Solution>, Proof) {
        let [own, twin] =
            [&self.problem, &self.twin].map(|form| Some(form.get()?.conclusion(model, promise)));
        match (own, twin) {
            (Some(own), Some(twin)) if !own.1.is_conclusive() => {
                let (bound, is_complete) = (own.1.bound.clone().max(twin.1.bound.clone()), own.1.is_complete);
                let (solution, proof) =
                    if twin.1.is_conclusive() || twin.1.is_better_than(&own.1) { twin } else { own };
                (solution, Proof { bound, is_complete: is_complete || proof.is_conclusive(), ..proof })
            }
            (own, _) => own.unwrap_or((None, Proof::unknown(model.sense()))),
        }
    }

    pub fn announce(&self, engine: Engine, reason: String) {
        *locked(&self.engine) = Some((engine, reason));
    }

    pub fn record(&self, pass: &'static str, model: &Problem<Exact>) {
        locked(&self.passes).push((pass, model.size()));
    }
}
