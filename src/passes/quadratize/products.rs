//! With a variable z_E for each product E of a scheme, a monomial split into L and R is z_L z_R.
//!
//! What is left is to make z_E = z_L z_R hold for each product:
//!
//! - Fortet: z_E ≤ z_L, z_E ≤ z_R and z_E ≥ z_L + z_R - 1, so it holds at every feasible point.
//! - Rosenberg: add w (3 z_E - 2 z_E z_L - 2 z_E z_R + z_L z_R), where w is the sum of |a_M| over the
//!   monomials M that E is under.
//! - ABCG: add w ((2|E| - 1 - 2 Σ x_j) z_E + z_L z_R), where w counts |a_M| once for each path from M to E.
//!
//! With those weights the least value over z is f(x) (Crama, Elloumi, Lambert and Rodríguez-Heck, Theorems 4
//! and 5). With any weights above them, only the consistent z reaches it. The original variables stay in
//! front, so postsolve is to drop the rest.

use std::sync::Arc;

use super::scheme::Scheme;
use crate::ir::{
    Coefficient, Constraint, Domain, Exact, Map, Monomial, Number, Polynomial, Problem, Set, Var,
};
use crate::passes::lower::strictness;
use crate::passes::lower::sufficient_weight;
use crate::passes::multipliers::Multipliers;
use crate::passes::phases::{Convexification, Plan, Quadratization};
use crate::passes::qubo::PenaltyTerm;

/// How many penalties the notes list one by one.
const LISTED_PENALTIES: usize = 1000;

/// A model whose variables are the original ones and then some that stand for their products.
#[derive(Clone, Debug)]
pub(crate) struct Lifted<C = f64> {
    pub model: Problem<C>,
    pub scheme: Scheme,
    /// What each variable stands for. The scheme's products follow the original variables in order.
    pub meanings: Vec<Monomial>,
    /// The weight of each product's penalty, if there are penalties.
    pub penalties: Vec<C>,
    /// A bound that was proven on the way, for the continuous relaxation too.
    pub bound: f64,
    /// The weight of the penalties that replaced the constraints, if any did.
    pub constraint_weight: Option<f64>,
    /// Those of a QUBO, which its objective holds with their safe weights.
    pub penalty_terms: Vec<PenaltyTerm>,
    /// Those of the SDP, if one has chosen the convexification.
    pub multipliers: Option<Arc<Multipliers>>,
    /// Whether `gershgorin` stands in for a convexification that the time limit did not allow.
    pub is_hurried: bool,
    originals: usize,
}

impl<C: Coefficient> Lifted<C> {
    pub(crate) fn unchanged(model: &Problem<C>) -> Self {
        Self {
            model: model.clone(),
            scheme: Scheme::default(),
            meanings: model.vars().map(Monomial::of).collect(),
            penalties: Vec::new(),
            bound: f64::NEG_INFINITY,
            constraint_weight: None,
            penalty_terms: Vec::new(),
            multipliers: None,
            is_hurried: false,
            originals: model.variables.len(),
        }
    }

    pub fn converted<D: Coefficient>(self, convert: impl Fn(&C) -> D) -> Lifted<D> {
        let Self {
            model,
            scheme,
            meanings,
            penalties,
            bound,
            constraint_weight,
            penalty_terms,
            multipliers,
            is_hurried,
            originals,
        } = self;
        let (model, penalties) = (model.converted(&convert), penalties.iter().map(convert).collect());
        Lifted {
            model,
            scheme,
            meanings,
            penalties,
            bound,
            constraint_weight,
            penalty_terms,
            multipliers,
            is_hurried,
            originals,
        }
    }

    /// How far a convexification in doubles may have moved the objective's value at a point of the unit box.
    pub fn rounding(&self) -> f64 {
        let objective = &self.model.objective;
        (self.meanings.len() + 256) as f64
            * f64::EPSILON
            * (objective.weight() + objective.constant().nearest_double().abs())
    }

    pub(crate) fn add_variable(&mut self, name: String, domain: Domain, meaning: Monomial) -> Var {
        self.meanings.push(meaning);
        self.model.add_variable(name, domain)
    }

    /// The variable of an original variable or of a product of the scheme.
    pub(crate) fn variable(&self, factor: &Monomial) -> Var {
        match factor[..] {
            [var] => var,
            _ => {
                (self.originals + self.scheme.products.get_index_of(factor).expect("factors are products"))
                    as Var
            }
        }
    }

