//! What a running solve shares with its supervisor, and what that shows in the terms of the source model.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::decomposition::Decomposition;
use super::recorder::Recorder;
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::{Exact, Model, Size, Solution};
use crate::limits::Deadline;
use crate::options::{SolveOptions, flags};
use crate::outcome::{Checkpoint, PartProgress, Progress, Proof, Status};
use crate::passes::Lowered;
use crate::search::{GapTolerance, ObjectiveValue, Search, locked};

pub(super) struct SolveState {
    pub model: Arc<Model>,
    pub options: SolveOptions,
    pub deadline: Deadline,
    pub recorder: Recorder,
    /// The model's, if checkpoints are kept.
    fingerprint: Option<String>,
    /// The best solution that the solve was given.
    given: Option<Solution>,
    pub lowered: OnceLock<(Lowered, GapTolerance)>,
    /// The first formulation, and the one with the integers in the other form if that has had a turn.
    pub formulations: [OnceLock<Decomposition>; 2],
    pub engine: Mutex<Option<(Engine, String)>>,
    pub passes: Mutex<Vec<(&'static str, Size)>>,
}

impl SolveState {
    pub fn new(
        model: Arc<Model>,
        options: &SolveOptions,
        deadline: Deadline,
        start: Instant,
    ) -> Result<Self> {
        options.resume.iter().try_for_each(|checkpoint| checkpoint.check(&model, options))?;
        let points = options.start.iter().chain(options.resume.iter().flat_map(|saved| &saved.solution));
        let given = points
            .filter(|values| model.evaluate(values).is_some())
            .min_by_key(|values| model.sense().signed(model.objective_at(values)));
        Ok(Self {
            options: SolveOptions { start: given.cloned(), ..options.clone() },
            fingerprint: options.keeps_checkpoints.then(|| model.fingerprint()),
            given: given.map(|values| Solution::new(&model, values.clone())),
            model,
            deadline,
            recorder: Recorder::new(start),
            lowered: OnceLock::new(),
            formulations: Default::default(),
            engine: Mutex::default(),
            passes: Mutex::default(),
        })
    }

    pub fn searches(&self) -> impl Iterator<Item = &Search> {
        self.formulations.iter().filter_map(OnceLock::get).flat_map(Decomposition::searches)
    }

    fn tolerance(&self) -> GapTolerance {
        self.lowered.get().map_or_else(GapTolerance::exact, |(_, tolerance)| tolerance.clone())
    }

    /// The best solution in the source model, and what is proven there.
    pub fn conclusion(&self) -> (Option<Solution>, Proof) {
        match self
            .formulations
            .each_ref()
            .map(|each| Some(each.get()?.conclusion(&self.model, &self.tolerance())))
        {
            [Some(first), Some(second)] if !first.1.is_conclusive() => {
                let (bound, is_complete) =
                    (first.1.bound.clone().max(second.1.bound.clone()), first.1.is_complete);
                let (solution, proof) = if second.1.is_conclusive() || second.1.is_better_than(&first.1) {
                    second
                } else {
                    first
                };
                (solution, Proof { bound, is_complete: is_complete || proof.is_conclusive(), ..proof })
            }
            [first, _] => first.unwrap_or((None, Proof::unknown(self.model.sense()))),
        }
    }

    /// The state of the solve, and the status if there is a verdict.
    pub fn observe(&self) -> (Progress, Option<Status>) {
        let problem = self.formulations[0].get();
        let searches = || self.searches();
        let (mut solution, mut proof) = self.conclusion();
        if let Some(given) = self.given.as_ref().filter(|given| self.adopt(given, &mut proof)) {
            solution = Some(given.clone());
        }
        let unfinished = searches().map(|search| search.snapshot()).filter(|snapshot| !snapshot.is_exhausted);
        let mut progress = Progress {
            bound: proof.bound(),
            engine: locked(&self.engine).clone(),
            nodes: searches().map(|search| search.nodes()).sum(),
            done: unfinished.filter_map(|snapshot| snapshot.done).next(),
            elapsed: self.recorder.start.elapsed(),
            statistics: self
                .recorder
                .statistics(self.formulations.iter().filter_map(OnceLock::get), self.model.sense()),
            passes: locked(&self.passes).clone(),
            part: None,
            checkpoint: self.fingerprint.clone().filter(|_| problem.is_some()).map(|model| Checkpoint {
                model,
                flags: flags(&self.options),
                solution: solution.as_ref().map(|solution| solution.values.clone()),
                searches: searches().map(|search| search.saved()).collect(),
            }),
            solution,
            proof,
        };
        let mut verdict = progress.proof.status();
        if self.options.part.count() > 1 {
            let is_finished = progress.proof.is_conclusive();
            // Of the whole, a part knows only its solution.
            let whole = Proof {
                bound: Exact::NEG_INFINITY,
                is_complete: false,
                is_unbounded: false,
                ..progress.proof.clone()
            };
            let proof = std::mem::replace(&mut progress.proof, whole);
            progress.part = Some(PartProgress {
                split: problem.map(Decomposition::split),
                bound: progress.bound.take(),
                is_finished,
                proof,
            });
            verdict = if is_finished { Some(Status::Feasible) } else { verdict };
        }
        (progress, verdict)
    }

    /// Puts a given solution in the proof if it is the best, and returns whether it did. One that uses the tolerance of
    /// the constraints to pass a proven bound is not.
    fn adopt(&self, given: &Solution, proof: &mut Proof) -> bool {
        let value = self.model.sense().signed(self.model.objective_at(&given.values));
        let is_found = proof.objective.is_finite();
        let passes_bound = value.clone() + Exact::of_binary(proof.allowed_gap) < proof.bound;
        let is_best =
            value < proof.objective && !(is_found && passes_bound && self.options.part.count() == 1);
        if is_best {
            let worth = ObjectiveValue { value, ..ObjectiveValue::default() };
            (proof.allowed_gap, proof.scale) = (
                self.tolerance().gap(&worth).max(proof.allowed_gap),
                self.tolerance().scale(&worth).max(proof.scale),
            );
            // A part need not hold the solution, so its bound may well be higher.
            if self.options.part.count() > 1 {
                proof.bound = proof.bound.clone().min(worth.value.clone());
            }
            proof.objective = worth.value;
        }
        is_best
    }
}
