//! The format of QPLIB. Q is a lower triangle of which every entry is halved, so cross terms are doubled too.

use std::fmt::Display;

use crate::formats::common::{Wrapped, legal_names, variable_names};
use crate::ir::{Domain, Number, Polynomial, Problem, Sense};

const INFINITY: f64 = 1e30;

/// No degree is above two.
pub(crate) fn write(model: &Problem, is_convex: bool, comments: &[String]) -> String {
    let [objective_kind, variable_kind, constraint_kind] = kinds(model, is_convex);
    let has_constraints = !model.constraints.is_empty();
    let mut out = Writer(Wrapped::default());
    out.0.line("pqmc");
    out.field(format_args!("{objective_kind}{variable_kind}{constraint_kind}"), "type");
    out.field(if model.sense == Sense::Maximize { "maximize" } else { "minimize" }, "sense");
    out.field(model.variables.len(), "variables");
    if has_constraints {
        out.field(model.constraints.len(), "constraints");
    }
    if objective_kind != 'L' {
        out.list(entries(&model.objective, 2), "quadratic terms in the objective");
    }
    out.field(0, "default linear coefficient");
    out.list(entries(&model.objective, 1), "other linear coefficients");
    out.field(Number(model.objective.constant()), "constant");

    let in_constraints = |degree: usize| {
        let rows = model.constraints.iter().zip(1..);
        rows.flat_map(move |(constraint, row)| {
            entries(&constraint.body, degree).map(move |entry| format!("{row} {entry}"))
        })
    };
    if constraint_kind == 'Q' {
        out.list(in_constraints(2), "quadratic terms in constraints");
    }
    if has_constraints {
        out.list(in_constraints(1), "linear terms in constraints");
    }
    out.field(Number(INFINITY), "infinity");
    if has_constraints {
        out.vector(-INFINITY, model.constraints.iter().map(|constraint| constraint.lower), "left sides");
        out.vector(INFINITY, model.constraints.iter().map(|constraint| constraint.upper), "right sides");
    }
    let domains = || model.variables.iter().map(|variable| variable.domain);
    if variable_kind != 'B' {
        out.vector(0.0, domains().map(|domain| domain.bounds().0), "lower bounds");
        out.vector(1.0, domains().map(|domain| domain.bounds().1), "upper bounds");
    }
    if matches!(variable_kind, 'M' | 'G') {
        out.vector(
            0.0,
            domains().map(|domain| f64::from(!matches!(domain, Domain::Real(..)))),
            "integrality",
        );
    }
    let starts = ["starting values", "starting duals of constraints", "starting duals of bounds"];
    starts
        .iter()
        .enumerate()
        .filter(|&(at, _)| at != 1 || has_constraints)
        .for_each(|(_, what)| out.vector(0.0, [], what));
    let numbered = |names: Vec<String>| {
        names.into_iter().zip(1..).map(|(name, index): (String, usize)| format!("{index} {name}"))
    };
    out.list(numbered(variable_names(model)), "variable names");
    out.list(
        numbered(legal_names(model.constraints.iter().map(|constraint| constraint.name.as_str()))),
        "constraint names",
    );
    // Some readers take no comment lines, but none reads this far.
    comments.iter().for_each(|comment| out.0.comment("#", comment));
    out.0.finish()
}

fn kinds(model: &Problem, is_convex: bool) -> [char; 3] {
    let any = |test: fn(Domain) -> bool| model.variables.iter().any(|variable| test(variable.domain));
    let has_reals = any(|domain| matches!(domain, Domain::Real(..)));
    let has_integers = any(|domain| matches!(domain, Domain::Integer(..)));
    let variables = match (has_reals, has_integers, any(|domain| domain == Domain::Binary)) {
        (false, false, _) => 'B',
        (false, true, _) => 'I',
        (true, false, false) => 'C',
        (true, false, true) => 'M',
        (true, true, _) => 'G',
    };
    let constraints = match model.constraints.iter().map(|constraint| constraint.body.degree()).max() {
        None if variables == 'B' => 'N',
        None => 'B',
        Some(2) => 'Q',
        Some(_) => 'L',
    };
    let quadratic = if is_convex { 'C' } else { 'Q' };
    [if model.objective.degree() < 2 { 'L' } else { quadratic }, variables, constraints]
}

fn entries(polynomial: &Polynomial, degree: usize) -> impl Iterator<Item = String> {
    let terms =
        polynomial.sorted_terms().into_iter().filter(move |(monomial, _)| monomial.degree() == degree);
    terms.map(move |(monomial, coefficient)| {
        let indices: String = monomial.iter().rev().map(|var| format!("{} ", var + 1)).collect();
        format!("{indices}{}", Number(degree as f64 * coefficient))
    })
}

struct Writer(Wrapped);

impl Writer {
    fn field(&mut self, value: impl Display, meaning: &str) {
        self.0.line(format_args!("{value} # {meaning}"));
    }

    fn list(&mut self, lines: impl Iterator<Item = String>, meaning: &str) {
        let lines: Vec<String> = lines.collect();
        self.field(lines.len(), meaning);
        lines.into_iter().for_each(|line| self.0.line(line));
    }

    fn vector(&mut self, default: f64, values: impl IntoIterator<Item = f64>, meaning: &str) {
        self.field(Number(default), &format!("{meaning}: default"));
        let exceptions = values
            .into_iter()
            .map(|value| value.clamp(-INFINITY, INFINITY))
            .zip(1_usize..)
            .filter(|&(value, _)| value != default);
        self.list(
            exceptions.map(|(value, index)| format!("{index} {}", Number(value))),
            &format!("{meaning}: others"),
        );
    }
}
