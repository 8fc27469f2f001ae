//! An integer m from l to u is l + b₀ + 2 b₁ + 4 b₂ + ..., with the last weight cut so that the sum ends at u.
//!
//! Every value is reached and no other, so no constraint is needed.

use crate::diagnostic::{Diagnostic, Result, counted};
use crate::ir::{Domain, Exact, Polynomial, Problem};
use crate::passes::postsolve::{Affine, Postsolve};

/// The weights of bits whose sums are exactly the integers from 0 to `span`.
pub(crate) fn bit_weights(span: Exact) -> impl Iterator<Item = Exact> {
    let powers = std::iter::successors(Some(Exact::ONE), |power| Some(power.clone() * 2.into()));
    powers
        .map_while(move |power| (power <= span).then(|| power.clone().min(span.clone() - power + Exact::ONE)))
}

pub(crate) fn count<C>(model: &Problem<C>) -> usize {
    model.variables.iter().filter(|variable| matches!(variable.domain, Domain::Integer(..))).count()
}

/// The integers have finite bounds. One with none of its values is left with a constraint that cannot hold.
pub(crate) fn to_bits(model: &Problem<Exact>) -> Result<(Problem<Exact>, Postsolve)> {
    let (mut encoded, mut earlier) = (Problem::<Exact>::default(), Vec::new());
    for variable in &model.variables {
        earlier.push(match variable.domain {
            Domain::Integer(..) => {
                let (lower, span) = variable.domain.start_and_width();
                let bit = |(bit, weight): (usize, Exact)| {
                    (encoded.add_variable(format!("{}.bit{bit}", variable.name), Domain::Binary), weight)
                };
                Affine { constant: lower, terms: bit_weights(span).enumerate().map(bit).collect() }
            }
            domain => Affine::same(encoded.add_variable(&variable.name, domain)),
        });
    }
    let images: Vec<_> = earlier.iter().map(Affine::polynomial).collect();
    let substitute =
        |polynomial: &Polynomial<Exact>| polynomial.substituted(&images, |var| encoded.domain(var).square());
    let binary = model.rewritten(encoded.variables.clone(), substitute);
    let binary = binary
        .map_err(|cause: String| Diagnostic::error(format!("cannot write the integers in bits: {cause}")))?;
    Ok((binary, Postsolve::substitution(earlier)))
}

pub(crate) fn notes<C>(source: &Problem<C>) -> Vec<String> {
    vec![format!("{} written in bits", counted(count(source), "integer", "integers"))]
}
