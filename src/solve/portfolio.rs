//! An algorithm portfolio: the engines race on one component in turns, and share the incumbent and the bound.

use std::collections::VecDeque;
use std::sync::Arc;

use super::helpers::{Helper, Outlook, helpers};
use super::state::SolveState;
use crate::diagnostic::Result;
use crate::engines::{Engine, Job, RunResult, SearchEngine, StopReason};
use crate::search::{Claim, Estimate, Scheduler, Turn, WorkLimit, locked};
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// An estimate below this is not worth comparing with anything.
    const TRIVIAL_WORK: Work = Work(0.01);
    /// The work that an engine with such an estimate gets before the others enter.
    const TRIAL_WORK: Work = Work(0.03);
}

enum Client<'a> {
    Engine(Engine, Box<dyn SearchEngine<'a> + 'a>),
    Helper(Box<dyn Helper + 'a>),
    /// An engine that has given up, or could not begin.
    Retired(Engine),
}

pub(super) struct EnginePortfolio<'a> {
    pub job: Arc<Job<'a>>,
    scheduler: Scheduler<Client<'a>>,
    has_helpers: bool,
    is_contested: bool,
    /// The engines that have not been needed so far.
    waiting: VecDeque<Engine>,
    /// The first leader, and why it was.
    choice: (Engine, String),
    /// Why there is no proof, once no engine is left.
    pub stop_reason: StopReason,
}

impl<'a> EnginePortfolio<'a> {
    /// `reason` says why there is only one engine, if that is so.
    pub fn new(job: Arc<Job<'a>>, engines: &[Engine], reason: &str, has_helpers: bool) -> Result<Self> {
        let mut portfolio = Self {
            job,
            scheduler: Scheduler::new(),
            has_helpers,
            is_contested: engines.len() > 1,
            waiting: VecDeque::new(),
            choice: (engines[0], reason.to_owned()),
            stop_reason: StopReason::Memory,
        };
        for helper in helpers(&portfolio.job).into_iter().filter(|_| has_helpers) {
            portfolio.scheduler.enter(Client::Helper(helper), Claim::Share(0.0));
        }
        if let [engine] = *engines {
            let client = portfolio.enter(engine, engine.start(Arc::clone(&portfolio.job))?);
            if has_helpers {
                portfolio.ask(client, *TRIVIAL_WORK);
            }
        } else {
            portfolio.waiting.extend(engines);
            portfolio.admit();
            portfolio.choose();
        }
        Ok(portfolio)
    }

    fn enter(&mut self, engine: Engine, started: Option<Box<dyn SearchEngine<'a> + 'a>>) -> usize {
        match started {
            Some(started) => {
                self.scheduler.enter(Client::Engine(engine, started), Claim::Race(Estimate::UNKNOWN))
            }
            None => self.scheduler.enter(Client::Retired(engine), Claim::Race(Estimate::NEVER)),
        }
    }

    /// Lets engines enter until one expects to be done before the next could be set up.
    fn admit(&mut self) {
        while let Some(engine) = self.waiting.pop_front() {
            let client = self.enter(engine, engine.start(Arc::clone(&self.job)).ok().flatten());
            self.ask(client, *TRIVIAL_WORK);
            if self.scheduler.estimate(client).work <= *TRIVIAL_WORK
                && self.scheduler.race_work() == Work::ZERO
            {
                return;
            }
        }
        for client in 0..self.scheduler.clients.len() {
            self.ask(client, self.scheduler.work_to_beat(client));
        }
    }

    fn ask(&mut self, client: usize, work_to_beat: Work) {
        if let Client::Engine(_, engine) = &mut self.scheduler.clients[client] {
            let estimate = engine.estimate(work_to_beat);
            self.scheduler.claim(client, Claim::Race(estimate));
        }
    }

    fn choose(&mut self) {
        let (mut estimates, mut measures) = (Vec::new(), Vec::new());
        for (at, client) in self.scheduler.clients.iter().enumerate() {
            if let Client::Engine(name, engine) = client
                && self.scheduler.estimate(at).work.is_finite()
            {
                let measure = engine.measure().map_or(String::new(), |measure| format!(" at {measure}"));
                estimates.push(format!("{name} {}{measure}", rough(self.scheduler.estimate(at).work)));
                measures
                    .extend(engine.measure().filter(|_| *name == self.choice.0 && !self.waiting.is_empty()));
            }
        }
        let reason = match (&estimates[..], &measures[..]) {
            ([], _) => "no engine expects a proof".to_owned(),
            ([_], [measure]) => format!("the model has {measure}"),
            _ => format!("estimates: {}", estimates.join(", ")),
        };
        self.choice =
            (self.next().and_then(|turn| self.engine_of(turn.leader)).unwrap_or(self.choice.0), reason);
    }

