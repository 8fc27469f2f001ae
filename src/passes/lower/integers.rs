//! An integer m from l to u becomes l + Σ wₖ bₖ.
//!
//! In binary the weights are 1, 2, 4, ..., with the last cut so that the sum ends at u, and in unary they are all 1.
//! Those need no constraint. One-hot has wₖ = k and Σ bₖ = 1. A domain wall (Chancellor, 2019) has wₖ = 1 and bₖ₊₁ ≤ bₖ.

use crate::diagnostic::{Diagnostic, Result, counted};
use crate::ir::{Constraint, Domain, Exact, Map, Monomial, Polynomial, Problem, Var};
use crate::passes::choices::Encoding;
use crate::passes::postsolve::{Affine, Postsolve};

/// The most values of an integer that gets a bit for each.
const MOST_VALUES: i64 = 1000;

/// The weights of bits whose sums are exactly the integers from 0 to `span`.
fn bit_weights(span: Exact) -> impl Iterator<Item = Exact> {
    let powers = std::iter::successors(Some(Exact::ONE), |power| Some(power.clone() * 2.into()));
    powers
        .map_while(move |power| (power <= span).then(|| power.clone().min(span.clone() - power + Exact::ONE)))
}

pub(crate) fn count<C>(model: &Problem<C>) -> usize {
    model.variables.iter().filter(|variable| matches!(variable.domain, Domain::Integer(..))).count()
}

impl Encoding {
    /// It stands in the names of the bits.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Binary => "bit",
            Self::OneHot => "hot",
            Self::Unary => "unary",
            Self::DomainWall => "wall",
        }
    }

    /// The bits for the integers from 0 to `span`, each with the end of its name and its weight.
    pub(crate) fn bits(self, span: Exact, subject: &str) -> Result<Vec<(String, Exact)>> {
        let weights: Vec<Exact> = match (self, span.to_i64().filter(|&span| span <= MOST_VALUES)) {
            (Self::Binary, _) | (_, Some(..=0)) => bit_weights(span).collect(),
            (Self::OneHot, Some(span)) => (0..=span).map(Exact::whole).collect(),
            (_, Some(span)) => vec![Exact::ONE; span as usize],
            (_, None) => {
                let message =
                    format!("{subject} has over {MOST_VALUES} values, too many for --encoding {self}");
                return Err(
                    Diagnostic::error(message).note("give it tighter bounds, or use --encoding binary")
                );
            }
        };
        Ok(weights
            .into_iter()
            .enumerate()
            .map(|(at, weight)| (format!("{}{at}", self.word()), weight))
            .collect())
    }

    /// What the bits must meet.
    pub(crate) fn constraints(self, name: &str, bits: &[Var]) -> Vec<Constraint<Exact>> {
        let sum = |terms: &[(Var, i32)]| {
            Polynomial::affine(Exact::ZERO, terms.iter().map(|&(bit, c)| (bit, c.into())))
        };
        match self {
            Self::OneHot if !bits.is_empty() => {
                let all = Vec::from_iter(bits.iter().map(|&bit| (bit, 1)));
                vec![Constraint::new(format!("{name}.one"), Exact::ONE, sum(&all), Exact::ONE)]
            }
            Self::DomainWall => {
                let order = |(at, pair): (usize, &[Var])| {
                    Constraint::at_most(
                        format!("{name}.wall[{at}]"),
                        sum(&[(pair[1], 1), (pair[0], -1)]),
                        Exact::ZERO,
                    )
                };
                bits.windows(2).enumerate().map(order).collect()
            }
            _ => Vec::new(),
        }
    }

    /// What a product of bits is where they meet those constraints. `owners` has the integer of each bit.
    fn reduced(self, monomial: &Monomial, owners: &Map<Var, usize>) -> Option<Monomial> {
        let has_later_sibling = |var: Var| {
            owners.get(&var).is_some_and(|owner| {
                monomial.iter().any(|other| *other > var && owners.get(other) == Some(owner))
            })
        };
        match self {
            Self::OneHot if monomial.iter().any(|&var| has_later_sibling(var)) => None,
            Self::DomainWall => Some(monomial.filter(|var| !has_later_sibling(var))),
            _ => Some(monomial.clone()),
        }
    }
}

/// The integers have finite bounds. One with none of its values is left with a constraint that cannot hold.
pub(crate) fn to_bits(model: &Problem<Exact>, encoding: Encoding) -> Result<(Problem<Exact>, Postsolve)> {
    let (mut encoded, mut earlier, mut owners) = (Problem::<Exact>::default(), Vec::new(), Map::default());
    for variable in &model.variables {
        earlier.push(match variable.domain {
            Domain::Integer(..) => {
                let (name, (lower, span)) = (&variable.name, variable.domain.start_and_width());
                let bit = |(end, weight): (String, Exact)| {
                    (encoded.add_variable(format!("{name}.{end}"), Domain::Binary), weight)
                };
                let affine = Affine {
                    constant: lower,
                    terms: encoding.bits(span, &format!("`{name}`"))?.into_iter().map(bit).collect(),
                };
                let bits = Vec::from_iter(affine.terms.iter().map(|term| term.0));
                encoded.constraints.extend(encoding.constraints(name, &bits));
                owners.extend(bits.into_iter().map(|bit| (bit, earlier.len())));
                affine
            }
            domain => Affine::same(encoded.add_variable(&variable.name, domain)),
        });
    }
    let images: Vec<_> = earlier.iter().map(Affine::polynomial).collect();
    let substitute = |polynomial: &Polynomial<Exact>| {
        let sum = polynomial.substituted(&images, |var| encoded.domain(var).square())?;
        let reduced = |(monomial, c): (&Monomial, Exact)| Some((encoding.reduced(monomial, &owners)?, c));
        Ok(if encoded.constraints.is_empty() { sum } else { sum.terms().filter_map(reduced).collect() })
    };
    let binary = model.rewritten(encoded.variables.clone(), substitute);
    let mut binary = binary
        .map_err(|cause: String| Diagnostic::error(format!("cannot write the integers in bits: {cause}")))?;
    binary.constraints.extend(encoded.constraints);
    Ok((binary, Postsolve::substitution(earlier)))
}

pub(crate) fn notes<C>(source: &Problem<C>) -> Vec<String> {
    vec![format!("{} written in bits", counted(count(source), "integer", "integers"))]
}
