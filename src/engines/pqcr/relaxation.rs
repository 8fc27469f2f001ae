//! The semidefinite bound of one node.

use super::cuts::{Cut, Separator};
use super::root::{Root, iteration_seconds};
use super::rows::merged;
use crate::engines::Assignment;
use crate::engines::search::Search;
use crate::ir::{Domain, Monomial, Polynomial, Var};
use crate::relax::{Admm, Block, MomentMatrix, Precision, Row, Sdp, WarmStart};

/// Beyond this many cuts for each row of the matrix, they would cost more than the eigendecomposition.
const KEPT_CUTS_PER_ROW: usize = 25;
/// Every so many rounds, the node looks for variables that its bound decides.
const PROBING_ROUNDS: usize = 8;
/// If it decides this share of them, a smaller node takes over.
const DECISIVE_SHARE: f64 = 0.15;

/// How the iterations of a node are spent.
struct Pace {
    /// Iterations between two looks at the bound. Cuts are separated after each look.
    round: usize,
    /// A node is given up when this many more rounds like the last would not prune it.
    horizon: f64,
    /// The root has no warm start, and its bound is what a time limit reports.
    least_root_rounds: usize,
    most_rounds: usize,
}

fn pace(uses_cuts: bool) -> Pace {
    match uses_cuts {
        false => Pace { round: 4, horizon: 2.5, least_root_rounds: 12, most_rounds: 50 },
        true => Pace { round: 7, horizon: 10.0, least_root_rounds: 12, most_rounds: 150 },
    }
}

/// What a node leaves to its children.
pub(super) struct Inheritance {
    blocks: Vec<Block>,
    warm_start: WarmStart,
    /// The multipliers of the model's own constraints.
    multipliers: Vec<f64>,
    cuts: Vec<(Cut, f64)>,
    /// About how long the node's bound took.
    pub seconds: f64,
}

impl Inheritance {
    pub fn bytes(&self) -> usize {
        self.warm_start.bytes() + size_of_val(&self.cuts[..]) + size_of_val(&self.multipliers[..])
    }
}

pub(super) struct Relaxation<'a> {
    root: &'a Root,
    assignment: &'a Assignment,
    admm: Admm,
    /// The node's inequalities.
    inequalities: Vec<Polynomial>,
    /// What the last rows of the SDP are. The rows before them are the model's constraints.
    cuts: Vec<Cut>,
    is_root: bool,
}

pub(super) fn sign(assignment: &Assignment, var: Var) -> Option<f64> {
    assignment[var as usize].map(|value| if value { 1.0 } else { -1.0 })
}

impl<'a> Relaxation<'a> {
    /// `objective` is the root's with the assignment put in.
    pub fn new(
        root: &'a Root,
        objective: &Polynomial,
        assignment: &'a Assignment,
        parent: Option<&Inheritance>,
    ) -> Self {
        let sign = |var: Var| sign(assignment, var);
        let blocks = parent.map_or(&root.blocks, |parent| &parent.blocks);
        let (blocks, merges): (Vec<_>, Vec<_>) = blocks.iter().map(|block| merged(block, sign)).unzip();
        let mut sdp = Sdp::new(MomentMatrix::new(blocks, |_| Domain::Sign), objective);

        let [equalities, inequalities] = [&root.equalities, &root.inequalities]
            .map(|all| all.iter().map(|part| restricted(part, sign)).collect::<Vec<_>>());
        for (part, is_equality) in
            equalities.iter().map(|part| (part, true)).chain(inequalities.iter().map(|part| (part, false)))
        {
            let multiplier = parent.map_or(0.0, |parent| parent.multipliers[sdp.rows.len()]);
            let row = sdp.row(part).expect("the rows were chosen to cover the constraints");
            sdp.rows.push(Row {
                is_equality,
                multiplier: if row.terms.is_empty() { 0.0 } else { multiplier },
                ..row
            });
        }
        sdp.restrict_to_zeros_of(&equalities);

        let mut cuts = Vec::new();
        for (cut, multiplier) in parent.iter().flat_map(|parent| &parent.cuts) {
            if let Some((row, cut)) =
                cut.merged(&merges[0]).and_then(|cut| Some((cut.row(&sdp, &inequalities)?, cut)))
            {
                sdp.rows.push(Row { multiplier: *multiplier, ..row });
                cuts.push(cut);
            }
        }
        let admm = match parent {
            Some(parent) => Admm::resume(sdp, Precision::Single, &parent.warm_start, &merges),
            None => Admm::new(sdp, Precision::Single),
        };
        Self { root, assignment, admm, inequalities, cuts, is_root: parent.is_none() }
    }

