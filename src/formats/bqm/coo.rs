//! dimod's COO: lines of two numbered variables and a bias, under a comment that gives their kind.

use std::collections::BTreeSet;

use crate::diagnostic::{At, Diagnostic, Result, Severity, SourceId};
use crate::elaborate::Compiled;
use crate::formats::common::lines;
use crate::ir::{Domain, Model, Monomial, Problem, Stated, Var, Variable};

pub(in crate::formats) fn read(text: &str, source: SourceId) -> Result<Compiled> {
    let (mut domain, mut entries) = (None, Vec::new());
    for line in lines(text, source) {
        if !line.text.starts_with('#') {
            line.expect_words(3..=3, "two variables and a bias")?;
            entries.push(([line.count(0)?, line.count(1)?], line.number(2)?));
        } else if let Some((_, kind)) = line.text.split_once("vartype") {
            domain = match kind.trim_matches([' ', ':', '=']).to_ascii_uppercase().as_str() {
                "SPIN" => Some(Domain::Sign),
                "BINARY" => Some(Domain::Binary),
                _ => return Err("the vartype must be BINARY or SPIN").at(line.span),
            };
        }
    }
    let labels = Vec::from_iter(BTreeSet::from_iter(entries.iter().flat_map(|entry| entry.0)));
    let term = |(pair, bias): ([usize; 2], Stated)| {
        let [a, b] = pair.map(|label| Monomial::of(labels.partition_point(|&other| other < label) as Var));
        (a.union(&b), bias)
    };
    let variable = |label: &usize| Variable::new(label.to_string(), domain.unwrap_or(Domain::Binary));
    let (variables, objective) =
        (labels.iter().map(variable).collect(), entries.into_iter().map(term).collect());
    let doubt =
        Diagnostic::new(Severity::Warning, "the file gives no vartype, so its variables are taken as 0/1")
            .note("a first line `# vartype=SPIN` or `# vartype=BINARY` settles it");
    Ok(Compiled {
        model: Model::new(Problem { variables, objective, ..Problem::default() }, Vec::new()),
        warnings: Vec::from_iter(domain.is_none().then_some(doubt)),
        start: None,
    })
}
