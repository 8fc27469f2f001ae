//! Writes LP and PIP files, in the form that CPLEX, Gurobi, SCIP, HiGHS and CBC all read.

use crate::formats::common::{Wrapped, legal_names, signed, variable_names};
use crate::ir::{Constraint, Domain, Monomial, Number, Polynomial, Problem, Sense};

/// The name of the variable that carries the constant.
pub(super) const UNIT: &str = "objconst";

/// LP `has_brackets` around its products, and no degree above two. PIP has neither limit.
pub(crate) fn write(model: &Problem, has_brackets: bool, comments: &[String]) -> String {
    let names = variable_names(model);
    // Gurobi may take a constant for the name of a variable.
    let needs_unit = has_brackets && model.objective.constant() != 0.0;
    let unit = (0..).map(|length| format!("{UNIT}{}", "_".repeat(length))).find(|name| !names.contains(name));
    let (text, unit) = (Wrapped::with_comments("\\", comments), unit.filter(|_| needs_unit));
    let mut writer = Writer { text, names: &names, has_brackets, unit };
    writer.objective(model);
    writer.constraints(model);
    writer.domains(model);
    writer.text.line("End");
    writer.text.finish()
}

/// One-sided rows, since readers disagree on ranges: the name, the constraint, the relation and its side.
pub(crate) fn one_sided_rows(model: &Problem) -> Vec<(String, &Constraint, &'static str, f64)> {
    let mut rows = Vec::new();
    for constraint in &model.constraints {
        let sides = match constraint.is_equality() {
            true => vec![("=", constraint.lower)],
            false => vec![(">=", constraint.lower), ("<=", constraint.upper)],
        };
        rows.extend(
            sides.into_iter().filter(|(_, side)| side.is_finite()).map(|(way, side)| (constraint, way, side)),
        );
    }
    let names = legal_names(rows.iter().map(|(constraint, ..)| constraint.name.as_str()));
    names.into_iter().zip(rows).map(|(name, (constraint, way, side))| (name, constraint, way, side)).collect()
}

struct Writer<'a> {
    text: Wrapped,
    names: &'a [String],
    has_brackets: bool,
    /// A variable that is fixed to 1, to carry the constant.
    unit: Option<String>,
}

impl Writer<'_> {
    fn objective(&mut self, model: &Problem) {
        self.text.line(if model.sense == Sense::Maximize { "Maximize" } else { "Minimize" });
        self.text.line(" obj:");
        // Some readers know only the variables that they have met in the objective or a row.
        let frequencies = model.frequencies();
        model
            .vars()
            .filter(|&var| frequencies[var as usize] == 0)
            .for_each(|var| self.term(&Monomial::of(var), 0.0));
        if let Some(unit) = &self.unit {
            self.text.piece(format_args!("{} {unit}", signed(model.objective.constant())));
        }
        self.terms(&model.objective, 2.0);
        if model.objective.constant() != 0.0 && self.unit.is_none() {
            self.term(&Monomial::ONE, model.objective.constant());
        }
    }

    fn constraints(&mut self, model: &Problem) {
        self.text.line("Subject To");
        for (name, constraint, relation, side) in one_sided_rows(model) {
            self.text.line(format_args!(" {name}:"));
            self.terms(&constraint.body, 1.0);
            self.text.piece(format_args!("{relation} {}", Number(side)));
        }
    }

    fn domains(&mut self, model: &Problem) {
        let variables = || self.names.iter().zip(model.variables.iter().map(|variable| variable.domain));
        self.text.line("Bounds");
        self.unit.iter().for_each(|unit| self.text.line(format_args!(" {unit} = 1")));
        for (name, domain) in variables().filter(|&(_, domain)| domain != Domain::Binary) {
            let (lower, upper) = domain.bounds();
            let plus = if upper == f64::INFINITY { "+" } else { "" };
            self.text.line(format_args!(" {} <= {name} <= {plus}{}", Number(lower), Number(upper)));
        }
        let binaries: Vec<_> = variables().filter(|&(_, domain)| domain == Domain::Binary).collect();
        let generals: Vec<_> =
            variables().filter(|&(_, domain)| matches!(domain, Domain::Integer(..))).collect();
        for (heading, members) in [("Binaries", binaries), ("Generals", generals)] {
            if !members.is_empty() {
                self.text.line(heading);
                self.text.line("");
                members.into_iter().for_each(|(name, _)| self.text.piece(name));
            }
        }
    }

    /// All but the constant. In LP the quadratic part goes in brackets, times `bracket_scale`.
    fn terms(&mut self, polynomial: &Polynomial, bracket_scale: f64) {
        let terms = polynomial.sorted_terms();
        let plain =
            if self.has_brackets { terms.partition_point(|(m, _)| m.degree() < 2) } else { terms.len() };
        if terms.is_empty() {
            self.term(&Monomial::of(0), 0.0);
        }
        terms[..plain].iter().for_each(|&(monomial, coefficient)| self.term(monomial, coefficient));
        if plain < terms.len() {
            self.text.piece("+ [");
            terms[plain..]
                .iter()
                .for_each(|&(monomial, coefficient)| self.term(monomial, bracket_scale * coefficient));
            self.text.piece(if bracket_scale == 2.0 { "] / 2" } else { "]" });
        }
    }

    fn term(&mut self, monomial: &Monomial, coefficient: f64) {
        let mut piece = signed(coefficient);
        for (at, (var, power)) in monomial.powers().enumerate() {
            if !self.has_brackets && at > 0 && at % 4 == 0 {
                self.text.piece(std::mem::take(&mut piece));
            }
            piece += if self.has_brackets && at > 0 { " * " } else { " " };
            piece += &self.names[var as usize];
            if power > 1 {
                // SCIP refuses a blank after the caret.
                piece += &format!(" ^{power}");
            }
        }
        self.text.piece(piece);
    }
}
