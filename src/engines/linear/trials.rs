//! Chooses among the splits of a node, and tries out the likeliest as far as the effort allows.

use super::branching::Split;
use super::ledger::{Extra, Ledger};
use super::lifting::Column;
use super::node::{Node, Solved};
use super::program::{Program, Relaxation};
use super::tuning::{DETERMINED_RESOLUTION, FACTOR_TRIALS, TRIAL_SHARE, TRIALS};
use crate::search::Search;

pub(super) struct Chooser<'a> {
    pub search: &'a Search,
    pub relaxation: &'a Relaxation,
    pub ledger: &'a mut Ledger,
}

impl Chooser<'_> {
    /// A split, with bounds on its two sides.
    pub fn choose(&mut self, node: &Node, solved: &Solved, blame: &[f64]) -> Option<(Split, [f64; 2])> {
        let Relaxation { lifting, .. } = self.relaxation;
        let split = |var: usize| {
            let (range, first) = (node.ranges[var], self.relaxation.root[var]);
            let is_narrow = !range.is_finite() || range.width() <= DETERMINED_RESOLUTION * first.width();
            let waits_for_integers = self.search.is_determined && !lifting.is_integer[var] && is_narrow;
            Split::near(self.relaxation, var, range, range.nearest(solved.point[var]))
                .filter(|_| !waits_for_integers)
        };
        let fractional: Vec<Split> = lifting.fractional(&solved.point).filter_map(split).collect();
        if !fractional.is_empty() {
            return Some(self.try_out(fractional, solved));
        }
        let switches = lifting.open_switches(&node.ranges, &solved.point).into_iter();
        if let Some(split) = switches.max_by(|a, b| a.1.total_cmp(&b.1)).and_then(|(var, _)| split(var)) {
            return Some((split, [f64::NEG_INFINITY; 2]));
        }
        let promise = |split: &Split| self.ledger.history.promise(split.moves);
        let mut culprits: Vec<Split> =
            (0..blame.len()).filter(|&var| blame[var] > 0.0).filter_map(split).collect();
        let most_blame = culprits.iter().map(|split| blame[split.var]).fold(f64::MIN_POSITIVE, f64::max);
        let most_promise = culprits.iter().map(promise).fold(f64::MIN_POSITIVE, f64::max);
        let score =
            |split: &Split| (blame[split.var] / most_blame).sqrt() * (0.1 + promise(split) / most_promise);
        let unbounded =
            || {
                solved.proof.leaks.iter().flat_map(|&(column, _)| {
                    lifting.monomial(column as Column).iter().map(|&var| var as usize)
                })
            };
        let infinite = || {
            unbounded().chain(0..blame.len()).find(|&var| var < blame.len() && !node.ranges[var].is_finite())
        };
        culprits.sort_by(|a, b| score(b).total_cmp(&score(a)));
        let open_integer = || {
            let integers =
                (0..blame.len()).filter(|&var| self.search.is_determined && lifting.is_integer[var]);
            integers
                .filter_map(split)
                .reduce(|best, next| if promise(&next) > promise(&best) { next } else { best })
        };
        let first = culprits.first().copied().or_else(open_integer).or_else(|| split(infinite()?))?;
        if culprits.len() < 2 || !self.ledger.affords(Extra::Trials, TRIAL_SHARE) {
            return Some((first, [f64::NEG_INFINITY; 2]));
        }
        let (value, cutoff) = (solved.program.simplex.value(), self.search.cutoff());
        let least_gain = 1e-3 * (cutoff - value).min(value.abs().max(1e-6));
        let worth = |bounds: [f64; 2]| {
            bounds.map(|bound| (bound.min(cutoff) - value).max(least_gain)).iter().product::<f64>()
        };
        let tried = culprits
            .into_iter()
            .take(FACTOR_TRIALS)
            .map(|split| (split, self.try_factor(node, split, value)));
        tried.reduce(|best, next| if worth(next.1) > worth(best.1) { next } else { best })
    }

    /// A narrower factor tightens the envelopes, so each side needs a program of its own.
    fn try_factor(&mut self, node: &Node, split: Split, value: f64) -> [f64; 2] {
        let (cutoff, lifting) = (self.search.cutoff(), &self.relaxation.lifting);
        [0, 1].map(|side| {
            let (mut ranges, mut seconds) = (node.ranges.clone(), 0.0);
            ranges[split.var] = split.halves[side];
            let bound = lifting.propagate(&mut ranges, &[split.var as Column], cutoff, &mut seconds).map_or(
                f64::INFINITY,
                |()| {
                    let mut program = Program::new(self.relaxation, &ranges, &node.start);
                    let mut bound = program.solve(cutoff).1.bound;
                    if bound <= cutoff && program.separate(&ranges, &program.simplex.point(), None) {
                        bound = bound.max(program.solve(cutoff).1.bound);
                    }
                    seconds += program.take_seconds();
                    bound
                },
            );
            self.ledger.history.record(split.moves[side], bound.min(cutoff) - value);
            self.ledger.charge(Extra::Trials, seconds);
            bound
        })
    }

    /// Reliability branching: candidates without a history get a few pivots on each side.
    fn try_out(&mut self, mut splits: Vec<Split>, solved: &Solved) -> (Split, [f64; 2]) {
        let (cutoff, value) = (self.search.cutoff(), solved.program.simplex.value());
        splits.sort_by(|a, b| {
            self.ledger.history.promise(b.moves).total_cmp(&self.ledger.history.promise(a.moves))
        });
        for split in splits.iter().take(TRIALS.0) {
            if self.ledger.history.is_reliable(split.var)
                || !self.ledger.affords(Extra::Trials, TRIAL_SHARE)
                || self.search.must_stop()
            {
                continue;
            }
            let bounds = [0, 1].map(|side| {
                let mut simplex = solved.program.simplex.clone();
                simplex.set_range(split.var, split.halves[side]);
                simplex.solve(cutoff, TRIALS.1);
                self.ledger.history.record(split.moves[side], simplex.value().min(cutoff) - value);
                self.ledger.charge(Extra::Trials, 1.3 * simplex.take_seconds());
                simplex.dual_bound().bound
            });
            if bounds.iter().any(|&bound| bound > cutoff) {
                return (*split, bounds);
            }
        }
        let promise = |split: &Split| self.ledger.history.promise(split.moves);
        let best = splits.iter().copied().max_by(|a, b| promise(a).total_cmp(&promise(b)));
        (best.unwrap_or(splits[0]), [f64::NEG_INFINITY; 2])
    }
}
