//! A product of many integers or reals is one monomial, but it has exponentially many terms in bits or around a point.
//! So it is split into a balanced tree of products of two, each of which is a construct.

use crate::ir::{Domain, Draft, Formula, Kind, Monomial, Problem, Stated, Var};

/// A monomial with fewer distinct factors is never split.
const LEAST_FACTORS: usize = 6;
/// The most terms that a monomial may have in bits.
const MOST_TERMS: f64 = 1e5;
/// The bits of an integer without bounds.
const MOST_BITS: f64 = 32.0;

fn is_long(monomial: &Monomial, problem: &Problem<Stated>) -> bool {
    let terms = |(var, _): (Var, usize)| match problem.domain(var) {
        Domain::Integer(lower, upper) => (upper - lower + 1.0).log2().ceil().min(MOST_BITS) + 1.0,
        Domain::Real(..) => 2.0,
        _ => 1.0,
    };
    monomial.degree() >= LEAST_FACTORS
        && monomial.powers().count() >= LEAST_FACTORS
        && monomial.powers().map(terms).product::<f64>() > MOST_TERMS
}

impl Draft {
    pub(super) fn has_long_products(&self) -> bool {
        self.problem
            .polynomials()
            .flat_map(Formula::monomials)
            .any(|monomial| is_long(monomial, &self.problem))
    }

    /// Returns how many of the objective and the constraints it has split.
    pub(super) fn split_long_products(&mut self) -> usize {
        let (mut count, mut rows) = (0, std::mem::take(&mut self.problem.constraints));
        let mut objective = std::mem::take(&mut self.problem.objective);
        for formula in rows.iter_mut().map(|row| &mut row.body).chain([&mut objective]) {
            if formula.monomials().any(|monomial| is_long(monomial, &self.problem)) {
                let split = |(monomial, coefficient): (Monomial, Stated)| {
                    if !is_long(&monomial, &self.problem) {
                        return (monomial, coefficient);
                    }
                    count += 1;
                    (self.product_of_two(&Vec::from_iter(monomial.powers())), coefficient)
                };
                *formula = std::mem::take(formula).into_iter().map(split).collect();
            }
        }
        (self.problem.objective, self.problem.constraints) = (objective, rows);
        count
    }

    fn product_of_two(&mut self, powers: &[(Var, usize)]) -> Monomial {
        let halves = <[_; 2]>::from(powers.split_at(powers.len() / 2)).map(|half| match half {
            &[(var, power)] => vec![var; power],
            _ => {
                let product = Formula::term(self.product_of_two(half), Stated::ONE);
                vec![self.add_construct(Kind::Factor, vec![product])]
            }
        });
        halves.into_iter().flatten().collect()
    }
}
