//! What makes an engine.

use std::sync::Arc;

use super::job::Job;
use crate::diagnostic::Result;
use crate::ir::Problem;
use crate::search::Slice;

/// An engine at work on one job. Solutions and bounds go to the job's search, where its rivals profit from them.
pub(crate) trait Method<'a> {
    fn fit(model: &Problem) -> Fit
    where
        Self: Sized;

    /// Does as little as it can, since the engine may never get a turn. `None` if it would not fit the memory limit.
    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>>
    where
        Self: Sized;

    /// What is left to do. This is asked before each turn of any rival, and the best of them expects to need
    /// `rival_seconds`, so it should take far less than that.
    fn guess(&mut self, _rival_seconds: f64) -> Guess {
        Guess::UNKNOWN
    }

    /// Goes on from where its last turn ended.
    fn work(&mut self, slice: Slice) -> Result<Worked>;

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
    Rival,
}

impl Fit {
    /// For an engine that takes only 0/1 variables.
    pub fn if_binary(self, model: &Problem) -> Self {
        if model.is_all_binary() { self } else { Self::Unable }
    }
}

/// What an engine expects of the rest of its proof.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub seconds: f64,
    /// The factor by which that may well be too high; 1 for a cost that is known in advance.
    pub doubt: f64,
    /// The shortest turn that is of any use.
    pub least_slice: f64,
    /// What its own work has proven, once it has begun.
    pub bound: Option<f64>,
}

impl Guess {
    pub const UNKNOWN: Self =
        Self { seconds: f64::INFINITY, doubt: f64::INFINITY, least_slice: 0.0, bound: None };
    pub const NEVER: Self = Self::certain(f64::INFINITY);

    /// For work that proves nothing until all of it is done.
    pub const fn certain(seconds: f64) -> Self {
        Self { seconds, doubt: 1.0, least_slice: seconds, bound: Some(f64::NEG_INFINITY) }
    }

    pub fn is_certain(&self) -> bool {
        self.doubt == 1.0
    }
}

/// How a turn ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Worked {
    /// After so much effort.
    For(f64),
    /// The engine wants no further turn.
    GaveUp(Shortfall),
}

/// Why an engine ends without a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortfall {
    Time,
    Memory,
    NoProofSought,
}
