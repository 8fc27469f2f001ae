//! Variable aggregation: s_i = ±s_j wherever the dual matrix shows that the other sign passes the cutoff. Each group of
//! such variables is then one variable, and one row of the moment matrix.

use crate::ir::{Coefficient, Monomial, Polynomial, Var};
use crate::relax::Aggregation;
use crate::search::Assignment;

/// For each variable that follows another, the aggregation to that one, which follows none.
#[derive(Clone, Default)]
pub(super) struct Aggregations(Vec<Option<Aggregation>>);

impl Aggregations {
    pub fn of(&self, var: usize) -> Option<Aggregation> {
        self.0.get(var).copied().flatten()
    }

    pub fn all(&self) -> &[Option<Aggregation>] {
        &self.0
    }

    /// The `later` ones are among the variables that follow none so far.
    pub fn extend(&mut self, later: Vec<Option<Aggregation>>) {
        let joined = |(var, &own): (usize, &Option<Aggregation>)| {
            let Some(first) = self.of(var) else { return own };
            let second = first.leader.and_then(|leader| later[leader]);
            Some(second.map_or(first, |aggregation| Aggregation {
                is_negated: aggregation.is_negated ^ first.is_negated,
                ..aggregation
            }))
        };
        self.0 = later.iter().enumerate().map(joined).collect();
    }

    /// Fixes the followers of fixed variables, which ends their aggregations.
    pub fn follow(&mut self, assignment: &mut Assignment) {
        for (var, slot) in self.0.iter_mut().enumerate() {
            let value = slot.and_then(|aggregation| {
                Some(aggregation.leader.map_or(Some(true), |at| assignment[at])? ^ aggregation.is_negated)
            });
            if value.is_some() {
                (assignment[var], *slot) = (value, None);
            }
        }
    }

    /// Gives the followers their values between 0 and 1.
    pub fn complete(&self, point: &mut [f64]) {
        for (var, aggregation) in
            self.0.iter().enumerate().filter_map(|(var, aggregation)| Some((var, (*aggregation)?)))
        {
            point[var] = (f64::from(aggregation.is_negated)
                - aggregation.leader.map_or(1.0, |leader| point[leader]))
            .abs();
        }
    }

    /// A product of signs as one of those that are neither fixed nor followers, and whether it is negated.
    pub fn image(&self, assignment: &Assignment, monomial: &Monomial) -> (Monomial, bool) {
        let (mut image, mut is_negated) = (Monomial::ONE, false);
        for var in monomial.iter().map(|&var| var as usize) {
            let own = Aggregation {
                leader: assignment[var].is_none().then_some(var),
                is_negated: assignment[var] == Some(false),
            };
            let aggregation = self.of(var).unwrap_or(own);
            is_negated ^= aggregation.is_negated;
            if let Some(leader) = aggregation.leader {
                image = image.symmetric_difference(&Monomial::of(leader as Var));
            }
        }
        (image, is_negated)
    }

    /// The same for a polynomial in signs.
    pub fn applied<C: Coefficient>(
        &self,
        assignment: &Assignment,
        polynomial: &Polynomial<C>,
    ) -> Polynomial<C> {
        let term = |(monomial, c): (&Monomial, C)| match self.image(assignment, monomial) {
            (image, true) => (image, -c),
            (image, false) => (image, c),
        };
        polynomial.terms().map(term).collect()
    }
}
