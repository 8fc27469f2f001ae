//! An integer m from l to u is l + b₀ + 2 b₁ + 4 b₂ + ..., with the last weight cut so that the sum ends at u.
//!
//! Every value is reached and no other, so no constraint is needed.

use super::way_back::{Affine, WayBack};
use crate::diagnostic::{Diagnostic, Result, counted};
use crate::ir::{Domain, Model, Polynomial};

/// The weights of bits whose sums are exactly the integers from 0 to `span`.
pub(super) fn bit_weights(span: f64) -> impl Iterator<Item = f64> {
    (0..)
        .map(|bit| 2_f64.powi(bit))
        .take_while(move |&power| power <= span)
        .map(move |power| power.min(span - power + 1.0))
}

pub(super) fn count(model: &Model) -> usize {
    model.variables.iter().filter(|variable| matches!(variable.domain, Domain::Integer(..))).count()
}

/// The integers have finite bounds. One with none of its values is left with a constraint that cannot hold.
pub(super) fn to_binary(model: &Model) -> Result<(Model, WayBack)> {
    let (mut encoded, mut earlier) = (Model::default(), Vec::new());
    for variable in &model.variables {
        earlier.push(match variable.domain {
            Domain::Integer(lower, upper) => {
                let bit = |(bit, weight): (usize, f64)| {
                    (encoded.add_variable(format!("{}.bit{bit}", variable.name), Domain::Binary), weight)
                };
                Affine { constant: lower, terms: bit_weights(upper - lower).enumerate().map(bit).collect() }
            }
            domain => Affine::of(0.0, 1.0, encoded.add_variable(&variable.name, domain)),
        });
    }
    let images: Vec<Polynomial> = earlier.iter().map(Affine::polynomial).collect();
    let substitute =
        |polynomial: &Polynomial| polynomial.substituted(&images, |var| encoded.domain(var).square());
    let binary = model.rewritten(encoded.variables.clone(), substitute);
    let binary = binary
        .map_err(|cause: String| Diagnostic::error(format!("cannot write the integers in bits: {cause}")))?;
    Ok((binary, WayBack::substitution(earlier)))
}

pub(super) fn notes(source: &Model) -> Vec<String> {
    vec![format!("{} written in bits", counted(count(source), "integer", "integers"))]
}
