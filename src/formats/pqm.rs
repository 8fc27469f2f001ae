//! Writes a model in pqmc's own language, with every sum spelt out.

use super::common::{Wrapped, legal_names, signed, variable_names};
use crate::ir::{
    Construct, Domain, Function, Kind, Model, Number, Polynomial, Problem, Sense, Unary, Variable,
};

impl Model {
    /// The model as `.pqm` text, with names that the language accepts.
    pub fn to_pqm(&self) -> String {
        let mut problem = self.stated.in_doubles();
        let declared = self.variables().len();
        problem.variables.resize(declared + self.constructs.len(), Variable::new("value", Domain::Binary));
        let (names, mut text) = (variable_names(&problem), Wrapped::with_comments("#", &[]));
        declarations(&mut text, self.variables(), &names);
        for (name, construct) in names[declared..].iter().zip(self.constructs.iter()) {
            let [start, between, last, end] = spelling(construct);
            text.line(format_args!("let {name} = {}", start.replace("NAME", construct.kind.name())));
            let repeats_first =
                matches!(construct.kind, Kind::Function(Function::XLogX | Function::SignedPower));
            let arguments =
                [&construct.arguments[..usize::from(repeats_first)], &construct.arguments].concat();
            for (at, argument) in arguments.iter().enumerate() {
                let after = [end, last, between][(arguments.len() - 1 - at).min(2)];
                polynomial(&mut text, &argument.in_doubles(), &names, after);
            }
        }
        statements(&mut text, &problem, &names);
        for (name, (_, value)) in
            legal_names(self.outputs.iter().map(|output| output.0.as_str())).iter().zip(self.outputs.iter())
        {
            text.line(format_args!("output {name} ="));
            polynomial(&mut text, &value.in_doubles(), &names, ";");
        }
        text.finish()
    }
}

pub(crate) fn write(model: &Problem, comments: &[String]) -> String {
    let names = variable_names(model);
    let mut text = Wrapped::with_comments("#", comments);
    declarations(&mut text, &model.variables, &names);
    statements(&mut text, model, &names);
    text.finish()
}

fn declarations(text: &mut Wrapped, variables: &[Variable], names: &[String]) {
    for (name, variable) in names.iter().zip(variables) {
        text.line(format_args!("var {name}: {};", domain(variable.domain)));
    }
}

/// What stands before the arguments of a construct, between them, before the last, and after it.
fn spelling(construct: &Construct) -> [&'static str; 4] {
    match construct.kind {
        Kind::Factor => ["(", "", "", ");"],
        Kind::Within => ["0 * sqrt(", "", "", " - 1);"],
        Kind::Domain => ["0 * (", "", "", ");"],
        Kind::AtLeastZero if construct.holds_if_undefined => ["not (", "", "", " < 0);"],
        Kind::Zero if construct.holds_if_undefined => ["not (", "", "", " != 0);"],
        Kind::Choice => ["if", " >= 1 then (", ") else (", ");"],
        Kind::Quotient => ["(", "", ") / (", ");"],
        Kind::Function(Function::Power) => ["(", "", ")^(", ");"],
        Kind::Function(Function::XLogX) => ["(", "", ") * log(", ");"],
        Kind::Function(Function::SignedPower) => ["(", ") * abs(", ")^(", " - 1);"],
        Kind::AtLeastZero => ["", "", "", " >= 0;"],
        Kind::Zero => ["", "", "", " == 0;"],
        Kind::Any => ["", " >= 1 or", " >= 1 or", " >= 1;"],
        Kind::Xor => ["", "", " >= 1 xor", " >= 1;"],
        _ => ["NAME(", ",", ",", ");"],
    }
}

fn statements(text: &mut Wrapped, model: &Problem, names: &[String]) {
    text.line(if model.sense == Sense::Maximize { "maximize objective:" } else { "minimize objective:" });
    polynomial(text, &model.objective, names, ";");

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
        polynomial(text, &constraint.body, names, &end);
    }
    for definition in &model.definitions {
        let [y, t] = definition.vars().map(|var| &names[var as usize]);
        let value = match definition.function {
            Unary::Exp => format!("exp({t})"),
            Unary::Log => format!("log({t})"),
            Unary::XLogX => format!("(if {t} <= 0 then 0 else {t} * log({t}))"),
            Unary::Sin => format!("sin({t})"),
            Unary::Cos => format!("cos({t})"),
            Unary::Tan => format!("tan({t})"),
            Unary::Tanh => format!("tanh({t})"),
            Unary::Power(a) => format!("{t}^({})", Number(a)),
            Unary::SignedPower(a) => format!("{t} * abs({t})^({} - 1)", Number(a)),
        };
        text.line(format_args!("constraint {y} == {value};"));
    }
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
