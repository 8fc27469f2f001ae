//! Doubleton equations (Andersen and Andersen, 1995): a x + b y = c on two integers, where a divides b and c, makes x the
//! integer (c - b y) / a.
//!
//! That lets terms cancel, as in x² - y² for x = y + 1. The bounds of x pass to y, and x stays as an unused variable at 0.

use crate::ir::{Constraint, Domain, EXACT_INTEGERS, Exact, Monomial, Polynomial, Problem, Var};
use crate::passes::postsolve::Postsolve;
use crate::propagate::tighten;

/// Each substitution rewrites the whole model.
const MOST_SUBSTITUTIONS: usize = 100;

pub(crate) fn substitute_doubletons(model: &mut Problem<Exact>) -> Postsolve {
    let mut postsolve = Postsolve::default();
    for _ in 0..MOST_SUBSTITUTIONS {
        let Some((smaller, step)) = model.constraints.iter().find_map(|row| substituted(model, row)) else {
            break;
        };
        *model = smaller;
        postsolve.then(step);
    }
    postsolve
}

fn substituted(model: &Problem<Exact>, row: &Constraint<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    if !row.is_equality() || row.slack != 0.0 || row.body.len() != 2 || row.body.degree() != 1 {
        return None;
    }
    let mut terms: Vec<(Var, Exact)> = row.body.terms().map(|(monomial, c)| (monomial[0], c)).collect();
    terms.sort_by_key(|(var, coefficient)| (coefficient.clone().abs(), *var));
    let [(x, a), (y, b)] = terms.try_into().ok()?;
    let (offset, slope) = (row.upper.clone() / a.clone(), -b / a);
    if !model.is_integer(x) || !model.is_integer(y) || !offset.is_integer() || !slope.is_integer() {
        return None;
    }

    let ends = <[Exact; 2]>::from(model.domain(x).exact_bounds());
    let mut ends = ends.map(|end| (end - offset.clone()) / slope.clone());
    ends.sort();
    let ([first, last], (lower, upper)) = (ends, model.domain(y).exact_bounds());
    let (lower, upper) = (lower.max(first.ceil()).to_f64(), upper.min(last.floor()).to_f64());
    let is_exact = lower <= upper && lower.abs().max(upper.abs()) < EXACT_INTEGERS;
    if !is_exact {
        return None;
    }

    let mut variables = model.variables.clone();
    variables[x as usize].domain = Domain::Integer(0.0, 0.0);
    variables[y as usize].domain = Domain::Integer(lower, upper);
    let mut images: Vec<_> =
        model.vars().map(|var| Polynomial::term(Monomial::of(var), Exact::ONE)).collect();
    images[x as usize] = Polynomial::affine(offset, [(y, slope)]);
    let mut smaller = model.rewritten(variables, |sum| sum.substituted(&images, |_| 2)).ok()?;
    smaller.constraints.retain(|row| !row.body.is_empty() || !row.admits(Exact::ZERO));
    let mut ranges = smaller.outer_ranges();
    if tighten(&smaller.on_boxes(), f64::INFINITY, &mut ranges) {
        smaller.variables[y as usize].domain =
            Domain::Integer(ranges[y as usize].lower, ranges[y as usize].upper);
    }
    Some((smaller, Postsolve::definitions(images)))
}
