//! The engine `eliminate`: bucket elimination (Dechter, 1999), also called nonserial dynamic programming. It takes time
//! about 2^w, where the induced width w of its order is at least the treewidth of the model's graph.
//!
//! Each variable x in turn is minimized out, which leaves the table min_x f(x, y) over its neighbours y. Where the tables
//! would outgrow the cache or the memory, cutset conditioning loops over the values of the most connected variables.

mod cases;
mod coefficients;
mod cutset_bounds;
mod elimination;
mod exact_fallback;
mod kernel;
mod lanes;
mod order;
mod penalty;
mod plan;
mod quantize;
mod tables;
mod tuning;

pub(crate) use self::cutset_bounds::CutsetBounds;
pub(crate) use self::elimination::Elimination;
pub(crate) use self::exact_fallback::closes_exactly;
pub(crate) use self::order::narrow_order;
pub(crate) use self::plan::Resources;
use std::sync::Arc;
use std::time::Instant;

use self::cases::Cases;
use self::penalty::Obstacle;
use self::tuning::*;
use crate::diagnostic::Result;
use crate::engines::{Fit, Job, RunResult, SearchEngine, StopReason};
use crate::ir::Problem;
use crate::search::Estimate;
use crate::search::{Assignment, WorkLimit, volume};
use crate::work::Work;

pub(crate) struct Eliminate<'a> {
    job: Arc<Job<'a>>,
    /// Of all that is open, and the work to beat that it was planned against.
    planned: Option<(std::result::Result<Elimination, Obstacle>, Work)>,
}

impl<'a> SearchEngine<'a> for Eliminate<'a> {
    fn fit(model: &Problem) -> Fit {
        Fit::Candidate.if_binary(model)
    }

    fn new(job: Arc<Job<'a>>) -> Result<Option<Self>> {
        Ok(Some(Self { job, planned: None }))
    }

    fn estimate(&mut self, work_to_beat: Work) -> Estimate {
        self.plan_against(work_to_beat);
        let (job, Some((Ok(whole), _))) = (&self.job, &self.planned) else { return Estimate::NEVER };
        let share =
            job.open.iter().map(|open| volume(&open.node.assignment())).sum::<f64>() / volume(&job.root);
        // The volumes of a large model are too small for doubles.
        let work = whole.plan.work * share.min(1.0);
        job.seek_mirror(work.min(work_to_beat));
        Estimate::certain(work)
    }

    /// Work that is cut short proves nothing, so it takes no notice of the limit's length.
    fn run(&mut self, limit: WorkLimit) -> Result<RunResult> {
        self.plan_against(Work::INFINITY);
        let (job, search) = (&self.job, self.job.search);
        let (start, seconds_left) = (Instant::now(), search.settings.budget.deadline.seconds_left());
        let goes_on = |done: f64| {
            search.set_done(Some(done));
            let used = start.elapsed().as_secs_f64() / seconds_left;
            // Early on, fresh memory makes the pace seem worse than it is.
            let is_late = used > *TRIAL_SHARE && done < used * used / (used + *WARM_UP_SHARE);
            !(search.must_stop() || is_late && limit.work.is_finite())
        };
        let ending = match self.planned.as_ref().map(|(whole, _)| whole) {
            Some(Ok(whole)) => {
                let work = whole.plan.work;
                let open = job.open_for(work, |cases| self.is_faster_by(cases, work));
                if open.len() == 1 && !search.settings.keeps_checkpoints {
                    whole.run(search, &goes_on)
                } else {
                    Cases::new(search, &open)
                        .run((work / *CASES).max(*LEAST_CASE_WORK).min(*MOST_CASE_WORK), &goes_on)
                }
            }
            Some(Err(Obstacle::Constraint(_))) => Cases::new(search, &job.open).run(Work::INFINITY, &goes_on),
            _ => Err(StopReason::Memory),
        };
        search.set_done(None);
        Ok(ending.map_or_else(RunResult::GaveUp, RunResult::Paused))
    }

    fn measure(&self) -> Option<String> {
        Some(format!("width {}", self.planned.as_ref()?.0.as_ref().ok()?.plan.width))
    }
}

impl Eliminate<'_> {
    fn plan_against(&mut self, work_to_beat: Work) {
        let is_due = match &self.planned {
            Some((Ok(Elimination { plan, .. }), earlier)) => {
                plan.work.min(work_to_beat) > *REPLANNING * *earlier && plan.work < *BEST_GAIN * work_to_beat
            }
            Some((Err(obstacle), earlier)) => {
                *obstacle == Obstacle::Effort && work_to_beat > *REPLANNING * *earlier
            }
            None => true,
        };
        if is_due {
            let Job { search, ref root, .. } = *self.job;
            self.planned =
                Some((Elimination::new(search, root, Resources::of(search, work_to_beat)), work_to_beat));
        }
    }

    /// Elimination gains only if the variables of the cases are in all its large tables.
    fn is_faster_by(&self, cases: &[Assignment], work: Work) -> bool {
        let (search, total) = (self.job.search, cases.iter().map(volume).sum::<f64>());
        cases.iter().min_by(|a, b| volume(a).total_cmp(&volume(b))).is_some_and(|narrowest| {
            Elimination::new(search, narrowest, Resources::of(search, work))
                .is_ok_and(|case| case.plan.work < work * volume(narrowest) / total)
        })
    }
}
