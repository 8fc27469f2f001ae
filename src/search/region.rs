//! Subproblems in a form that every engine can take up: for the parts of a solve, and for checkpoints.

use std::cmp::Reverse;
use std::fmt;
use std::str::FromStr;

use crate::ir::{Interval, Problem, Var};

/// A value for each variable that branching has fixed.
pub(crate) type Assignment = Vec<Option<bool>>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Region {
    Fixings(Assignment),
    Ranges(Vec<Interval>),
}

/// A subproblem, with a bound that holds for it.
#[derive(Clone, Debug)]
pub(crate) struct Open<Node> {
    pub bound: f64,
    pub node: Node,
}

impl Region {
    /// For a model of 0/1 variables.
    pub fn assignment(&self) -> Assignment {
        match self {
            Self::Fixings(assignment) => assignment.clone(),
            Self::Ranges(ranges) => {
                ranges.iter().map(|range| (range.width() == 0.0).then_some(range.lower == 1.0)).collect()
            }
        }
    }

    pub fn holds(&self, point: &[f64]) -> bool {
        self.ranges().into_iter().zip(point).all(|(range, &value)| range.nearest(value) == value)
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.ranges().into_iter().zip(other.ranges()).all(|(outer, inner)| outer.meet(inner) == inner)
    }

    pub fn ranges(&self) -> Vec<Interval> {
        let range = |value: &Option<bool>| {
            value.map_or(Interval::new(0.0, 1.0), |value| Interval::point(value.into()))
        };
        match self {
            Self::Fixings(assignment) => assignment.iter().map(range).collect(),
            Self::Ranges(ranges) => ranges.clone(),
        }
    }
}

/// The share of all points that have these values.
pub(crate) fn volume(assignment: &Assignment) -> f64 {
    0.5_f64.powi(assignment.iter().flatten().count() as i32)
}

/// `None` if no point has the values of both.
pub(crate) fn intersection(a: &Assignment, b: &Assignment) -> Option<Assignment> {
    a.iter().zip(b).map(|(&a, &b)| a.zip(b).is_none_or(|(a, b)| a == b).then_some(a.or(b))).collect()
}

/// One of several disjoint parts that together cover a problem. It is written `I/N`, with I from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    index: u64,
    count: u64,
}

impl Part {
    /// The whole problem.
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// `None` unless `index` is from 1 to `count`.
    pub fn new(index: u64, count: u64) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    /// Its number, from 1.
    pub fn index(self) -> u64 {
        self.index
    }

    /// The number of parts.
    pub fn count(self) -> u64 {
        self.count
    }

    /// Halves `whole` on one variable after another, the most frequent first. `None` if nothing is left for this part.
    pub(crate) fn of(self, model: &Problem, whole: &Region) -> Option<Region> {
        let (mut ranges, frequencies) = (whole.ranges(), model.frequencies());
        let mut order: Vec<usize> = (0..ranges.len()).collect();
        order.sort_by_key(|&var| Reverse(frequencies[var]));
        let (mut rank, mut count, mut turn) = (self.index - 1, self.count, 0);
        while count > 1 {
            let Some(at) =
                (turn..turn + order.len()).find(|at| ranges[order[at % order.len()]].width().is_normal())
            else {
                break;
            };
            let (var, half) = (order[at % order.len()], count.div_ceil(2));
            let range = ranges[var];
            let [lower, upper] =
                if model.is_real(var as Var) { range.halves() } else { range.integer_halves(range.at(0.0)) };
            (ranges[var], rank, count) =
                if rank < half { (lower, rank, half) } else { (upper, rank - half, count - half) };
            turn = at + 1;
        }
        (rank == 0).then_some(Region::Ranges(ranges))
    }
}

impl FromStr for Part {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let part = text
            .split_once('/')
            .and_then(|(index, count)| Self::new(index.parse().ok()?, count.parse().ok()?));
        part.ok_or("expected I/N with I from 1 to N, as in 3/16")
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
