//! Writes the text form of `.nl`. The format fixes the order of the variables and has no names, so those are comments.

use std::fmt::Write;

use crate::ir::{Constraint, Definition, Domain, Monomial, Number, Polynomial, Problem, Sense, Unary, Var};

/// Where a variable is nonlinear, in the order of the format.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Both,
    Constraints,
    Objective,
    Linear,
}

/// In a group, in the order of the format.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Type {
    Real,
    Binary,
    Integer,
}

fn classes(model: &Problem) -> Vec<(Group, Type)> {
    let mut is_nonlinear = vec![[false; 2]; model.variables.len()];
    for (at, sum) in model.polynomials().enumerate() {
        let factors =
            sum.monomials().filter(|monomial| monomial.degree() > 1).flat_map(|monomial| monomial.iter());
        factors.for_each(|&var| is_nonlinear[var as usize][usize::from(at == 0)] = true);
    }
    model.definitions.iter().for_each(|definition| is_nonlinear[definition.argument as usize][0] = true);
    let class = |(var, places): (Var, [bool; 2])| {
        let group = [[Group::Linear, Group::Objective], [Group::Constraints, Group::Both]];
        let own = match model.domain(var) {
            Domain::Real(..) => Type::Real,
            Domain::Binary => Type::Binary,
            _ => Type::Integer,
        };
        (group[usize::from(places[0])][usize::from(places[1])], own)
    };
    model.vars().zip(is_nonlinear).map(class).collect()
}

/// The variables as the file numbers them.
pub(crate) fn order(model: &Problem) -> Vec<Var> {
    let (classes, mut order) = (classes(model), Vec::from_iter(model.vars()));
    order.sort_by_key(|&var| classes[var as usize]);
    order
}

/// A constraint, or the definition of a function.
struct Row {
    constraint: Constraint,
    call: Option<Definition>,
}

pub(crate) fn write(stated: &Problem, comments: &[String]) -> String {
    let (order, mut position) = (order(stated), vec![0; stated.variables.len()]);
    order.iter().zip(0..).for_each(|(&var, at)| position[var as usize] = at);
    let variables = order.iter().map(|&var| stated.variables[var as usize].clone()).collect();
    let model = stated.mapped(variables, |sum| sum.renamed(|var| position[var as usize]));

    let definition = |&call: &Definition| {
        let body = Polynomial::affine(0.0, [(call.result, -1.0)]);
        Row { constraint: Constraint::new(model.name(call.result), 0.0, body, 0.0), call: Some(call) }
    };
    let constraints = model.constraints.iter().map(|row| Row { constraint: row.clone(), call: None });
    let mut rows = Vec::from_iter(model.definitions.iter().map(definition).chain(constraints));
    rows.sort_by_key(|row| !row.is_nonlinear());
    let jacobian = Vec::from_iter(rows.iter().map(|row| pattern(&row.constraint.body, row.call)));
    let gradient = pattern(&model.objective, None);

    let mut text = header(&model, &rows, [jacobian.iter().map(Vec::len).sum(), gradient.len()], comments);
    for (at, row) in rows.iter().enumerate() {
        line(&mut text, format_args!("C{at}\t# {}", one_line(&row.constraint.name)));
        text += &row.call.map_or_else(|| nonlinear_part(&row.constraint.body), call);
    }
    line(&mut text, format_args!("O0 {}", u8::from(model.sense == Sense::Maximize)));
    text += &nonlinear_part(&model.objective);
    text += if rows.is_empty() { "" } else { "r\n" };
    rows.iter().for_each(|row| line(&mut text, range(row.constraint.lower, row.constraint.upper)));
    text += "b\n";
    for variable in &model.variables {
        let (lower, upper) = variable.domain.bounds();
        line(&mut text, format_args!("{}\t# {}", range(lower, upper), one_line(&variable.name)));
    }
    let mut counts = vec![0; model.variables.len()];
    jacobian.iter().flatten().for_each(|&(var, _)| counts[var as usize] += 1);
    line(&mut text, format_args!("k{}", counts.len() - 1));
    counts[..counts.len() - 1].iter().fold(0, |sum, count| {
        line(&mut text, sum + count);
        sum + count
    });
    let segments = jacobian.iter().enumerate().map(|(at, entries)| (format!("J{at}"), entries));
    for (name, entries) in
        segments.chain([("G0".to_owned(), &gradient)]).filter(|segment| !segment.1.is_empty())
    {
        line(&mut text, format_args!("{name} {}", entries.len()));
        entries.iter().for_each(|&(var, c)| line(&mut text, format_args!("{var} {}", Number(c))));
    }
    text
}

impl Row {
    fn is_nonlinear(&self) -> bool {
        self.call.is_some() || self.constraint.body.degree() > 1
    }
}

