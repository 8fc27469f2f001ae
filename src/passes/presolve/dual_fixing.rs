//! Dual fixing and the substitution of slacks (Andersen and Andersen, 1995), for a model with reals or integers.
//!
//! - A variable that enters only linearly, and has no locks in one direction, goes to its bound on that side.
//! - An equality c v + f(x) = b makes the real v the polynomial (b - f(x)) / c, to which its bounds pass. This is done
//!   where it adds no terms and raises no degree.

use super::defined::substituted;
use super::epigraph::bounds_on;
use crate::ir::{Constraint, Exact, Monomial, Polynomial, Problem, Stated, Var};
use crate::passes::postsolve::Postsolve;
use crate::propagate::tighten;

/// Each round rewrites the whole model.
const MOST_ROUNDS: usize = 8;
/// The factor by which a definition may magnify or shrink a variable.
const STEEPEST: f64 = 1e3;

/// Where a variable occurs.
#[derive(Clone, Default)]
struct Uses {
    terms: usize,
    is_in_products: bool,
    /// Whether anything minds it falling, and rising.
    locks: [bool; 2],
}

pub(crate) fn drop_columns(model: &mut Problem<Exact>) -> Postsolve {
    let mut postsolve = Postsolve::default();
    for _ in 0..MOST_ROUNDS {
        let Some((smaller, step)) = reduced(model) else { break };
        *model = smaller;
        postsolve.then(step);
    }
    postsolve
}

fn reduced(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    let (uses, ranges) = (uses(model), model.outer_ranges());
    let mut implied = ranges.clone();
    if !tighten(&model.on_boxes(), f64::INFINITY, &mut implied) {
        return None;
    }
    let mut definitions: Vec<_> = model.vars().map(|var| best_end(model, var, &uses[var as usize])).collect();
    // No definition may hold a variable that another defines.
    let (mut is_needed, mut constraints) = (vec![false; uses.len()], Vec::new());
    for row in &model.constraints {
        let is_untouched = row.body.occurrences().all(|var| definitions[var as usize].is_none());
        let found = is_untouched.then(|| definition(model, row, &uses, &is_needed)).flatten();
        // Without finite ranges, a variable of its own is where a bound can be found.
        let Some((var, value)) =
            found.filter(|(_, value)| value.degree() < 2 || value.range(&implied).is_finite())
        else {
            constraints.push(row.clone());
            continue;
        };
        let reached = value.range(&ranges);
        if ranges[var as usize].meet(reached) != reached {
            constraints.push(bounds_on(model, var, &value, row));
        }
        value.occurrences().for_each(|var| is_needed[var as usize] = true);
        definitions[var as usize] = Some(value);
    }
    if !definitions.iter().any(Option::is_some) {
        return None;
    }
    let (mut smaller, postsolve) = substituted(&Problem { constraints, ..model.clone() }, &definitions)?;
    smaller.constraints.retain(|row| !row.body.is_empty() || !row.admits(Exact::ZERO));
    Some((smaller, postsolve))
}

fn uses(model: &Problem<Exact>) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); model.variables.len()];
    let rows =
        model.constraints.iter().map(|row| (&row.body, [row.lower.is_finite(), row.upper.is_finite()]));
    for (body, sides) in rows.chain([(&model.objective, [false, true])]) {
        for (monomial, c) in body.variable_terms() {
            for &var in monomial.iter() {
                let own = &mut uses[var as usize];
                (own.terms, own.is_in_products) =
                    (own.terms + 1, own.is_in_products || monomial.degree() > 1);
                (0..2).for_each(|way| own.locks[way] |= sides[way ^ usize::from(c.is_negative())]);
            }
        }
    }
    uses
}

fn best_end(model: &Problem<Exact>, var: Var, uses: &Uses) -> Option<Polynomial<Exact>> {
    let ends = <[Exact; 2]>::from(model.domain(var).exact_bounds());
    if uses.terms == 0 || uses.is_in_products || ends[0] > ends[1] {
        return None;
    }
    let (end, _) = ends.into_iter().zip(uses.locks).find(|(end, is_locked)| end.is_finite() && !is_locked)?;
    (Stated::of_double(end.to_f64()).doubt() == 0.0).then(|| Polynomial::affine(end, []))
}

fn definition(
    model: &Problem<Exact>,
    row: &Constraint<Exact>,
    uses: &[Uses],
    is_needed: &[bool],
) -> Option<(Var, Polynomial<Exact>)> {
    if !row.is_equality() || row.slack != 0.0 {
        return None;
    }
    let (size, reals) = (row.body.len(), row.body.occurrences().filter(|&var| model.is_real(var)).count());
    let largest = row.body.coefficients().map(|c| c.to_f64().abs()).fold(0.0, f64::max);
    let is_cheap = |&(monomial, ref c): &(&Monomial, Exact)| {
        let &[var] = &monomial[..] else { return false };
        let Uses { terms, is_in_products, .. } = uses[var as usize];
        let is_free = model.domain(var).bounds() == (f64::NEG_INFINITY, f64::INFINITY);
        let is_alias = size == 2 && row.body.degree() == 1 && row.upper.is_zero();
        let adds_no_terms = (terms - 1) * size.saturating_sub(2) <= if is_free { size } else { 1 };
        let is_tame = largest <= STEEPEST * c.to_f64().abs().min(row.body.least_coefficient());
        model.is_real(var)
            && !is_needed[var as usize]
            && reals > 1
            && (is_alias || !is_in_products)
            && adds_no_terms
            && is_tame
    };
    let (monomial, factor) = row.body.terms().find(is_cheap)?;
    let mut value = row.above(row.upper.clone());
    value.add_term(monomial.clone(), -factor.clone());
    Some((monomial[0], value.map_coefficients(|c| -c / factor.clone())))
}
