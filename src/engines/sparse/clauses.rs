//! Finds the clauses that an expanded objective hides.
//!
//! A clause costs w at one point of its variables and nothing at the others. As a product of literals, x or 1 - x, it
//! is one term that is never negative; expanded, it is up to 2^k terms of both signs, whose bounds add up to far less.
//!
//! The expansion of c·Π(x - a), with each a 0 or 1, has -c·a at the monomial that lacks just that x. So, from the
//! highest degree down, the a are chosen to cancel as many of those *faces* as they can. Any choice is an identity.

use super::tuning::*;
use crate::ir::{Exact, Map, Monomial, Polynomial, Var};

/// A weight times a product of literals.
pub(super) struct Product {
    pub weight: f64,
    pub variables: Monomial,
    /// A bit for each of the first variables that stands for its complement.
    complements: u32,
}

impl Product {
    /// Each variable, and whether it stands for its complement.
    pub fn literals(&self) -> impl Iterator<Item = (Var, bool)> {
        self.variables.iter().zip(0..).map(|(&var, at)| (var, self.complements.unbounded_shr(at) & 1 == 1))
    }
}

/// Products that add up to the objective, but for the rounding of each weight.
pub(super) fn products(objective: &Polynomial<Exact>) -> Vec<Product> {
    let as_they_are = |sum: &Polynomial<Exact>| -> Vec<Product> {
        let product = |(monomial, c): (&Monomial, Exact)| Product {
            weight: c.to_f64(),
            variables: monomial.clone(),
            complements: 0,
        };
        sum.sorted_terms().into_iter().chain([(&Monomial::ONE, sum.constant())]).map(product).collect()
    };
    let (mut rest, mut clauses) = (objective.clone(), Vec::new());
    for degree in (3..=objective.degree().min(*LONGEST_CLAUSE)).rev() {
        let mut terms: Vec<Term> = rest
            .sorted_terms()
            .into_iter()
            .filter(|(monomial, _)| monomial.degree() == degree)
            .map(Term::new)
            .collect();
        choose_complements(&mut terms, &rest);
        for term in terms.into_iter().filter(|term| term.complements != 0) {
            term.expansion().for_each(|(monomial, c)| rest.add_term(monomial, -c));
            let weight = if term.complements.count_ones().is_multiple_of(2) {
                term.coefficient
            } else {
                -term.coefficient
            };
            clauses.push(Product {
                weight: weight.to_f64(),
                variables: term.monomial,
                complements: term.complements,
            });
        }
        if rest.len() > objective.len() {
            break;
        }
    }
    // The margins for rounding rest on the weight of the objective.
    let weight = rest.weight()
        + rest.constant().to_f64().abs()
        + clauses.iter().map(|clause| clause.weight.abs()).sum::<f64>();
    match (rest.len() + clauses.len()) as f64 <= *MOST_TERMS_LEFT * objective.len() as f64
        && weight <= objective.weight()
    {
        true => as_they_are(&rest).into_iter().chain(clauses).collect(),
        false => as_they_are(objective),
    }
}

/// c·Π(x - a).
struct Term {
    monomial: Monomial,
    coefficient: Exact,
    complements: u32,
}

impl Term {
    fn new((monomial, coefficient): (&Monomial, Exact)) -> Self {
        Self { monomial: monomial.clone(), coefficient, complements: 0 }
    }

    /// Whether it would be a reward at its one point, and no cost as clauses are.
    fn is_reward(&self, complements: u32) -> bool {
        self.coefficient.is_negative() == (complements.count_ones().is_multiple_of(2))
    }

    fn expansion(&self) -> impl Iterator<Item = (Monomial, Exact)> {
        (0..=self.complements).filter(|dropped| dropped & !self.complements == 0).map(|dropped: u32| {
            let kept =
                self.monomial.iter().zip(0..).filter(|(_, at)| dropped >> at & 1 == 0).map(|(&var, _)| var);
            let coefficient = self.coefficient.clone();
            (kept.collect(), if dropped.count_ones().is_multiple_of(2) { coefficient } else { -coefficient })
        })
    }
}

/// The terms that have a face, each with the bit of the variable that the face lacks.
type Sharers = Vec<(usize, u32)>;

