//! The engines at work on one job, turn by turn.

use std::collections::VecDeque;
use std::sync::Arc;

use super::board::Board;
use super::schedule::{Schedule, Turn};
use super::sideline::Sideline;
use crate::diagnostic::Result;
use crate::engines::Engine;
use crate::seam::{Guess, Job, Method, Shortfall, Worked};
use crate::search::Slice;

/// A cost of so many seconds is not worth comparing with anything.
const TRIVIAL_SECONDS: f64 = 0.01;
/// The seconds that an engine with such a guess gets before the others enter.
const TRIAL_SECONDS: f64 = 0.03;

pub(super) struct Contest<'a> {
    pub job: Arc<Job<'a>>,
    /// An engine that has given up has no method.
    rivals: Vec<(Engine, Option<Box<dyn Method<'a> + 'a>>)>,
    /// Those that have not been needed so far.
    waiting: VecDeque<Engine>,
    schedule: Schedule,
    /// Only under `auto`.
    sideline: Option<Sideline<'a>>,
    /// The effort of the engines, by the clock if there is a time limit.
    elapsed: f64,
    /// The first favourite, and why it was.
    choice: (Engine, String),
    /// Why there is no proof, once no engine is left.
    pub shortfall: Shortfall,
}

impl<'a> Contest<'a> {
    /// Between `engines`, or for the given reason if there is only one.
    pub fn new(job: Arc<Job<'a>>, engines: &[Engine], reason: &str, is_auto: bool) -> Result<Self> {
        let choice = (engines[0], reason.to_owned());
        let mut contest = Self {
            sideline: is_auto.then(|| Sideline::new(job.search, job.landscape)),
            job,
            elapsed: 0.0,
            rivals: Vec::new(),
            waiting: VecDeque::new(),
            schedule: Schedule::default(),
            choice,
            shortfall: Shortfall::Memory,
        };
        if let [engine] = *engines {
            let method = engine.start(Arc::clone(&contest.job))?;
            contest.enter(engine, method);
        } else {
            contest.waiting.extend(engines);
            contest.admit();
            contest.choose();
        }
        Ok(contest)
    }

    fn enter(&mut self, engine: Engine, method: Option<Box<dyn Method<'a> + 'a>>) -> usize {
        let rival = self.schedule.enter();
        self.schedule.revise(rival, if method.is_some() { Guess::UNKNOWN } else { Guess::NEVER });
        self.rivals.push((engine, method));
        rival
    }

    /// Lets engines enter until one expects to be done before the next could be set up.
    fn admit(&mut self) {
        while let Some(engine) = self.waiting.pop_front() {
            let rival = self.enter(engine, engine.start(Arc::clone(&self.job)).ok().flatten());
            if self.ask(rival, TRIVIAL_SECONDS).seconds <= TRIVIAL_SECONDS && self.schedule.is_fresh() {
                return;
            }
        }
        self.ask_all();
    }

    fn choose(&mut self) {
        if let ([(engine, _)], Some(measure)) = (&self.rivals[..], self.measure(0)) {
            return self.choice = (*engine, format!("the model has {measure}"));
        }
        let estimates: Vec<String> =
            (0..self.rivals.len()).filter_map(|rival| self.estimate(rival)).collect();
        let favourite = self.next().map_or(0, |turn| turn.favourite);
        self.choice = match &estimates[..] {
            [] => (self.rivals[favourite].0, "no engine expects a proof".to_owned()),
            _ => (self.rivals[favourite].0, format!("estimates: {}", estimates.join(", "))),
        };
    }

    fn ask(&mut self, rival: usize, time_to_beat: f64) -> Guess {
        let guess = self.rivals[rival].1.as_mut().map_or(Guess::NEVER, |method| method.guess(time_to_beat));
        self.schedule.revise(rival, guess);
        guess
    }

    fn ask_all(&mut self) {
        for rival in 0..self.rivals.len() {
            self.ask(rival, self.schedule.time_to_beat(rival));
        }
    }

    fn next(&self) -> Option<Turn> {
        self.schedule.next(self.job.search.seconds_left())
    }

    /// Whether there is nothing left to search, or no engine to search it.
    pub fn is_over(&self) -> bool {
        self.job.search.is_exhausted() || self.next().is_none()
    }

    /// The effort of the engines.
    pub fn spent(&self) -> f64 {
        self.schedule.spent()
    }