    /// A polynomial whose monomials all have variables, as a linear one.
    pub(crate) fn linear(&self, polynomial: &Polynomial<C>) -> Polynomial<C> {
        Polynomial::affine(
            polynomial.constant(),
            polynomial.variable_terms().map(|(monomial, c)| (self.variable(monomial), c)),
        )
    }

    /// The pairs of variables whose product is `whole`.
    pub(crate) fn factor_pairs(&self, whole: &Monomial) -> Vec<[Var; 2]> {
        self.scheme
            .splits(whole)
            .iter()
            .map(|split| split.each_ref().map(|factor| self.variable(factor)))
            .collect()
    }

    /// Adds `product ≤ factor` for each factor.
    pub(crate) fn bound_above(&mut self, product: Var, factors: &[Var]) {
        for same in factors.chunk_by(|a, b| a == b) {
            self.add_row([(product, 1), (same[0], -1)], 0);
        }
    }

    /// Adds Fortet's inequalities, which with the bounds 0 and 1 make `product` the product of `factors`.
    pub(crate) fn tie(&mut self, product: Var, factors: &[Var]) {
        self.bound_above(product, factors);
        let terms = factors.iter().map(|&factor| (factor, 1)).chain([(product, -1)]);
        self.add_row(terms, factors.len() as i32 - 1);
    }

    /// With a real factor, only the product itself is exact.
    fn equate(&mut self, product: Var, factors: [Var; 2]) {
        let body = [(Monomial::of(product), C::from(1)), (Monomial::from_iter(factors), C::from(-1))]
            .into_iter()
            .collect();
        let name = format!("link{}", self.model.constraints.len() + 1);
        self.model.constraints.push(Constraint::new(name, C::from(0), body, C::from(0)));
    }

    fn add_row(&mut self, terms: impl IntoIterator<Item = (Var, i32)>, upper: i32) {
        let body = Polynomial::affine(C::from(0), terms.into_iter().map(|(var, c)| (var, c.into())));
        let name = format!("link{}", self.model.constraints.len() + 1);
        self.model.constraints.push(Constraint::at_most(name, body, upper.into()));
    }

    /// The monomials and all the products under them, by the first split of each.
    fn descendants<'a>(&'a self, monomials: impl IntoIterator<Item = &'a Monomial>) -> Set<&'a Monomial> {
        let mut found: Set<&Monomial> =
            monomials.into_iter().filter(|monomial| monomial.degree() > 1).collect();
        let mut next = 0;
        while let Some(&whole) = found.get_index(next) {
            found.extend(self.scheme.splits(whole)[0].iter().filter(|factor| factor.degree() > 1));
            next += 1;
        }
        found
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let names = self.model.variables[self.originals..].iter().map(|variable| &variable.name);
        let penalties = self.penalties.iter().map(C::nearest_double);
        let mut notes: Vec<String> = names
            .zip(penalties.clone())
            .take(LISTED_PENALTIES)
            .map(|(name, weight)| format!("penalty {} on {name}", Number(weight)))
            .collect();
        if let Some(largest) = penalties.skip(LISTED_PENALTIES).reduce(f64::max) {
            notes.push(format!(
                "and {} more penalties, of up to {}",
                self.penalties.len() - LISTED_PENALTIES,
                Number(largest)
            ));
        }
        notes
    }
}

