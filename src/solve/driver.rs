//! One optimization, from the stated model to its outcome: lowering, presolve, and the race of the formulations.

use std::time::{Duration, Instant};

use super::admission::{engine_for_phases, infinity};
use super::components::ComponentQueue;
use super::decomposition::Decomposition;
use super::hint::{TOO_MUCH_LOGIC, explain};
use super::integers::{Form, forms};
use super::state::SolveState;
use super::supervisor::GRACE;
use super::tidy::tidy;
use crate::diagnostic::Result;
use crate::engines::{Engine, StopReason};
use crate::limits::Budget;
use crate::outcome::{Outcome, Progress, Status};
use crate::passes::{Convexification, PresolveOptions, PresolveStage, Presolver, Trace, lower_logic_within};
use crate::search::{Claim, Estimate, GapTolerance, Scheduler, Search, Settings, Turn, WorkLimit, locked};

/// The gap that is allowed depends on the solution, so a better one can make it necessary to search again.
const MOST_ROUNDS: usize = 5;

impl SolveState {
    /// Returns the status to report if there is no verdict and the time is not up.
    pub fn optimize(&self) -> Result<Status> {
        let options = &self.options;
        // With the grace, a small model is lowered under any time limit.
        let budget = Budget { deadline: self.deadline.later_by(GRACE), memory: options.memory_limit };
        let began = Instant::now();
        let Some(lowered) = lower_logic_within(&self.model, &budget, &mut Trace::default())? else {
            return Ok(Status::MemoryLimit);
        };
        if !self.model.constructs.is_empty() {
            self.recorder.pass("lowering", began, self.model.size(), lowered.model.size());
        }
        if !options.phases.is_open() {
            lowered.check_polynomial("the phases of a reformulation take", "leave out the phase flags")?;
        } else if !options.engine.takes_functions() {
            lowered
                .check_polynomial(&format!("the engine {} takes", options.engine), "leave out --engine")?;
        }
        let tolerance = GapTolerance::new(&lowered, options.gap);
        let mut settings = options.settings(&self.deadline, tolerance.clone());
        settings.counters = self.recorder.counters.clone();
        let (lowered, _) = self.lowered.get_or_init(|| (lowered, tolerance));

        let mut presolver = Presolver::new(lowered, self.model.clone(), self.presolve_options());
        self.presolve(&mut presolver, PresolveStage::Common)?;
        let (form, other_form) = forms(options, &presolver.problem);
        let alternative = other_form.map(|form| (presolver.clone(), form));
        presolver.options.in_bits = form == Form::Bits;
        self.presolve(&mut presolver, PresolveStage::Encoding)?;

        let plan = options.phases.plan(presolver.problem.size().degree)?;
        let engine = engine_for_phases(options.engine, &options.phases, plan.convexification)?;
        if plan.convexification == Convexification::None {
            presolver.options.quadratization = Some(plan.clone());
            settings.phases.schemes.clear();
        }
        // The heuristic has no use for symmetry, but the region that it saves must be that of any other engine.
        settings.phases.symmetry &= engine != Engine::Heuristic || options.shares_work();
        settings.plan = Some(plan);

        let mut first = self.begin(0, presolver, &settings, engine)?;
        if let Some((mut presolver, form)) = alternative {
            let estimate = form.estimate(&presolver.problem);
            presolver.options.in_bits = form == Form::Bits;
            self.race(&mut first, estimate, || {
                self.presolve(&mut presolver, PresolveStage::Encoding)?;
                self.begin(1, presolver, &settings, engine)
            })?;
        }
        self.finish(&mut first)?;
        Ok(match first.stop_reason {
            None => Status::NumericalTrouble,
            Some(StopReason::Time) => Status::TimeLimit,
            Some(StopReason::Memory) => Status::MemoryLimit,
            Some(StopReason::NoProofSought) => Status::Feasible,
        })
    }

    /// `status` is for a solve without a verdict.
    pub fn outcome(
        &self,
        (mut last, verdict): (Progress, Option<Status>),
        status: Status,
        may_tidy: bool,
    ) -> Outcome {
        if may_tidy && let Some((lowered, _)) = self.lowered.get() {
            tidy(lowered, &mut last);
        }
        let mut outcome = Outcome { last, ..Outcome::unknown(verdict.unwrap_or(status), Duration::ZERO) };
        match self.lowered.get() {
            None if status == Status::MemoryLimit => outcome.hint = Some(TOO_MUCH_LOGIC.to_owned()),
            _ => explain(self, &mut outcome),
        }
        outcome
    }

