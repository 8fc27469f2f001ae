//! Of 0/1 variables, or their complements, of which no two can be 1 together, at most one is.

use super::cuts::is_switch;
use super::linearization::{Column, Linearization};
use super::tuning::*;
use crate::ir::{Interval, Set};
use crate::relax::LinearRow;
use crate::work::Work;

/// A variable times two, plus 1 for its complement.
type Literal = u32;

/// For each literal, in order, those that some row does not let be 1 beside it.
pub(super) struct Conflicts(Vec<Vec<Literal>>);

impl Conflicts {
    pub fn new(linearization: &Linearization, ranges: &[Interval]) -> Self {
        let (mut lists, mut budget) =
            (vec![Vec::new(); 2 * linearization.variables], CONFLICTS_PER_TERM * linearization.terms);
        for (row, sign) in linearization.constraints().iter().flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            let term =
                |&(column, c): &(Column, f64)| Interval::rounded_to(sign * c) * ranges[column as usize];
            let sum = row.terms.iter().map(term).fold(Interval::point(0.0), |sum, term| sum + term);
            let room = (row.sides * Interval::point(sign) - sum).upper * (1.0 + 1e-9);
            let switches = row.terms.iter().filter(|term| is_switch(linearization, ranges, term.0));
            let mut literals: Vec<_> =
                switches.map(|&(var, c)| (c.abs(), 2 * var + u32::from(sign * c < 0.0))).collect();
            literals.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (at, &(weight, literal)) in literals.iter().enumerate() {
                for &(_, other) in
                    literals[at + 1..].iter().take_while(|other| weight + other.0 > room).take(budget)
                {
                    lists[literal as usize].push(other);
                    lists[other as usize].push(literal);
                    budget -= 1;
                }
            }
        }
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        Self(lists)
    }

    /// Grows a clique greedily from each fractional literal.
    pub fn broken(&self, point: &[f64], work: &mut Work) -> Vec<LinearRow> {
        let value = |literal: Literal| (f64::from(literal & 1) - point[literal as usize / 2]).abs();
        let (mut cliques, mut is_used) = (Set::default(), vec![false; self.0.len()]);
        for first in (0..self.0.len() as Literal).filter(|&literal| (0.05..0.95).contains(&value(literal))) {
            if is_used[first as usize] || self.0[first as usize].len() < 2 {
                continue;
            }
            let (mut clique, mut candidates) = (vec![first], self.0[first as usize].clone());
            candidates.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
            while let Some(next) = candidates.pop() {
                *work += 2.0 * TERM_WORK * candidates.len() as f64;
                candidates.retain(|&other| {
                    other != next ^ 1 && self.0[next as usize].binary_search(&other).is_ok()
                });
                clique.push(next);
            }
            if clique.iter().copied().map(value).sum::<f64>() > 1.0 + CLIQUE_VIOLATION {
                clique.iter().for_each(|&literal| is_used[literal as usize] = true);
                clique.sort_unstable();
                cliques.insert(clique);
            }
        }
        cliques.iter().map(|clique| inequality(clique)).collect()
    }
}

fn inequality(clique: &[Literal]) -> LinearRow {
    let terms =
        clique.iter().map(|literal| (literal / 2, if literal & 1 == 0 { 1.0 } else { -1.0 })).collect();
    let complements = clique.iter().filter(|&literal| literal & 1 == 1).count() as f64;
    LinearRow { terms, sides: Interval::new(f64::NEG_INFINITY, 1.0 - complements) }
}
