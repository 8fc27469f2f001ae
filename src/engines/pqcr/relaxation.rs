//! The semidefinite bound of one node.

use std::sync::atomic::Ordering;

use super::cuts::{Cut, Literal, value};
use super::rows::iteration_work;
use super::rows::merged;
use super::separate::Separator;
use super::tuning::*;
use crate::ir::{Domain, Monomial, Polynomial, Var};
use crate::relax::{Admm, Block, Certificate, MomentMatrix, Precision, Row, Sdp, Tuning, WarmStart};
use crate::search::Search;
use crate::work::Work;

/// How the iterations of a node are spent.
struct Pace {
    /// Iterations between two looks at the bound. Cuts are separated after each look.
    round: usize,
    /// A node is given up when this many more rounds like the last would not prune it.
    horizon: f64,
    most_rounds: usize,
    tuning: Tuning,
}

fn pace(uses_cuts: bool) -> Pace {
    if !uses_cuts {
        return Pace {
            round: *ROUND,
            horizon: *HORIZON,
            most_rounds: *MOST_ROUNDS,
            tuning: Tuning::new(Precision::Single),
        };
    }
    let tuning =
        Tuning { precision: Precision::Single, balance: *CUT_BALANCE, first_balance: *FIRST_CUT_BALANCE };
    Pace { round: *CUT_ROUND, horizon: *CUT_HORIZON, most_rounds: *MOST_CUT_ROUNDS, tuning }
}

/// What a node leaves to its children.
pub(crate) struct NodeWarmStart {
    blocks: Vec<Block>,
    warm_start: WarmStart,
    /// The multipliers of the model's own constraints.
    multipliers: Vec<f64>,
    cuts: Vec<(Cut, f64)>,
    /// About how long the node's bound took.
    pub work: Work,
}

impl NodeWarmStart {
    pub fn bytes(&self) -> usize {
        self.warm_start.bytes() + size_of_val(&self.cuts[..]) + size_of_val(&self.multipliers[..])
    }
}

/// A node's polynomials, over variables between -1 and 1.
pub(crate) struct NodeProblem<'a> {
    /// The rows of the root.
    pub blocks: &'a [Block],
    pub objective: &'a Polynomial,
    /// As many as at the root, and in the same order; and so the inequalities.
    pub equalities: Vec<Polynomial>,
    pub inequalities: Vec<Polynomial>,
    /// The share of its norm by which an equality may miss zero at a feasible point.
    pub blur: f64,
    /// Where the variables start, in a node without a parent.
    pub mean: f64,
    pub uses_cuts: bool,
}

/// The objective is a constant plus these terms, up to rounding. The variables are signs.
pub(crate) struct Identity {
    /// |Lᵀz|², as the monomials z and the lower triangle L.
    pub blocks: Vec<(Vec<Monomial>, faer::Mat<f64>)>,
    /// Minus a constraint times a polynomial. The equalities are counted first.
    pub multiples: Vec<(usize, Polynomial)>,
    /// A weight times (the square of a sum of monomials, each perhaps negated, less 1).
    pub odd_sums: Vec<(f64, Vec<(Monomial, bool)>)>,
}

pub(crate) struct Relaxation {
    admm: Admm,
    /// The node's inequalities.
    inequalities: Vec<Polynomial>,
    /// What the last rows of the SDP are. The rows before them are the model's constraints.
    cuts: Vec<Cut>,
    uses_cuts: bool,
    is_root: bool,
    /// The work after which it pauses, and whether it has.
    pub most_work: Work,
    pub is_paused: bool,
    /// It goes on while this multiple of its duality gap would prune the node.
    pub patience: f64,
}

