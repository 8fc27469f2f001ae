//! First-order persistency and the basic algorithm of pseudo-Boolean optimization (Boros and Hammer, 2002).
//!
//! With f = g + x·d, the best x is 1 exactly where the derivative d is negative. If d never changes sign, x is fixed.
//! Otherwise min f = min (g + min(0, d)), which eliminates x where that adds few terms. Postsolve evaluates d.
//!
//! A variable of a constraint is fixed only where propagation forces it, or it has no lock in that direction.

use std::cell::OnceCell;

use super::cliques::merge_conflicts;
use super::fix::fix_variables;
use crate::diagnostic::counted;
use crate::ir::{Exact, Map, Monomial, Polynomial, Problem, Set, Var};
use crate::passes::postsolve::Postsolve;
use crate::propagate::Propagator;

/// Elimination tabulates the derivative over at most this many neighbours.
const MOST_NEIGHBOURS: usize = 6;
/// Each round looks again at the neighbours of what the last one removed.
const MOST_ROUNDS: usize = 100;

/// How much presolve may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// An export's solution is read without knowing the passes, so it can only lack variables that are constant.
    Fix,
    FixAndEliminate,
}

pub(crate) struct Presolved {
    pub model: Problem<Exact>,
    pub postsolve: Postsolve,
    fixed: usize,
    eliminated: usize,
}

impl Presolved {
    pub(crate) fn notes(&self) -> Vec<String> {
        let fixed = format!(
            "{} fixed by a constraint or by the sign of the derivative",
            counted(self.fixed, "variable", "variables")
        );
        [fixed]
            .into_iter()
            .chain((self.eliminated > 0).then(|| format!("{} eliminated", self.eliminated)))
            .collect()
    }
}

/// The objective, with the terms of each variable at hand. A removed term keeps its place and has coefficient 0.
struct Terms {
    list: Vec<(Monomial, Exact)>,
    holding: Vec<Vec<usize>>,
    /// Of each monomial in the list. A model that presolve cannot reduce never needs them.
    positions: OnceCell<Map<Monomial, usize>>,
}

impl Terms {
    fn new(objective: Polynomial<Exact>, variables: usize) -> Self {
        let (list, mut holding) = (Vec::from_iter(objective), vec![Vec::new(); variables]);
        for (at, (monomial, _)) in list.iter().enumerate() {
            monomial.iter().for_each(|&var| holding[var as usize].push(at));
        }
        Self { list, holding, positions: OnceCell::new() }
    }

    fn position(&self, monomial: &Monomial) -> Option<usize> {
        let all = || self.list.iter().map(|term| term.0.clone()).zip(0..).collect();
        self.positions.get_or_init(all).get(monomial).copied()
    }

    fn add(&mut self, monomial: Monomial, coefficient: Exact) {
        if let Some(at) = self.position(&monomial) {
            return self.list[at].1 += coefficient;
        }
        monomial.iter().for_each(|&var| self.holding[var as usize].push(self.list.len()));
        if let Some(positions) = self.positions.get_mut() {
            positions.insert(monomial.clone(), self.list.len());
        }
        self.list.push((monomial, coefficient));
    }

    fn of(&self, var: Var) -> impl Iterator<Item = &(Monomial, Exact)> {
        self.holding[var as usize]
            .iter()
            .map(|&at| &self.list[at])
            .filter(|(_, coefficient)| !coefficient.is_zero())
    }

    fn derivative(&self, var: Var) -> Polynomial<Exact> {
        self.of(var)
            .map(|(monomial, coefficient)| (monomial.filter(|other| other != var), coefficient.clone()))
            .collect()
    }

    /// The best value of the variable, if the terms of its derivative show that one is always best.
    fn dominant_value(&self, var: Var) -> Option<bool> {
        let (mut least, mut greatest) = (Exact::ZERO, Exact::ZERO);
        for (monomial, coefficient) in self.of(var) {
            if monomial.degree() == 1 || coefficient.is_negative() {
                least += coefficient.clone();
            }
            if monomial.degree() == 1 || !coefficient.is_negative() {
                greatest += coefficient.clone();
            }
        }
        (!least.is_negative() || greatest <= Exact::ZERO).then_some(least.is_negative())
    }

