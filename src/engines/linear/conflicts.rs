//! Conflict analysis by dual proofs (Witzig, Berthold and Heinz, 2017). The multipliers y that close a node give the
//! row (c - yA)·x ≤ cutoff - y·b, or the same without costs if it was infeasible. That holds in the whole tree, and
//! propagates in other nodes.

use super::node_lp::NodeLp;
use super::relaxation::Relaxation;
use super::row_sum::RowSum;
use super::tuning::*;
use crate::ir::Interval;
use crate::relax::{Column, DualBound, LinearRow, Trail};
use crate::work::Work;

/// Each with the nodes since it last had an effect.
#[derive(Default)]
pub(super) struct DualProofs(Vec<(LinearRow, usize)>);

impl DualProofs {
    /// From a static program that `proof` has closed within `ranges`. Returns the work.
    pub fn learn(
        &mut self,
        relaxation: &Relaxation,
        lp: &NodeLp,
        proof: &DualBound,
        ranges: &[Interval],
    ) -> Work {
        let Relaxation { linearization, root, search, .. } = relaxation;
        let (mut sum, mut side, mut terms) = (RowSum::new(ranges.len()), Interval::point(0.0), ranges.len());
        if proof.bound.is_finite() {
            sum.add(&linearization.objective().terms, 1.0);
            side = Interval::point(search.cutoff());
        }
        for (cut, &multiplier) in
            lp.cuts().zip(&proof.multipliers).filter(|(_, multiplier)| **multiplier != 0.0)
        {
            let Some(row) = relaxation.row(cut, ranges) else { return Work::ZERO };
            sum.add(&row.terms, -multiplier);
            (side, terms) = (side - Interval::point(multiplier) * row.sides, terms + row.terms.len());
        }
        // Only the bounds that are tighter than the root's have a part in the conflict.
        let is_as_at_root = |column: Column, c: f64| {
            let (own, root) = (ranges[column as usize], root[column as usize]);
            if c > 0.0 { own.lower == root.lower } else { own.upper == root.upper }
        };
        let is_short = |row: &LinearRow| row.terms.len() <= *PROOF_TERMS + ranges.len() / 10;
        if let Some(row) = sum.at_most(side.upper, root, is_as_at_root).filter(is_short) {
            search.counters().cuts.add_found("dual proof", 1);
            let oldest =
                (0..self.0.len()).max_by_key(|&at| self.0[at].1).filter(|_| self.0.len() >= *MOST_PROOFS);
            match oldest {
                Some(at) => self.0[at] = (row, 0),
                None => self.0.push((row, 0)),
            }
        }
        2.0 * TERM_WORK * terms as f64
    }

    /// Adds the columns that it narrows to `changed`. `None` if no point is left.
    pub fn propagate(
        &mut self,
        relaxation: &Relaxation,
        ranges: &mut [Interval],
        changed: &mut Vec<Column>,
        work: &mut Work,
    ) -> Option<()> {
        self.0.retain(|(_, age)| *age < *PROOF_AGE);
        let mut trail = Trail::new();
        for (row, age) in &mut self.0 {
            *work += TERM_WORK * row.terms.len() as f64 / 2.0;
            let before = std::mem::take(age);
            relaxation.linearization.propagate_row(&mut trail, ranges, row)?;
            *age = if trail.is_empty() { before + 1 } else { 0 };
            changed.extend(trail.drain(..).map(|change| change.0));
        }
        Some(())
    }
}