pub(crate) fn quadratize(
    model: &Problem<Exact>,
    scheme: Scheme,
    quadratization: Quadratization,
    plan: &Plan,
) -> Lifted<Exact> {
    let mut lifted = Lifted::unchanged(model);
    let ranges = model.ranges();
    for product in &scheme.products {
        let domain = match product.iter().any(|&var| model.is_real(var)) {
            false => Domain::Binary,
            true if plan.convexification != Convexification::None => Domain::Real(0.0, 1.0),
            true => Domain::Real(product.range(&ranges).lower, product.range(&ranges).upper),
        };
        lifted.add_variable(model.product_name(product), domain, product.clone());
    }
    lifted.scheme = scheme;
    let quadratic = |monomial: &Monomial| match monomial.degree() {
        0..=2 => monomial.clone(),
        _ => lifted.factor_pairs(monomial)[0].into_iter().collect(),
    };
    lifted.model.objective = model.objective.terms().map(|(monomial, c)| (quadratic(monomial), c)).collect();
    lifted.model.constraints =
        model.constraints.iter().map(|row| row.with_body(lifted.linear(&row.body))).collect();

    if quadratization == Quadratization::Fortet {
        for product in lifted.scheme.products.clone() {
            let (z, pairs) = (lifted.variable(&product), lifted.factor_pairs(&product));
            if plan.convexification == Convexification::None && lifted.model.is_real(z) {
                lifted.equate(z, pairs[0]);
            } else {
                pairs.iter().for_each(|factors| lifted.tie(z, factors));
            }
        }
        return lifted;
    }
    // These penalties cannot keep a constraint true, so a product in one is held as firmly as the constraint is.
    let constraint_weight =
        (plan.unconstrained && !model.constraints.is_empty()).then(|| sufficient_weight(&model.objective));
    let in_constraints =
        lifted.descendants(model.constraints.iter().flat_map(|constraint| constraint.body.monomials()));
    let mut terms: Map<(Var, usize), PenaltyTerm> = Map::default();
    let mut add_penalty = |lifted: &mut Lifted<Exact>, z: Var, value: Polynomial<Exact>, safe: Exact| {
        lifted.model.objective.add_scaled(&value, safe.clone());
        if plan.unconstrained {
            let (key, name) = ((z, value.len()), lifted.model.name(z).to_owned());
            terms.entry(key).or_insert(PenaltyTerm { name, value, safe: Exact::ZERO, given: None }).safe +=
                safe;
        }
    };
    for product in in_constraints.into_iter().cloned().collect::<Vec<_>>() {
        let (z, factors) = (lifted.variable(&product), lifted.factor_pairs(&product)[0]);
        match &constraint_weight {
            Some(weight) => add_penalty(&mut lifted, z, penalty(z, factors, &factors), weight.clone()),
            None => lifted.tie(z, &factors),
        }
    }
    let margin = if plan.strict { strictness(&model.objective) } else { Exact::ZERO };
    lifted.penalties = match quadratization {
        Quadratization::Rosenberg => rosenberg_weights(&lifted, &model.objective, margin),
        _ => abcg_weights(&lifted, &model.objective, margin),
    };
    for (product, weight) in lifted.scheme.products.clone().iter().zip(lifted.penalties.clone()) {
        let (z, factors) = (lifted.variable(product), lifted.factor_pairs(product)[0]);
        let partners = if quadratization == Quadratization::Rosenberg { &factors[..] } else { &product[..] };
        add_penalty(&mut lifted, z, penalty(z, factors, partners), weight);
    }
    lifted.penalty_terms = terms.into_values().collect();
    lifted
}

/// (2k - 1 - 2 Σ partners) z + z_L z_R, for k partners: Rosenberg's with the factors, ABCG's with the variables.
fn penalty(z: Var, factors: [Var; 2], partners: &[Var]) -> Polynomial<Exact> {
    let cross_terms = partners.iter().map(|&partner| (Monomial::from_iter([z, partner]), Exact::whole(-2)));
    cross_terms
        .chain([
            (Monomial::of(z), Exact::whole(2 * partners.len() as i64 - 1)),
            (Monomial::from_iter(factors), Exact::ONE),
        ])
        .collect()
}

fn long_terms(objective: &Polynomial<Exact>) -> impl Iterator<Item = (&Monomial, Exact)> {
    objective.terms().filter(|(monomial, _)| monomial.degree() > 2)
}

fn rosenberg_weights(lifted: &Lifted<Exact>, objective: &Polynomial<Exact>, margin: Exact) -> Vec<Exact> {
    let mut weights = vec![margin; lifted.scheme.products.len()];
    for (monomial, coefficient) in long_terms(objective) {
        for product in lifted.descendants(&lifted.scheme.splits(monomial)[0]) {
            weights[lifted.variable(product) as usize - lifted.originals] += coefficient.clone().abs();
        }
    }
    weights
}

fn abcg_weights(lifted: &Lifted<Exact>, objective: &Polynomial<Exact>, margin: Exact) -> Vec<Exact> {
    let Scheme { products, .. } = &lifted.scheme;
    let mut weights = vec![margin; products.len()];
    let pass_down = |weights: &mut [Exact], whole: &Monomial, weight: Exact| {
        lifted.scheme.splits(whole)[0]
            .iter()
            .filter_map(|factor| products.get_index_of(factor))
            .for_each(|at| weights[at] += weight.clone());
    };
    long_terms(objective)
        .for_each(|(monomial, coefficient)| pass_down(&mut weights, monomial, coefficient.abs()));
    for (at, product) in products.iter().enumerate().rev() {
        let weight = weights[at].clone();
        pass_down(&mut weights, product, weight);
    }
    weights
}
