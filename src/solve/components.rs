//! Solves the independent components of a problem, each with a portfolio of engines.

use std::collections::VecDeque;
use std::sync::Arc;

use super::admission::candidates;
use super::decomposition::{Component, Decomposition};
use super::portfolio::EnginePortfolio;
use super::state::SolveState;
use crate::diagnostic::Result;
use crate::engines::{Engine, Job, StopReason};
use crate::heuristics::{Landscape, first_solution};
use crate::ir::Exact;
use crate::search::{Claim, Estimate, Part, Scheduler, Search, WorkLimit};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// The work of setting up a portfolio.
    const SETUP_WORK: Work = Work(1e-4);
    /// The least work after which a component makes way for another, so that a time limit leaves none untouched.
    const LEAST_TURN: Work = Work(0.2);
}

pub(super) struct ComponentQueue<'a> {
    state: &'a SolveState,
    pub problem: &'a Decomposition,
    engine: Engine,
    /// For each component, its engines and the reason if there is just one.
    candidates: Vec<(Vec<Engine>, String)>,
    waiting: VecDeque<usize>,
    /// The terms of the objectives of those that wait.
    terms_left: usize,
    /// The components that have begun.
    scheduler: Scheduler<EnginePortfolio<'a>>,
    /// Why some component was left without a proof.
    pub stop_reason: Option<StopReason>,
}

impl<'a> ComponentQueue<'a> {
    /// Every component gets a first solution and a first bound, so that the whole has them.
    pub fn new(state: &'a SolveState, problem: &'a Decomposition, engine: Engine) -> Result<Self> {
        let candidates =
            problem.searches().map(|search| candidates(engine, &search.model)).collect::<Result<_>>()?;
        for component in &problem.components {
            component.landscape.get_or_init(|| first_look(&component.search));
        }
        let (waiting, scheduler) = (VecDeque::new(), Scheduler::new());
        let mut queue =
            Self { state, problem, engine, candidates, waiting, terms_left: 0, scheduler, stop_reason: None };
        queue.enqueue((0..problem.components.len()).collect());
        Ok(queue)
    }

    pub fn enqueue(&mut self, components: VecDeque<usize>) {
        self.terms_left =
            components.iter().map(|&at| self.problem.components[at].search.model.objective.len()).sum();
        self.waiting = components;
        self.problem.share_gap(0..self.problem.components.len() - 1);
    }

    pub fn is_over(&self) -> bool {
        self.waiting.is_empty() && self.scheduler.clients.is_empty()
    }

    /// That of the next component. Its bound is on the whole problem.
    pub fn estimate(&mut self) -> Result<Estimate> {
        let estimate =
            self.next()?.map_or(Estimate::NEVER, |client| self.scheduler.clients[client].estimate());
        Ok(Estimate { bound: Some(self.problem.bound().to_f64()), gap: None, ..estimate })
    }

    pub fn run(&mut self, limit: WorkLimit) -> Result<Work> {
        let mut spent = Work::ZERO;
        while spent < limit.work
            && let Some(client) = self.next()?
        {
            let must_share = self.takes_turns() && self.waiting.len() + self.scheduler.clients.len() > 1;
            let turn =
                if must_share { LEAST_TURN.max(self.scheduler.next_turn(client)) } else { Work::INFINITY };
            let portfolio = &mut self.scheduler.clients[client];
            let (search, stopwatch) = (portfolio.job.search, self.state.deadline.stopwatch());
            let work =
                portfolio.run(WorkLimit { work: turn.min(limit.work - spent), ..limit }, self.state)?;
            spent += *SETUP_WORK + work;
            if search.must_stop() || portfolio.is_over() {
                let reason = self.scheduler.remove(client).stop_reason;
                self.stop_reason = if search.is_exhausted() { self.stop_reason } else { Some(reason) };
            } else {
                self.scheduler.charge(client, work, stopwatch);
            }
            if search.must_stop() || search.snapshot().bound == Exact::INFINITY {
                (self.waiting, self.scheduler) = (VecDeque::new(), Scheduler::new());
            }
        }
        Ok(spent)
    }

    fn takes_turns(&self) -> bool {
        self.engine == Engine::Auto && self.state.deadline.remaining().is_some()
    }

    /// A component begins when those before it have ended or have had a turn.
    fn next(&mut self) -> Result<Option<usize>> {
        let next = self.scheduler.next(self.state.deadline.work_left()).map(|turn| turn.client);
        let may_begin =
            next.is_none_or(|client| self.takes_turns() && self.scheduler.spent(client) >= *LEAST_TURN);
        let Some(at) = may_begin.then(|| self.waiting.pop_front()).flatten() else { return Ok(next) };
        let Component { search, landscape, .. } = &self.problem.components[at];
        let share_of_time = search.model.objective.len() as f64 / self.terms_left.max(1) as f64;
        self.terms_left -= search.model.objective.len();
        // The last component is the largest, and the only one that is shared out among parts.
        let is_last = at + 1 == self.problem.components.len();
        if is_last {
            self.problem.share_gap(at..at + 1);
        }
        let part = if is_last { self.state.options.part } else { Part::WHOLE };
        let job = Job::new(search, landscape.get().and_then(Option::as_ref), part, share_of_time);
        let (engines, reason) = &self.candidates[at];
        let portfolio = EnginePortfolio::new(Arc::new(job), engines, reason, self.engine == Engine::Auto)?;
        Ok(Some(self.scheduler.enter(portfolio, Claim::Share(1.0))))
    }
}

fn first_look(search: &Search) -> Option<Landscape> {
    let landscape = first_solution(search)?;
    let is_possible = search.propagator.propagate(&mut vec![None; search.model.variables.len()]);
    search.prove(if is_possible { landscape.termwise_bound() } else { f64::INFINITY });
    Some(landscape)
}
