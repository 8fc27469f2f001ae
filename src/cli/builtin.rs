//! The models that are embedded in the program, and `std`.

use pqmc::{Diagnostic, Result};
use serde_json::{Value, json};

use super::console::{Console, labelled};

/// What stands before the name of a built-in model where a file is expected.
pub const PREFIX: &str = "std:";

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../std-models/", $name, ".pqm")))),*]
    };
}

const MODELS: &[(&str, &str)] = embedded![
    "bernasconi",
    "best-subset",
    "box-qp",
    "circle-packing",
    "colouring",
    "densest-subgraph",
    "economic-dispatch",
    "graph-partition",
    "image-restoration",
    "job-shop",
    "labs",
    "max-cut",
    "max-sat",
    "peak-sidelobe",
    "portfolio",
    "pricing",
    "quadratic-assignment",
    "quadratic-knapsack",
    "qubo",
    "redundancy",
    "travelling-salesman",
];

pub fn source(name: &str) -> Result<&'static str> {
    MODELS.iter().find(|model| model.0 == name).map(|model| model.1).ok_or_else(|| {
        let names: Vec<&str> = MODELS.iter().map(|model| model.0).collect();
        Diagnostic::error(format!("there is no built-in model `{name}`"))
            .note(format!("there are {}", names.join(", ")))
    })
}

pub fn list_or_print(name: Option<&str>, console: &Console) -> Result<()> {
    if let Some(name) = name.map(|name| name.trim_start_matches(PREFIX)) {
        let text = source(name)?;
        return console.result(&json!({"name": name, "source": text}), || text.to_owned());
    }
    let summary = |text: &str| text.lines().next().unwrap_or_default().trim_start_matches("# ").to_owned();
    let rows: Vec<(&str, String)> = MODELS.iter().map(|&(name, text)| (name, summary(text))).collect();
    console.result(&json!({"models": Value::from_iter(rows.clone())}), || labelled(&rows))
}
