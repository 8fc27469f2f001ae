//! Branch and bound on all threads: best bound first while the open nodes fit in memory, and depth first beyond.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::lock::locked;
use super::region::{Open, Region};
use super::state::Search;

/// The most memory for nodes that wait their turn. Past it, the order of the search gains little.
const QUEUE_BYTES: usize = 128 << 20;
/// The least time between two lists of the open nodes for checkpoints.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(50);

/// One thread's part in a search.
pub(crate) trait Worker {
    type Node: Send;

    /// Returns subproblems that between them hold all that `open` has below the cutoff, the most promising last.
    /// A worker that takes long calls `report` with better bounds on `open` as it finds them.
    fn expand(&mut self, open: Open<Self::Node>, report: &dyn Fn(f64)) -> Vec<Open<Self::Node>>;

    /// Spends a moment on something useful while there is no node to take. Returns whether it did.
    fn idle(&mut self) -> bool {
        false
    }

    fn is_called_off(&self) -> bool {
        false
    }

    fn bytes(node: &Self::Node) -> usize;

    fn region(&self, node: &Self::Node) -> Region;
}

struct Queued<Node> {
    open: Open<Node>,
    serial: u64,
}

/// The lowest bound comes first, and the newest of equals.
impl<Node> Ord for Queued<Node> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.open.bound.total_cmp(&self.open.bound).then(self.serial.cmp(&other.serial))
    }
}

impl<Node> PartialOrd for Queued<Node> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Node> PartialEq for Queued<Node> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<Node> Eq for Queued<Node> {}

struct Pool<Node> {
    queue: BinaryHeap<Queued<Node>>,
    bytes: usize,
    serial: u64,
    /// For each thread, the least bound of the nodes that it holds.
    held: Vec<f64>,
    /// For each thread, those nodes themselves, if checkpoints are kept.
    held_regions: Vec<Vec<Open<Region>>>,
    next_snapshot: Duration,
}

impl<Node> Pool<Node> {
    fn bound(&self) -> f64 {
        self.held
            .iter()
            .copied()
            .chain(self.queue.peek().map(|first| first.open.bound))
            .fold(f64::INFINITY, f64::min)
    }
}

struct Tree<'a, W: Worker> {
    search: &'a Search,
    pool: Mutex<Pool<W::Node>>,
    has_changed: Condvar,
    start: Instant,
}

/// Searches what is open until the optimum is proven, the time is up, or the workers are called off.
pub(crate) fn explore<W: Worker>(
    search: &Search,
    threads: usize,
    node: impl Fn(&Region) -> W::Node,
    worker: impl Fn(usize) -> W + Sync,
) {
    let pool = Pool {
        queue: BinaryHeap::new(),
        bytes: 0,
        serial: 0,
        held: vec![f64::INFINITY; threads],
        held_regions: vec![Vec::new(); threads],
        next_snapshot: Duration::ZERO,
    };
    let tree =
        Tree::<W> { search, pool: Mutex::new(pool), has_changed: Condvar::new(), start: Instant::now() };
    let known = search.proven();
    for open in search.open().iter() {
        if search.must_stop() {
            return;
        }
        tree.push(&mut locked(&tree.pool), Open { bound: open.bound.max(known), node: node(&open.node) });
    }
    rayon::scope(|scope| {
        let (tree, worker) = (&tree, &worker);
        (1..threads).for_each(|thread| scope.spawn(move |_| tree.work(thread, worker(thread))));
        tree.work(0, worker(0));
    });
}

