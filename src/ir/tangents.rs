//! A problem with functions, next to a point.

use super::{Constraint, Domain, Exact, Polynomial, Problem};

impl Problem<Exact> {
    /// The polynomial problem that agrees with this one next to a point: each function gives way to its tangent. So
    /// the last digits of a solution can be refined in exact numbers.
    pub fn with_tangents_at(&self, point: &[f64]) -> Self {
        let mut problem = Self { definitions: Vec::new(), ..self.clone() };
        for definition in self.definitions.iter().filter(|each| each.value_at(point).is_finite()) {
            let (t, value) = (definition.argument_at(point), definition.value_at(point));
            let slope = Exact::of_decimal(definition.slope_at(point));
            let side = Exact::of_decimal(value) - slope.clone() * Exact::of_decimal(t);
            let body = Polynomial::affine(
                Exact::ZERO,
                [(definition.result, Exact::ONE), (definition.argument, -slope)],
            );
            let slack = 2.0 * f64::EPSILON * (value.abs() + (definition.slope_at(point) * t).abs());
            problem.constraints.push(Constraint { slack, ..Constraint::new("", side.clone(), body, side) });

            if definition.function.scale_at(t) == 0.0 {
                problem.variables[definition.argument as usize].domain = Domain::Real(t, t);
            }
        }
        problem
    }
}
