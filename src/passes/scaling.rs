//! Multiplying the objective or a constraint by a positive number changes no optimal point. Other solvers need it,
//! since their tolerances are absolute: to them a coefficient of 1e-8 is zero.

use crate::ir::{Constraint, Exact, Interval, Polynomial, Problem};

/// Magnitudes between these need no scaling, in an objective and in a constraint.
const FINE_IN_OBJECTIVE: Interval = Interval { lower: 1e-2, upper: 1e9 };
const FINE_IN_CONSTRAINT: Interval = Interval { lower: 1e-4, upper: 1e9 };
/// Solvers may overlook a coefficient below this, in an objective and in a constraint.
const LEAST_IN_OBJECTIVE: f64 = 1e-6;
const LEAST_IN_CONSTRAINT: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaling {
    pub objective: f64,
    /// Whether some coefficient is still too small for other solvers.
    pub hides_terms: bool,
}

impl Scaling {
    pub const NONE: Self = Self { objective: 1.0, hides_terms: false };
}

/// `original` is the objective before any convexification, whose rounding would add tiny coefficients.
pub(crate) fn rescale(model: &mut Problem<Exact>, original: &Polynomial<Exact>) -> Scaling {
    let mut scaling = Scaling::NONE;
    if let Some([least, greatest]) = magnitudes(original.variable_coefficients()) {
        let exponent = match least {
            _ if least < FINE_IN_OBJECTIVE.lower => {
                (-least.log10()).ceil().min((FINE_IN_OBJECTIVE.upper / greatest).log10().floor().max(0.0))
            }
            _ if greatest > FINE_IN_OBJECTIVE.upper => {
                -least.log10().min((greatest / FINE_IN_OBJECTIVE.upper).log10() + 1.0).floor().max(0.0)
            }
            _ => 0.0,
        };
        let factor = Exact::power_of_ten(exponent as i32);
        scaling =
            Scaling { objective: factor.to_f64(), hides_terms: least * factor.to_f64() < LEAST_IN_OBJECTIVE };
        model.objective = std::mem::take(&mut model.objective).scaled(factor);
    }
    for row in &mut model.constraints {
        let Some([least, greatest]) = magnitudes(row.body.variable_coefficients()) else { continue };
        let least_with_sides =
            magnitudes([&row.lower, &row.upper]).map_or(least, |[side, _]| side.min(least));
        if least_with_sides < FINE_IN_CONSTRAINT.lower || least > FINE_IN_CONSTRAINT.upper {
            // The geometric mean goes to 1. A side far below the coefficients may be a program's rounding of zero.
            let mean = (least_with_sides.max(LEAST_IN_CONSTRAINT * least) * greatest).sqrt();
            let factor = Exact::power_of_ten(-mean.log10().round() as i32);
            scaling.hides_terms |= least * factor.to_f64() < LEAST_IN_CONSTRAINT;
            let Constraint { lower, body, upper, .. } = row;
            (*lower, *upper) = (lower.clone() * factor.clone(), upper.clone() * factor.clone());
            *body = std::mem::take(body).scaled(factor);
        }
    }
    scaling
}

/// The least and the greatest, apart from zero and infinity.
fn magnitudes<'a>(numbers: impl IntoIterator<Item = &'a Exact>) -> Option<[f64; 2]> {
    let sizes = numbers.into_iter().map(|number| number.to_f64().abs()).filter(|size| size.is_normal());
    sizes.map(|size| [size; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}
