//! Flipping the signs in a set F keeps a polynomial exactly if each of its monomials in the ±1 basis holds
//! an even number of them.
//!
//! So the symmetries are the null space over GF(2) of those monomials, and each one lets us fix a variable:
//! an optimum in which it is 1 has a mirror image in which it is 0.

use std::collections::BTreeMap;

use crate::diagnostic::counted;
use crate::ir::{Exact, Monomial, Polynomial, Problem, Terms, Var};
use crate::limits::MONOMIALS;

/// A 0/1 term is written in signs only up to this degree. The variables of longer terms are never flipped.
const LONGEST_EXPANDED: usize = 12;
/// The elimination gives up, and finds no symmetry, after touching this many entries for each one given.
const FILL_LIMIT: usize = 200;

#[derive(Clone, Debug)]
pub(crate) struct Symmetry {
    /// One variable for each symmetry, which no other of the symmetries flips.
    pub pivots: Vec<Var>,
    /// For each variable, the pivots of the symmetries that flip it.
    pub flipped_with: Vec<Monomial>,
}

impl Symmetry {
    pub fn none(model: &Problem<Exact>) -> Self {
        Self { pivots: Vec::new(), flipped_with: vec![Monomial::ONE; model.variables.len()] }
    }

    /// The pivots are the most frequent variables that can be, the first of equals.
    pub fn find(model: &Problem<Exact>) -> Self {
        Self::find_given(model, || None)
    }

    /// For a caller that may have the objective in signs, with no term lost to rounding.
    pub fn find_given(model: &Problem<Exact>, in_signs: impl FnOnce() -> Option<Polynomial>) -> Self {
        let frequencies = model.frequencies();
        let mut by_rank: Vec<Var> = model.vars().collect();
        by_rank.sort_by_key(|&var| std::cmp::Reverse(frequencies[var as usize]));
        let mut rank = vec![0; by_rank.len()];
        by_rank.iter().zip(0..).for_each(|(&var, position)| rank[var as usize] = position);

        let equations = parity_equations(model, in_signs)
            .into_iter()
            .map(|m| m.iter().map(|&var| rank[var as usize]).collect());
        let Some(solutions) = null_space(equations.collect(), by_rank.len()) else {
            return Self::none(model);
        };
        let pivots = (0..).zip(&solutions).filter(|(position, solution)| solution.last() == Some(position));
        let unranked =
            |solution: &Monomial| solution.iter().map(|&position| by_rank[position as usize]).collect();
        Self {
            pivots: pivots.map(|(position, _)| by_rank[position as usize]).collect(),
            flipped_with: rank.iter().map(|&position| unranked(&solutions[position as usize])).collect(),
        }
    }

    /// Zero for each pivot.
    pub fn fixings(&self) -> Vec<Option<bool>> {
        let mut values = vec![None; self.flipped_with.len()];
        self.pivots.iter().for_each(|&pivot| values[pivot as usize] = Some(false));
        values
    }

    /// The pivots of the symmetries that negate a product of signs.
    pub fn character(&self, monomial: &Monomial) -> Monomial {
        monomial
            .iter()
            .fold(Monomial::ONE, |sum, &var| sum.symmetric_difference(&self.flipped_with[var as usize]))
    }

    pub(crate) fn notes(&self, model: &Problem<Exact>) -> Vec<String> {
        let mut flipped = vec![Vec::new(); model.variables.len()];
        for (var, pivots) in model.vars().zip(&self.flipped_with) {
            pivots.iter().for_each(|&pivot| flipped[pivot as usize].push(model.name(var)));
        }
        let note = |&pivot: &Var| {
            let names = &flipped[pivot as usize];
            let shown = names[..names.len().min(4)].join(", ") + if names.len() > 4 { ", ..." } else { "" };
            let count = counted(names.len(), "variable", "variables");
            format!("flipping {count} ({shown}) changes nothing, so {} is fixed to 0", model.name(pivot))
        };
        let found = format!("{} found", counted(self.pivots.len(), "sign symmetry", "sign symmetries"));
        [found].into_iter().chain(self.pivots.iter().map(note)).collect()
    }
}

