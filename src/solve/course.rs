//! The way through the components of a problem, one contest after another.

use std::collections::VecDeque;
use std::sync::Arc;

use super::admission::entrants;
use super::board::Board;
use super::contest::Contest;
use super::decomposition::{Component, Decomposition};
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::heuristics::{Landscape, first_solution};
use crate::ir::Exact;
use crate::seam::{Guess, Job, Request, Shortfall};
use crate::search::{Part, Search, Slice};

/// The effort that is counted for setting up a contest.
const SECONDS_TO_BEGIN: f64 = 1e-4;
/// The least effort after which a contest makes way for that of another component.
const TURN_SECONDS: f64 = 0.2;

/// What is the same for all contests of a solve.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub engine: Engine,
    pub request: &'a Request,
    pub part: Part,
    pub board: &'a Board,
}

pub(super) struct Course<'a> {
    pub problem: &'a Decomposition,
    rules: Rules<'a>,
    /// For each component, its engines and the reason if there is just one.
    entrants: Vec<(Vec<Engine>, String)>,
    waiting: VecDeque<usize>,
    /// The terms of the objectives of those that wait.
    terms_left: usize,
    contest: Option<Contest<'a>>,
    /// Contests that have made way for other components, so that a time limit does not leave those untouched.
    paused: VecDeque<Contest<'a>>,
    /// Why some component was left without a proof.
    pub shortfall: Option<Shortfall>,
}

impl<'a> Course<'a> {
    /// Every component gets a first solution and a first bound, so that the whole has them.
    pub fn new(problem: &'a Decomposition, rules: Rules<'a>) -> Result<Self> {
        let entrants =
            problem.searches().map(|search| entrants(rules.engine, &search.model)).collect::<Result<_>>()?;
        problem
            .components
            .iter()
            .for_each(|component| _ = component.landscape.set(first_look(&component.search)));
        let mut course = Self {
            problem,
            rules,
            entrants,
            waiting: VecDeque::new(),
            terms_left: 0,
            contest: None,
            paused: VecDeque::new(),
            shortfall: None,
        };
        course.queue((0..problem.components.len()).collect());
        Ok(course)
    }

    pub fn queue(&mut self, components: VecDeque<usize>) {
        self.terms_left =
            components.iter().map(|&at| self.problem.components[at].search.model.objective.len()).sum();
        self.waiting = components;
        self.problem.share_gap(0..self.problem.components.len() - 1);
    }

    pub fn is_over(&self) -> bool {
        self.contest.is_none() && self.waiting.is_empty() && self.paused.is_empty()
    }

    /// That of the present contest, or of the next. Its bound is on the whole problem.
    pub fn guess(&mut self) -> Result<Guess> {
        let guess = self.contest()?.map_or(Guess::NEVER, |contest| contest.guess());
        Ok(Guess { bound: Some(self.problem.bound().to_f64()), ..guess })
    }

    /// Works until the slice is spent, and returns the effort.
    pub fn work(&mut self, slice: Slice) -> Result<f64> {
        let (board, mut spent) = (self.rules.board, 0.0);
        while spent < slice.seconds && self.contest()?.is_some() {
            let has_others = !self.waiting.is_empty() || !self.paused.is_empty();
            let Some(mut contest) = self.contest.take() else { break };
            let search = contest.job.search;
            let takes_turns =
                has_others && self.rules.engine == Engine::Auto && search.seconds_left().is_finite();
            let turn = if takes_turns { TURN_SECONDS.max(contest.spent() / 2.0) } else { f64::INFINITY };
            let effort = contest.work(Slice { seconds: turn.min(slice.seconds - spent), ..slice }, board)?;
            spent += SECONDS_TO_BEGIN + effort;
            if search.must_stop() || contest.is_over() {
                self.shortfall = (!search.is_exhausted()).then_some(contest.shortfall).or(self.shortfall);
            } else if effort >= turn {
                self.paused.push_back(contest);
            } else {
                self.contest = Some(contest);
            }
            if search.must_stop() || search.standing().bound == Exact::INFINITY {
                self.waiting.clear();
                self.paused.clear();
            }
        }
        Ok(spent)
    }

    fn contest(&mut self) -> Result<Option<&mut Contest<'a>>> {
        if self.contest.is_none()
            && let Some(at) = self.waiting.pop_front()
        {
            let Component { search, landscape, .. } = &self.problem.components[at];
            let share_of_time = search.model.objective.len() as f64 / self.terms_left.max(1) as f64;
            self.terms_left -= search.model.objective.len();
            // The last component is the largest, and the only one that is shared out among parts.
            let is_last = at + 1 == self.problem.components.len();
            if is_last {
                self.problem.share_gap(at..at + 1);
            }
            let part = if is_last { self.rules.part } else { Part::WHOLE };
            let job = Job::new(
                search,
                self.rules.request,
                landscape.get().and_then(Option::as_ref),
                part,
                share_of_time,
            );
            let (engines, reason) = &self.entrants[at];
            self.contest =
                Some(Contest::new(Arc::new(job), engines, reason, self.rules.engine == Engine::Auto)?);
        }
        self.contest = self.contest.take().or_else(|| self.paused.pop_front());
        Ok(self.contest.as_mut())
    }
}

fn first_look(search: &Search) -> Option<Landscape> {
    let landscape = first_solution(search)?;
    let is_possible = search.propagator.propagate(&mut vec![None; search.model.variables.len()]);
    search.prove(if is_possible { landscape.termwise_bound() } else { f64::INFINITY });
    Some(landscape)
}
