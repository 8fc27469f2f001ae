//! Writes free MPS, with the objective c·x + x·Qx / 2 and one triangle of Q under QUADOBJ.

use crate::formats::common::{Wrapped, variable_names};
use crate::formats::lp::one_sided_rows;
use crate::ir::{Domain, Monomial, Number, Problem, Sense};

/// The objective is at most quadratic, and the constraints are linear.
pub(crate) fn write(model: &Problem, comments: &[String]) -> String {
    let (names, rows) = (variable_names(model), one_sided_rows(model));
    let mut text = Wrapped::with_comments("*", comments);
    // CBC reads free format only if the word follows the name.
    text.line("NAME          pqmc FREE");
    if model.sense == Sense::Maximize {
        text.line("OBJSENSE\n    MAX");
    }
    text.line("ROWS\n N  obj");
    for (name, _, relation, _) in &rows {
        let kind = [("=", 'E'), (">=", 'G')]
            .into_iter()
            .find(|(way, _)| way == relation)
            .map_or('L', |(_, kind)| kind);
        text.line(format_args!(" {kind}  {name}"));
    }

    // Each column has an objective entry, even of zero, because some readers know no others.
    let mut columns: Vec<_> =
        model.vars().map(|var| vec![("obj", model.objective.coefficient(&Monomial::of(var)))]).collect();
    for (name, constraint, ..) in &rows {
        constraint
            .body
            .terms()
            .for_each(|(monomial, coefficient)| columns[monomial[0] as usize].push((name, coefficient)));
    }
    text.line("COLUMNS");
    let mut in_integers = false;
    for ((name, entries), variable) in names.iter().zip(columns).zip(&model.variables) {
        mark_integers(&mut text, &mut in_integers, !matches!(variable.domain, Domain::Real(..)));
        entries.into_iter().for_each(|(row, coefficient)| entry(&mut text, "", name, row, coefficient));
    }
    mark_integers(&mut text, &mut in_integers, false);

    text.line("RHS");
    let sides = rows
        .iter()
        .map(|(name, .., side)| (name.as_str(), *side))
        .chain([("obj", -model.objective.constant())]);
    sides.filter(|&(_, side)| side != 0.0).for_each(|(row, side)| entry(&mut text, "", "rhs", row, side));

    text.line("BOUNDS");
    for (name, variable) in names.iter().zip(&model.variables) {
        let (lower, upper) = variable.domain.bounds();
        for (bound, finite, infinite) in [(lower, "LO", "MI"), (upper, "UP", "PL")] {
            match bound.is_finite() {
                true => entry(&mut text, finite, "bound", name, bound),
                false => text.line(format_args!(" {infinite} {:10}  {name}", "bound")),
            }
        }
    }

    if model.objective.degree() == 2 {
        text.line("QUADOBJ");
        for (pair, coefficient) in model.objective.sorted_terms().into_iter().filter(|(m, _)| m.degree() == 2)
        {
            let doubling = if pair[0] == pair[1] { 2.0 } else { 1.0 };
            entry(&mut text, "", &names[pair[0] as usize], &names[pair[1] as usize], doubling * coefficient);
        }
    }
    text.line("ENDATA");
    text.finish()
}

/// The fields are wider than those of fixed MPS, so that no reader mistakes the line for that.
fn entry(text: &mut Wrapped, kind: &str, first: &str, second: &str, value: f64) {
    text.line(format_args!(" {kind:2} {first:10}  {second:10}  {}", Number(value)));
}

fn mark_integers(text: &mut Wrapped, in_integers: &mut bool, is_integer: bool) {
    if std::mem::replace(in_integers, is_integer) != is_integer {
        text.line(format_args!(
            "    MARKER      'MARKER'    '{}'",
            if is_integer { "INTORG" } else { "INTEND" }
        ));
    }
}
