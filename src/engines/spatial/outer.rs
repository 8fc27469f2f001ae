//! Convex relaxations of a cell in its coordinates t: αBB (Androulakis, Maranas and Floudas, 1995), f + α Σ (t² - 1) with
//! α = max(0, -λ_min), and McCormick's linearization.

use faer::Mat;

use super::cell::Cell;
use super::row::ExpandedRow;
use super::taylor::{Expansion, term_range};
use super::tuning::*;
use crate::ir::{Constraint, Interval, Monomial, Polynomial, Problem, Set, Var};
use crate::limits::Deadline;
use crate::relax::{Relaxed, convexity, minimize_convex};

/// A convex quadratic that is nowhere in the cell above a polynomial.
pub(super) struct Underestimate {
    pub quadratic: Polynomial,
    /// By how much it may be below.
    loss: f64,
}

impl Underestimate {
    pub fn is_tight(&self, objective: &Expansion) -> bool {
        self.loss <= 1e-9 * objective.weight()
    }
}

/// Terms above degree two give way to their least values, and t² - 1 ≤ 0 makes the rest convex.
pub(super) fn underestimate<'a>(
    constant: f64,
    terms: impl Iterator<Item = (&'a Monomial, f64)> + Clone,
) -> Option<Underestimate> {
    let products = terms.clone().filter(|(monomial, _)| monomial.degree() == 2);
    let variables: Set<Var> = products.clone().flat_map(|(monomial, _)| monomial.iter().copied()).collect();
    if variables.len() > *LARGEST_CONVEXIFIED {
        return None;
    }
    let mut matrix = Mat::zeros(variables.len(), variables.len());
    for (monomial, coefficient) in products {
        let (i, j) = (variables.get_index_of(&monomial[0])?, variables.get_index_of(&monomial[1])?);
        matrix[(i, j)] += coefficient / 2.0;
        matrix[(j, i)] += coefficient / 2.0;
    }
    let shift = (-convexity(&matrix)).max(0.0) * (1.0 + 1e-9);
    let mut quadratic: Polynomial =
        variables.iter().map(|&var| (Monomial::from_iter([var, var]), shift)).collect();
    let (mut constant, mut loss) =
        (constant - shift * variables.len() as f64, shift * variables.len() as f64);
    for (monomial, coefficient) in terms {
        if monomial.degree() <= 2 {
            quadratic.add_term(monomial.clone(), coefficient);
        } else {
            constant += term_range(monomial, coefficient).lower;
            loss += coefficient.abs();
        }
    }
    quadratic.add_term(Monomial::ONE, constant);
    Some(Underestimate { quadratic, loss })
}

/// The constraints of a model, expanded over a cell.
pub(super) struct Enclosure<'a> {
    pub cell: &'a Cell,
    pub rows: Vec<ExpandedRow<'a>>,
    pub deadline: &'a Deadline,
}

impl Enclosure<'_> {
    fn ranges(&self) -> Vec<(f64, f64)> {
        self.cell.iter().map(|range| if range.width() > 0.0 { (-1.0, 1.0) } else { (0.0, 0.0) }).collect()
    }

    /// The constraints that can bind, made linear by `linear`, which gives each term a variable or none.
    fn linear_rows(&self, mut linear: impl FnMut(&Monomial) -> Option<Var>) -> Vec<Constraint> {
        let mut rows = Vec::new();
        for ExpandedRow { sides, expansion } in &self.rows {
            let weight = expansion.weight();
            let mut sides = *sides - Interval::point(expansion.constant());
            sides = sides + Interval::new(-expansion.error, expansion.error);
            if weight <= expansion.error || sides.lower <= -weight && sides.upper >= weight {
                continue;
            }
            let mut body = Polynomial::default();
            for (monomial, coefficient) in expansion.variable_terms() {
                match linear(monomial) {
                    Some(var) => body.add_term(Monomial::of(var), coefficient / weight),
                    None => sides = sides - term_range(monomial, coefficient),
                }
            }
            rows.push(Constraint::new("", sides.lower / weight, body, sides.upper / weight));
        }
        rows
    }

    /// Minimizes a convex quadratic where the constraints' linear terms can make up for their others.
    pub fn minimize(&self, objective: Polynomial) -> Relaxed {
        let constraints = self.linear_rows(|monomial| (monomial.degree() == 1).then(|| monomial[0]));
        minimize_convex(
            &Problem { objective, constraints, ..Problem::default() },
            &self.ranges(),
            self.deadline,
        )
    }

    /// The linear program with a variable for each product, under McCormick's inequalities.
    pub fn minimize_linearized(&self, objective: &Expansion) -> Relaxed {
        let mut products = Products {
            ranges: self.ranges(),
            known: Set::default(),
            rows: Vec::new(),
            first: self.cell.len(),
        };
        let terms = objective.variable_terms().map(|(monomial, c)| (products.variable(monomial), c));
        let objective = Polynomial::affine(objective.constant() - objective.error, terms);
        let mut constraints = self.linear_rows(|monomial| Some(products.variable(monomial)));
        constraints.append(&mut products.rows);
        let mut relaxed = minimize_convex(
            &Problem { objective, constraints, ..Problem::default() },
            &products.ranges,
            self.deadline,
        );
        relaxed.point.truncate(self.cell.len());
        relaxed
    }
}

struct Products {
    ranges: Vec<(f64, f64)>,
    /// The monomials of the variables from `first` on.
    known: Set<Monomial>,
    first: usize,
    rows: Vec<Constraint>,
}

impl Products {
    fn variable(&mut self, monomial: &Monomial) -> Var {
        if let [var] = monomial[..] {
            return var;
        }
        if let Some(at) = self.known.get_index_of(monomial) {
            return (self.first + at) as Var;
        }
        let left = match monomial.is_square() {
            true => monomial.iter().copied().step_by(2).collect(),
            false => Monomial::from(&monomial[..monomial.degree().div_ceil(2)]),
        };
        let (a, b) = (self.variable(&left), self.variable(&monomial.without(&left)));
        let product = self.ranges.len() as Var;
        self.known.insert(monomial.clone());
        self.ranges.push((if a == b { 0.0 } else { -1.0 }, 1.0));
        // sign · (a - p)(b - q) ≥ 0, with a b as the product.
        let mut add = |sign: f64, p: f64, q: f64| {
            let body = Polynomial::affine(p * q, [(product, 1.0), (a, -q), (b, -p)]);
            self.rows.push(Constraint::at_most("", body.scaled(-sign), 0.0));
        };
        let ((a_lower, a_upper), (b_lower, b_upper)) = (self.ranges[a as usize], self.ranges[b as usize]);
        add(-1.0, a_lower, b_upper);
        if a == b {
            TANGENTS.into_iter().for_each(|point| add(1.0, point, point));
        } else {
            add(-1.0, a_upper, b_lower);
            add(1.0, a_lower, b_lower);
            add(1.0, a_upper, b_upper);
        }
        product
    }
}
