//! The model as the engine sees it, in signs, and what solving it is likely to cost.

use super::aggregations::Aggregations;
use super::relaxation::{NodeProblem, NodeWarmStart, Relaxation};
use super::rows::{iteration_work, merged, root_blocks};
use super::tuning::*;
use crate::diagnostic::{Diagnostic, Result};
use crate::ir::{Constraint, Domain, Exact, Monomial, Polynomial, Set, Var};
use crate::passes::{SchemeKind, Symmetry};
use crate::propagate::{Literal, knapsack_conflicts};
use crate::relax::{Block, MomentMatrix};
use crate::search::{Assignment, Search};
use crate::work::Work;

pub(crate) struct Root {
    objective: Polynomial,
    /// The same exactly, if doubles cannot hold it.
    exact: Option<Polynomial<Exact>>,
    /// Polynomials that are zero at every feasible point.
    pub(super) equalities: Vec<Polynomial>,
    /// Polynomials that are at most zero.
    pub(super) inequalities: Vec<Polynomial>,
    pub(super) blocks: Vec<Block>,
    /// Cuts pay where the rows are mostly variables. Products of variables already imply the best of them.
    pub uses_cuts: bool,
    mean: f64,
    /// As many as the memory has room for.
    pub threads: usize,
}

impl Root {
    /// `None` if the matrix does not fit the memory limit.
    pub fn new(search: &Search, schemes: &[SchemeKind], symmetry: &Symmetry) -> Result<Option<Self>> {
        let model = &search.model;
        if fitting(search, [model.variables.len()].into_iter()) == 0 {
            return Ok(None);
        }
        let in_signs = |polynomial: &Polynomial| polynomial.in_signs().map_err(refusal);
        let parts = |is_equality: bool| {
            let constraints =
                model.constraints.iter().filter(move |constraint| constraint.is_equality() == is_equality);
            constraints.flat_map(Constraint::nonpositive_parts)
        };
        let mut pairs = Set::default();
        let conflicts = (model.constraints.iter().flat_map(conflicts))
            .filter(|pair| pairs.insert(pair.clone()))
            .map(|pair| Polynomial::term(pair, 1.0))
            .take(*CONFLICTS_PER_ROW * model.variables.len());
        let equalities =
            parts(true).chain(conflicts).map(|part| in_signs(&part)).collect::<Result<Vec<_>>>()?;
        let inequalities = parts(false).map(|part| in_signs(&part)).collect::<Result<Vec<_>>>()?;
        Self::of_parts(search, schemes, symmetry, equalities, inequalities)
    }

    /// The same with the constraints given in signs.
    pub fn of_parts(
        search: &Search,
        schemes: &[SchemeKind],
        symmetry: &Symmetry,
        equalities: Vec<Polynomial>,
        inequalities: Vec<Polynomial>,
    ) -> Result<Option<Self>> {
        let (model, objective) = (&search.model, search.objective_in_signs().map_err(refusal)?);
        let exact = (search.units.rounding > 0.0)
            .then(|| search.exact.objective.in_signs())
            .transpose()
            .map_err(refusal)?;
        let monomials =
            [&objective].into_iter().chain(&equalities).chain(&inequalities).flat_map(Polynomial::monomials);
        let blocks = root_blocks(
            monomials.collect(),
            model.vars(),
            schemes,
            Some(symmetry).filter(|_| model.constraints.is_empty()),
        );
        let threads = fitting(search, blocks.iter().map(Block::size)).min(search.settings.threads);
        let uses_cuts = blocks.len() == 1 && blocks[0].size() <= 2 * model.variables.len();
        Ok((threads > 0).then_some(Self {
            objective,
            exact,
            equalities,
            inequalities,
            blocks,
            uses_cuts,
            mean: mean_sign(search),
            threads,
        }))
    }

    /// The objective with the assignment put in. A term is missing only if it has cancelled exactly.
    pub(super) fn objective_in(&self, assignment: &Assignment, aggregations: &Aggregations) -> Polynomial {
        match &self.exact {
            Some(exact) => aggregations.applied(assignment, exact).in_doubles(),
            None => aggregations.applied(assignment, &self.objective),
        }
    }

    /// `objective` is the root's with the assignment and the aggregations put in. A model with constraints has no aggregations.
    pub(super) fn relaxation(
        &self,
        objective: &Polynomial,
        assignment: &Assignment,
        aggregations: &Aggregations,
        parent: Option<&NodeWarmStart>,
    ) -> Relaxation {
        let sign = |var: Var| sign(assignment, var);
        let [equalities, inequalities] = [&self.equalities, &self.inequalities]
            .map(|all| all.iter().map(|part| restricted(part, sign)).collect());
        let program = NodeProblem {
            blocks: &self.blocks,
            objective,
            equalities,
            inequalities,
            mean: self.mean,
            blur: 0.0,
            uses_cuts: self.uses_cuts,
        };
        Relaxation::new(program, |row| aggregations.image(assignment, row), |_| Domain::Sign, parent)
    }

