//! Clique cuts (Padberg, 1973): Σ l ≤ 1 over the literals of a clique in the conflict graph.

use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::tuning::*;
use crate::ir::{Interval, Set};
use crate::propagate::{ConflictGraph, Literal, knapsack_conflicts};
use crate::relax::LinearRow;

pub(super) struct Cliques(ConflictGraph);

impl Separator for Cliques {
    fn new(&Root { linearization, ranges, implied, .. }: &Root) -> Self {
        let conflicts = |(row, sign): (&LinearRow, f64)| {
            let terms = row.terms.iter().map(|&(column, c)| (column, sign * c));
            let sum = terms.clone().fold(Interval::point(0.0), |sum, (column, c)| {
                sum + Interval::rounded_to(c) * ranges[column as usize]
            });
            let room = (row.sides * Interval::point(sign) - sum).upper * (1.0 + 1e-9);
            knapsack_conflicts(
                Vec::from_iter(terms.filter(|term| linearization.is_binary(ranges, term.0))).into_iter(),
                room,
            )
        };
        let sides =
            linearization.constraints().iter().chain(implied).flat_map(|row| [(row, 1.0), (row, -1.0)]);
        Self(ConflictGraph::new(
            linearization.variables,
            sides.flat_map(conflicts).take(*CONFLICTS_PER_TERM * linearization.terms),
        ))
    }

    fn applies(&self) -> bool {
        self.0.literals().any(|literal| !self.0.neighbours(literal).is_empty())
    }

    /// Grows a clique greedily from each fractional literal.
    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let (graph, value) = (&self.0, |literal: Literal| literal.at(at.point));
        let (mut cliques, mut is_used) = (Set::default(), vec![false; 2 * at.linearization.variables]);
        for first in graph.literals().filter(|&literal| (0.05..0.95).contains(&value(literal))) {
            if is_used[first.index()] || graph.neighbours(first).is_empty() {
                continue;
            }
            let (mut clique, mut candidates) = (vec![first], graph.neighbours(first).to_vec());
            candidates.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
            while let Some(next) = candidates.pop() {
                at.work += 2.0 * TERM_WORK * candidates.len() as f64;
                candidates.retain(|&other| other.var() != next.var() && graph.joins(next, other));
                clique.push(next);
            }
            if clique.iter().copied().map(value).sum::<f64>() > 1.0 + *CLIQUE_VIOLATION {
                clique.iter().for_each(|literal| is_used[literal.index()] = true);
                clique.sort_unstable();
                cliques.insert(clique);
            }
        }
        cliques.iter().map(|clique| inequality(clique).into()).collect()
    }
}

fn inequality(clique: &[Literal]) -> LinearRow {
    let terms =
        clique.iter().map(|literal| (literal.var(), if literal.value() { 1.0 } else { -1.0 })).collect();
    let complements = clique.iter().filter(|literal| !literal.value()).count() as f64;
    LinearRow { terms, sides: Interval::new(f64::NEG_INFINITY, 1.0 - complements) }
}
