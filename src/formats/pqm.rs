//! Writes a model in pqmc's own language, with every sum spelt out.

use super::common::{Wrapped, legal_names, signed, variable_names};
use crate::ir::{Domain, Model, Number, Polynomial, Problem, Sense};

impl Model {
    /// The model as `.pqm` text, with names that the language accepts.
    pub fn to_pqm(&self) -> String {
        write(&self.stated.in_doubles(), &[])
    }
}

pub(crate) fn write(model: &Problem, comments: &[String]) -> String {
    let names = variable_names(model);
    let mut text = Wrapped::with_comments("#", comments);
    for (name, variable) in names.iter().zip(&model.variables) {
        text.line(format_args!("var {name}: {};", domain(variable.domain)));
    }
    text.line(if model.sense == Sense::Maximize { "maximize objective:" } else { "minimize objective:" });
    polynomial(&mut text, &model.objective, &names, ";");

    let constraint_names = legal_names(model.constraints.iter().map(|constraint| constraint.name.as_str()));
    for (name, constraint) in constraint_names.iter().zip(&model.constraints) {
        let (lower, upper) = (Number(constraint.lower), Number(constraint.upper));
        let (start, end) = match (constraint.lower.is_finite(), constraint.upper.is_finite()) {
            (false, false) => continue,
            _ if constraint.is_equality() => (String::new(), format!(" == {upper};")),
            (true, true) => (format!(" {lower} <="), format!(" <= {upper};")),
            (true, false) => (String::new(), format!(" >= {lower};")),
            (false, true) => (String::new(), format!(" <= {upper};")),
        };
        text.line(format_args!("constraint {name}:{start}"));
        polynomial(&mut text, &constraint.body, &names, &end);
    }
    text.finish()
}

fn domain(domain: Domain) -> String {
    match domain {
        Domain::Binary => "binary".to_owned(),
        Domain::Sign => "sign".to_owned(),
        Domain::Integer(lower, upper) => format!("int in {}..{}", Number(lower), Number(upper)),
        Domain::Real(lower, upper) => format!("real in {}..{}", Number(lower), Number(upper)),
    }
}

fn polynomial(text: &mut Wrapped, polynomial: &Polynomial, names: &[String], end: &str) {
    let mut pieces = Vec::new();
    for (monomial, coefficient) in polynomial.sorted_terms() {
        let power = |(var, power): (u32, usize)| {
            names[var as usize].clone() + &if power > 1 { format!("^{power}") } else { String::new() }
        };
        let product = monomial.powers().map(power).collect::<Vec<_>>().join("*");
        pieces.push(format!("{}*{product}", signed(coefficient)).replacen(" 1*", " ", 1));
    }
    if polynomial.constant() != 0.0 || pieces.is_empty() {
        pieces.push(signed(polynomial.constant()));
    }
    let last = pieces.len() - 1;
    for (at, piece) in pieces.iter().enumerate() {
        let piece = if at == 0 { piece.trim_start_matches("+ ") } else { piece };
        text.piece(format_args!("{piece}{}", if at == last { end } else { "" }));
    }
}