    /// Bounds a node without aggregations or probing. Returns also the bound, and for each variable how good it is to split on.
    pub fn bound_alone(
        &self,
        search: &Search,
        assignment: &Assignment,
        parent: Option<&NodeWarmStart>,
    ) -> (Relaxation, f64, Vec<f64>) {
        let (aggregations, objective) =
            (Aggregations::default(), self.objective_in(assignment, &Aggregations::default()));
        let mut relaxation = self.relaxation(&objective, assignment, &aggregations, parent);
        let bound = relaxation.tighten(search, f64::NEG_INFINITY, &|_| {}, |_, _| false);
        let score = |(influence, var): (f64, Var)| {
            influence * (1.0004 - relaxation.moment(&Monomial::of(var)).unwrap_or(0.0).powi(2).min(1.0))
        };
        let scores = influences(search, &objective, assignment).into_iter().zip(0..).map(score).collect();
        (relaxation, bound, scores)
    }

    pub fn order(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }

    pub fn root_work(&self) -> Work {
        self.bound_work(&self.blocks)
    }

    /// As [`Self::root_seconds`], for the smaller matrix of a node.
    pub fn node_work(&self, assignment: &Assignment) -> Work {
        let blocks: Vec<Block> = self
            .blocks
            .iter()
            .map(|block| merged(block, |row| Aggregations::default().image(assignment, row)).0)
            .collect();
        self.bound_work(&blocks)
    }

    fn bound_work(&self, blocks: &[Block]) -> Work {
        iteration_work(blocks) * if self.uses_cuts { *TYPICAL_CUT_ITERATIONS } else { *TYPICAL_ITERATIONS }
    }

    /// Whether the tree is so large that it matters little where it branches first.
    pub fn branches_widely(&self, search: &Search) -> bool {
        !self.uses_cuts && self.estimate_work(search) * self.threads as f64 > *WIDE_TREE * self.root_work()
    }

    /// On dense models the tree doubles for every five variables or so, and far more slowly on quadratics.
    pub fn estimate_work(&self, search: &Search) -> Work {
        let variables = search.model.variables.len() as f64;
        let density = (self.order() as f64 / (variables * variables / 2.0)).min(1.0);
        let levels =
            if self.uses_cuts { variables.sqrt() / 2.0 } else { variables * density.sqrt().max(0.7) / 5.0 };
        self.root_work() * (1.0 + 0.6 * 2_f64.powf(levels) / self.threads as f64)
    }
}

/// How many matrices with blocks of these sizes fit the memory limit.
fn fitting(search: &Search, sizes: impl Iterator<Item = usize>) -> usize {
    search.settings.budget.memory / MomentMatrix::bytes_to_solve(sizes).max(1)
}

fn refusal(cause: String) -> Diagnostic {
    Diagnostic::error(format!("the engine pqcr works in signs, where {cause}")).note("use another --engine")
}

/// How much each variable weighs in the objective. It is zero only for one whose value cannot matter.
pub(super) fn influences(search: &Search, objective: &Polynomial, assignment: &Assignment) -> Vec<f64> {
    let mut influences = vec![0.0; assignment.len()];
    for (monomial, coefficient) in objective.terms() {
        monomial
            .iter()
            .for_each(|&var| influences[var as usize] += (coefficient * coefficient).max(f64::MIN_POSITIVE));
    }
    let typical = (influences.iter().sum::<f64>() / assignment.len() as f64).max(1e-100);
    let constrained = search.model.vars().filter(|&var| search.propagator.locks(var) != [false; 2]);
    constrained.for_each(|var| influences[var as usize] += typical);
    influences
}

/// Constraints such as a cardinality hold the signs far from 0 on average, and a first solution shows how far.
fn mean_sign(search: &Search) -> f64 {
    let incumbent = search.snapshot().incumbent.filter(|_| !search.model.constraints.is_empty());
    incumbent.map_or(0.0, |(values, _)| 2.0 * values.iter().sum::<f64>() / values.len().max(1) as f64 - 1.0)
}

pub(super) fn sign(assignment: &Assignment, var: Var) -> Option<f64> {
    assignment[var as usize].map(|value| if value { 1.0 } else { -1.0 })
}

/// The products of two variables that a linear constraint does not let be 1 together, as in an assignment.
pub(crate) fn conflicts(constraint: &Constraint) -> impl Iterator<Item = Monomial> {
    let room = constraint.upper - constraint.body.unit_range().0;
    let terms = constraint.body.terms().filter(|&(monomial, c)| monomial.degree() == 1 && c > 0.0);
    knapsack_conflicts(terms.map(|(monomial, c)| (monomial[0], c)), room)
        .map(|pair| pair.into_iter().map(Literal::var).collect())
}

/// A constraint with signs put in. If they leave nothing of it but rounding errors, it is dropped.
fn restricted(part: &Polynomial, sign: impl Fn(Var) -> Option<f64>) -> Polynomial {
    let rest = part.restricted(sign);
    let is_noise =
        rest.weight() < 1e-6 * part.weight() && rest.terms().any(|(_, c)| (c * 1024.0).fract() != 0.0);
    if is_noise { Polynomial::default() } else { rest }
}
