//! Odd-cycle inequalities (Barahona and Mahjoub, 1986). With d = x + y - 2xy on each edge of a cycle C, and an odd
//! subset F of C: Σ_F (1 - d) + Σ_(C - F) d ≥ 1. They are separated by shortest paths in the doubled graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::tuning::*;
use crate::ir::{Interval, Map, Set};
use crate::relax::Column;
use crate::relax::LinearRow;
use crate::work::Work;

/// The 0/1 variables, joined where their product has a column.
pub(super) struct OddCycles {
    /// The neighbour and the column.
    edges: Vec<Vec<(u32, Column)>>,
}

/// A variable times two, plus the parity of the edges of the odd set on the way to it.
type State = u32;

/// An edge of a cycle: its column, its two variables, and whether it is in the odd set.
type Step = (Column, [u32; 2], bool);

/// The shortest paths from one variable.
struct ShortestPaths {
    lengths: Vec<f32>,
    /// The state before each, and the edge from there.
    before: Vec<(State, Column)>,
    reached: Vec<State>,
}

impl Separator for OddCycles {
    fn new(&Root { linearization, ranges, .. }: &Root) -> Self {
        let is_binary = |column| linearization.is_binary(ranges, column);
        let mut edges = vec![Vec::new(); linearization.variables];
        for (product, [a, b]) in
            linearization.products().filter(|&(_, [a, b])| a != b && is_binary(a) && is_binary(b))
        {
            edges[a as usize].push((b, product));
            edges[b as usize].push((a, product));
        }
        Self { edges }
    }

    fn applies(&self) -> bool {
        self.edges.iter().any(|edges| edges.len() > 1)
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let Separation { linearization, point, random, work, .. } = at;
        let most_work = *CYCLE_WORK_PER_TERM * linearization.terms as f64;
        let mut sources: Vec<u32> =
            (0..self.edges.len() as u32).filter(|&var| self.edges[var as usize].len() > 1).collect();
        random.shuffle(&mut sources);
        let states = if sources.is_empty() { 0 } else { 2 * self.edges.len() };
        let mut paths = ShortestPaths {
            lengths: vec![f32::INFINITY; states],
            before: vec![(0, 0); states],
            reached: Vec::new(),
        };
        let (mut rows, mut known, end) = (Vec::new(), Set::default(), *work + most_work);
        for source in sources {
            for meeting in self.meetings(source, point, &mut paths, work) {
                let mut cycle = paths.cycle(meeting);
                cycle.sort_unstable();
                if cycle.len() > 2
                    && known.insert(cycle.iter().map(|step| (step.0, step.2)).collect::<Vec<_>>())
                {
                    rows.push(inequality(&cycle).into());
                }
            }
            paths.reached.drain(..).for_each(|state| paths.lengths[state as usize] = f32::INFINITY);
            if *work > end {
                break;
            }
        }
        rows
    }
}

impl OddCycles {
    /// Dijkstra's method up to half the length of a broken cycle. Returns the first few edges at which two paths meet to
    /// form one, each with the states at its ends and whether it is odd.
    fn meetings(
        &self,
        source: u32,
        point: &[f64],
        paths: &mut ShortestPaths,
        work: &mut Work,
    ) -> Vec<([State; 2], Column, bool)> {
        let (mut meetings, mut queue) = (Vec::new(), BinaryHeap::from([Reverse((0, 2 * source))]));
        (paths.lengths[2 * source as usize], paths.before[2 * source as usize]) = (0.0, (2 * source, 0));
        paths.reached.push(2 * source);
        while let Some(Reverse((bits, state))) = queue.pop().filter(|_| meetings.len() < *CYCLES_PER_SOURCE) {
            let (length, var) = (f32::from_bits(bits), state as usize / 2);
            if length > paths.lengths[state as usize] {
                continue;
            }
            *work += TERM_WORK * (self.edges[var].len() + 6) as f64;
            for &(other, column) in &self.edges[var] {
                let difference = (point[var] + point[other as usize] - 2.0 * point[column as usize])
                    .clamp(0.0, 1.0) as f32;
                for (is_odd, step) in [(false, difference), (true, 1.0 - difference)] {
                    let (next, total) =
                        (2 * other + (state & 1 ^ u32::from(is_odd)), length + step + *EDGE_LENGTH);
                    let opposite = paths.lengths[next as usize ^ 1];
                    if opposite <= length && total + opposite < 1.0 - *CYCLE_VIOLATION {
                        meetings.push(([state, next ^ 1], column, is_odd));
                    }
                    if total < paths.lengths[next as usize].min(0.5) {
                        (paths.lengths[next as usize], paths.before[next as usize]) =
                            (total, (state, column));
                        paths.reached.push(next);
                        queue.push(Reverse((total.to_bits(), next)));
                    }
                }
            }
        }
        meetings.truncate(2 * *CYCLES_PER_SOURCE);
        meetings
    }
}

impl ShortestPaths {
    /// The edge, and the two paths back from its ends to where they join.
    fn cycle(&self, (mut ends, column, is_odd): ([State; 2], Column, bool)) -> Vec<Step> {
        let mut cycle = vec![(column, ends.map(|state| state / 2), is_odd)];
        while ends[0] != ends[1] {
            let further = usize::from(self.lengths[ends[1] as usize] > self.lengths[ends[0] as usize]);
            let (state, (before, column)) = (ends[further], self.before[ends[further] as usize]);
            cycle.push((column, [state / 2, before / 2], (state ^ before) & 1 == 1));
            ends[further] = before;
        }
        cycle
    }
}

/// It holds for any closed walk with an odd set, and its numbers are small integers.
fn inequality(cycle: &[Step]) -> LinearRow {
    let (mut terms, mut side) = (Map::<Column, f64>::default(), 1.0);
    for &(product, [a, b], is_odd) in cycle {
        let sign = if is_odd { -1.0 } else { 1.0 };
        side -= f64::from(is_odd);
        [(a, sign), (b, sign), (product, -2.0 * sign)]
            .into_iter()
            .for_each(|(column, c)| *terms.entry(column).or_default() += c);
    }
    LinearRow {
        terms: terms.into_iter().filter(|term| term.1 != 0.0).collect(),
        sides: Interval::new(side, f64::INFINITY),
    }
}