impl Relaxation {
    /// `image` tells what has become of a row, and whether it is negated.
    pub fn new(
        program: NodeProblem,
        image: impl Fn(&Monomial) -> (Monomial, bool),
        domain: impl Fn(Var) -> Domain,
        parent: Option<&NodeWarmStart>,
    ) -> Self {
        let NodeProblem { blocks, objective, equalities, inequalities, blur, mean, uses_cuts } = program;
        let blocks = parent.map_or(blocks, |parent| &parent.blocks);
        let (mut blocks, merges): (Vec<_>, Vec<_>) = blocks.iter().map(|block| merged(block, &image)).unzip();
        if uses_cuts {
            let is_real_product =
                |row: &Monomial| row.degree() > 1 && row.iter().any(|&var| domain(var) != Domain::Sign);
            let Block { rows, weights } = &mut blocks[0];
            weights[0] = weights[0].max(*CONSTANT_WEIGHT);
            for (row, weight) in rows.iter().zip(weights).filter(|(row, _)| is_real_product(row)) {
                *weight = WEIGHT_PER_FACTOR.powi(row.degree() as i32 - 1);
            }
        }
        let mut sdp = Sdp::new(MomentMatrix::new(blocks, &domain), objective);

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
        let multiples = multiples(&equalities, &sdp.matrix.blocks[0], &domain);
        sdp.restrict_to_zeros_of(&[equalities, multiples].concat());
        sdp.blur = blur;

        let squares = (0..sdp.matrix.blocks[0].size() as u16).filter(|_| uses_cuts && parent.is_none());
        let squares: Vec<(Cut, f64)> = squares.map(|row| (Cut::Square(row), 0.0)).collect();
        let mut cuts = Vec::new();
        for (cut, multiplier) in parent.map_or(&squares, |parent| &parent.cuts) {
            if let Some((row, cut)) =
                cut.merged(&merges[0]).and_then(|cut| Some((cut.row(&sdp, &inequalities)?, cut)))
            {
                sdp.rows.push(Row { multiplier: *multiplier, ..row });
                cuts.push(cut);
            }
        }
        let tuning = pace(uses_cuts).tuning;
        let admm = match parent {
            Some(parent) => Admm::resume(sdp, tuning, &parent.warm_start, &merges),
            None => Admm::starting_at(sdp, tuning, mean),
        };
        Self {
            admm,
            inequalities,
            cuts,
            uses_cuts,
            is_root: parent.is_none(),
            most_work: Work::INFINITY,
            is_paused: false,
            patience: 0.0,
        }
    }

    /// Iterates until the bound prunes the node or is not going to, and returns a proven bound, at least `bound`.
    /// `probe` sees a certificate now and then and at the end, and may stop the work by returning true.
    pub fn tighten(
        &mut self,
        search: &Search,
        mut bound: f64,
        report: &dyn Fn(f64),
        mut probe: impl FnMut(&Certificate, &Sdp) -> bool,
    ) -> f64 {
        let pace = pace(self.uses_cuts);
        let mut separator = Separator::new(self.real_degree());
        let mut estimates = [f64::NEG_INFINITY; 2];
        for round in 1.. {
            self.admm.iterate(pace.round, &search.settings.budget.deadline);
            search.counters().sdp_iterations.fetch_add(pace.round as u64, Ordering::Relaxed);
            let certificate = self.admm.certificate();
            let (estimate, cutoff) = (certificate.estimate(), search.cutoff());
            // New cuts make the bound jitter, so their gain is taken over two rounds.
            let gain = if self.uses_cuts { (estimate - estimates[0]) / 2.0 } else { estimate - estimates[1] };
            // Under cuts the last digits come so slowly that branching is faster, even where they would prune.
            let seems_to_prune = !self.uses_cuts && self.admm.relaxed_objective() >= cutoff;
            let unconverged = self.patience * (self.admm.relaxed_objective() - estimate).abs();
            let is_hopeless =
                !seems_to_prune && estimate + unconverged.max(pace.horizon * gain.abs()) < cutoff;
            let is_last = is_hopeless && (!self.is_root || round >= *LEAST_ROOT_ROUNDS)
                || round >= pace.most_rounds
                || search.must_stop();
            self.is_paused = !is_last
                && round >= *LEAST_ROOT_ROUNDS
                && self.work() + self.row_work() > self.most_work.max(*LEAST_PAUSED_WORK);
            let is_last = is_last || self.is_paused;
            if estimate > bound && (estimate > cutoff || is_last || self.is_root) {
                bound = bound.max(certificate.proven_bound(&self.admm.sdp));
                report(bound);
            }
            if bound > cutoff {
                break;
            }
            let is_decided = (is_last || round % *PROBING_ROUNDS == 0) && probe(&certificate, &self.admm.sdp);
            if is_decided || is_last {
                break;
            }
            estimates = [estimates[1], estimate];
            if self.uses_cuts {
                self.drop_idle_cuts();
                for (cut, row) in
                    separator.violated(&self.admm, &self.inequalities, &self.cuts, search.counters())
                {
                    self.cuts.push(cut);
                    self.admm.sdp.rows.push(row);
                }
            }
        }
        bound
    }

