//! dimod's binary quadratic model as JSON, schema 3.0.0. It keeps names and the constant, and always minimizes.

use serde_json::json;

use super::names::variable_names;
use crate::ir::{Model, Monomial};

/// The model minimizes a quadratic of 0/1 variables, without squares or constraints.
pub(crate) fn write(model: &Model, as_spins: bool, comments: &[String]) -> Result<String, String> {
    let objective = if as_spins { &model.objective.in_signs()? } else { &model.objective };
    let pairs = objective.sorted_terms().into_iter().filter(|(monomial, _)| monomial.degree() == 2);
    let (heads, tails, biases): (Vec<_>, Vec<_>, Vec<_>) =
        pairs.map(|(pair, bias)| (pair[0], pair[1], bias)).collect();
    let document = json!({
        "type": "BinaryQuadraticModel",
        "version": {"bqm_schema": "3.0.0"},
        "use_bytes": false,
        "index_type": "int32",
        "bias_type": "float64",
        "num_variables": model.variables.len(),
        "num_interactions": biases.len(),
        "variable_labels": variable_names(model),
        "variable_type": if as_spins { "SPIN" } else { "BINARY" },
        "offset": objective.constant(),
        "info": {"comments": comments},
        "linear_biases": model.vars().map(|var| objective.coefficient(&Monomial::of(var))).collect::<Vec<_>>(),
        "quadratic_biases": biases,
        "quadratic_head": heads,
        "quadratic_tail": tails,
    });
    Ok(format!("{document}\n"))
}