fn line(text: &mut String, line: impl std::fmt::Display) {
    writeln!(text, "{line}").expect("a string takes any text");
}

/// AMPL's reader has a short buffer for a line.
fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_ascii_graphic() { c } else { ' ' }).take(48).collect()
}

fn header(model: &Problem, rows: &[Row], nonzeros: [usize; 2], comments: &[String]) -> String {
    let classes = classes(model);
    let up_to = |last: Group| classes.iter().filter(|class| class.0 <= last).count();
    let count = |group: Group, types: &[Type]| {
        classes.iter().filter(|class| class.0 == group && types.contains(&class.1)).count()
    };
    let [both, in_constraints, in_objective] = [Group::Both, Group::Constraints, Group::Objective].map(up_to);
    let whole = [Group::Both, Group::Constraints, Group::Objective]
        .map(|group| count(group, &[Type::Binary, Type::Integer]));
    let equalities = rows.iter().filter(|row| row.constraint.is_equality()).count();
    let is_range = |row: &&Row| (row.constraint.upper - row.constraint.lower).is_normal();
    let lines = [
        format!("g3 1 1 0\t# {}", one_line(comments.first().map_or("", String::as_str))),
        format!(" {} {} 1 {} {equalities}", classes.len(), rows.len(), rows.iter().filter(is_range).count()),
        format!(
            " {} {}",
            rows.iter().filter(|row| row.is_nonlinear()).count(),
            u8::from(model.objective.degree() > 1)
        ),
        " 0 0".to_owned(),
        format!(
            " {in_constraints} {} {both}",
            if in_objective > in_constraints { in_objective } else { both }
        ),
        " 0 0 0 1".to_owned(),
        format!(
            " {} {} {} {} {}",
            count(Group::Linear, &[Type::Binary]),
            count(Group::Linear, &[Type::Integer]),
            whole[0],
            whole[1],
            whole[2]
        ),
        format!(" {} {}", nonzeros[0], nonzeros[1]),
        " 0 0".to_owned(),
        " 0 0 0 0 0\n".to_owned(),
    ];
    lines.join("\n")
}

/// Each variable in order, with its linear coefficient.
fn pattern(sum: &Polynomial, call: Option<Definition>) -> Vec<(Var, f64)> {
    let mut vars = Vec::from_iter(sum.occurrences().chain(call.map(|call| call.argument)));
    vars.sort_unstable();
    vars.dedup();
    vars.into_iter().map(|var| (var, sum.coefficient(&Monomial::of(var)))).collect()
}

fn nonlinear_part(sum: &Polynomial) -> String {
    let term = |(monomial, coefficient): (&Monomial, f64)| {
        let power = |(var, power): (Var, usize)| {
            if power == 1 { format!("v{var}\n") } else { format!("o5\nv{var}\nn{power}\n") }
        };
        let factors = String::from_iter(monomial.powers().map(power));
        format!("{}n{}\n{factors}", "o2\n".repeat(monomial.powers().count()), Number(coefficient))
    };
    let terms = Vec::from_iter(sum.terms().filter(|(monomial, _)| monomial.degree() != 1).map(term));
    match terms.len() {
        0 => "n0\n".to_owned(),
        1 => terms.concat(),
        2 => format!("o0\n{}", terms.concat()),
        count => format!("o54\n{count}\n{}", terms.concat()),
    }
}

fn call(Definition { function, argument: t, .. }: Definition) -> String {
    match function {
        Unary::Exp => format!("o44\nv{t}\n"),
        Unary::Log => format!("o43\nv{t}\n"),
        Unary::XLogX => format!("o2\nv{t}\no43\nv{t}\n"),
        Unary::Sin => format!("o41\nv{t}\n"),
        Unary::Cos => format!("o46\nv{t}\n"),
        // SCIP reads neither tan nor tanh.
        Unary::Tan => format!("o3\no41\nv{t}\no46\nv{t}\n"),
        Unary::Tanh => format!("o1\nn1\no3\nn2\no0\nn1\no44\no2\nn2\nv{t}\n"),
        Unary::Power(a) => format!("o5\nv{t}\nn{}\n", Number(a)),
        Unary::SignedPower(a) => format!("o2\nv{t}\no5\no15\nv{t}\nn{}\n", Number(a - 1.0)),
    }
}

fn range(lower: f64, upper: f64) -> String {
    match (lower > f64::NEG_INFINITY, upper < f64::INFINITY) {
        _ if lower == upper => format!("4 {}", Number(lower)),
        (true, true) => format!("0 {} {}", Number(lower), Number(upper)),
        (false, true) => format!("1 {}", Number(upper)),
        (true, false) => format!("2 {}", Number(lower)),
        (false, false) => "3".to_owned(),
    }
}