    /// The reason for the present bound.
    pub fn identity(&mut self) -> Option<Identity> {
        let (certificate, sdp) = (self.admm.certificate(), &self.admm.sdp);
        let (stated, cuts) = certificate.multipliers.split_at(sdp.rows.len() - self.cuts.len());
        let constant = |multiplier: f64| Polynomial::term(Monomial::ONE, multiplier);
        let mut multiples = Vec::from_iter(stated.iter().copied().map(constant).enumerate());
        let (mut blocks, mut odd_sums) = (Vec::new(), Vec::new());
        for (index, block) in sdp.matrix.blocks.iter().enumerate() {
            blocks.push((Vec::from_iter(block.rows.iter().cloned()), certificate.square_root(sdp, index)?));
            for (equality, factor) in certificate.kernel_factors(sdp, index) {
                multiples[equality].1.add_scaled(&factor, -1.0);
            }
        }
        let literal =
            |&(row, is_negated): &Literal| (sdp.matrix.blocks[0].rows[usize::from(row)].clone(), is_negated);
        for (cut, &multiplier) in self.cuts.iter().zip(cuts).filter(|(_, multiplier)| **multiplier > 0.0) {
            match cut {
                Cut::OddSum(literals) => {
                    odd_sums.push((multiplier / 2.0, literals.iter().map(literal).collect()))
                }
                Cut::Product(inequality, factor) => {
                    let mut product = constant(multiplier);
                    product.add_term(literal(factor).0, multiplier * f64::from(value(*factor)));
                    multiples.push((stated.len() - self.inequalities.len() + inequality, product));
                }
                Cut::Square(_) => return None,
            }
        }
        multiples.retain(|(_, multiplier)| !multiplier.is_empty());
        Some(Identity { blocks, multiples, odd_sums })
    }

    /// The highest degree of a row with a real variable, or 0.
    fn real_degree(&self) -> usize {
        let rows = &self.admm.sdp.matrix.blocks[0].rows;
        let degree =
            |cut: &Cut| if let Cut::Square(row) = *cut { rows[usize::from(row)].degree() } else { 0 };
        self.cuts.iter().map(degree).max().unwrap_or(0)
    }

    /// For the audit: every constraint and cut must hold at a feasible point of the node.
    pub fn check_rows_at(&self, point: &[f64]) {
        let sdp = &self.admm.sdp;
        for row in &sdp.rows {
            let terms =
                row.terms.iter().map(|&(class, c)| c * sdp.matrix.classes[class as usize].evaluate(point));
            let room = 1e-7 * (row.side.abs() + row.terms.iter().map(|term| term.1.abs()).sum::<f64>());
            assert!(terms.sum::<f64>() <= row.side + room, "the row {row:?} cuts off the optimum {point:?}");
        }
    }

    /// About how long the iterations so far have taken.
    pub fn work(&self) -> Work {
        self.admm.iterations() as f64 * iteration_work(&self.admm.sdp.matrix.blocks)
    }

    /// What setting it up and meeting its rows have added to that.
    pub fn row_work(&self) -> Work {
        let terms: usize = self.admm.sdp.rows.iter().map(|row| row.terms.len() + 2).sum();
        (self.admm.iterations() + *SETUP_ITERATIONS) as f64 * *ROW_TERM_WORK * terms as f64
    }

