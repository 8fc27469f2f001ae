//! A multilinear polynomial laid out so that flipping a variable updates all partial derivatives quickly.

use super::columns::Columns;
use crate::ir::{Monomial, Polynomial, Var};
use crate::search::Search;

/// Tabu search looks at every variable in each move, which beyond this many is too slow.
pub(super) const MOST_TABU_VARIABLES: usize = 3000;

/// The terms that hold one variable, by the number of their other variables.
#[derive(Clone, Debug, Default)]
struct Neighbourhood {
    linear: f64,
    pairs: Vec<(Var, f64)>,
    triples: Vec<([Var; 2], f64)>,
    quadruples: Vec<([Var; 3], f64)>,
    /// Positions among the long terms.
    longer: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct Landscape {
    pub(super) polynomial: Polynomial,
    /// The value that stands for 0: the polynomial is kept in signs where that takes fewer terms.
    pub(super) low: f64,
    around: Vec<Neighbourhood>,
    long_terms: Vec<(Monomial, f64)>,
    /// About how many operations a flip takes.
    pub flip_cost: usize,
    pub(crate) columns: Columns,
}

/// A point, with the derivatives there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Position {
    values: Vec<f64>,
    /// What a flip adds to each value.
    steps: Vec<f64>,
    slopes: Vec<f64>,
    pub objective: f64,
}

impl Position {
    /// What flipping each variable would add to the objective.
    pub fn changes(&self) -> impl Iterator<Item = f64> {
        self.slopes.iter().zip(&self.steps).map(|(slope, step)| slope * step)
    }

    pub fn change(&self, var: usize) -> f64 {
        self.slopes[var] * self.steps[var]
    }

    pub fn point(&self) -> impl Iterator<Item = bool> {
        self.values.iter().map(|&value| value == 1.0)
    }
}

impl Landscape {
    pub fn new(search: &Search) -> Self {
        let (objective, variables) = (&search.model.objective, search.model.variables.len());
        let expansion: f64 = objective.monomials().map(|monomial| 2_f64.powi(monomial.degree() as i32)).sum();
        let may_shrink = objective.degree() > 2 && expansion < 4e6;
        let in_signs = may_shrink
            .then(|| search.objective_in_signs().ok())
            .flatten()
            .filter(|signs| signs.len() < objective.len());
        let (low, polynomial) = in_signs.map_or_else(|| (0.0, objective.clone()), |signs| (-1.0, signs));

        let (mut around, mut long_terms) = (vec![Neighbourhood::default(); variables], Vec::new());
        for (monomial, coefficient) in polynomial.variable_terms() {
            for (at, &var) in monomial.iter().enumerate() {
                let other = |k: usize| monomial[k + usize::from(k >= at)];
                let around = &mut around[var as usize];
                match monomial.degree() {
                    1 => around.linear = coefficient,
                    2 => around.pairs.push((other(0), coefficient)),
                    3 => around.triples.push(([0, 1].map(other), coefficient)),
                    4 => around.quadruples.push(([0, 1, 2].map(other), coefficient)),
                    _ => around.longer.push(long_terms.len() as u32),
                }
            }
            long_terms.extend((monomial.degree() > 4).then(|| (monomial.clone(), coefficient)));
        }
        let updates: usize = polynomial
            .monomials()
            .map(|monomial| monomial.degree() * monomial.degree().saturating_sub(1))
            .sum();
        Self {
            flip_cost: 1 + updates / variables.max(1),
            polynomial,
            low,
            around,
            long_terms,
            columns: Columns::new(
                search.propagator.rows.iter().map(|row| row.terms.iter().map(|term| (&term.0, term.1))),
                variables,
            ),
        }
    }

    pub fn variables(&self) -> usize {
        self.around.len()
    }

    /// About how many operations it takes to flip each variable once, choosing among all.
    pub fn sweep_cost(&self) -> f64 {
        (self.variables() * (self.flip_cost + self.variables().min(MOST_TABU_VARIABLES))).max(1) as f64
    }

    /// The sum of the least values of the terms, in whichever basis is kept.
    pub fn termwise_bound(&self) -> f64 {
        let (constant, weight) = (self.polynomial.constant(), self.polynomial.weight());
        let bound = if self.low == 0.0 { self.polynomial.unit_range().0 } else { constant - weight };
        bound - (self.polynomial.len() + 4) as f64 * f64::EPSILON * (constant.abs() + weight)
    }

    /// The variables that share a term with `var`, with repeats.
    pub(super) fn neighbours(&self, var: usize) -> impl Iterator<Item = usize> {
        let Neighbourhood { pairs, triples, quadruples, longer, .. } = &self.around[var];
        let of_longer = longer.iter().flat_map(|&term| self.long_terms[term as usize].0.iter().copied());
        let of_short =
            triples.iter().flat_map(|term| term.0).chain(quadruples.iter().flat_map(|term| term.0));
        pairs.iter().map(|term| term.0).chain(of_short).chain(of_longer).map(|other| other as usize)
    }

    pub(crate) fn position(&self, point: &[bool]) -> Position {
        // At the origin only the linear terms have a slope, and the rest comes by moving one variable at a time.
        let mut position = Position {
            values: vec![0.0; point.len()],
            steps: point.iter().map(|&value| if value { self.low - 1.0 } else { 1.0 - self.low }).collect(),
            slopes: self.around.iter().map(|around| around.linear).collect(),
            objective: self.polynomial.constant(),
        };
        for (var, &value) in point.iter().enumerate().filter(|&(_, &value)| value || self.low != 0.0) {
            self.shift(&mut position, var, if value { 1.0 } else { self.low });
        }
        position
    }

    pub(crate) fn flip(&self, position: &mut Position, var: usize) {
        let step = position.steps[var];
        position.steps[var] = -step;
        self.shift(position, var, step);
    }

    fn shift(&self, position: &mut Position, var: usize, step: f64) {
        let Position { values, slopes, objective, .. } = position;
        let around = &self.around[var];
        *objective += step * slopes[var];
        values[var] += step;
        for &(a, coefficient) in &around.pairs {
            slopes[a as usize] += step * coefficient;
        }
        for &([a, b], coefficient) in &around.triples {
            slopes[a as usize] += step * coefficient * values[b as usize];
            slopes[b as usize] += step * coefficient * values[a as usize];
        }
        for &(others, coefficient) in &around.quadruples {
            let [a, b, c] = others.map(|other| other as usize);
            let (scaled, [x, y, z]) = (step * coefficient, [a, b, c].map(|other| values[other]));
            slopes[a] += scaled * y * z;
            slopes[b] += scaled * x * z;
            slopes[c] += scaled * x * y;
        }
        for (monomial, coefficient) in around.longer.iter().map(|&term| &self.long_terms[term as usize]) {
            let others = || monomial.iter().map(|&other| other as usize).filter(|&other| other != var);
            let mut zeros = others().filter(|&other| values[other] == 0.0);
            let product = step
                * coefficient
                * others().map(|other| values[other]).filter(|&value| value != 0.0).product::<f64>();
            match (zeros.next(), zeros.next()) {
                (None, _) => others().for_each(|other| slopes[other] += product * values[other]),
                (Some(only), None) => slopes[only] += product,
                _ => {}
            }
        }
    }
}