impl<W: Worker> Tree<'_, W> {
    fn push(&self, pool: &mut Pool<W::Node>, open: Open<W::Node>) {
        pool.bytes += W::bytes(&open.node) + size_of::<Queued<W::Node>>();
        pool.serial += 1;
        pool.queue.push(Queued { open, serial: pool.serial });
        self.has_changed.notify_one();
    }

    fn work(&self, thread: usize, mut worker: W) {
        let _guard = StopOnPanic(self.search);
        let mut dive: Vec<Open<W::Node>> = Vec::new();
        while !self.search.must_stop() && !self.search.is_exhausted() && !worker.is_called_off() {
            let Some(open) = self.next(thread, &worker, &mut dive) else {
                if !worker.idle() {
                    self.wait();
                }
                continue;
            };
            if open.bound <= self.search.cutoff() {
                self.search.count_nodes(1);
                let others = dive.iter().map(|open| open.bound).fold(f64::INFINITY, f64::min);
                let audited = self
                    .search
                    .audit
                    .as_ref()
                    .inspect(|audit| audit.forget_offers())
                    .map(|audit| (audit, worker.region(&open.node)));
                let children = worker
                    .expand(open, &|bound| self.hold(&mut locked(&self.pool), thread, bound.min(others)));
                if let Some((audit, parent)) = audited {
                    let children: Vec<_> = children.iter().map(|child| saved(&worker, child)).collect();
                    audit.check_expansion(
                        &parent,
                        &children,
                        &self.search.limit(),
                        self.search.units.rounding,
                    );
                }
                dive.extend(children);
            }
        }
        self.has_changed.notify_all();
        if self.search.settings.keeps_checkpoints && !self.search.is_exhausted() {
            self.snapshot(&mut locked(&self.pool), &worker);
        }
    }

    fn snapshot(&self, pool: &mut Pool<W::Node>, worker: &W) {
        let before = self.start.elapsed();
        let queued = pool.queue.iter().map(|queued| saved(worker, &queued.open));
        self.search.set_open(queued.chain(pool.held_regions.iter().flatten().cloned()));
        pool.next_snapshot = before + (100 * (self.start.elapsed() - before)).max(SNAPSHOT_INTERVAL);
    }

    /// Hands in the thread's nodes, or as few as keep the others busy if memory is short, and takes one.
    fn next(&self, thread: usize, worker: &W, dive: &mut Vec<Open<W::Node>>) -> Option<Open<W::Node>> {
        let mut pool = locked(&self.pool);
        let has_room = pool.bytes < QUEUE_BYTES.min(self.search.settings.budget.memory / 4);
        let shared = if has_room { dive.len() } else { usize::from(pool.queue.is_empty() && dive.len() > 1) };
        dive.drain(..shared).for_each(|open| self.push(&mut pool, open));
        if dive.is_empty()
            && let Some(Queued { open, .. }) = pool.queue.pop()
        {
            pool.bytes -= W::bytes(&open.node) + size_of::<Queued<W::Node>>();
            dive.push(open);
        }
        self.hold(&mut pool, thread, dive.iter().map(|open| open.bound).fold(f64::INFINITY, f64::min));
        if self.search.settings.keeps_checkpoints {
            pool.held_regions[thread] = dive.iter().map(|open| saved(worker, open)).collect();
            if self.start.elapsed() >= pool.next_snapshot {
                self.snapshot(&mut pool, worker);
            }
        }
        dive.pop()
    }

    fn hold(&self, pool: &mut Pool<W::Node>, thread: usize, bound: f64) {
        pool.held[thread] = bound;
        self.search.prove(pool.bound());
    }

    fn wait(&self) {
        let pool = locked(&self.pool);
        if pool.queue.is_empty() && !self.search.is_exhausted() {
            drop(
                self.has_changed
                    .wait_timeout(pool, Duration::from_millis(5))
                    .unwrap_or_else(PoisonError::into_inner),
            );
        }
    }
}

fn saved<W: Worker>(worker: &W, open: &Open<W::Node>) -> Open<Region> {
    Open { bound: open.bound, node: worker.region(&open.node) }
}

/// Without this, the other threads would wait for ever for the node of one that has panicked.
struct StopOnPanic<'a>(&'a Search);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.settings.budget.deadline.cancel();
        }
    }
}
