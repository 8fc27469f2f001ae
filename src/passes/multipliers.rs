//! What the SDP of a convexification has found.

use faer::Mat;
use serde_json::{Value, json};

use crate::ir::{Map, Polynomial, Var};

const FORMAT_VERSION: u64 = 1;

/// The convex objective is c + zᵀG z + Σ uᵢ (zᵢ² - zᵢ) - Σ γ g(z), where z is 1 and then the lifted variables.
#[derive(Debug)]
pub(crate) struct Multipliers {
    pub constant: f64,
    pub gram: Mat<f64>,
    pub squares: Vec<f64>,
    /// The name of a constraint, its γ, and its side g ≤ 0.
    pub constraints: Vec<(String, f64, Polynomial)>,
    /// The relaxation's value of z zᵀ.
    pub moments: Mat<f64>,
    /// How far the SDP was from converging when it stopped, as a share of its value.
    pub accuracy: f64,
    pub iterations: usize,
}

impl Multipliers {
    /// `name` gives that of a lifted variable, and `exported` what an export calls each.
    pub fn to_json<'a>(&self, name: impl Fn(Var) -> &'a str, exported: &Map<&str, String>) -> Value {
        let rows = Vec::from_iter(["1"].into_iter().chain((0..self.gram.nrows() as Var - 1).map(&name)));
        let matrix = |matrix: &Mat<f64>| {
            Value::from_iter(matrix.row_iter().map(|row| Value::from_iter(row.iter().copied())))
        };
        let constraint = |(own, multiplier, function): &(String, f64, Polynomial)| {
            let terms =
                function.terms().map(|(monomial, c)| (monomial.first().map_or("1", |&var| name(var)), c));
            json!({"name": own, "multiplier": multiplier, "function": Value::from_iter(terms)})
        };
        json!({
            "format_version": FORMAT_VERSION,
            "monomials": rows,
            "exported_names": Value::from_iter(exported.iter().map(|(own, exported)| (*own, exported.as_str()))),
            "constant": self.constant,
            "gram": matrix(&self.gram),
            "squares": self.squares,
            "constraints": Value::from_iter(self.constraints.iter().map(constraint)),
            "moments": matrix(&self.moments),
            "accuracy": self.accuracy,
            "iterations": self.iterations,
        })
    }
}
