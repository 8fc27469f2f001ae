//! dimod's binary quadratic model as JSON, schema 3.0.0. It keeps names and the constant, and always minimizes.

mod binary;
pub(super) mod coo;

pub(super) use self::binary::{MAGIC, binary_as_json};
use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result, SourceId};
use crate::elaborate::Compiled;
use crate::formats::common::{exact_number, variable_names};
use crate::ir::{Domain, Model, Monomial, Polynomial, Problem, Set, Stated, Var, Variable};

/// The model minimizes a quadratic of 0/1 variables, without squares or constraints.
pub(crate) fn write(
    model: &Problem,
    as_spins: bool,
    comments: &[String],
) -> std::result::Result<String, String> {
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

pub(super) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let document: Value = serde_json::from_str(text)
        .map_err(|cause| Diagnostic::of_json(&cause, text, source.span(0..text.len())))?;
    let fault = |key: &str, expected: &str| {
        let at = text.find(&format!("\"{key}\"")).map_or(0..0, |start| start..start + key.len() + 2);
        Diagnostic::error(format!("in dimod's BQM, `{key}` must be {expected}")).at(source.span(at))
    };
    if !document["version"]["bqm_schema"].as_str().is_some_and(|schema| schema.starts_with('3')) {
        return Err(fault("version", "that of schema 3").note("a file of data goes after --data"));
    }
    let domain = match document["variable_type"].as_str() {
        Some("BINARY") => Domain::Binary,
        Some("SPIN") => Domain::Sign,
        _ => return Err(fault("variable_type", "BINARY or SPIN")),
    };
    let labels = document["variable_labels"].as_array().ok_or_else(|| fault("variable_labels", "a list"))?;
    let names: Set<String> = labels.iter().map(name_of_label).collect();
    if names.len() < labels.len() {
        return Err(fault("variable_labels", "distinct"));
    }
    let number = |value: &Value| exact_number(&value.as_number()?.to_string()).ok();
    let numbers = |key: &str, length: Option<usize>| {
        let list = document[key].as_array().filter(|list| length.is_none_or(|length| list.len() == length));
        let numbers = list.and_then(|list| list.iter().map(number).collect::<Option<Vec<Stated>>>());
        numbers.ok_or_else(|| fault(key, "a list of finite numbers, as long as its partners"))
    };
    let offset = number(&document["offset"]).ok_or_else(|| fault("offset", "a finite number"))?;
    let mut objective = Polynomial::affine(offset, (0..).zip(numbers("linear_biases", Some(names.len()))?));
    let biases = numbers("quadratic_biases", None)?;
    let ends = |key: &str| {
        let positions: Vec<f64> = numbers(key, Some(biases.len()))?.iter().map(Stated::double).collect();
        let is_position =
            |position: &f64| position.fract() == 0.0 && (0.0..names.len() as f64).contains(position);
        positions
            .iter()
            .all(is_position)
            .then_some(positions)
            .ok_or_else(|| fault(key, "positions among the labels"))
    };
    for ((head, tail), bias) in ends("quadratic_head")?.into_iter().zip(ends("quadratic_tail")?).zip(&biases)
    {
        objective.add_term(
            Monomial::of(head as Var).times(&Monomial::of(tail as Var), |_| domain.square()),
            bias.clone(),
        );
    }
    let variables = names.into_iter().map(|name| Variable::new(name, domain)).collect();
    Ok(Model::new(Problem { variables, objective, ..Problem::default() }, Vec::new()).into())
}

/// A label may be a number or a tuple.
pub(super) fn name_of_label(label: &Value) -> String {
    label.as_str().map_or_else(|| label.to_string(), str::to_owned)
}