/// Sets of variables, of each of which a symmetry flips an even number.
fn parity_equations(model: &Problem<Exact>, in_signs: impl FnOnce() -> Option<Polynomial>) -> Vec<Monomial> {
    let mut equations = Vec::new();
    let given = (model.objective.degree() <= LONGEST_EXPANDED).then(in_signs).flatten();
    let monomials: Vec<Monomial> = match given {
        Some(objective) => objective.into_iter().map(|term| term.0).collect(),
        None => {
            in_signs_where_short(&model.objective, &mut equations).into_iter().map(|term| term.0).collect()
        }
    };
    equations.extend(monomials.into_iter().filter(|monomial| !monomial.is_empty()));
    for constraint in &model.constraints {
        let body = in_signs_where_short(&constraint.body, &mut equations);
        // Sides that mirror each other also allow a symmetry that negates every term, as in Σ s = 0.
        let is_mirrored = constraint.lower.is_finite()
            && constraint.lower.clone() + constraint.upper.clone() == body.constant() * 2.into();
        let mut monomials = body.variable_terms().map(|(monomial, _)| monomial);
        let reference = if is_mirrored { monomials.next() } else { None }.unwrap_or(const { &Monomial::ONE });
        equations.extend(monomials.map(|monomial| monomial.symmetric_difference(reference)));
    }
    equations
}

/// Writes in signs what can be, and adds equations that keep the variables of the rest unflipped.
fn in_signs_where_short(polynomial: &Polynomial<Exact>, equations: &mut Vec<Monomial>) -> Polynomial<Exact> {
    let mut pin = |monomial: &Monomial| equations.extend(monomial.iter().map(|&var| Monomial::of(var)));
    let is_long = |monomial: &Monomial| monomial.degree() > LONGEST_EXPANDED;
    polynomial.monomials().filter(|monomial| is_long(monomial)).for_each(&mut pin);
    let short = || polynomial.terms().filter(|term| !is_long(term.0));
    in_signs(short()).unwrap_or_else(|| {
        short().for_each(|term| pin(term.0));
        Polynomial::default()
    })
}

/// Substitutes one variable at a time, so that a term is split once for each factor and not into all its divisors.
/// `None` past the size limit.
fn in_signs<'a>(terms: impl Iterator<Item = (&'a Monomial, Exact)>) -> Option<Polynomial<Exact>> {
    let halved = |(monomial, c): (&Monomial, Exact)| (monomial.clone(), c / (1 << monomial.degree()).into());
    let mut terms = Terms::of_distinct(terms.map(halved).collect());
    // Each term waits for the first of its variables that is still to be substituted.
    let mut waiting: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for (at, (monomial, _)) in terms.list().iter().enumerate() {
        monomial.first().into_iter().for_each(|&var| waiting.entry(var).or_default().push(at));
    }
    while let Some((var, holders)) = waiting.pop_first() {
        if terms.list().len() > MONOMIALS.get() {
            return None;
        }
        let split =
            |&at: &usize| (terms.list()[at].0.filter(|other| other != var), terms.list()[at].1.clone());
        for (&at, (rest, coefficient)) in holders.iter().zip(Vec::from_iter(holders.iter().map(split))) {
            let mut next =
                rest.iter().find(|&&other| other > var).map(|&next| waiting.entry(next).or_default());
            next.iter_mut().for_each(|next| next.push(at));
            if let Some(position) = terms.position(&rest) {
                *terms.coefficient_mut(position) += coefficient;
            } else {
                next.iter_mut().for_each(|next| next.push(terms.list().len()));
                terms.push(rest, coefficient);
            }
        }
    }
    Some(Polynomial::of_distinct(terms.into_list()))
}

/// Solves for the last unknown of each equation. Returns each unknown as a sum of the free ones.
fn null_space(mut equations: Vec<Monomial>, unknowns: usize) -> Option<Vec<Monomial>> {
    equations.sort_by_key(Monomial::degree);
    let mut allowance = FILL_LIMIT * equations.iter().map(Monomial::degree).sum::<usize>() + 1_000_000;
    let mut solved_for: Vec<Option<Monomial>> = vec![None; unknowns];
    let mut free = unknowns;
    for mut equation in equations {
        while let Some(&last) = equation.last().filter(|_| free > 0) {
            let Some(earlier) = &mut solved_for[last as usize] else {
                solved_for[last as usize] = Some(equation);
                free -= 1;
                break;
            };
            allowance = allowance.checked_sub(equation.degree() + earlier.degree())?;
            let sum = equation.symmetric_difference(earlier);
            // Keeping the shorter one, or the one that reaches further, stops long chains from forming.
            if (equation.degree(), &equation) < (earlier.degree(), earlier) {
                *earlier = equation;
            }
            equation = sum;
        }
    }
    let mut solutions: Vec<Monomial> = Vec::with_capacity(unknowns);
    for (unknown, equation) in (0..).zip(solved_for) {
        let sum = |others: &[Var]| {
            others
                .iter()
                .fold(Monomial::ONE, |sum, &other| sum.symmetric_difference(&solutions[other as usize]))
        };
        let solution =
            equation.map_or(Monomial::of(unknown), |equation| sum(&equation[..equation.degree() - 1]));
        allowance = allowance.checked_sub(solution.degree().saturating_sub(1))?;
        solutions.push(solution);
    }
    Some(solutions)
}
