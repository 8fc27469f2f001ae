//! A solve from the stated model on: the passes, and then the engines.

use super::admission::{engine_for_phases, infinity};
use super::board::Board;
use super::course::{Course, Rules};
use super::decomposition::Decomposition;
use super::integers::{Form, forms};
use super::options::SolveOptions;
use super::schedule::{Schedule, Turn};
use super::status::Status;
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::ir::{Exact, Model, Problem};
use crate::passes::{
    Convexification, Lowered, Plan, Trace, WayBack, lift_exactly, order_orbits, prepare_for_engines, to_bits,
};
use crate::seam::{Guess, Request, Shortfall};
use crate::search::{Search, Settings, Slice};

/// The gap that is allowed depends on the solution, so a better one can make it necessary to search again.
const MOST_ROUNDS: usize = 5;

/// A problem, and the way from its variables back to those of the model.
type Prepared = (Problem<Exact>, WayBack);

pub(crate) struct Run<'a> {
    pub model: &'a Model,
    pub lowered: &'a Lowered,
    pub options: &'a SolveOptions,
    pub settings: &'a Settings,
    pub board: &'a Board,
}

impl Run<'_> {
    /// Returns the status to report if there is no verdict and the time is not up.
    pub fn solve(&self) -> Result<Status> {
        let Self { options, board, .. } = *self;
        let mut prepared = prepare_for_engines(
            self.lowered,
            infinity(options),
            options.phases.presolve,
            !options.shares_work(),
        )?;
        // Constraints would cost a model that has none its best engines, and a start its place.
        let has_use = !prepared.0.constraints.is_empty()
            && !prepared.0.is_all_binary()
            && options.start.is_none()
            && !prepared.0.has_strict_constraints();
        if has_use && options.phases.symmetry && !options.shares_work() && options.engine != Engine::Heuristic
        {
            order_orbits(&mut prepared.0);
        }
        let (form, other_form) = forms(options, &prepared.0);
        let twin = other_form.map(|form| (prepared.clone(), form));
        let (mut prepared, mut way_back) = in_form(prepared, form)?;
        board.record("prepare", &prepared);
        let mut request =
            Request { plan: options.phases.plan(prepared.size().degree)?, phases: options.phases.clone() };
        let engine = engine_for_phases(options.engine, &request.phases, request.plan.convexification)?;
        if request.plan.convexification == Convexification::None {
            // The engines take the reformulation as they would any model. Each minimizer must be consistent.
            let originals = prepared.vars();
            prepared = lift_exactly(
                &prepared,
                &Plan { strict: true, ..request.plan.clone() },
                &mut Trace::default(),
            )?
            .model;
            way_back.then(WayBack::keeping(originals));
            request.phases.schemes.clear();
            board.record("reformulate", &prepared);
        }
        // The heuristic has no use for symmetry, but the region that it saves must be that of any other engine.
        request.phases.symmetry &= engine != Engine::Heuristic || options.shares_work();
        let problem = self.decompose((prepared, way_back), |model| board.record("presolve", model));
        let rules = Rules { engine, request: &request, part: options.part, board };
        let mut course = Course::new(board.problem.get_or_init(|| problem), rules)?;
        if let Some((prepared, form)) = twin {
            self.race(&mut course, rules, prepared, form)?;
        }
        self.finish(&mut course)?;
        Ok(match course.shortfall {
            None => Status::NumericalTrouble,
            Some(Shortfall::Time) => Status::TimeLimit,
            Some(Shortfall::Memory) => Status::MemoryLimit,
            Some(Shortfall::NoProofSought) => Status::Feasible,
        })
    }

    fn decompose(&self, prepared: Prepared, record: impl Fn(&Problem<Exact>)) -> Decomposition {
        let Self { model, options, settings, .. } = *self;
        let mut problem = Decomposition::new(prepared, options, settings, record);
        if problem.way_back.keeps_objective() {
            problem.floor = model.objective_floor();
        }
        if let Some(optimum) = options.known_optima.first() {
            let (kept, known) =
                (problem.audit(&options.known_optima), model.sense().signed(model.objective_at(optimum)));
            assert!(kept == known, "the passes have turned the optimum {known} into {kept}");
        }
        problem.continuing(options)
    }

    /// Lets the problem in another form take turns with `own`, until one of them is at its end.
    fn race<'r>(
        &'r self,
        own: &mut Course<'r>,
        rules: Rules<'r>,
        prepared: Prepared,
        form: Form,
    ) -> Result<()> {
        let mut schedule = Schedule::default();
        let (first, second) = (schedule.enter(), schedule.enter());
        schedule.revise(second, form.guess(&prepared.0));
        let (mut prepared, mut twin) = (Some(prepared), None::<Course>);
        let deadline = &self.settings.budget.deadline;
        // A form that is left without an engine leaves the rest of the time to the other.
        let is_searched = |course: &Course| course.is_over() && course.shortfall.is_none();
        while !(deadline.has_passed() || is_searched(own) || twin.as_ref().is_some_and(is_searched)) {
            schedule.revise(first, own.guess()?);
            twin.iter_mut().for_each(|twin| schedule.revise(second, twin.guess().unwrap_or(Guess::NEVER)));
            let Some(Turn { rival, slice, .. }) = schedule.next(deadline.seconds_left()) else { break };
            if rival == first {
                schedule.charge(first, own.work(slice)?);
            } else if let Some(twin) = &mut twin {
                // A form that the engines cannot take is no fault of the model.
                let Ok(seconds) = twin.work(slice) else { break };
                schedule.charge(second, seconds);
            } else {
                let Some(Ok(prepared)) = prepared.take().map(|prepared| in_form(prepared, form)) else {
                    break;
                };
                twin = Some(Course::new(
                    self.board.twin.get_or_init(|| self.decompose(prepared, |_| {})),
                    rules,
                )?);
                schedule.charge(second, slice.seconds);
            }
            if let Some(twin) = &twin
                && let (Some(best), _) = self.board.conclusion(self.model, &self.settings.promise)
            {
                [own.problem, twin.problem].iter().for_each(|problem| problem.offer(&best.values));
            }
        }
        Ok(())
    }

    fn finish(&self, course: &mut Course) -> Result<()> {
        let (problem, is_proven) =
            (course.problem, || self.board.conclusion(self.model, &self.settings.promise).1.is_conclusive());
        if self.board.twin.get().is_some() && is_proven() {
            return Ok(());
        }
        course.work(Slice::ENDLESS)?;
        for _ in 1..MOST_ROUNDS {
            if self.settings.budget.deadline.has_passed() || !problem.searches().all(Search::is_exhausted) {
                break;
            }
            problem.share_gap(0..problem.components.len());
            let again: Vec<_> =
                problem.searches().enumerate().filter(|(_, search)| search.has_aimed_too_low()).collect();
            if again.is_empty() || is_proven() {
                break;
            }
            again.iter().for_each(|(_, search)| search.start_over());
            course.queue(again.iter().map(|&(at, _)| at).collect());
            course.work(Slice::ENDLESS)?;
        }
        Ok(())
    }
}

fn in_form((problem, mut way_back): Prepared, form: Form) -> Result<Prepared> {
    if form == Form::Ranges {
        return Ok((problem, way_back));
    }
    let (binary, step) = to_bits(&problem)?;
    way_back.then(step);
    Ok((binary, way_back))
}
