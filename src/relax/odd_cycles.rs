//! Separation of odd-cycle inequalities (Barahona and Mahjoub, 1986). If d is 1 on the edges of a cut and 0 on the
//! others, then any cycle C with an odd subset F has Σ_F (1 - d) + Σ_(C - F) d ≥ 1. The most violated ones are shortest
//! paths in the doubled graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::linear::TERM_WORK;
use crate::ir::Set;
use crate::tuning::tuning;
use crate::work::Work;

tuning! {
    /// By how much an inequality must be violated, of at most 1, and what each of its edges takes off that.
    const LEAST_VIOLATION: f32 = 0.01;
    const EDGE_LENGTH: f32 = 0.01;
    /// The cycles after which the search from one vertex ends.
    const CYCLES_PER_SOURCE: usize = 2;
}

/// For each vertex, its neighbours with the numbers of the edges.
pub(crate) struct CutGraph(pub Vec<Vec<(u32, u32)>>);

/// An edge of a closed walk.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CycleEdge {
    pub edge: u32,
    /// Whether it is in F.
    pub is_odd: bool,
    /// The lower one first.
    pub ends: [u32; 2],
}

/// A vertex times two, plus the parity of the edges of F on the way to it.
type State = u32;

/// An edge at which two paths meet, with the states at its ends.
struct Meeting {
    states: [State; 2],
    edge: u32,
    is_odd: bool,
}

/// The shortest paths from one vertex.
struct ShortestPaths {
    lengths: Vec<f32>,
    /// The state before each, and the edge from there.
    before: Vec<(State, u32)>,
    reached: Vec<State>,
    queue: BinaryHeap<Reverse<(u32, State)>>,
}

impl CutGraph {
    pub fn new(vertices: usize, edges: impl Iterator<Item = (u32, [u32; 2])>) -> Self {
        let mut neighbours = vec![Vec::new(); vertices];
        for (edge, [a, b]) in edges {
            neighbours[a as usize].push((b, edge));
            neighbours[b as usize].push((a, edge));
        }
        Self(neighbours)
    }

    /// The vertices that can be on a cycle.
    pub fn inner_vertices(&self) -> impl Iterator<Item = u32> {
        (0..self.0.len() as u32).filter(|&vertex| self.0[vertex as usize].len() > 1)
    }

    /// Distinct cycles whose inequalities d violates, sought from one source after another until `most_work` is spent.
    pub fn violated_cycles(
        &self,
        sources: &[u32],
        d: impl Fn(u32, [u32; 2]) -> f32,
        most_work: Work,
        work: &mut Work,
    ) -> Set<Vec<CycleEdge>> {
        let states = 2 * self.0.len();
        let mut paths = ShortestPaths {
            lengths: vec![f32::INFINITY; states],
            before: vec![(0, 0); states],
            reached: Vec::new(),
            queue: BinaryHeap::new(),
        };
        let (mut cycles, end) = (Set::default(), *work + most_work);
        for &source in sources {
            let meetings = self.meetings(source, &d, &mut paths, work);
            cycles.extend(
                meetings.into_iter().map(|meeting| paths.cycle(meeting)).filter(|cycle| cycle.len() > 2),
            );
            for state in paths.reached.drain(..) {
                paths.lengths[state as usize] = f32::INFINITY;
            }
            if *work > end {
                break;
            }
        }
        cycles
    }

    /// Dijkstra's method up to half the length of a violated cycle. Returns the first few edges that close one.
    fn meetings(
        &self,
        source: u32,
        d: impl Fn(u32, [u32; 2]) -> f32,
        ShortestPaths { lengths, before, reached, queue }: &mut ShortestPaths,
        work: &mut Work,
    ) -> Vec<Meeting> {
        let (mut meetings, edge_length, longest) = (Vec::new(), *EDGE_LENGTH, 1.0 - *LEAST_VIOLATION);
        (lengths[2 * source as usize], before[2 * source as usize]) = (0.0, (2 * source, 0));
        reached.push(2 * source);
        queue.clear();
        queue.push(Reverse((0, 2 * source)));
        while let Some(Reverse((bits, state))) = queue.pop().filter(|_| meetings.len() < *CYCLES_PER_SOURCE) {
            let (length, neighbours) = (f32::from_bits(bits), &self.0[state as usize / 2]);
            if length > lengths[state as usize] {
                continue;
            }
            *work += TERM_WORK * (neighbours.len() + 6) as f64;
            for &(other, edge) in neighbours {
                let d = d(edge, [state / 2, other]);
                for (is_odd, step) in [(false, d), (true, 1.0 - d)] {
                    let (next, total) =
                        (2 * other + (state & 1 ^ u32::from(is_odd)), length + step + edge_length);
                    let opposite = lengths[next as usize ^ 1];
                    if opposite <= length && total + opposite < longest {
                        meetings.push(Meeting { states: [state, next ^ 1], edge, is_odd });
                    }
                    if total < lengths[next as usize].min(0.5) {
                        (lengths[next as usize], before[next as usize]) = (total, (state, edge));
                        reached.push(next);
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
    /// The edge, and the two paths back from its ends to where they join, sorted.
    fn cycle(&self, Meeting { mut states, edge, is_odd }: Meeting) -> Vec<CycleEdge> {
        let ends = |[a, b]: [State; 2]| [a.min(b) / 2, a.max(b) / 2];
        let mut cycle = vec![CycleEdge { edge, is_odd, ends: ends(states) }];
        while states[0] != states[1] {
            let further = usize::from(self.lengths[states[1] as usize] > self.lengths[states[0] as usize]);
            let (state, (before, edge)) = (states[further], self.before[states[further] as usize]);
            cycle.push(CycleEdge { edge, is_odd: (state ^ before) & 1 == 1, ends: ends([state, before]) });
            states[further] = before;
        }
        cycle.sort_unstable();
        cycle
    }
}
