//! When a node of a nonlinear model gets OBBT, and when an exact Farkas proof.

use super::farkas::{is_wide, refutes};
use super::ledger::Extra;
use super::node::{Node, Solved};
use super::obbt::{confine, obbt};
use super::tuning::*;
use crate::relax::LpStatus;
use crate::work::Work;

use super::worker::Processor;

impl Processor<'_, '_> {
    /// Returns whether the node has shrunk enough to be bounded again, or `None` if nothing is left of it.
    pub fn obbt(&mut self, node: &mut Node, solved: &Solved, violations: &[f64]) -> Option<bool> {
        let seems_closed =
            solved.ending == LpStatus::Infeasible || solved.lp.simplex.value() > self.search.cutoff();
        if seems_closed && self.is_refuted(node, node.depth == 0) {
            return None;
        }
        if let Some(&(residual, _)) = solved.proof.residuals.first()
            && (node.depth == 0 || seems_closed || self.ledger.affords(Extra::Obbt, *OBBT_SHARE))
        {
            let mut work = Work::ZERO;
            let changed = confine(
                self.search,
                &self.relaxation.linearization,
                &solved.lp.simplex,
                residual,
                &mut node.ranges,
                &mut work,
            );
            self.ledger.charge(Extra::Obbt, work);
            if let Some(changed) = changed.filter(|_| node.ranges[residual].is_finite()) {
                node.changed.extend(changed);
                return Some(true);
            }
        }
        let (tried, paid) = self.ledger.obbt_calls;
        let is_due = node.depth == 0 || self.ledger.affords(Extra::Obbt, *OBBT_SHARE * paid / tried);
        let is_candidate = |&var: &usize| {
            node.ranges[var].width() > f64::from(self.relaxation.linearization.is_integer[var])
                && violations[var] > 0.0
        };
        let mut variables: Vec<usize> = (0..violations.len()).filter(is_candidate).collect();
        if !is_due || variables.is_empty() || solved.ending != LpStatus::Optimal {
            return Some(false);
        }
        variables.sort_by(|&a, &b| violations[b].total_cmp(&violations[a]));
        let (before, mut work) = (node.ranges.clone(), Work::ZERO);
        let changed = obbt(
            self.search,
            &self.relaxation.linearization,
            &solved.lp.simplex,
            &variables,
            &mut node.ranges,
            &mut work,
        );
        let has_shrunk = |&&var: &&usize| node.ranges[var].width() < 0.8 * before[var].width();
        let has_paid = changed.is_none() || 4 * variables.iter().filter(has_shrunk).count() > variables.len();
        self.ledger.charge(Extra::Obbt, work);
        self.ledger.obbt_calls = (tried + 1.0, paid + f64::from(has_paid));
        node.changed.extend(changed?);
        Some(has_paid && (node.depth > 0 || tried < 10.0))
    }

    /// Tries an exact Farkas proof where wide ranges blur that of the doubles, if that is urgent or affordable.
    pub fn is_refuted(&mut self, node: &Node, is_urgent: bool) -> bool {
        let cell = &node.ranges[..self.relaxation.variables];
        if !cell.iter().copied().any(is_wide)
            || !is_urgent && !self.ledger.affords(Extra::Farkas, *FARKAS_SHARE)
        {
            return false;
        }
        let linearization = &self.relaxation.linearization;
        self.ledger
            .charge(Extra::Farkas, *FARKAS_WORK * (linearization.terms * linearization.rows.len()) as f64);
        refutes(self.search, cell)
    }
}