    /// min(0, d), if it needs no higher degree and no more new terms than the variable has.
    fn cheap_replacement(&self, var: Var) -> Option<Polynomial<Exact>> {
        let mut neighbours = Set::default();
        for (monomial, _) in self.of(var) {
            neighbours.extend(monomial.iter().copied().filter(|&other| other != var));
            if neighbours.len() > MOST_NEIGHBOURS {
                return None;
            }
        }
        let neighbours: Monomial = neighbours.into_iter().collect();
        let derivative = self.derivative(var);
        let savings = derivative.values_on_cube(&neighbours).into_iter().map(|value| value.min(Exact::ZERO));
        let replacement = Polynomial::from_values_on_cube(&neighbours, savings.collect());
        let is_new = |monomial: &&Monomial| {
            monomial.degree() > 1 && self.position(monomial).is_none_or(|at| self.list[at].1.is_zero())
        };
        let is_cheap = replacement.monomials().filter(is_new).count() <= derivative.variable_terms().count();
        (is_cheap && replacement.degree() <= derivative.degree() + 1).then_some(replacement)
    }

    fn replace(&mut self, var: Var, replacement: Polynomial<Exact>) {
        std::mem::take(&mut self.holding[var as usize])
            .into_iter()
            .for_each(|at| self.list[at].1 = Exact::ZERO);
        replacement.into_iter().for_each(|(monomial, coefficient)| self.add(monomial, coefficient));
    }
}

pub(crate) fn presolve(model: &Problem<Exact>, reach: Reach) -> Presolved {
    let (mut reduced, mut values) = without_forced_variables(model);
    let propagator = Propagator::new(&reduced);
    let mut terms = Terms::new(std::mem::take(&mut reduced.objective), values.len());

    let mut responses = Vec::new();
    let mut pending: Set<Var> = model.vars().collect();
    for _ in 0..MOST_ROUNDS {
        for var in std::mem::take(&mut pending) {
            if values[var as usize].is_some() {
                continue;
            }
            let locks = propagator.locks(var);
            let value = terms.dominant_value(var).filter(|&value| !locks[usize::from(value)]);
            let replacement = match value {
                Some(value) => Some(terms.derivative(var).scaled(i32::from(value).into())),
                None if reach == Reach::FixAndEliminate && locks == [false; 2] => {
                    terms.cheap_replacement(var)
                }
                None => None,
            };
            let Some(replacement) = replacement else { continue };
            responses.extend(value.is_none().then(|| (var, terms.derivative(var))));
            pending.extend(terms.of(var).flat_map(|(monomial, _)| monomial.iter()));
            terms.replace(var, replacement);
            values[var as usize] = value.or(Some(false));
        }
    }

    let reduced = Problem { objective: Polynomial::of_distinct(terms.list), ..reduced };
    let (mut model, renumbering) = fix_variables(&reduced, &values);
    if reach == Reach::FixAndEliminate {
        merge_conflicts(&mut model);
    }
    let (eliminated, removed) = (responses.len(), values.iter().flatten().count());
    let mut postsolve = Postsolve::best_responses(responses);
    postsolve.then(renumbering);
    Presolved { model, postsolve, fixed: removed - eliminated, eliminated }
}

/// Puts in the values that the constraints force, and drops the constraints that then always hold.
/// If they cannot hold at all the model stays as it is, for the engine to find that out.
fn without_forced_variables(model: &Problem<Exact>) -> (Problem<Exact>, Vec<Option<bool>>) {
    let propagator = Propagator::new(model);
    let mut values = vec![None; model.variables.len()];
    if model.constraints.is_empty() || !propagator.propagate(&mut values) {
        return (model.clone(), vec![None; values.len()]);
    }
    let mut reduced = model.mapped(model.variables.clone(), |polynomial| polynomial.assigned(&values));
    reduced.constraints.retain(|row| !row.holds_on_cube());
    (reduced, values)
}
