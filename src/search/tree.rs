//! Parallel branch and bound (Land and Doig, 1960): best bound first while the open nodes fit in memory, and then depth first.

use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::forecast::{Milestone, Pace};
use super::lock::locked;
use super::pool::{Held, Node, Pool};
use super::region::{Open, Region};
use super::scheduler::{Estimate, WorkLimit};
use super::state::Search;
use crate::tuning::tuning;
use crate::work::Work;

/// The least time between two lists of the open nodes for checkpoints.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(50);

tuning! {
    /// The share of the best bound that the optimum is taken to lie above it, while there is no solution.
    const ASSUMED_GAP: f64 = 0.2;
}

/// What one thread does in a search.
pub(crate) trait NodeProcessor {
    type Node: Node;

    /// Returns subproblems that between them hold all that `open` has below the cutoff, the most promising last.
    /// A worker that takes long calls `report` with better bounds on `open` as it finds them.
    fn expand(&mut self, open: Open<Self::Node>, report: &dyn Fn(f64)) -> Vec<Open<Self::Node>>;

    /// Spends a moment on something useful while there is no node to take. Returns whether it did.
    fn idle(&mut self) -> bool {
        false
    }

    /// The work that it has spent on nodes.
    fn work(&self) -> Work;

    /// It holds all points of the node.
    fn region(&self, node: &Self::Node) -> Region;

    /// For the audit, of an engine whose regions hold more than its nodes.
    fn holds(&self, node: &Self::Node, point: &[f64]) -> bool {
        self.region(node).holds(point)
    }
}

/// The open nodes of one engine, which last from one of its turns to the next.
pub(crate) struct Tree<N> {
    threads: usize,
    pool: Mutex<Pool<N>>,
    pace: Pace,
}

impl<N: Node> Tree<N> {
    /// `None` if the time is up before each of `regions` has its node.
    pub fn new(
        search: &Search,
        threads: usize,
        regions: &[Open<Region>],
        node: impl Fn(&Region) -> N,
    ) -> Option<Self> {
        let mut pool = Pool::new(threads);
        let share = (regions.len() as f64).recip();
        for open in regions {
            if search.must_stop() {
                return None;
            }
            pool.push((Open { bound: open.bound, node: node(&open.node) }, share));
        }
        Some(Self { threads, pool: Mutex::new(pool), pace: Pace::default() })
    }

    /// Searches until the limit is spent, the optimum is proven or the time is up, and returns the work. Each
    /// `worker` is given a number of its own, for its stream of random numbers.
    pub fn grow<W: NodeProcessor<Node = N>>(
        &mut self,
        search: &Search,
        limit: WorkLimit,
        worker: impl Fn(usize) -> W + Sync,
    ) -> Work {
        let turn = Turn { search, limit, pool: &self.pool, has_changed: Condvar::new() };
        let first_stream = 1 + 2 * search.settings.threads * self.pace.turns();
        let run = &|thread: usize| turn.run(thread, worker(first_stream + thread));
        rayon::scope(|scope| {
            (1..self.threads).for_each(|thread| scope.spawn(move |_| run(thread)));
            run(0);
        });
        let mut pool = locked(&self.pool);
        let work = std::mem::take(&mut pool.work);
        self.pace.record(Milestone {
            work: self.pace.spent() + work,
            closed: pool.closed,
            bound: pool.bound(),
        });
        work
    }

    /// The share of the tree that is closed, if all branches are alike.
    pub fn closed(&self) -> f64 {
        locked(&self.pool).closed
    }

    /// The least bound of its nodes.
    pub fn bound(&self) -> f64 {
        locked(&self.pool).bound()
    }

    /// For an engine whose gap shows its progress.
    pub fn estimate(&self, search: &Search, first: Work, uncertainty: f64) -> Estimate {
        let work = self.forecast(search, first, uncertainty);
        Estimate { work, bound: Some(self.bound()), gap: self.gap(search), ..Estimate::UNKNOWN }
    }

    /// `None` while nothing tells how far its bound is from the optimum.
    pub fn gap(&self, search: &Search) -> Option<f64> {
        let proven = search.proven();
        let aim = search.best_objective().map_or(proven + *ASSUMED_GAP * proven.abs(), |_| search.cutoff());
        (aim > proven && proven > f64::MIN).then(|| aim - self.bound().min(proven))
    }

    /// The work that is left, if the whole was thought to take `estimate`, to within the factor `uncertainty`.
    pub fn forecast(&self, search: &Search, estimate: Work, uncertainty: f64) -> Work {
        self.pace.forecast(estimate, uncertainty, search.cutoff())
    }
}

struct Turn<'a, N> {
    search: &'a Search,
    limit: WorkLimit,
    pool: &'a Mutex<Pool<N>>,
    has_changed: Condvar,
}

