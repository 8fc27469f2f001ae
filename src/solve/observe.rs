//! What the searches have published, in the terms of the source model.

use std::time::Instant;

use super::board::Board;
use super::checkpoint::Checkpoint;
use super::decomposition::Decomposition;
use super::options::{SolveOptions, flags};
use super::outcome::{PartProgress, Progress};
use super::proof::Proof;
use super::status::Status;
use crate::ir::{Exact, Model, Solution};
use crate::search::{Promise, Worth, locked};

pub(crate) struct Observer<'a> {
    pub model: &'a Model,
    pub options: &'a SolveOptions,
    pub promise: &'a Promise,
    pub board: &'a Board,
    pub start: Instant,
    /// The model's, if checkpoints are kept.
    pub fingerprint: Option<String>,
    /// The best solution that the solve was given.
    pub given: Option<Solution>,
}

impl Observer<'_> {
    /// The state of the solve, and the status if there is a verdict.
    pub fn observe(&self) -> (Progress, Option<Status>) {
        let problem = self.board.problem.get();
        let searches = || self.board.searches();
        let (mut solution, mut proof) = self.board.conclusion(self.model, self.promise);
        if let Some(given) = self.given.as_ref().filter(|given| self.adopt(given, &mut proof)) {
            solution = Some(given.clone());
        }
        let unfinished = searches().map(|search| search.standing()).filter(|standing| !standing.is_exhausted);
        let mut progress = Progress {
            bound: proof.bound(),
            engine: locked(&self.board.engine).clone(),
            nodes: searches().map(|search| search.nodes()).sum(),
            done: unfinished.filter_map(|standing| standing.done).next(),
            elapsed: self.start.elapsed(),
            passes: locked(&self.board.passes).clone(),
            part: None,
            checkpoint: self.fingerprint.clone().filter(|_| problem.is_some()).map(|model| Checkpoint {
                model,
                flags: flags(self.options),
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
            let worth = Worth { value, ..Worth::default() };
            (proof.allowed_gap, proof.scale) = (
                self.promise.gap(&worth).max(proof.allowed_gap),
                self.promise.scale(&worth).max(proof.scale),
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
