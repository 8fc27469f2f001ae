//! What the searches have published, in the terms of the source model.

use std::time::Instant;

use super::board::{Board, Problem};
use super::checkpoint::{Checkpoint, SavedSearch, flags};
use super::search::{locked, rounding_error};
use super::{PartProgress, Progress, SolveOptions, Status};
use crate::ir::{CompensatedSum, Model, Solution};

/// Over ranges other than 0/1, rounding may move the objective by this share on the way back.
const REAL_DRIFT: f64 = 1e-8;

pub(super) struct Observer<'a> {
    pub model: &'a Model,
    pub options: &'a SolveOptions,
    pub board: &'a Board,
    pub start: Instant,
    /// The model's, if checkpoints are kept.
    pub fingerprint: Option<String>,
    /// The best solution that the solve was given.
    pub given: Option<Solution>,
}

impl Observer<'_> {
    /// The state of the solve, and the status if the search is finished.
    pub fn observe(&self) -> (Progress, Option<Status>) {
        let engine = locked(&self.board.engine).clone();
        let mut progress = Progress {
            engine,
            passes: locked(&self.board.passes).clone(),
            elapsed: self.start.elapsed(),
            ..Progress::default()
        };
        let problem = self.board.problem.get();
        let mut verdict = problem.and_then(|problem| self.add_up(problem, &mut progress));
        if self.options.part.count() > 1 {
            let is_finished = matches!(verdict, Some(Status::Optimal | Status::Infeasible));
            progress.part = Some(PartProgress {
                split: problem.map(Problem::split),
                bound: progress.bound.take(),
                is_finished,
            });
            verdict = if is_finished { Some(Status::Feasible) } else { verdict };
        }

        let sign = self.model.sense.sign();
        if let Some(given) = self
            .given
            .as_ref()
            .filter(|given| progress.objective().is_none_or(|found| sign * given.objective < sign * found))
        {
            // Only a point that needs the tolerance of the constraints can pass a proven bound.
            progress.bound = progress.bound.map(|bound| sign * (sign * bound).min(sign * given.objective));
            progress.solution = Some(given.clone());
            verdict = verdict
                .map(|status| if status == Status::Infeasible { Status::NumericalTrouble } else { status });
        }
        progress.checkpoint = self.fingerprint.clone().zip(problem).map(|(model, problem)| Checkpoint {
            model,
            flags: flags(self.options),
            solution: progress.solution.as_ref().map(|solution| solution.values.clone()),
            searches: problem
                .parts
                .iter()
                .map(|(search, _)| SavedSearch::new(search.fingerprint().to_owned(), search.standing()))
                .collect(),
        });
        (progress, verdict)
    }

    fn add_up(&self, problem: &Problem, progress: &mut Progress) -> Option<Status> {
        let model = self.model;
        let mut point = Some(vec![0.0; problem.parts.iter().map(|(_, vars)| vars.len()).sum()]);
        let (mut claimed, mut bound, mut is_finished) =
            (CompensatedSum::default(), CompensatedSum::default(), true);
        for (search, vars) in &problem.parts {
            let standing = search.standing();
            progress.nodes += search.nodes();
            progress.done =
                if standing.is_finished { progress.done } else { progress.done.or(standing.done) };
            bound.add(standing.bound);
            is_finished &= standing.is_finished;
            point = point.zip(standing.incumbent).map(|(mut point, (values, objective))| {
                vars.iter().zip(values).for_each(|(&var, value)| point[var as usize] = value);
                claimed.add(objective);
                point
            });
        }
        let (claimed, bound, sign) = (claimed.value(), bound.value(), model.sense.sign());
        progress.bound = Some(sign * (bound - problem.rounding)).filter(|bound| bound.is_finite());
        let Some(point) = point else { return (bound == f64::INFINITY).then_some(Status::Infeasible) };

        let solution = Solution::new(model, problem.way_back.restore(point));
        if model.violations(&solution.values).next().is_some() {
            return is_finished.then_some(Status::NumericalTrouble);
        }
        let drift =
            if problem.parts.iter().any(|(search, _)| !search.model.is_all_binary()) || model.has_reals() {
                REAL_DRIFT * claimed.abs().max(1.0)
            } else {
                0.0
            };
        let agrees =
            (sign * solution.objective - claimed).abs() <= problem.rounding + rounding_error(model) + drift;
        if agrees && bound >= claimed {
            progress.bound = Some(solution.objective);
        }
        progress.solution = Some(solution);
        is_finished.then_some(if agrees { Status::Optimal } else { Status::NumericalTrouble })
    }
}
