//! Odd-cycle inequalities on the products of 0/1 variables, where the edge between x and y is cut by d = x + y - 2xy.

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::tuning::*;
use crate::ir::{Interval, Map};
use crate::relax::{Column, CutGraph, CycleEdge, LinearRow};

/// The number of an edge is the column of its product.
pub(super) struct OddCycles(CutGraph);

impl Separator for OddCycles {
    fn new(&Root { linearization, ranges, .. }: &Root) -> Self {
        let is_binary = |column| linearization.is_binary(ranges, column);
        let edges = linearization.products().filter(|&(_, [a, b])| a != b && is_binary(a) && is_binary(b));
        Self(CutGraph::new(linearization.variables, edges))
    }

    fn applies(&self) -> bool {
        self.0.inner_vertices().next().is_some()
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let Separation { linearization, point, random, work, .. } = at;
        let mut sources = Vec::from_iter(self.0.inner_vertices());
        random.shuffle(&mut sources);
        let d = |product: Column, [a, b]: [Column; 2]| {
            (point[a as usize] + point[b as usize] - 2.0 * point[product as usize]).clamp(0.0, 1.0) as f32
        };
        let cycles =
            self.0.violated_cycles(&sources, d, *CYCLE_WORK_PER_TERM * linearization.terms as f64, work);
        cycles.iter().map(|cycle| inequality(cycle).into()).collect()
    }
}

/// It holds for any closed walk with an odd set, and its numbers are small integers.
fn inequality(cycle: &[CycleEdge]) -> LinearRow {
    let (mut terms, mut side) = (Map::<Column, f64>::default(), 1.0);
    for &CycleEdge { edge: product, ends: [a, b], is_odd } in cycle {
        let sign = if is_odd { -1.0 } else { 1.0 };
        side -= f64::from(is_odd);
        for (column, c) in [(a, sign), (b, sign), (product, -2.0 * sign)] {
            *terms.entry(column).or_default() += c;
        }
    }
    LinearRow {
        terms: terms.into_iter().filter(|term| term.1 != 0.0).collect(),
        sides: Interval::new(side, f64::INFINITY),
    }
}
