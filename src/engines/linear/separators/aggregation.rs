//! MIR cuts from aggregated rows (Marchand and Wolsey, 2001). From each tight constraint, further ones are added that
//! cancel the real column furthest from its bounds. On lot sizing that gives the (l, S) inequalities, and on networks
//! the cut-set inequalities.

use super::knapsack::{Knapsack, VariableBounds, Weighted};
use super::separator::{Root, Separation, Separator};
use crate::engines::linear::cuts::Cut;
use crate::engines::linear::row_sum::RowSum;
use crate::engines::linear::tuning::*;
use crate::relax::{Column, LinearRow};

pub(super) struct AggregatedMir {
    bounds: VariableBounds,
    /// For each real column, the constraints that hold it, with its coefficient.
    holders: Vec<Vec<(usize, f64)>>,
    has_integers: bool,
}

impl Separator for AggregatedMir {
    fn new(root @ &Root { linearization, .. }: &Root) -> Self {
        let (mut holders, is_real) = (vec![Vec::new(); linearization.columns()], |term: &&(Column, f64)| {
            !linearization.is_integer[term.0 as usize]
        });
        for (at, row) in linearization.constraints().iter().enumerate() {
            let is_variable_bound = row.terms.len() == 2 && row.terms.iter().filter(is_real).count() == 1;
            for &(column, c) in row.terms.iter().filter(is_real).filter(|_| !is_variable_bound) {
                holders[column as usize].push((at, c));
            }
        }
        Self {
            bounds: VariableBounds::new(root),
            holders,
            has_integers: linearization.is_integer.contains(&true),
        }
    }

    fn applies(&self) -> bool {
        self.has_integers
    }

    fn separate(&self, at: &mut Separation) -> Vec<Cut> {
        let (constraints, mut cuts) = (at.linearization.constraints(), Vec::new());
        let (mut sum, mut scratch) = (RowSum::new(at.ranges.len()), RowSum::new(at.ranges.len()));
        let is_tight =
            Vec::from_iter(constraints.iter().map(|row| row.terms.len() > 1 && row.excess(at.point) > -1e-6));
        let distance = |column: usize| {
            if at.linearization.is_integer[column] {
                0.0
            } else {
                self.bounds.nearest(at, column as Column, 1.0).0
            }
        };
        let distances = Vec::from_iter((0..at.ranges.len()).map(distance));
        let mut starts = Vec::from_iter((0..constraints.len()).filter(|&row| is_tight[row]));
        at.random.shuffle(&mut starts);
        at.work += TERM_WORK * at.linearization.terms as f64;
        let end = at.work + *SEPARATION_WORK_PER_TERM * at.linearization.terms as f64;
        for start in starts {
            if at.work > end {
                break;
            }
            let (mut rows, mut used): (Vec<Weighted>, _) = (vec![(1.0, &constraints[start])], vec![start]);
            sum.clear();
            sum.add(&constraints[start].terms, 1.0);
            loop {
                let before = cuts.len();
                for sign in [1.0, -1.0] {
                    let signed =
                        Vec::from_iter(rows.iter().map(|&(multiplier, row)| (sign * multiplier, row)));
                    let cut = Knapsack::new(&signed, &self.bounds, at, &mut scratch)
                        .and_then(|knapsack| knapsack.best_rounding(&mut at.work));
                    cuts.extend(cut.and_then(|cut| cut.as_cut(at, &mut scratch)).map(Cut::from));
                }
                let is_free = |row: usize| is_tight[row] && !used.contains(&row);
                let next = (cuts.len() == before && rows.len() < *MOST_AGGREGATED)
                    .then(|| self.next_row(&sum, &distances, constraints, is_free, at.random));
                let Some((row, multiplier)) = next.flatten() else { break };
                sum.add(&constraints[row].terms, multiplier);
                rows.push((multiplier, &constraints[row]));
                used.push(row);
            }
        }
        cuts
    }
}

impl AggregatedMir {
    /// A short constraint that cancels the column furthest from its bounds, and its multiplier.
    fn next_row(
        &self,
        sum: &RowSum,
        distances: &[f64],
        constraints: &[LinearRow],
        is_free: impl Fn(usize) -> bool,
        random: &mut fastrand::Rng,
    ) -> Option<(usize, f64)> {
        let (mut best, mut furthest) = (None, 1e-6);
        for &column in &sum.columns {
            let (c, distance) = (sum.value(column), distances[column as usize]);
            if c.abs() < 1e-9 || distance <= furthest {
                continue;
            }
            let usable = self.holders[column as usize]
                .iter()
                .filter(|&&(row, own)| is_free(row) && (1e-4..1e4).contains(&(c / own).abs()));
            if let Some(&(row, own)) =
                usable.min_by_key(|(row, _)| constraints[*row].terms.len() * random.usize(8..12))
            {
                (best, furthest) = (Some((row, -c / own)), distance);
            }
        }
        best
    }
}