    fn engine_of(&self, client: usize) -> Option<Engine> {
        match self.scheduler.clients[client] {
            Client::Engine(engine, _) | Client::Retired(engine) => Some(engine),
            Client::Helper(_) => None,
        }
    }

    fn next(&self) -> Option<Turn> {
        self.scheduler.next(self.job.search.work_left())
    }

    /// Whether there is nothing left to search, or no engine to search it.
    pub fn is_over(&self) -> bool {
        self.job.search.is_exhausted() || self.next().is_none()
    }

    /// The leader's estimate, with the length of the next turn.
    pub fn estimate(&self) -> Estimate {
        self.next().map_or(Estimate::NEVER, |turn| Estimate {
            least_work: self.scheduler.estimate(turn.client).least_work,
            ..self.scheduler.estimate(turn.leader)
        })
    }

    /// Gives turns until the engines have reached the limit, and returns their work.
    pub fn run(&mut self, limit: WorkLimit, state: &SolveState) -> Result<Work> {
        let (search, mut spent) = (self.job.search, Work::ZERO);
        if limit.leads && self.scheduler.race_work() == Work::ZERO {
            self.announce(self.choice.0, state);
        }
        while spent < limit.work
            && !search.is_exhausted()
            && !search.must_stop()
            && let Some(turn) = self.next_within(limit.work - spent)
        {
            let engine = self.engine_of(turn.client);
            if let Some(engine) = engine
                && limit.leads
                && turn.limit.leads
                && turn.client == turn.leader
            {
                self.announce(engine, state);
            }
            let work = self.give(turn, state)?;
            let Some(engine) = engine else { continue };
            spent += work;
            if search.is_exhausted() {
                self.announce(engine, state);
            } else if !search.must_stop() {
                self.admit();
            }
        }
        Ok(spent)
    }

    fn next_within(&mut self, most_work: Work) -> Option<Turn> {
        let mut turn = self.next()?;
        turn.limit.work = most_work.min(if self.waiting.is_empty() { turn.limit.work } else { *TRIAL_WORK });
        // A long turn would starve the helpers, or give them their whole share of it in advance.
        if self.has_helpers && !self.scheduler.estimate(turn.client).is_certain() {
            turn.limit.work = turn.limit.work.min(self.scheduler.next_turn(turn.client));
        }
        let outlook = Outlook {
            shared_work: self.scheduler.shared_work(turn),
            leader: self.scheduler.estimate(turn.leader),
        };
        for client in 0..self.scheduler.clients.len() {
            if let Client::Helper(helper) = &self.scheduler.clients[client] {
                self.scheduler.claim(client, Claim::Share(helper.share(outlook)));
            }
        }
        Some(self.scheduler.due_before(turn))
    }

    fn give(&mut self, Turn { client, limit, .. }: Turn, state: &SolveState) -> Result<Work> {
        let stopwatch = self.job.search.stopwatch();
        let result = match &mut self.scheduler.clients[client] {
            Client::Engine(name, engine) => state.recorder.turn(*name, self.job.search, || engine.run(limit)),
            Client::Helper(helper) => Ok(RunResult::Paused(helper.run(limit.work))),
            Client::Retired(_) => unreachable!("the scheduler passes over an engine that has given up"),
        };
        match result {
            Ok(RunResult::Paused(work)) => {
                self.scheduler.charge(client, work, stopwatch);
                return Ok(work);
            }
            Ok(RunResult::GaveUp(reason)) => self.stop_reason = reason,
            // What one engine cannot take is left to the others.
            Err(_) if self.is_contested => {}
            Err(error) => return Err(error),
        }
        self.scheduler.clients[client] = Client::Retired(self.engine_of(client).unwrap_or(self.choice.0));
        self.scheduler.claim(client, Claim::Race(Estimate::NEVER));
        Ok(Work::ZERO)
    }

    fn announce(&self, engine: Engine, state: &SolveState) {
        let (first, reason) = &self.choice;
        let reason = if engine == *first { reason.clone() } else { format!("taking over; {reason}") };
        *locked(&state.engine) = Some((engine, reason));
    }
}

/// The time on the reference machine, to one significant digit or two.
fn rough(Work(seconds): Work) -> String {
    match seconds {
        ..0.1 => format!("{:.0} ms", (1e3 * seconds).max(1.0)),
        ..10.0 => format!("{seconds:.1} s"),
        ..600.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..1e6 => format!("{:.0} h", seconds / 3600.0),
        _ => "weeks or more".to_owned(),
    }
}
