//! The functions of an [`Expression`] that are no polynomials.

use super::expression::Expression;
use crate::ir::{Function, Kind};

macro_rules! functions {
    ($($(#[$help:meta])* $name:ident => $function:ident,)*) => {
        impl Expression {
            $(
                $(#[$help])*
                #[must_use]
                pub fn $name(&self) -> Self {
                    Self::combined([self.clone()], |graph, own| Ok(graph.apply(Kind::Function(Function::$function), own)))
                }
            )*
        }
    };
}

functions! {
    /// e to this power.
    exp => Exp,
    /// The natural logarithm. It has no value unless the expression is positive.
    ln => Log,
    /// The logarithm to the base 10. It has no value unless the expression is positive.
    log10 => Log10,
    /// The sine of an angle in radians.
    sin => Sin,
    /// The cosine of an angle in radians.
    cos => Cos,
    /// The tangent of an angle in radians.
    tan => Tan,
    /// The hyperbolic tangent.
    tanh => Tanh,
    /// The greatest integer that is not above it.
    floor => Floor,
    /// The least integer that is not below it.
    ceil => Ceil,
    /// The nearest integer. A half is rounded away from zero.
    round => Round,
}

impl Expression {
    /// To the power of any expression. A negative base needs a whole exponent, and zero one that is not negative.
    #[must_use]
    pub fn power(&self, exponent: impl Into<Self>) -> Self {
        Self::combined([self.clone(), exponent.into()], |graph, mut own| {
            graph.power(own.remove(0), own.remove(0))
        })
    }

    /// The quotient, rounded down.
    #[must_use]
    pub fn div_floor(&self, divisor: impl Into<Self>) -> Self {
        Self::combined([self.clone(), divisor.into()], |graph, mut own| {
            graph.floor_quotient(own.remove(0), own.remove(0))
        })
    }

    /// What [`Self::div_floor`] leaves, which has the sign of the divisor.
    #[must_use]
    pub fn modulo(&self, divisor: impl Into<Self>) -> Self {
        Self::combined([self.clone(), divisor.into()], |graph, mut own| {
            graph.modulo(own.remove(0), own.remove(0))
        })
    }
}
