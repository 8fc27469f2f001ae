//! A QUBO as a quadratic plus penalties, each with a weight that can still be chosen.

use super::choices::{Penalty, Weight};
use crate::diagnostic::{Diagnostic, Result, Severity, counted};
use crate::ir::{EntryName, Exact, Number, Polynomial, Problem};

/// It is 0 where a constraint holds or a product is right, and otherwise at least 1.
#[derive(Clone, Debug)]
pub(crate) struct PenaltyTerm {
    /// That of its constraint or product.
    pub name: String,
    pub value: Polynomial<Exact>,
    /// The weight that is proven from the coefficients.
    pub safe: Exact,
    /// The weight that the user has given it.
    pub given: Option<Exact>,
}

/// An objective with its safe weights in, and the penalties that it holds.
pub(crate) struct Qubo<'a> {
    pub problem: &'a Problem<Exact>,
    pub terms: &'a [PenaltyTerm],
    /// The problem that it stands for, whose variables are its first.
    pub source: &'a Problem<Exact>,
    /// By this much a safe weight is above one that only ties.
    pub margin: Exact,
}

/// Weights for all terms, with a sentence on whether they keep the optimum.
pub(crate) type Tuner<'a> = &'a dyn Fn(&Qubo) -> Result<(Vec<Exact>, String)>;

impl Qubo<'_> {
    pub fn with_weights(&self, weights: &[Exact]) -> Problem<Exact> {
        let mut problem = self.problem.clone();
        for (term, weight) in self.terms.iter().zip(weights).filter(|(term, weight)| term.safe != **weight) {
            problem.objective.add_scaled(&term.value, weight.clone() - term.safe.clone());
        }
        problem
    }

    /// The weights that were asked for, with notes on those that are not safe.
    pub fn weights(&self, all: Weight, tuner: Tuner) -> Result<(Vec<Exact>, Vec<String>)> {
        let (weights, mut notes) = match all {
            Weight::Tuned if !self.terms.is_empty() => {
                tuner(self).map(|(weights, note)| (weights, vec![note]))?
            }
            _ => (
                self.terms
                    .iter()
                    .map(|term| term.given.clone().unwrap_or_else(|| term.safe.clone()))
                    .collect(),
                Vec::new(),
            ),
        };
        let mut low = self
            .terms
            .iter()
            .filter_map(|term| Some((term, term.given.as_ref().filter(|given| **given < term.safe)?)));
        if let Some((term, given)) = low.next() {
            let others = match low.count() {
                0 => String::new(),
                count => format!(", and {} below theirs", counted(count, "other is", "others are")),
            };
            let [given, safe] = [given, &term.safe].map(|weight| Number(weight.to_f64()));
            notes.push(format!(
                "The weight {given} of {} is below the proven {safe}{others}. A minimum may break the model.",
                term.name
            ));
        }
        Ok((weights, notes))
    }
}

/// Gives each term the weight that the user has given it, if any. `names` are those of the model's constraints.
pub(crate) fn assign<'a>(
    terms: &mut [PenaltyTerm],
    penalties: &[Penalty],
    names: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let own = Vec::from_iter(names.map(str::to_owned).chain(terms.iter().map(|term| term.name.clone())));
    let known =
        || own.iter().flat_map(|name| [name, EntryName::of(name).array]).filter(|name| !name.is_empty());
    for penalty in penalties {
        if let Penalty::Named(name, _) = penalty
            && !known().any(|known| known == name)
        {
            let message = format!("--penalty {penalty}: the model has no constraint or product `{name}`");
            return Err(Diagnostic::new(Severity::Usage, message).suggest(name, known()));
        }
    }
    let all = if let Weight::Given(weight) = Penalty::of_all(penalties) { Some(weight) } else { None };
    terms
        .iter_mut()
        .for_each(|term| term.given = Penalty::of_name(penalties, &term.name).or(all).map(Exact::of_decimal));
    Ok(())
}
