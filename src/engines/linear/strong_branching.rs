//! Reliability branching (Achterberg, Koch and Martin, 2005): strong branching on a candidate until its pseudocosts are
//! reliable, and then the best product score.

use super::branching::Split;
use super::ledger::{Extra, Ledger};
use super::node::{Node, Solved};
use super::node_lp::NodeLp;
use super::relaxation::Relaxation;
use super::separators::Timing;
use super::tuning::*;
use crate::relax::{Column, LpStatus};
use crate::search::Search;
use crate::work::Work;

pub(super) struct Chooser<'a> {
    pub search: &'a Search,
    pub relaxation: &'a Relaxation<'a>,
    pub ledger: &'a mut Ledger,
    pub random: &'a mut fastrand::Rng,
}

impl Chooser<'_> {
    /// A split, with bounds on its two sides.
    pub fn choose(&mut self, node: &Node, solved: &Solved, violations: &[f64]) -> Option<(Split, [f64; 2])> {
        let Relaxation { linearization, .. } = self.relaxation;
        let split = |var: usize| {
            let (range, first) = (node.ranges[var], self.relaxation.root[var]);
            let is_narrow = !range.is_finite() || range.width() <= *DETERMINED_RESOLUTION * first.width();
            let waits_for_integers = self.search.is_determined && !linearization.is_integer[var] && is_narrow;
            Split::near(self.relaxation, var, range, range.nearest(solved.point[var]))
                .filter(|_| !waits_for_integers)
        };
        let fractional: Vec<Split> =
            linearization.branching_candidates(&solved.point).into_iter().filter_map(split).collect();
        if !fractional.is_empty() {
            return Some(self.by_reliability(fractional, solved));
        }
        if self.search.is_milp() {
            // Behind a big M, a value within the tolerance of an integer is still a fraction.
            let fraction = |var: usize| (solved.point[var] - solved.point[var].round()).abs();
            let share = |var: usize| fraction(var) / node.ranges[var].width();
            let nearly_whole = (0..linearization.variables)
                .filter(|&var| linearization.is_integer[var] && fraction(var) > 1e-11);
            return Some((
                split(nearly_whole.max_by(|&a, &b| share(a).total_cmp(&share(b)))?)?,
                [f64::NEG_INFINITY; 2],
            ));
        }
        let switches = linearization.open_switches(&node.ranges, &solved.point).into_iter();
        if let Some(split) = switches.max_by(|a, b| a.1.total_cmp(&b.1)).and_then(|(var, _)| split(var)) {
            return Some((split, [f64::NEG_INFINITY; 2]));
        }
        let pseudocost_score = |split: &Split| self.ledger.pseudocosts.score(split.moves);
        let mut violated: Vec<Split> =
            (0..violations.len()).filter(|&var| violations[var] > 0.0).filter_map(split).collect();
        let most_violation =
            violated.iter().map(|split| violations[split.var]).fold(f64::MIN_POSITIVE, f64::max);
        let best_score = violated.iter().map(pseudocost_score).fold(f64::MIN_POSITIVE, f64::max);
        let score = |split: &Split| {
            (violations[split.var] / most_violation).sqrt() * (0.1 + pseudocost_score(split) / best_score)
        };
        let unbounded = || {
            solved.proof.residuals.iter().flat_map(|&(column, _)| {
                linearization.monomial(column as Column).iter().map(|&var| var as usize)
            })
        };
        let infinite = || {
            unbounded()
                .chain(0..violations.len())
                .find(|&var| var < violations.len() && !node.ranges[var].is_finite())
        };
        violated.sort_by(|a, b| score(b).total_cmp(&score(a)));
        let open_integer = || {
            let integers = (0..violations.len())
                .filter(|&var| self.search.is_determined && linearization.is_integer[var]);
            integers.filter_map(split).reduce(|best, next| {
                if pseudocost_score(&next) > pseudocost_score(&best) { next } else { best }
            })
        };
        // `spatial` takes over where nothing is violated, but it knows no functions.
        let widest = || {
            let share = |split: &Split| {
                node.ranges[split.var].width() / self.relaxation.root[split.var].width().min(1e9)
            };
            let nonlinear = (0..violations.len())
                .filter(|&var| !linearization.definitions.is_empty() && linearization.is_nonlinear(var));
            nonlinear.filter_map(split).max_by(|a, b| share(a).total_cmp(&share(b)))
        };
        let first =
            violated.first().copied().or_else(open_integer).or_else(|| split(infinite()?)).or_else(widest)?;
        if violated.len() < 2 || !self.ledger.affords(Extra::StrongBranching, *STRONG_BRANCHING_SHARE) {
            return Some((first, [f64::NEG_INFINITY; 2]));
        }
        let (value, cutoff) = (solved.lp.simplex.value(), self.search.cutoff());
        let least_gain = 1e-3 * (cutoff - value).min(value.abs().max(1e-6));
        let worth = |bounds: [f64; 2]| {
            bounds.map(|bound| (bound.min(cutoff) - value).max(least_gain)).iter().product::<f64>()
        };
        let tried = violated
            .into_iter()
            .take(*SPATIAL_CANDIDATES)
            .map(|split| (split, self.strong_branch_factor(node, split, value)));
        tried.reduce(|best, next| if worth(next.1) > worth(best.1) { next } else { best })
    }

    /// A narrower factor tightens the envelopes, so each side needs a program of its own.
    fn strong_branch_factor(&mut self, node: &Node, split: Split, value: f64) -> [f64; 2] {
        let (cutoff, linearization) = (self.search.cutoff(), &self.relaxation.linearization);
        [0, 1].map(|side| {
            let (mut ranges, mut work) = (node.ranges.clone(), Work::ZERO);
            ranges[split.var] = split.halves[side];
            let bound = linearization
                .propagate(&mut ranges, &[split.var as Column], cutoff, &mut work)
                .map_or(f64::INFINITY, |()| {
                    let mut lp = NodeLp::new(self.relaxation, &ranges, &node.start);
                    let mut bound = lp.solve(cutoff).1.bound;
                    if bound <= cutoff
                        && lp.separate(&ranges, &lp.simplex.point(), &[Timing::Always], self.random, None)
                    {
                        bound = bound.max(lp.solve(cutoff).1.bound);
                    }
                    work += lp.take_work();
                    bound
                });
            self.ledger.pseudocosts.record(split.moves[side], bound.min(cutoff) - value);
            self.ledger.charge(Extra::StrongBranching, work);
            bound
        })
    }

    /// Reliability branching: candidates without reliable pseudocosts get a few pivots on each side.
    fn by_reliability(&mut self, mut splits: Vec<Split>, solved: &Solved) -> (Split, [f64; 2]) {
        let (cutoff, value) = (self.search.cutoff(), solved.lp.simplex.value());
        splits.sort_by(|a, b| {
            self.ledger.pseudocosts.score(b.moves).total_cmp(&self.ledger.pseudocosts.score(a.moves))
        });
        for split in splits.iter().take(*STRONG_BRANCHING_CANDIDATES) {
            if self.ledger.pseudocosts.is_reliable(split.var)
                || !self.ledger.affords(Extra::StrongBranching, *STRONG_BRANCHING_SHARE)
                || self.search.must_stop()
            {
                continue;
            }
            let bounds = [0, 1].map(|side| {
                let mut simplex = solved.lp.simplex.clone();
                simplex.set_range(split.var, split.halves[side]);
                let status = simplex.solve(cutoff, *STRONG_BRANCHING_PIVOTS);
                let is_closed =
                    matches!(status, LpStatus::Infeasible | LpStatus::CutOff) || simplex.value() > cutoff;
                self.ledger
                    .pseudocosts
                    .record(split.moves[side], if is_closed { cutoff } else { simplex.value() } - value);
                self.ledger.charge(Extra::StrongBranching, 1.3 * simplex.take_work());
                if is_closed { simplex.dual_bound().bound } else { f64::NEG_INFINITY }
            });
            if bounds.iter().any(|&bound| bound > cutoff) {
                return (*split, bounds);
            }
        }
        let pseudocost_score = |split: &Split| self.ledger.pseudocosts.score(split.moves);
        let best = splits.iter().copied().max_by(|a, b| pseudocost_score(a).total_cmp(&pseudocost_score(b)));
        (best.unwrap_or(splits[0]), [f64::NEG_INFINITY; 2])
    }
}
