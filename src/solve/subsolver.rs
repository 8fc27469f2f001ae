//! Solves of smaller models, on the threads and within the limits of the solve that they serve.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::state::SolveState;
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::Model;
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::outcome::{Outcome, Status};

pub(super) struct Subsolver {
    pub options: SolveOptions,
    pub deadline: Deadline,
    nodes: AtomicU64,
}

impl Subsolver {
    pub fn new(given: &SolveOptions, deadline: Deadline) -> Self {
        let SolveOptions { threads, memory_limit, seed, .. } = *given;
        let engine = if given.engine == Engine::Heuristic { Engine::Auto } else { given.engine };
        let options = SolveOptions {
            engine,
            phases: given.phases.clone(),
            threads,
            memory_limit,
            seed,
            ..SolveOptions::default()
        };
        Self { options, deadline, nodes: AtomicU64::new(0) }
    }

    pub fn solve(&self, model: &Model) -> Result<Outcome> {
        let state =
            SolveState::new(model.clone().into(), &self.options, self.deadline.clone(), Instant::now())?;
        let status = state.optimize()?;
        let is_late = self.deadline.has_passed();
        let outcome =
            state.outcome(state.observe(), if is_late { Status::TimeLimit } else { status }, !is_late);
        self.nodes.fetch_add(outcome.last.nodes, Ordering::Relaxed);
        Ok(outcome)
    }

    pub fn nodes(&self) -> u64 {
        self.nodes.load(Ordering::Relaxed)
    }
}