    /// The favourite's guess, with the length of the next turn.
    pub fn guess(&self) -> Guess {
        self.next().map_or(Guess::NEVER, |turn| Guess {
            least_slice: self.schedule.guess_of(turn.rival).least_slice,
            ..self.schedule.guess_of(turn.favourite)
        })
    }

    /// Gives turns until the slice is spent, and returns the effort.
    pub fn work(&mut self, slice: Slice, board: &Board) -> Result<f64> {
        let (search, mut spent) = (self.job.search, 0.0);
        if slice.leads && self.schedule.is_fresh() {
            self.announce(self.choice.0, board);
        }
        while spent < slice.seconds
            && !search.is_exhausted()
            && !search.must_stop()
            && let Some(Turn { rival, favourite, slice: own }) = self.next()
        {
            let trial = (!self.waiting.is_empty()).then_some(TRIAL_SECONDS);
            let own = Slice { seconds: trial.unwrap_or(own.seconds).min(slice.seconds - spent), ..own };
            let Some(own) = self.after_sideline(rival, favourite, own) else { break };
            if slice.leads && own.leads && rival == favourite {
                self.announce(self.rivals[rival].0, board);
            }
            let stopwatch = search.stopwatch();
            let effort = self.give(rival, own)?;
            spent += effort;
            self.elapsed += stopwatch.or(effort);
            if search.is_exhausted() {
                self.announce(self.rivals[rival].0, board);
            } else if !search.must_stop() {
                self.admit();
            }
        }
        Ok(spent)
    }

    /// Lets the sideline go first, and cuts a turn without end so that it comes again. `None` if nothing is left to do.
    fn after_sideline(&mut self, rival: usize, favourite: usize, mut slice: Slice) -> Option<Slice> {
        let Some(sideline) = &mut self.sideline else { return Some(slice) };
        let (own, spent, search) = (self.schedule.guess_of(rival), self.elapsed, self.job.search);
        if slice.seconds.is_infinite() && !own.is_certain() {
            slice.seconds = self.schedule.next_slice(rival);
        }
        let turn =
            if slice.seconds.is_finite() { slice.seconds.max(own.least_slice) } else { own.least_slice };
        let pace = (spent / self.schedule.spent()).max(1.0);
        sideline.keep_up_with(spent + pace * turn, self.schedule.guess_of(favourite));
        (!search.must_stop() && !search.is_exhausted()).then_some(slice)
    }

    fn give(&mut self, rival: usize, slice: Slice) -> Result<f64> {
        let has_rivals = self.rivals.len() + self.waiting.len() > 1;
        let method = &mut self.rivals[rival].1;
        match method.as_mut().expect("the schedule passes over an engine that has given up").work(slice) {
            Ok(Worked::For(seconds)) => {
                self.schedule.charge(rival, seconds);
                return Ok(seconds);
            }
            Ok(Worked::GaveUp(shortfall)) => self.shortfall = shortfall,
            // What one engine cannot take is left to the others.
            Err(_) if has_rivals => {}
            Err(error) => return Err(error),
        }
        *method = None;
        self.schedule.revise(rival, Guess::NEVER);
        Ok(0.0)
    }

    fn announce(&self, engine: Engine, board: &Board) {
        let (first, reason) = &self.choice;
        board.announce(
            engine,
            if engine == *first { reason.clone() } else { format!("taking over; {reason}") },
        );
    }

    fn measure(&self, rival: usize) -> Option<String> {
        self.rivals[rival].1.as_ref()?.measure()
    }

    fn estimate(&self, rival: usize) -> Option<String> {
        let seconds = Some(self.schedule.guess_of(rival).seconds).filter(|seconds| seconds.is_finite())?;
        let measure = self.measure(rival).map_or(String::new(), |measure| format!(" at {measure}"));
        Some(format!("{} {}{measure}", self.rivals[rival].0, rough(seconds)))
    }
}

/// A time to one significant digit or two.
fn rough(seconds: f64) -> String {
    match seconds {
        ..0.1 => format!("{:.0} ms", (1e3 * seconds).max(1.0)),
        ..10.0 => format!("{seconds:.1} s"),
        ..600.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..1e6 => format!("{:.0} h", seconds / 3600.0),
        _ => "weeks or more".to_owned(),
    }
}
