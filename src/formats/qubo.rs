//! qbsolv's `.qubo`: numbered nodes with their weights, then couplers i < j. It has no constant.

use super::wrap::Wrapped;
use crate::ir::{Model, Monomial, Number};

/// The model minimizes a quadratic of 0/1 variables, without squares or constraints.
pub(crate) fn write(model: &Model, comments: &[String]) -> String {
    let couplers: Vec<_> =
        model.objective.sorted_terms().into_iter().filter(|(m, _)| m.degree() == 2).collect();
    let mut text = Wrapped::with_comments("c", comments);
    text.line(format_args!("c offset {}", Number(model.objective.constant())));
    text.line(format_args!("p qubo 0 {0} {0} {1}", model.variables.len(), couplers.len()));
    // Never with an exponent, which some readers skip without a word.
    for var in model.vars() {
        text.line(format_args!("{var} {var} {}", model.objective.coefficient(&Monomial::of(var))));
    }
    couplers
        .into_iter()
        .for_each(|(pair, coefficient)| text.line(format_args!("{} {} {coefficient}", pair[0], pair[1])));
    text.finish()
}
