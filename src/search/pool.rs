//! The nodes of a tree that wait their turn, and what the threads have told of the others.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Instant;

use super::region::{Open, Region};
use crate::work::Work;

/// The most memory for nodes that wait their turn. Past it, the order of the search gains little.
const QUEUE_BYTES: usize = 128 << 20;

/// Each engine has a queue, so one takes no more than the memory limit divided by this.
const QUEUES_IN_MEMORY: usize = 8;

/// A subproblem in an engine's own form.
pub(crate) trait Node: Send {
    /// The memory that it holds beyond its own size.
    fn bytes(&self) -> usize;
}

struct Queued<N> {
    open: Open<N>,
    /// Its share of the tree, if all branches were alike.
    share: f64,
    serial: u64,
}

/// The lowest bound comes first, and the newest of equals.
impl<N> Ord for Queued<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.open.bound.total_cmp(&self.open.bound).then(self.serial.cmp(&other.serial))
    }
}

impl<N> PartialOrd for Queued<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N> PartialEq for Queued<N> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<N> Eq for Queued<N> {}

pub(super) struct Pool<N> {
    queue: BinaryHeap<Queued<N>>,
    bytes: usize,
    serial: u64,
    /// The shares of the nodes that are closed.
    pub closed: f64,
    /// The most that any thread has spent in this turn.
    pub work: Work,
    /// For each thread, the least bound of the nodes that it holds.
    pub held: Vec<f64>,
    /// For each thread, those nodes themselves, if checkpoints are kept.
    pub held_regions: Vec<Vec<Open<Region>>>,
    pub next_snapshot: Instant,
}

impl<N: Node> Pool<N> {
    pub fn new(threads: usize) -> Self {
        Self {
            queue: BinaryHeap::new(),
            bytes: 0,
            serial: 0,
            closed: 0.0,
            work: Work::ZERO,
            held: vec![f64::INFINITY; threads],
            held_regions: vec![Vec::new(); threads],
            next_snapshot: Instant::now(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn has_room(&self, memory_limit: usize) -> bool {
        self.bytes < QUEUE_BYTES.min(memory_limit / QUEUES_IN_MEMORY)
    }

    pub fn queued(&self) -> impl Iterator<Item = &Open<N>> {
        self.queue.iter().map(|queued| &queued.open)
    }

    pub fn bound(&self) -> f64 {
        let first = self.queue.peek().map(|first| first.open.bound);
        self.held.iter().copied().chain(first).fold(f64::INFINITY, f64::min)
    }

    pub fn push(&mut self, (open, share): Held<N>) {
        self.bytes += open.node.bytes() + size_of::<Queued<N>>();
        self.serial += 1;
        self.queue.push(Queued { open, share, serial: self.serial });
    }

    pub fn pop(&mut self) -> Option<Held<N>> {
        let Queued { open, share, .. } = self.queue.pop()?;
        self.bytes -= open.node.bytes() + size_of::<Queued<N>>();
        Some((open, share))
    }
}

/// A node that a thread holds, and its share of the tree.
pub(super) type Held<N> = (Open<N>, f64);
