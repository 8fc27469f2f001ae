//! A function that is concave in x is least at an end of x's range. So a real that is in no constraint, and in which
//! the objective is linear or concave throughout the box, is l + (u - l) b for a 0/1 variable b.

use crate::ir::{Domain, Exact, Problem, Set, Var};
use crate::passes::postsolve::{Affine, Postsolve};

/// `None` if there is no such variable, or if the polynomial would grow past the limits.
pub(crate) fn to_vertices(model: &Problem<Exact>) -> Option<(Problem<Exact>, Postsolve)> {
    if !model.has_reals() {
        return None;
    }
    let ranges = model.outer_ranges();
    let constrained: Set<Var> = model.constraints.iter().flat_map(|row| row.body.occurrences()).collect();
    let curvatures = model.objective.derivatives(ranges.len(), 2);
    let (mut variables, mut earlier) = (model.variables.clone(), Vec::new());
    for (var, curvature) in model.vars().zip(&curvatures) {
        if model.is_real(var)
            && ranges[var as usize].is_finite()
            && !constrained.contains(&var)
            && curvature.range(&ranges).upper <= 0.0
        {
            variables[var as usize].domain = Domain::Binary;
            let (lower, width) = model.domain(var).start_and_width();
            earlier.push(Affine::of(lower, width, var));
        } else {
            earlier.push(Affine::same(var));
        }
    }
    if variables == model.variables {
        return None;
    }
    let images: Vec<_> = earlier.iter().map(Affine::polynomial).collect();
    let objective =
        model.objective.substituted(&images, |var| variables[var as usize].domain.square()).ok()?;
    Some((Problem { variables, objective, ..model.clone() }, Postsolve::substitution(earlier)))
}
