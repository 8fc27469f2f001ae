//! Runs the steps of a solve on threads of their own, and reports their progress on the caller's.
//!
//! A step stops by itself at the deadline. But one factorization can take many seconds, so the supervisor abandons a
//! step that overruns, and uses what it has published.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::diagnostic::{Diagnostic, Result};
use crate::limits::Deadline;
use crate::options::SolveOptions;
use crate::outcome::Progress;

/// How long a step gets to publish its last result after the deadline.
pub(super) const GRACE: Duration = Duration::from_millis(300);
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

/// Sees the progress, and may break to interrupt the solve.
pub(super) type Report<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

pub(super) struct Supervisor<'a> {
    options: &'a SolveOptions,
    report: Report<'a>,
    pub start: Instant,
    /// That of the whole solve. An interrupt cancels it.
    pub deadline: Deadline,
    pub is_interrupted: bool,
    /// The longest that an observation has taken. The final one may take as long.
    pub slowest: Duration,
}

impl<'a> Supervisor<'a> {
    pub fn new(options: &'a SolveOptions, report: Report<'a>) -> Self {
        let (start, deadline) = (Instant::now(), Deadline::after(options.time_limit));
        Self { options, report, start, deadline, is_interrupted: false, slowest: Duration::ZERO }
    }

    pub fn time_left(&self) -> Duration {
        if self.is_interrupted { Duration::ZERO } else { self.deadline.remaining().unwrap_or(Duration::MAX) }
    }

    /// `None` if the step overruns `deadline`. Its threads then run on until they notice.
    pub fn run<T: Send + 'static>(
        &mut self,
        deadline: &Deadline,
        step: impl FnOnce() -> T + Send + 'static,
        observe: &mut dyn FnMut() -> Progress,
    ) -> Result<Option<T>> {
        let (sender, receiver) = mpsc::channel();
        self.options.thread_pool()?.spawn(move || drop(sender.send(step())));
        self.watch(&receiver, deadline, GRACE, observe)
    }

    /// For a step that borrows from the caller, and so cannot be abandoned.
    pub fn run_to_end<T: Send>(&mut self, step: impl FnOnce() -> T + Send, last: &Progress) -> Result<T> {
        let (pool, (sender, receiver)) = (self.options.thread_pool()?, mpsc::channel());
        std::thread::scope(|scope| {
            let thread = scope.spawn(move || drop(sender.send(pool.install(step))));
            let result = self.watch(&receiver, &self.deadline.clone(), Duration::MAX, &mut || last.clone());
            thread.join().map_err(|_| fault())?;
            result?.ok_or_else(fault)
        })
    }

    fn watch<T>(
        &mut self,
        receiver: &Receiver<T>,
        deadline: &Deadline,
        grace: Duration,
        observe: &mut dyn FnMut() -> Progress,
    ) -> Result<Option<T>> {
        let (mut interval, mut stopped) = (REPORT_INTERVAL, None::<Instant>);
        loop {
            let wait =
                if stopped.is_some() { REPORT_INTERVAL } else { deadline.remaining().unwrap_or(interval) };
            match receiver.recv_timeout(wait.min(interval)) {
                Ok(result) => return Ok(Some(result)),
                Err(RecvTimeoutError::Disconnected) => return Err(fault()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if !deadline.has_passed() {
                let before = Instant::now();
                let progress = Progress { elapsed: self.start.elapsed(), ..observe() };
                // Evaluating a large model must not take the engines' time.
                interval = (20 * before.elapsed()).clamp(REPORT_INTERVAL, 5 * REPORT_INTERVAL);
                self.slowest = self.slowest.max(before.elapsed());
                if (self.report)(&progress).is_break() {
                    self.is_interrupted = true;
                    self.deadline.cancel();
                    deadline.cancel();
                }
            }
            if stopped.is_some_and(|since| since.elapsed() + self.slowest >= grace) {
                return Ok(None);
            }
            stopped = stopped.or(deadline.has_passed().then(Instant::now));
        }
    }
}

fn fault() -> Diagnostic {
    Diagnostic::error("the solver stopped on a fault of its own")
}
