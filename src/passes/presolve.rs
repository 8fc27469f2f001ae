//! With f = g + x·d, where neither g nor the derivative d holds x, the best x is 1 exactly where d < 0.
//!
//! If d never changes sign, x is fixed. Otherwise min f = min (g + min(0, d)), which removes x at the price of
//! new terms in its neighbours; that is done where it does not make the rest harder. The way back evaluates d.
//!
//! A variable of a constraint is fixed only where the constraints force it, or cannot mind.

use super::cliques::merge_conflicts;
use super::fix::fix_variables;
use super::propagate::Propagator;
use super::way_back::WayBack;
use crate::diagnostic::counted;
use crate::ir::{Map, Model, Monomial, Polynomial, Set, Var};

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
    pub model: Model,
    pub way_back: WayBack,
    fixed: usize,
    eliminated: usize,
}

impl Presolved {
    pub(super) fn notes(&self) -> Vec<String> {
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
    coefficients: Map<Monomial, f64>,
    holding: Vec<Vec<usize>>,
}

impl Terms {
    fn add(&mut self, monomial: Monomial, coefficient: f64) {
        let entry = self.coefficients.entry(monomial);
        if let indexmap::map::Entry::Vacant(vacant) = &entry {
            vacant.key().iter().for_each(|&var| self.holding[var as usize].push(vacant.index()));
        }
        *entry.or_default() += coefficient;
    }

    fn of(&self, var: Var) -> impl Iterator<Item = (&Monomial, f64)> {
        let terms = self.holding[var as usize].iter().filter_map(|&at| self.coefficients.get_index(at));
        terms
            .map(|(monomial, &coefficient)| (monomial, coefficient))
            .filter(|&(_, coefficient)| coefficient != 0.0)
    }

    fn derivative(&self, var: Var) -> Polynomial {
        self.of(var)
            .map(|(monomial, coefficient)| (monomial.filter(|other| other != var), coefficient))
            .collect()
    }

    /// The best value of the variable, if the terms of its derivative show that one is always best.
    fn dominant_value(&self, var: Var) -> Option<bool> {
        let (mut least, mut greatest) = (0.0, 0.0);
        for (monomial, coefficient) in self.of(var) {
            least += if monomial.degree() == 1 { coefficient } else { coefficient.min(0.0) };
            greatest += if monomial.degree() == 1 { coefficient } else { coefficient.max(0.0) };
        }
        (least >= 0.0 || greatest <= 0.0).then_some(least < 0.0)
    }

    /// min(0, d), if it needs no higher degree and no more new terms than the variable has.
    fn cheap_replacement(&self, var: Var) -> Option<Polynomial> {
        let mut neighbours = Set::default();
        for (monomial, _) in self.of(var) {
            neighbours.extend(monomial.iter().copied().filter(|&other| other != var));
            (neighbours.len() <= MOST_NEIGHBOURS).then_some(())?;
        }
        let neighbours: Monomial = neighbours.into_iter().collect();
        let derivative = self.derivative(var);
        let savings = derivative.values_on_cube(&neighbours).into_iter().map(|value| value.min(0.0));
        let replacement = Polynomial::from_values_on_cube(&neighbours, savings.collect());
        let is_new = |monomial: &&Monomial| {
            monomial.degree() > 1 && self.coefficients.get(*monomial).is_none_or(|&c| c == 0.0)
        };
        let is_cheap = replacement.monomials().filter(is_new).count() <= derivative.variable_terms().count();
        (is_cheap && replacement.degree() <= derivative.degree() + 1).then_some(replacement)
    }

    fn replace(&mut self, var: Var, replacement: Polynomial) {
        std::mem::take(&mut self.holding[var as usize])
            .into_iter()
            .for_each(|at| self.coefficients[at] = 0.0);
        replacement.into_iter().for_each(|(monomial, coefficient)| self.add(monomial, coefficient));
    }
}

pub(crate) fn presolve(model: &Model, reach: Reach) -> Presolved {
    let (reduced, mut values) = without_forced_variables(model);
    let propagator = Propagator::new(&reduced);
    let mut terms = Terms { coefficients: Map::default(), holding: vec![Vec::new(); values.len()] };
    terms.coefficients.reserve(reduced.objective.len());
    reduced.objective.terms().for_each(|(monomial, coefficient)| terms.add(monomial.clone(), coefficient));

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
                Some(value) => Some(terms.derivative(var).scaled(f64::from(value))),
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

    let reduced = Model { objective: terms.coefficients.into_iter().collect(), ..reduced };
    let (mut model, renumbering) = fix_variables(&reduced, &values);
    if reach == Reach::FixAndEliminate {
        merge_conflicts(&mut model);
    }
    let (eliminated, removed) = (responses.len(), values.iter().flatten().count());
    let mut way_back = WayBack::best_responses(responses);
    way_back.then(renumbering);
    Presolved { model, way_back, fixed: removed - eliminated, eliminated }
}

/// Puts in the values that the constraints force, and drops the constraints that then always hold.
/// If they cannot hold at all the model stays as it is, for the engine to find that out.
fn without_forced_variables(model: &Model) -> (Model, Vec<Option<bool>>) {
    let propagator = Propagator::new(model);
    let mut values = vec![None; model.variables.len()];
    if model.constraints.is_empty() || !propagator.propagate(&mut values) {
        return (model.clone(), vec![None; values.len()]);
    }
    let mut reduced = model.mapped(model.variables.clone(), |polynomial| {
        polynomial.restricted(|var| values[var as usize].map(f64::from))
    });
    let mut rows = propagator.rows.iter();
    reduced.constraints.retain(|_| {
        rows.next().is_some_and(|row| {
            let (least, most) = row.reach(&values);
            least < row.lower || row.upper < most
        })
    });
    (reduced, values)
}
