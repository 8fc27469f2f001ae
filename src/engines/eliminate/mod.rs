//! The engine `eliminate`: exact dynamic programming, in time about 2^width.
//!
//! Variables are minimized out one at a time, each leaving a table over its neighbours. Where the tables would
//! outgrow the cache or the memory, the most connected variables are conditioned on and looped over. Plain
//! enumeration is the limiting case.

mod cases;
mod coefficients;
mod elimination;
mod kernel;
mod lanes;
mod order;
mod penalty;
mod plan;
mod quantize;
mod settle;
mod sieve;
mod tables;
mod tuning;

pub(crate) use self::elimination::Elimination;
pub(crate) use self::order::narrow_order;
pub(crate) use self::plan::Resources;
pub(crate) use self::settle::settles;
pub(crate) use self::sieve::Sieve;
use std::sync::Arc;
use std::time::Instant;

use self::cases::Cases;
use self::penalty::Obstacle;
use self::tuning::{BEST_GAIN, CASE_SECONDS, CASES, REPLANNING, TRIAL_SHARE, WARM_UP_SHARE};
use crate::diagnostic::Result;
use crate::ir::Problem;
use crate::seam::{Fit, Guess, Job, Method, Shortfall, Worked};
use crate::search::{Assignment, Slice, volume};

pub(crate) struct Eliminate<'a> {
    job: Arc<Job<'a>>,
    /// Of all that is open, and the seconds of the rival that it was planned against.
    planned: Option<(std::result::Result<Elimination, Obstacle>, f64)>,
}

impl<'a> Method<'a> for Eliminate<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::Rival.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { job, planned: None }))
    }

    fn guess(&mut self, rival_seconds: f64) -> Guess {
        self.plan_against(rival_seconds);
        let (job, Some((Ok(whole), _))) = (&self.job, &self.planned) else { return Guess::NEVER };
        let share =
            job.open.iter().map(|open| volume(&open.node.assignment())).sum::<f64>() / volume(&job.root);
        // The volumes of a large model are too small for doubles.
        let seconds = whole.plan.seconds * share.min(1.0);
        job.seek_mirror(seconds.min(rival_seconds));
        Guess::certain(seconds)
    }

    /// Work that is cut short proves nothing, so it takes no notice of the slice's length.
    fn work(&mut self, slice: Slice) -> Result<Worked> {
        self.plan_against(f64::INFINITY);
        let (job, search) = (&self.job, self.job.search);
        let (start, seconds_left) = (Instant::now(), search.seconds_left());
        let goes_on = |done: f64| {
            search.set_done(Some(done));
            let used = start.elapsed().as_secs_f64() / seconds_left;
            // Early on, fresh memory makes the pace seem worse than it is.
            let is_late = used > TRIAL_SHARE && done < used * used / (used + WARM_UP_SHARE);
            !(search.must_stop() || is_late && slice.seconds.is_finite())
        };
        let ending = match self.planned.as_ref().map(|(whole, _)| whole) {
            Some(Ok(whole)) => {
                let seconds = whole.plan.seconds;
                let open = job.open_for(seconds, |cases| self.is_faster_by(cases, seconds));
                if open.len() == 1 && !search.settings.keeps_checkpoints {
                    whole.run(search, &goes_on)
                } else {
                    Cases::new(search, &open)
                        .run((seconds / CASES).clamp(CASE_SECONDS.0, CASE_SECONDS.1), &goes_on)
                }
            }
            Some(Err(Obstacle::Constraint(_))) => Cases::new(search, &job.open).run(f64::INFINITY, &goes_on),
            _ => Err(Shortfall::Memory),
        };
        search.set_done(None);
        Ok(ending.map_or_else(Worked::GaveUp, Worked::For))
    }

    fn measure(&self) -> Option<String> {
        Some(format!("width {}", self.planned.as_ref()?.0.as_ref().ok()?.plan.width))
    }
}

impl Eliminate<'_> {
    fn plan_against(&mut self, rival_seconds: f64) {
        let is_due = match &self.planned {
            Some((Ok(Elimination { plan, .. }), earlier)) => {
                plan.seconds.min(rival_seconds) > REPLANNING * earlier
                    && plan.seconds < BEST_GAIN * rival_seconds
            }
            Some((Err(obstacle), earlier)) => {
                *obstacle == Obstacle::Effort && rival_seconds > REPLANNING * earlier
            }
            None => true,
        };
        if is_due {
            let Job { search, ref root, .. } = *self.job;
            self.planned =
                Some((Elimination::new(search, root, Resources::of(search, rival_seconds)), rival_seconds));
        }
    }

    /// Elimination gains only if the variables of the cases are in all its large tables.
    fn is_faster_by(&self, cases: &[Assignment], seconds: f64) -> bool {
        let (search, total) = (self.job.search, cases.iter().map(volume).sum::<f64>());
        cases.iter().min_by(|a, b| volume(a).total_cmp(&volume(b))).is_some_and(|narrowest| {
            Elimination::new(search, narrowest, Resources::of(search, seconds))
                .is_ok_and(|case| case.plan.seconds < seconds * volume(narrowest) / total)
        })
    }
}
