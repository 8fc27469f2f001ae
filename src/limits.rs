//! What bounds a run: the sizes that input may reach, and the time that work may take.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::diagnostic::Diagnostic;
use crate::work::Work;

/// How deep expressions and blocks may nest. The parser and the evaluator recurse that deep.
pub(crate) const NESTING: Limit = Limit(200);
/// The most members of a listed set, entries of a parameter, or variables.
pub(crate) const ITEMS: Limit = Limit(10_000_000);
/// The most rows of a table of data, whose cells count as items.
pub(crate) const TABLE_ROWS: Limit = Limit(3_000_000);
/// The most monomials of one polynomial.
pub(crate) const MONOMIALS: Limit = Limit(10_000_000);
/// The highest degree of a monomial.
pub(crate) const DEGREE: Limit = Limit(1_000);
/// The most loop turns and calls in a model, and the most pairs of terms in one multiplication.
pub(crate) const STEPS: Limit = Limit(200_000_000);
/// The most memory for all that a model holds while it is expanded.
const MODEL_BYTES: Limit = Limit(1_000_000_000);
/// The largest file, after decompression.
pub(crate) const FILE_BYTES: Limit = Limit(500_000_000);
/// The largest workbook, unpacked. Its strings take several times as much in memory.
#[cfg(feature = "workbooks")]
pub(crate) const WORKBOOK_BYTES: Limit = Limit(200_000_000);
/// The largest coefficient. Norms of matrices square it, and must stay finite.
pub(crate) const MAX_COEFFICIENT: f64 = 1e100;

/// Work is refused in advance once it has used this share of a limit, at a pace that leads to this multiple of it.
const TELLING_SHARE: f64 = 0.01;
const HOPELESS_MULTIPLE: f64 = 10.0;

/// What the compiler needs for a model that nests as deep as it may.
const STACK_BYTES: Limit = Limit(8 << 20);
/// How often the caller of [`run_unless`] is asked.
const POLLING_INTERVAL: Duration = Duration::from_millis(50);

const ADVICE: &str = "(see --raise-limits)";

static FACTOR: AtomicUsize = AtomicUsize::new(1);

/// Multiplies all limits on the size of input, for the whole process.
///
/// The compiler recurses as deep as a model nests, so give its thread 8 MB of stack times the factor.
pub fn raise_limits(factor: NonZeroUsize) {
    FACTOR.store(factor.get(), Ordering::Relaxed);
}

pub(crate) fn stack_bytes() -> usize {
    STACK_BYTES.get().max(STACK_BYTES.0)
}

/// Starts a thread with the stack that the compiler needs.
#[doc(hidden)]
pub fn spawn_compiler(work: impl FnOnce() + Send + 'static) -> Result<(), Diagnostic> {
    let spawned = std::thread::Builder::new().stack_size(stack_bytes()).spawn(work);
    spawned.map(drop).map_err(|cause| Diagnostic::error(format!("cannot start a thread: {cause}")))
}

/// Runs `work` on a thread of its own, for steps that cannot be stopped halfway. `None` if `gives_up` says so first;
/// the thread then runs on unseen.
#[doc(hidden)]
pub fn run_unless<T: Send + 'static>(
    mut gives_up: impl FnMut() -> bool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>, Diagnostic> {
    let (sender, receiver) = mpsc::channel();
    spawn_compiler(move || drop(sender.send(work())))?;
    loop {
        match receiver.recv_timeout(POLLING_INTERVAL) {
            Ok(result) => return Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) if gives_up() => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Diagnostic::error("pqmc stopped on a fault of its own"));
            }
        }
    }
}

/// A size that real input stays far below, so that a slip of the finger is refused before it fills the memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit(usize);

impl Limit {
    pub fn get(self) -> usize {
        // A fuzzer would spend all its time on the way to the real limits.
        let size = if cfg!(fuzzing) { self.0.min(10 * self.0.isqrt()) } else { self.0 };
        size.saturating_mul(FACTOR.load(Ordering::Relaxed))
    }

    #[inline]
    pub fn check(self, size: usize, subject: &str, unit: &str) -> Result<(), String> {
        if size <= self.get() { Ok(()) } else { Err(self.refusal(subject, unit)) }
    }

