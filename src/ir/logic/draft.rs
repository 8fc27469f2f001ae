//! A model while it is stated or lowered, when variables and constructs come in any order.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;

use super::bounds::Bounds;
use super::construct::{Construct, Formula, Kind};
use crate::diagnostic::Span;
use crate::ir::{Constraint, Domain, EXACT_INTEGERS, Map, Monomial, Place, Problem, Set, Stated, Var};

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub problem: Problem<Stated>,
    /// By the variables that stand for them.
    pub constructs: Map<Var, Construct>,
    /// Constructs that stay even if no term holds them.
    pub guards: Set<Var>,
    /// The conditions of each `if`, whose value may jump where they change.
    pub branch_conditions: Set<Var>,
    pub outputs: Vec<(String, Formula)>,
    pub places: Vec<Place>,
    /// Where the constructs that are added next stand in the source.
    pub place: Option<Span>,
    /// By their hashes, so that a construct that is stated twice has one variable.
    known: Map<u64, Var>,
}

impl Draft {
    pub fn add_construct(&mut self, kind: Kind, arguments: Vec<Formula>) -> Var {
        self.add_shared(kind, arguments, false)
    }

    /// A comparison that holds where its argument has no value.
    pub fn add_comparison_to_negate(&mut self, kind: Kind, arguments: Vec<Formula>) -> Var {
        self.add_shared(kind, arguments, true)
    }

    fn add_shared(&mut self, kind: Kind, arguments: Vec<Formula>, holds_if_undefined: bool) -> Var {
        let mut hasher = FxBuildHasher.build_hasher();
        holds_if_undefined.hash(&mut hasher);
        for argument in &arguments {
            let terms = argument
                .terms()
                .map(|(monomial, c)| FxBuildHasher.hash_one((monomial, c.double().to_bits())));
            (kind, terms.fold(0, |sum: u64, term| sum.wrapping_add(term.wrapping_mul(term | 1))))
                .hash(&mut hasher);
        }
        let is_same = |var: &&Var| {
            self.constructs.get(*var).is_some_and(|old| {
                (old.kind, old.holds_if_undefined) == (kind, holds_if_undefined) && old.arguments == arguments
            })
        };
        if let Some(&var) = self.known.get(&hasher.finish()).filter(is_same) {
            return var;
        }
        let var = self.add_new_construct(kind, arguments);
        self.constructs[&var].holds_if_undefined = holds_if_undefined;
        self.known.insert(hasher.finish(), var);
        var
    }

    pub fn add_new_construct(&mut self, kind: Kind, arguments: Vec<Formula>) -> Var {
        let holds_reals = arguments.iter().any(|argument| self.is_continuous(argument));
        let construct =
            Construct { kind, arguments, holds_reals, holds_if_undefined: false, place: self.place };
        let name = format!("{}.{}", kind.name(), self.problem.variables.len() + 1);
        let var = self.problem.add_variable(name, self.domain_of(&construct));
        self.constructs.insert(var, construct);
        var
    }

    pub fn domain_of(&self, Construct { kind, arguments, .. }: &Construct) -> Domain {
        if kind.is_condition() {
            return Domain::Binary;
        }
        let bounds =
            Bounds::of_construct(*kind, &Vec::from_iter(arguments.iter().map(|each| self.bounds(each))));
        let is_whole = |argument: &Formula| {
            !self.problem.holds_reals(argument)
                && argument.weight() < EXACT_INTEGERS / 2.0
                && argument.coefficients().all(|c| c.value().is_integer() && c.doubt() == 0.0)
        };
        let fits_doubles =
            *kind != Kind::Factor || bounds.clone().abs().upper.to_f64() < EXACT_INTEGERS / 2.0;
        bounds.to_domain(
            kind.rounds() || kind.keeps_integers() && fits_doubles && arguments.iter().all(is_whole),
        )
    }

    pub fn bounds(&self, formula: &Formula) -> Bounds {
        Bounds::of(formula, &self.problem)
    }

    /// Whether it changes with a real variable, other than through a condition.
    pub fn is_continuous(&self, formula: &Formula) -> bool {
        let is_real = |var: Var| self.constructs.get(&var).is_none_or(|construct| construct.holds_reals);
        formula.occurrences().any(|var| self.problem.is_real(var) && is_real(var))
    }

    pub fn require(&mut self, name: impl Into<String>, condition: Formula) {
        self.problem.constraints.push(Constraint::new(name, Stated::ONE, condition, Stated::INFINITY));
    }

    /// The construct that the condition is, and whether it is that and not its negation.
    pub fn as_literal(&self, condition: &Formula) -> Option<(Var, bool)> {
        let mut terms = condition.variable_terms();
        let ((monomial, c), None) = (terms.next()?, terms.next()) else { return None };
        let is_condition = |var: Var| self.constructs.get(&var).is_some_and(|each| each.kind.is_condition());
        (monomial.degree() == 1 && is_condition(monomial[0])).then(|| (monomial[0], !c.value().is_negative()))
    }

    /// The same for a constraint that says no more than that a condition holds.
    pub fn as_requirement(&self, row: &Constraint<Stated>) -> Option<(Var, bool)> {
        let (var, _) = self.as_literal(&row.body)?;
        let admits =
            |value: &Stated| row.lower.value() <= value.value() && value.value() <= row.upper.value();
        let [off, on] = [Stated::ZERO, row.body.coefficient(&Monomial::of(var))].map(|value| admits(&value));
        (off != on).then_some((var, on))
    }

    /// The constructs that the objective, the constraints and the guards need, each after those in its arguments.
    pub fn live(&self) -> Set<Var> {
        self.needed_by(
            self.problem.polynomials().flat_map(Formula::occurrences).chain(self.guards.iter().copied()),
        )
    }

    /// Likewise for some variables.
    pub fn needed_by(&self, roots: impl Iterator<Item = Var>) -> Set<Var> {
        let (mut order, mut stack) = (Set::default(), Vec::new());
        for root in roots.take_while(|_| !self.constructs.is_empty()) {
            stack.push((root, false));
            while let Some((var, is_ready)) = stack.pop() {
                match self.constructs.get(&var).filter(|_| !order.contains(&var)) {
                    None => {}
                    Some(_) if is_ready => _ = order.insert(var),
                    Some(construct) => {
                        stack.push((var, true));
                        stack.extend(
                            construct.arguments.iter().flat_map(Formula::occurrences).map(|var| (var, false)),
                        );
                    }
                }
            }
        }
        order
    }

    /// For each variable, the number of terms that hold it, in the problem and in the live constructs.
    pub fn frequencies(&self) -> Vec<usize> {
        let mut counts = self.problem.frequencies();
        let arguments = self.live().into_iter().flat_map(|var| &self.constructs[&var].arguments);
        arguments.flat_map(Formula::occurrences).for_each(|var| counts[var as usize] += 1);
        counts
    }

    pub fn product(&self, a: &Formula, b: &Formula) -> Result<Formula, String> {
        a.times(b, |var| self.problem.domain(var).square())
    }

    /// Puts in the images of those variables that have one.
    pub fn substituted(&self, formula: &Formula, images: &Map<Var, Formula>) -> Result<Formula, String> {
        let mut sum = Formula::default();
        for (monomial, c) in formula.terms() {
            let kept = Formula::term(monomial.filter(|var| !images.contains_key(&var)), c);
            let mut factors = monomial.iter().filter_map(|var| images.get(var));
            sum.absorb(factors.try_fold(kept, |product, factor| self.product(&product, factor))?)?;
        }
        Ok(sum)
    }
}