/// Gives one face after another its best choice. Among terms of equal weight several choices cancel a face, and the
/// right one leaves no reward, so ties are broken at random for as long as there is one.
fn choose_complements(terms: &mut [Term], sum: &Polynomial<Exact>) {
    let mut faces: Map<Monomial, Sharers> = Map::default();
    for (at, term) in terms.iter().enumerate() {
        for (position, &lacked) in term.monomial.iter().enumerate() {
            faces.entry(term.monomial.filter(|var| var != lacked)).or_default().push((at, 1 << position));
        }
    }
    let mut doubtful: Vec<(Sharers, Vec<u32>)> = Vec::new();
    for (face, sharers) in faces.into_iter().filter(|(_, sharers)| sharers.len() <= *MOST_SHARERS) {
        let all = 0..1_u32 << sharers.len();
        let left = |&choice: &u32| {
            let chosen = sharers.iter().zip(0..).filter(|(_, bit)| choice >> bit & 1 == 1);
            chosen.fold(sum.coefficient(&face), |left, (&(at, _), _)| left + terms[at].coefficient.clone())
        };
        let cancelling: Vec<u32> = all.clone().filter(|choice| left(choice).is_zero()).collect();
        match cancelling[..] {
            [choice] => choose(terms, &sharers, choice),
            // A shorter clause lies on this face, and hides which choice is right.
            [] => doubtful.push((sharers, all.collect())),
            _ => doubtful.push((sharers, cancelling)),
        }
    }
    let mut random = fastrand::Rng::with_seed(0);
    for round in 0..*MOST_CLAUSE_ROUNDS {
        for (sharers, choices) in &doubtful {
            if round == 0 || sharers.iter().any(|&(at, _)| terms[at].is_reward(terms[at].complements)) {
                let rewards = |choice: u32| {
                    let is_reward = |(&(at, bit), index): (&(usize, u32), u32)| {
                        terms[at].is_reward(with_bit(terms[at].complements, bit, choice >> index & 1 == 1))
                    };
                    sharers.iter().zip(0..).filter(|&pair| is_reward(pair)).count()
                };
                let best = choices.iter().min_by_key(|&&choice| (rewards(choice), random.u16(..)));
                choose(terms, sharers, *best.expect("a face has a choice"));
            }
        }
    }
}

fn choose(terms: &mut [Term], sharers: &Sharers, choice: u32) {
    for (&(at, bit), index) in sharers.iter().zip(0..) {
        terms[at].complements = with_bit(terms[at].complements, bit, choice >> index & 1 == 1);
    }
}

fn with_bit(bits: u32, bit: u32, is_set: bool) -> u32 {
    if is_set { bits | bit } else { bits & !bit }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::config;

    /// Of the given lengths, on distinct variables.
    fn random_clauses(
        variables: Var,
        lengths: impl Iterator<Item = usize>,
        weights: (i32, i32),
        seed: u64,
    ) -> Polynomial<Exact> {
        let (mut random, mut sum) = (fastrand::Rng::with_seed(seed), Polynomial::default());
        for length in lengths {
            let mut scope = random.choose_multiple(0..variables, length);
            scope.sort_unstable();
            let (complements, weight) =
                (random.u32(..1 << length), Exact::from(random.i32(weights.0..=weights.1)));
            let coefficient = if complements.count_ones().is_multiple_of(2) { weight } else { -weight };
            let term = Term { monomial: scope.into_iter().collect(), coefficient, complements };
            term.expansion().for_each(|(monomial, c)| sum.add_term(monomial, c));
        }
        sum
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn the_products_add_up_to_the_objective(lengths in prop::collection::vec(1..=6_usize, 1..14), least in -3..=1, seed: u64) {
            let sum = random_clauses(9, lengths.into_iter(), (least, 3), seed);
            let products = products(&sum);
            for point in 0..1_u32 << 9 {
                let holds = |product: &&Product| product.literals().all(|(var, is_complement)| (point >> var & 1 == 1) != is_complement);
                let values: Vec<f64> = (0..9).map(|var| f64::from(point >> var & 1)).collect();
                prop_assert_eq!(products.iter().filter(holds).map(|product| product.weight).sum::<f64>(), sum.in_doubles().evaluate(&values));
            }
        }
    }

    #[test]
    fn clauses_of_equal_weight_are_nearly_all_found() {
        for seed in 0..10 {
            let sum = random_clauses(100, std::iter::repeat_n(3, 426), (1, 1), seed);
            let others = products(&sum)
                .into_iter()
                .filter(|product| product.variables.degree() != 3 || product.weight < 0.0);
            assert!(others.count() < 25, "seed {seed}");
        }
    }
}
