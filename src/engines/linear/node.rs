//! A node of the tree, before and after its program is solved.

use super::node_lp::{NodeLp, WarmStart};
use super::relaxation::Relaxation;
use crate::ir::Interval;
use crate::relax::Column;
use crate::relax::{DualBound, LpStatus};
use crate::search::Move;
use crate::search::{self};
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Node {
    /// Of all columns.
    pub ranges: Vec<Interval>,
    /// Those that have changed since the last propagation.
    pub changed: Vec<Column>,
    pub start: Arc<WarmStart>,
    /// How it came from its parent, and the value of that one's program.
    pub origin: Option<(Move, f64)>,
    pub depth: usize,
    /// How often its pivots have run out.
    pub pauses: usize,
}

impl Node {
    /// `None` if the ranges of the variables hold no point of the root.
    pub fn new(relaxation: &Relaxation, ranges: Vec<Interval>, start: Arc<WarmStart>) -> Option<Self> {
        let ranges = relaxation.lifted(ranges)?;
        Some(Self {
            changed: (0..ranges.len() as Column).collect(),
            ranges,
            start,
            origin: None,
            depth: 0,
            pauses: 0,
        })
    }
}

impl search::Node for Node {
    fn bytes(&self) -> usize {
        size_of_val(&self.ranges[..]) + self.start.bytes()
    }
}

/// A node's program at the end of its rounds of cuts.
pub(super) struct Solved<'a> {
    pub lp: NodeLp<'a>,
    pub ending: LpStatus,
    pub proof: DualBound,
    pub point: Vec<f64>,
    /// Whether the rounds ended only for the time that they took.
    pub is_paused: bool,
}
