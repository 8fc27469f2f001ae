//! x = c + s y moves a box that lies far from zero to zero, and brings a tiny one to a width of about 1. A constraint
//! with reals whose coefficients are all tiny is multiplied likewise.
//!
//! The numbers stay exact. What changes is that doubles can now tell the points of the box apart.

use crate::ir::{Domain, EXACT_INTEGERS, Exact, Polynomial, Problem, Var};
use crate::passes::postsolve::{Affine, Postsolve};

/// An integer is moved if it lies this far from zero,
const FAR_INTEGER: f64 = 100.0;
/// and a real if it lies this many times its width from it.
const FAR_WIDTHS: f64 = 4.0;
/// Ranges and constraints below this size are scaled up.
const TINY: f64 = 1e-2;

const HIGHEST_SHIFTED_DEGREE: usize = 8;

/// The model has finite bounds.
pub(crate) fn rescale(model: &mut Problem<Exact>) -> Postsolve {
    let postsolve = with_moved_boxes(model).map(|(moved, postsolve)| {
        *model = moved;
        postsolve
    });
    for at in 0..model.constraints.len() {
        let row = &model.constraints[at];
        let weight = row.body.weight();
        if weight > 0.0 && weight < TINY && model.holds_reals(&row.body) {
            model.constraints[at] = row.divided(&power_of_ten_below(weight));
        }
    }
    postsolve.unwrap_or_default()
}

fn with_moved_boxes(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    let (mut variables, mut earlier) = (model.variables.clone(), Vec::new());
    let is_movable = movable(model);
    for (var, variable) in (0..).zip(&mut variables) {
        let (domain, image) = moved(variable.domain, var)
            .filter(|_| is_movable[var as usize])
            .unwrap_or((variable.domain, Affine::same(var)));
        variable.domain = domain;
        earlier.push(image);
    }
    if variables == model.variables {
        return None;
    }
    let images: Vec<_> = earlier.iter().map(Affine::polynomial).collect();
    let moved = model.rewritten(variables, |sum| sum.substituted(&images, |_| 2)).ok()?;
    Some((moved, Postsolve::substitution(earlier)))
}

/// For each variable, whether it can be shifted. In a monomial of high degree, that would undo the factorable form, and a
/// definition needs its variables as they are.
pub(super) fn movable(model: &Problem<Exact>) -> Vec<bool> {
    let mut is_movable = Vec::from_iter(model.in_definitions().into_iter().map(|is_held| !is_held));
    let long = model
        .polynomials()
        .flat_map(Polynomial::monomials)
        .filter(|each| each.degree() > HIGHEST_SHIFTED_DEGREE);
    for &var in long.flat_map(|monomial| monomial.iter()) {
        is_movable[var as usize] = false;
    }
    is_movable
}

fn moved(domain: Domain, var: Var) -> Option<(Domain, Affine)> {
    let ((lower, upper), is_real) = (domain.exact_bounds(), matches!(domain, Domain::Real(..)));
    let width = (upper.clone() - lower.clone()).to_f64();
    let nearest = Exact::ZERO.max(lower.clone()).min(upper.clone());
    let is_far = nearest.to_f64().abs() > if is_real { FAR_WIDTHS * width } else { FAR_INTEGER };
    let is_tiny = is_real && width < TINY;
    let is_whole = if is_real { width > 0.0 } else { (0.0..=EXACT_INTEGERS).contains(&width) };
    if !is_whole || !is_far && !is_tiny {
        return None;
    }
    let centre = if is_far { nearest } else { Exact::ZERO };
    let scale = if is_tiny { power_of_ten_below(width) } else { Exact::ONE };
    let [lower, upper] = [lower, upper].map(|end| ((end - centre.clone()) / scale.clone()).to_f64());
    let domain = if is_real { Domain::Real(lower, upper) } else { Domain::Integer(lower, upper) };
    Some((domain, Affine::of(centre, scale, var)))
}

fn power_of_ten_below(size: f64) -> Exact {
    Exact::power_of_ten(size.log10().floor() as i32)
}
