//! A function that is concave in x is least at an end of x's range. So a real that is in no constraint, and in which
//! the objective is linear or concave throughout the box, is l + (u - l) b for a 0/1 variable b.

use super::way_back::{Affine, WayBack};
use crate::ir::{Domain, Model, Polynomial, Set, Var};

/// `None` if there is no such variable, or if the polynomial would grow past the limits.
pub(crate) fn to_vertices(model: &Model) -> Option<(Model, WayBack)> {
    model.has_reals().then_some(())?;
    let ranges = model.ranges();
    let constrained: Set<Var> = model.constraints.iter().flat_map(|row| row.body.occurrences()).collect();
    let curvatures = model.objective.derivatives(ranges.len(), 2);
    let (mut variables, mut earlier) = (model.variables.clone(), Vec::new());
    for (var, (range, curvature)) in model.vars().zip(ranges.iter().zip(&curvatures)) {
        if model.is_real(var) && !constrained.contains(&var) && curvature.range(&ranges).upper <= 0.0 {
            variables[var as usize].domain = Domain::Binary;
            earlier.push(Affine::of(range.lower, range.width(), var));
        } else {
            earlier.push(Affine::of(0.0, 1.0, var));
        }
    }
    (variables != model.variables).then_some(())?;
    let images: Vec<Polynomial> = earlier.iter().map(Affine::polynomial).collect();
    let objective =
        model.objective.substituted(&images, |var| variables[var as usize].domain.square()).ok()?;
    Some((Model { variables, objective, ..model.clone() }, WayBack::substitution(earlier)))
}
