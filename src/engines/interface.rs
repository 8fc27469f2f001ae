//! What makes an engine.

use std::sync::Arc;

use super::job::Job;
use crate::diagnostic::Result;
use crate::ir::Problem;
use crate::search::{Estimate, WorkLimit};
use crate::work::Work;

/// An engine on one job. Its solutions and bounds go to the job's search, where the other engines see them.
pub(crate) trait SearchEngine<'a> {
    /// What a model must have, for the user who has asked for the engine. Empty if the kinds of variable alone decide.
    fn needs() -> &'static str
    where
        Self: Sized,
    {
        ""
    }

    fn fit(model: &Problem) -> Fit
    where
        Self: Sized;

    /// Does as little as it can, since the engine may never get a turn. `None` if it would not fit the memory limit.
    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>>
    where
        Self: Sized;

    /// What is left to do. This is asked before each turn of any engine, so it should take far less than
    /// `work_to_beat`, the best estimate of the others.
    fn estimate(&mut self, _work_to_beat: Work) -> Estimate {
        Estimate::UNKNOWN
    }

    /// Goes on from where its last turn ended.
    fn run(&mut self, limit: WorkLimit) -> Result<RunResult>;

    /// What its cost depends on, for the user: "width 12".
    fn measure(&self) -> Option<String> {
        None
    }
}

/// How an engine suits a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Unable,
    /// It runs only if the flags ask for it.
    OnRequest,
    /// It competes under `auto`.
    Candidate,
}

impl Fit {
    /// For an engine that takes only 0/1 variables.
    pub fn if_binary(self, model: &Problem) -> Self {
        if model.is_all_binary() { self } else { Self::Unable }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum RunResult {
    /// After so much work.
    Paused(Work),
    /// The engine wants no further turn.
    GaveUp(StopReason),
}

/// Why an engine ends without a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StopReason {
    Time,
    Memory,
    NoProofSought,
}