impl<N: Node> Turn<'_, N> {
    fn run<W: NodeProcessor<Node = N>>(&self, thread: usize, mut worker: W) {
        let _guard = StopOnPanic(self.search);
        let (mut dive, mut closed) = (Vec::new(), 0.0);
        while let ControlFlow::Continue(next) =
            self.next(thread, &worker, &mut dive, std::mem::take(&mut closed))
        {
            let Some((open, mut share)) = next else {
                if !worker.idle() {
                    self.wait();
                }
                continue;
            };
            let others = least_bound(&dive);
            let report = |bound: f64| self.hold(&mut locked(self.pool), thread, bound.min(others));
            let mut children = self.expand(&mut worker, open, &report).into_iter().peekable();
            // Several children are what a dive has left behind, each a level below the one before.
            while let Some(child) = children.next() {
                let own = if children.peek().is_some() { share / 2.0 } else { share };
                dive.push((child, own));
                share -= own;
            }
            closed = share;
        }
        self.has_changed.notify_all();
    }

    fn expand<W: NodeProcessor<Node = N>>(
        &self,
        worker: &mut W,
        open: Open<N>,
        report: &dyn Fn(f64),
    ) -> Vec<Open<N>> {
        if open.bound > self.search.cutoff() {
            return Vec::new();
        }
        self.search.count_nodes(1);
        let Some(audit) = &self.search.audit else { return worker.expand(open, report) };
        audit.forget_offers();
        let holds_optimum =
            |worker: &W, open: &Open<N>| audit.optima().any(|point| worker.holds(&open.node, point));
        let parent = holds_optimum(worker, &open).then(|| worker.region(&open.node));
        let children = worker.expand(open, report);
        if let Some(parent) = parent {
            let heirs = children.iter().filter(|child| holds_optimum(worker, child)).map(|child| child.bound);
            audit.check_expansion(
                &parent,
                &Vec::from_iter(heirs),
                &self.search.limit(),
                self.search.units.rounding,
            );
        }
        children
    }

    /// Hands in the thread's nodes, or as few as keep the others busy if memory is short, and takes one unless the
    /// turn is over.
    fn next<W: NodeProcessor<Node = N>>(
        &self,
        thread: usize,
        worker: &W,
        dive: &mut Vec<Held<N>>,
        closed: f64,
    ) -> ControlFlow<(), Option<Held<N>>> {
        let Self { search, limit, .. } = *self;
        let mut pool = locked(self.pool);
        (pool.closed, pool.work) = (pool.closed + closed, pool.work.max(worker.work()));
        let is_over = pool.work >= limit.work || search.must_stop();
        let has_room = pool.has_room(search.settings.budget.memory);
        let shared =
            if has_room || is_over { dive.len() } else { usize::from(pool.is_empty() && dive.len() > 1) };
        for held in dive.drain(..shared) {
            pool.push(held);
            self.has_changed.notify_one();
        }
        if dive.is_empty() && !is_over {
            dive.extend(pool.pop());
        }
        self.hold(&mut pool, thread, least_bound(dive));
        if search.is_exhausted() {
            return ControlFlow::Break(());
        }
        if search.settings.keeps_checkpoints && limit.leads {
            pool.held_regions[thread] = dive.iter().map(|(open, _)| saved(worker, open)).collect();
            if search.must_stop() || Instant::now() >= pool.next_snapshot {
                self.snapshot(&mut pool, worker);
            }
        }
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(dive.pop()) }
    }

    fn snapshot<W: NodeProcessor<Node = N>>(&self, pool: &mut Pool<N>, worker: &W) {
        let before = Instant::now();
        let queued = pool.queued().map(|open| saved(worker, open));
        self.search.set_open(queued.chain(pool.held_regions.iter().flatten().cloned()));
        pool.next_snapshot = before + (100 * before.elapsed()).max(SNAPSHOT_INTERVAL);
    }

    fn hold(&self, pool: &mut Pool<N>, thread: usize, bound: f64) {
        pool.held[thread] = bound;
        self.search.prove(pool.bound());
    }

    fn wait(&self) {
        let pool = locked(self.pool);
        if pool.is_empty() && pool.work < self.limit.work && !self.search.is_exhausted() {
            drop(
                self.has_changed
                    .wait_timeout(pool, Duration::from_millis(5))
                    .unwrap_or_else(PoisonError::into_inner),
            );
        }
    }
}

fn least_bound<N>(dive: &[Held<N>]) -> f64 {
    dive.iter().map(|(open, _)| open.bound).fold(f64::INFINITY, f64::min)
}

fn saved<W: NodeProcessor>(worker: &W, open: &Open<W::Node>) -> Open<Region> {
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