    fn presolve_options(&self) -> PresolveOptions {
        let options = &self.options;
        PresolveOptions {
            infinity: infinity(options),
            reduces: options.phases.presolve,
            keeps_stored_variables: options.shares_work(),
            // Symmetry-breaking constraints could cut off a given start.
            breaks_symmetry: options.phases.symmetry
                && options.start.is_none()
                && !options.shares_work()
                && options.engine != Engine::Heuristic,
            in_bits: false,
            quadratization: None,
        }
    }

    fn presolve(&self, presolver: &mut Presolver, stage: PresolveStage) -> Result<()> {
        let record = |name, size| {
            if self.formulations[0].get().is_none() {
                locked(&self.passes).push((name, size));
            }
        };
        let (mut began, mut size) = (Instant::now(), presolver.problem.size());
        presolver.run(stage, &mut |name, problem| {
            let before = std::mem::replace(&mut size, problem.size());
            self.recorder.pass(name, std::mem::replace(&mut began, Instant::now()), before, size);
            if name == "reformulate" {
                record(name, size);
            }
        })?;
        match stage {
            PresolveStage::Encoding => record("prepare", size),
            PresolveStage::Reduction if presolver.options.reduces => record("presolve", size),
            _ => {}
        }
        Ok(())
    }

    /// Ends the presolve of a formulation, and gives it the earlier work.
    fn begin(
        &self,
        number: usize,
        mut presolver: Presolver,
        settings: &Settings,
        engine: Engine,
    ) -> Result<ComponentQueue<'_>> {
        let Self { model, options, .. } = self;
        self.presolve(&mut presolver, PresolveStage::Reduction)?;
        let mut problem = Decomposition::new(presolver, options, settings);
        if problem.postsolve.keeps_objective() {
            problem.floor = model.objective_floor();
        }
        if let Some(optimum) = options.known_optima.first() {
            let (kept, known) =
                (problem.audit(&options.known_optima), model.sense().signed(model.objective_at(optimum)));
            assert!(kept == known, "the passes have turned the optimum {known} into {kept}");
        }
        ComponentQueue::new(
            self,
            self.formulations[number].get_or_init(|| problem.continuing(options)),
            engine,
        )
    }

    /// Lets a second formulation, which is set up in its first turn, race the `first` until one of them is at its end.
    fn race<'a>(
        &'a self,
        first: &mut ComponentQueue<'a>,
        estimate: Estimate,
        set_up: impl FnOnce() -> Result<ComponentQueue<'a>>,
    ) -> Result<()> {
        let mut scheduler = Scheduler::new();
        let [own, other] =
            [Estimate::UNKNOWN, estimate].map(|estimate| scheduler.enter((), Claim::Race(estimate)));
        let (mut set_up, mut second) = (Some(set_up), None::<ComponentQueue>);
        // A formulation that is left without an engine leaves the rest of the time to the other.
        let is_searched = |queue: &ComponentQueue| queue.is_over() && queue.stop_reason.is_none();
        while !(self.deadline.has_passed() || is_searched(first) || second.as_ref().is_some_and(is_searched))
        {
            scheduler.claim(own, Claim::Race(first.estimate()?));
            if let Some(second) = &mut second {
                scheduler.claim(other, Claim::Race(second.estimate().unwrap_or(Estimate::NEVER)));
            }
            let Some(Turn { client, limit, .. }) = scheduler.next(self.deadline.work_left()) else { break };
            let stopwatch = self.deadline.stopwatch();
            let work = match &mut second {
                _ if client == own => Some(first.run(limit)?),
                Some(second) => second.run(limit).ok(),
                None => {
                    second = set_up.take().and_then(|set_up| set_up().ok());
                    second.is_some().then_some(limit.work)
                }
            };
            // A formulation that the engines cannot take is no fault of the model.
            let Some(work) = work else { break };
            scheduler.charge(client, work, stopwatch);
            if let Some(second) = &second
                && let (Some(best), _) = self.conclusion()
            {
                first.problem.offer(&best.values);
                second.problem.offer(&best.values);
            }
        }
        Ok(())
    }

    fn finish(&self, queue: &mut ComponentQueue) -> Result<()> {
        let (problem, is_proven) = (queue.problem, || self.conclusion().1.is_conclusive());
        if self.formulations[1].get().is_some() && is_proven() {
            return Ok(());
        }
        queue.run(WorkLimit::NONE)?;
        for _ in 1..MOST_ROUNDS {
            if self.deadline.has_passed() || !problem.searches().all(Search::is_exhausted) {
                break;
            }
            problem.share_gap(0..problem.components.len());
            let again = Vec::from_iter(
                problem.searches().enumerate().filter(|(_, search)| search.has_aimed_too_low()),
            );
            if again.is_empty() || is_proven() {
                break;
            }
            again.iter().for_each(|(_, search)| search.start_over());
            queue.enqueue(again.iter().map(|&(at, _)| at).collect());
            queue.run(WorkLimit::NONE)?;
        }
        Ok(())
    }
}
