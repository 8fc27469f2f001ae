//! In signs s, a term c s₁s₂… is least where a parity equation holds, and the objective is at least its constant less
//! Σ |c|. Gaussian elimination finds a point that reaches this bound if there is one, as in a planted XOR system, where
//! local search fails (Jia, Moore and Selman, 2004).

use super::landscape::Landscape;
use crate::propagate::ParitySystem;
use crate::search::Search;

/// A model with more terms for each variable is left alone. If it is frustration-free, local search finds that out.
const MOST_TERMS_PER_VARIABLE: usize = 30;

pub(super) fn solve_parities(search: &Search, landscape: &Landscape) {
    let (signs, variables) = (&landscape.polynomial, search.model.variables.len());
    let is_sparse = signs.len() <= MOST_TERMS_PER_VARIABLE * variables;
    if landscape.low == 0.0 || signs.degree() < 3 || !is_sparse || !search.model.constraints.is_empty() {
        return;
    }
    let mut terms = Vec::from_iter(signs.variable_terms());
    terms.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    // A product of signs is positive if an even number of its variables is 0.
    let equations =
        terms.iter().map(|(monomial, c)| (monomial.to_vec(), (monomial.degree() % 2 == 1) == (*c < 0.0)));
    if let Some(system) = ParitySystem::new(&Vec::from_iter(equations)) {
        search.offer_bits(&system.solution(variables), "Gaussian elimination");
    }
}