    fn drop_idle_cuts(&mut self) {
        let (rows, most) =
            (&mut self.admm.sdp.rows, *KEPT_CUTS_PER_ROW * self.admm.sdp.matrix.blocks[0].size());
        let mut multipliers: Vec<f64> =
            rows.iter().rev().take(self.cuts.len()).map(|row| row.multiplier).collect();
        let threshold = if multipliers.len() > most {
            *multipliers.select_nth_unstable_by(most, |a, b| b.total_cmp(a)).1
        } else {
            0.0
        };
        let all =
            rows.split_off(rows.len() - self.cuts.len()).into_iter().zip(std::mem::take(&mut self.cuts));
        for (row, cut) in all.filter(|(row, cut)| row.multiplier > threshold || matches!(cut, Cut::Square(_)))
        {
            rows.push(row);
            self.cuts.push(cut);
        }
    }

    /// The signs that follow the strongest relaxed products from one to the next, by Prim's method. Unlike the means, those
    /// stay clear however far a variable is from the fixed ones. `None` for a variable without a row.
    pub fn rounded(&self, variables: &[Monomial]) -> Vec<Option<bool>> {
        let (matrix, mut signs) = (&self.admm.sdp.matrix, vec![None; variables.len()]);
        let row =
            |(var, monomial)| Some((var, matrix.blocks[0].rows.get_index_of::<Monomial>(monomial)?, 0.0_f64));
        let (mut rest, mut last): (Vec<_>, _) =
            (variables.iter().enumerate().filter_map(row).collect(), (0, 1.0));
        loop {
            for (_, row, pull) in &mut rest {
                let moment = last.1 * self.admm.moments[matrix.class_at(0, *row, last.0) as usize];
                *pull = if moment.abs() > pull.abs() { moment } else { *pull };
            }
            let strongest = (0..rest.len()).max_by(|&a, &b| rest[a].2.abs().total_cmp(&rest[b].2.abs()));
            let Some((var, row, pull)) = strongest.map(|at| rest.swap_remove(at)) else { return signs };
            (signs[var], last) = (Some(pull.is_sign_positive()), (row, pull.signum()));
        }
    }

    /// The relaxed value of a monomial, if the matrix has it.
    pub fn moment(&self, monomial: &Monomial) -> Option<f64> {
        self.admm.sdp.matrix.classes.get_index_of(monomial).map(|class| self.admm.moments[class])
    }

    pub fn into_warm_start(mut self) -> NodeWarmStart {
        self.drop_idle_cuts();
        let warm_start = self.admm.warm_start();
        let work = self.work();
        let mut multipliers: Vec<f64> = self.admm.sdp.rows.iter().map(|row| row.multiplier).collect();
        let cut_multipliers = multipliers.split_off(multipliers.len() - self.cuts.len());
        let cuts = self.cuts.into_iter().zip(cut_multipliers).collect();
        NodeWarmStart { blocks: self.admm.sdp.matrix.blocks, warm_start, multipliers, cuts, work }
    }
}

/// The products of equalities with real rows, where those are combinations of rows too.
fn multiples(equalities: &[Polynomial], block: &Block, domain: impl Fn(Var) -> Domain) -> Vec<Polynomial> {
    let is_real = |row: &&Monomial| row.degree() > 0 && row.iter().all(|&var| domain(var) != Domain::Sign);
    let multiple = |equality: &Polynomial, factor: &Monomial| {
        let term = |(monomial, c): (&Monomial, f64)| {
            Some((monomial.times(factor, |_| 2), c)).filter(|term| block.rows.contains(&term.0))
        };
        equality.terms().map(term).collect::<Option<Polynomial>>()
    };
    let factors = block.rows.iter().filter(is_real);
    factors.flat_map(|factor| equalities.iter().filter_map(|equality| multiple(equality, factor))).collect()
}