    #[cold]
    pub fn refusal(self, subject: &str, unit: &str) -> String {
        format!("{subject} exceeds the limit of {} {unit} {ADVICE}", self.get())
    }

    pub fn is_refusal(message: &str) -> bool {
        message.ends_with(ADVICE)
    }
}

/// A running total that is held to a limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    used: usize,
    limit: Limit,
    subject: &'static str,
    unit: &'static str,
}

impl Tally {
    pub const STEPS: Self =
        Self { used: 0, limit: STEPS, subject: "the work of loops and calls", unit: "steps" };
    pub const MEMORY: Self =
        Self { used: 0, limit: MODEL_BYTES, subject: "the expanded model", unit: "bytes" };

    pub fn add(&mut self, amount: usize) -> Result<(), String> {
        self.used = self.used.saturating_add(amount);
        self.limit.check(self.used, self.subject, self.unit)
    }

    /// Fails if a loop that began at `start` and has `done` that share of its turns is bound far past the limit.
    pub fn check_pace(&self, start: &Self, done: f64) -> Result<(), String> {
        let share = (self.used - start.used) as f64 / self.limit.get() as f64;
        match share > TELLING_SHARE && share > HOPELESS_MULTIPLE * done {
            true => Err(format!("at the pace of this loop, {}", self.limit.refusal(self.subject, self.unit))),
            false => Ok(()),
        }
    }
}

/// Tells long computations when to stop. Clones share one cancellation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Deadline {
    end: Option<Instant>,
    cancelled: Arc<AtomicBool>,
}

impl Deadline {
    pub fn after(limit: Option<Duration>) -> Self {
        Self { end: limit.and_then(|limit| Instant::now().checked_add(limit)), cancelled: Arc::default() }
    }

    /// It also passes once `flag` is set.
    pub fn cancelled_by(self, flag: &Arc<AtomicBool>) -> Self {
        Self { cancelled: Arc::clone(flag), ..self }
    }

    /// The same cancellation, and an end that is earlier by `time`.
    pub fn earlier_by(&self, time: Duration) -> Self {
        self.remaining().map_or_else(|| self.clone(), |left| self.within(left.saturating_sub(time)))
    }

    pub fn later_by(&self, time: Duration) -> Self {
        Self { end: self.end.and_then(|end| end.checked_add(time)), ..self.clone() }
    }

    /// A deadline that leaves all but `share` of the remaining time to later work.
    pub fn share(&self, share: f64) -> Self {
        let end = self.remaining().map(|time| Instant::now() + time.mul_f64(share));
        Self { end, cancelled: Arc::clone(&self.cancelled) }
    }

    /// The same cancellation, and an end after `time`.
    pub fn within(&self, time: Duration) -> Self {
        Self { end: Instant::now().checked_add(time), cancelled: Arc::clone(&self.cancelled) }
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// Infinite if there is no end.
    pub fn seconds_left(&self) -> f64 {
        self.remaining().map_or(f64::INFINITY, |time| time.as_secs_f64())
    }

    /// The work that the reference machine would do in the time that is left.
    pub fn work_left(&self) -> Work {
        Work(self.seconds_left())
    }

    pub fn stopwatch(&self) -> Stopwatch {
        Stopwatch(self.end.map(|_| Instant::now()))
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn has_passed(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.end.is_some_and(|end| Instant::now() >= end)
    }
}

/// Under a time limit runs do not repeat anyway, and the clock measures work better than a count does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    /// The work since its start: by the clock under a time limit, and otherwise as it was `counted`.
    pub fn work(self, counted: Work) -> Work {
        self.0.map_or(counted, |start| Work(start.elapsed().as_secs_f64()))
    }
}

/// The default of `--memory-limit`, in bytes.
pub(crate) const DEFAULT_MEMORY: usize = (4_u64 << 30).saturating_sub(1) as usize;

/// The time and the memory that a computation may use.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    pub deadline: Deadline,
    pub memory: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self { deadline: Deadline::default(), memory: DEFAULT_MEMORY }
    }
}
