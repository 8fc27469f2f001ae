//! The definitions y = f(t) of a factorable problem (Smith and Pantelides, 1999), beside its polynomial constraints.

use super::{Interval, Unary, Var};

/// A solution misses a definition by at most this share of its terms, which is about what doubles can do.
const RESOLUTION: f64 = 1e-13;
/// Within this share of its scale, a function is its tangent but for rounding.
const TRUST_RADIUS: f64 = 1e-8;

/// Both variables are reals, and no argument is the result of another definition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Definition {
    pub result: Var,
    pub function: Unary,
    pub argument: Var,
}

impl Definition {
    pub fn vars(self) -> [Var; 2] {
        [self.result, self.argument]
    }

    pub fn renamed(self, name: impl Fn(Var) -> Var) -> Self {
        Self { result: name(self.result), argument: name(self.argument), ..self }
    }

    /// The argument at a point, within the domain.
    pub fn argument_at(self, point: &[f64]) -> f64 {
        self.function.domain().nearest(point[self.argument as usize])
    }

    /// What the result should be. It may be infinite.
    pub fn value_at(self, point: &[f64]) -> f64 {
        self.function.value(self.argument_at(point))
    }

    /// Zero where it is infinite, at the boundary of the domain.
    pub fn slope_at(self, point: &[f64]) -> f64 {
        Some(self.function.slope(self.argument_at(point))).filter(|slope| slope.is_finite()).unwrap_or(0.0)
    }

    /// How far y is from f(t), as a multiple of what rounding both explains.
    pub fn roundings_at(self, point: &[f64]) -> f64 {
        let (value, result) = (self.value_at(point), point[self.result as usize]);
        let terms = result.abs() + (self.slope_at(point) * self.argument_at(point)).abs();
        if value == result {
            0.0
        } else {
            (value - result).abs() / (f64::EPSILON * terms.max(f64::MIN_POSITIVE))
        }
    }

    pub fn is_met_at(self, point: &[f64]) -> bool {
        self.roundings_at(point) * f64::EPSILON <= RESOLUTION
    }

    /// Whether the tangent at one point still holds at another.
    pub fn is_near(self, point: &[f64], other: &[f64]) -> bool {
        let t = self.argument_at(point);
        (other[self.argument as usize] - t).abs()
            <= TRUST_RADIUS * self.function.scale_at(t) + 4.0 * f64::EPSILON * t.abs()
    }

    /// Forward and backward propagation: the ranges of the result and of the argument. Either may be empty.
    pub fn narrowed(self, ranges: &[Interval]) -> [Interval; 2] {
        let [result, argument] = self.vars().map(|var| ranges[var as usize]);
        let reached = self.function.range(argument);
        if reached.meet(result) == reached {
            return [reached, argument.meet(self.function.domain())];
        }
        [reached.meet(result), self.function.preimage(result, argument)]
    }
}
