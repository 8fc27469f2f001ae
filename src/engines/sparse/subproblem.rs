//! A sum of products of literals, with some variables fixed.

use super::clauses::Product;
use crate::ir::Var;
use crate::search::{Assignment, Node};

/// A literal in a term, and the cost that the term has handed to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub var: Var,
    /// 1 for the variable itself, and -1 for its complement.
    pub sign: f32,
    pub share: f64,
}

impl Link {
    /// Turns a cost of the variable into one of the literal, and back.
    #[inline(always)]
    pub fn signed(&self, cost: f64) -> f64 {
        f64::from(self.sign) * cost
    }

    /// The value of the variable at which the literal is 1.
    #[inline(always)]
    pub fn one(&self) -> bool {
        self.sign > 0.0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Subproblem {
    pub values: Assignment,
    pub constant: f64,
    pub linear: Vec<f64>,
    /// The coefficient and the degree, two or more, of each term. Its links follow those of the term before, and are
    /// in the order of their variables.
    pub terms: Vec<(f64, usize)>,
    pub links: Vec<Link>,
    /// One for each constraint; zero for those that are not linear.
    pub multipliers: Vec<f64>,
}

impl Node for Subproblem {
    fn bytes(&self) -> usize {
        size_of_val(&self.links[..])
            + size_of_val(&self.terms[..])
            + 9 * self.values.len()
            + 8 * self.multipliers.len()
    }
}

impl Subproblem {
    pub fn new(products: &[Product], variables: usize, constraints: usize) -> Self {
        let link = |(var, is_complement): (Var, bool)| Link {
            var,
            sign: if is_complement { -1.0 } else { 1.0 },
            share: 0.0,
        };

        let mut whole = Self {
            constant: 0.0,
            linear: vec![0.0; variables],
            values: vec![None; variables],
            terms: products.iter().map(|product| (product.weight, product.variables.degree())).collect(),
            links: products.iter().flat_map(Product::literals).map(link).collect(),
            multipliers: vec![0.0; constraints],
        };
        whole.simplify();
        whole
    }

    /// Each coefficient with its links.
    pub fn each_term(&self) -> impl Iterator<Item = (f64, &[Link])> {
        let mut rest = &self.links[..];
        self.terms
            .iter()
            .map(move |&(coefficient, degree)| (coefficient, rest.split_off(..degree).unwrap_or_default()))
    }

    /// Drops from the terms the variables that have been given values.
    pub fn simplify(&mut self) {
        let (mut next, mut kept_links, mut kept_terms) = (0, 0, 0);
        for at in 0..self.terms.len() {
            let (coefficient, degree) = self.terms[at];
            let (mut end, mut is_zero) = (kept_links, false);
            for index in next..next + degree {
                let link = self.links[index];
                let value = self.values[link.var as usize];
                self.links[end] = link;
                end += usize::from(value.is_none());
                is_zero |= value == Some(!link.one());
            }
            next += degree;
            match end - kept_links {
                _ if is_zero => {}
                0 => self.constant += coefficient,
                1 => {
                    let link = self.links[kept_links];
                    self.linear[link.var as usize] += link.signed(coefficient);
                    self.constant += f64::from(!link.one()) * coefficient;
                }
                degree => {
                    self.terms[kept_terms] = (coefficient, degree);
                    (kept_links, kept_terms) = (end, kept_terms + 1);
                }
            }
        }
        self.terms.truncate(kept_terms);
        self.links.truncate(kept_links);
        for (linear, value) in self.linear.iter_mut().zip(&self.values) {
            if let Some(value) = value {
                self.constant += f64::from(*value) * std::mem::take(linear);
            }
        }
    }
}