    /// Iterates until the bound prunes the node or is not going to. Returns a proven bound, at least `bound`,
    /// and for each variable a bound where it is 0 and where it is 1.
    pub fn tighten(&mut self, search: &Search, mut bound: f64, report: &dyn Fn(f64)) -> (f64, Vec<[f64; 2]>) {
        let variables: Vec<Monomial> = search.model.vars().map(Monomial::of).collect();
        let free = self.assignment.iter().filter(|value| value.is_none()).count();
        let mut by_value = Vec::new();
        let pace = pace(self.root.uses_cuts);
        let mut separator = Separator::new();
        let mut estimates = [f64::NEG_INFINITY; 2];
        for round in 1.. {
            (0..pace.round).take_while(|_| !search.must_stop()).for_each(|_| self.admm.iterate());
            let certificate = self.admm.certificate();
            let (estimate, cutoff) = (certificate.estimate(), search.cutoff());
            // New cuts make the bound jitter, so their gain is taken over two rounds.
            let gain =
                if self.root.uses_cuts { (estimate - estimates[0]) / 2.0 } else { estimate - estimates[1] };
            let is_hopeless =
                self.admm.relaxed_objective() < cutoff && estimate + pace.horizon * gain.abs() < cutoff;
            let is_last = is_hopeless && (!self.is_root || round >= pace.least_root_rounds)
                || round >= pace.most_rounds
                || search.must_stop();
            if estimate > bound && (estimate > cutoff || is_last || self.is_root) {
                bound = bound.max(certificate.proven_bound(&self.admm.sdp));
                report(bound);
            }
            if bound > cutoff {
                break;
            }
            if is_last || round % PROBING_ROUNDS == 0 {
                by_value = certificate.bounds_by_sign(&self.admm.sdp, &variables);
                let decided = by_value.iter().filter(|bounds| bounds[0].max(bounds[1]) > cutoff).count();
                if is_last || decided as f64 > DECISIVE_SHARE * free as f64 {
                    break;
                }
            }
            estimates = [estimates[1], estimate];
            if self.root.uses_cuts {
                self.drop_idle_cuts();
                for (cut, row) in separator.violated(&self.admm, &self.inequalities, &self.cuts) {
                    self.cuts.push(cut);
                    self.admm.sdp.rows.push(row);
                }
            }
        }
        (bound, by_value)
    }

    fn drop_idle_cuts(&mut self) {
        let (rows, most) =
            (&mut self.admm.sdp.rows, KEPT_CUTS_PER_ROW * self.admm.sdp.matrix.blocks[0].size());
        let mut multipliers: Vec<f64> =
            rows.iter().rev().take(self.cuts.len()).map(|row| row.multiplier).collect();
        let threshold = if multipliers.len() > most {
            *multipliers.select_nth_unstable_by(most, |a, b| b.total_cmp(a)).1
        } else {
            0.0
        };
        let all =
            rows.split_off(rows.len() - self.cuts.len()).into_iter().zip(std::mem::take(&mut self.cuts));
        for (row, cut) in all.filter(|(row, _)| row.multiplier > threshold) {
            rows.push(row);
            self.cuts.push(cut);
        }
    }

    /// The relaxed value of each variable, between 0 and 1.
    pub fn means(&self) -> Vec<f64> {
        let moment = |var: Var| {
            self.admm
                .sdp
                .matrix
                .classes
                .get_index_of(&Monomial::of(var))
                .map_or(0.0, |class| self.admm.moments[class])
        };
        let mean = |var: Var| (1.0 + sign(self.assignment, var).unwrap_or_else(|| moment(var))) / 2.0;
        (0..self.assignment.len() as Var).map(|var| mean(var).clamp(0.0, 1.0)).collect()
    }

    pub fn into_inheritance(mut self) -> Inheritance {
        self.drop_idle_cuts();
        let warm_start = self.admm.warm_start();
        let seconds = self.admm.iterations() as f64 * iteration_seconds(&self.admm.sdp.matrix.blocks);
        let mut multipliers: Vec<f64> = self.admm.sdp.rows.iter().map(|row| row.multiplier).collect();
        let cut_multipliers = multipliers.split_off(multipliers.len() - self.cuts.len());
        let cuts = self.cuts.into_iter().zip(cut_multipliers).collect();
        Inheritance { blocks: self.admm.sdp.matrix.blocks, warm_start, multipliers, cuts, seconds }
    }
}

/// A constraint with signs put in. If they leave nothing of it but rounding errors, it is dropped.
fn restricted(part: &Polynomial, sign: impl Fn(Var) -> Option<f64>) -> Polynomial {
    let rest = part.restricted(sign);
    let is_noise =
        rest.weight() < 1e-6 * part.weight() && rest.terms().any(|(_, c)| (c * 1024.0).fract() != 0.0);
    if is_noise { Polynomial::default() } else { rest }
}
