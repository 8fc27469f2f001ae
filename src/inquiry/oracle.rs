//! Solves of smaller models, within the limits of the solve that they serve.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::Model;
use crate::limits::Deadline;
use crate::solve::{Outcome, SolveOptions, optimize};

pub(super) struct Oracle {
    pub options: SolveOptions,
    pub deadline: Deadline,
    nodes: AtomicU64,
}

impl Oracle {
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
        let options = SolveOptions { time_limit: self.deadline.remaining(), ..self.options.clone() };
        let goes_on = |_: &_| {
            if self.deadline.has_passed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        optimize(model, &options, goes_on).inspect(|outcome| {
            self.nodes.fetch_add(outcome.last.nodes, Ordering::Relaxed);
        })
    }

    pub fn nodes(&self) -> u64 {
        self.nodes.load(Ordering::Relaxed)
    }
}
