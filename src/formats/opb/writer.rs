//! OPB, the format of the pseudo-Boolean competitions, in its strict form: integer coefficients, variables
//! `x1` to `xn`, minimization, no constant, and only `>=` and `=`.

use std::cmp::Ordering;

use crate::formats::common::Wrapped;
use crate::ir::{Constraint, EXACT_INTEGERS, Exact, Monomial, Number, Polynomial, Problem, Set};

/// The model minimizes a multilinear polynomial of 0/1 variables. Fails if no scale makes it integral.
pub(crate) fn write(model: &Problem<Exact>, comments: &[String]) -> Result<String, String> {
    let rows = model
        .constraints
        .iter()
        .map(|row| inequalities(row).ok_or_else(|| format!("the constraint {}", row.name)));
    let rows = rows.collect::<Result<Vec<_>, _>>()?.concat();
    let products: Set<&Monomial> =
        model.polynomials().flat_map(Polynomial::monomials).filter(|m| m.degree() > 1).collect();
    let mut text = Wrapped::default();
    text.line(format_args!("* #variable= {} #constraint= {}", model.variables.len(), rows.len()));
    if !products.is_empty() {
        let size: usize = products.iter().map(|product| product.degree()).sum();
        text.piece(format_args!("#product= {} sizeproduct= {size}", products.len()));
    }
    comments.iter().for_each(|comment| text.comment("*", comment));

    let scale = unit(&model.objective).ok_or("the objective")?;
    // SCIP applies these two comments, if they have exactly these blanks. It scales the offset too.
    text.line(format_args!("*   Obj. scale       : {}", Number(scale.to_f64())));
    text.line(format_args!(
        "*   Obj. offset      : {}",
        Number((model.objective.constant() / scale.clone()).to_f64())
    ));
    text.line(format_args!("min:{} ;", terms(&model.objective, &scale)));
    rows.into_iter().for_each(|row| text.line(row));
    Ok(text.finish())
}

/// A line for each side.
fn inequalities(row: &Constraint<Exact>) -> Option<Vec<String>> {
    let unit = unit(&row.body)?;
    let (lower, upper) = row.sides_on(Some(&unit));
    let line = |relation: &str, side: Exact, unit: Exact| {
        format!("{} {relation} {} ;", terms(&row.body, &unit).trim_start(), side / unit)
    };
    Some(match lower.cmp(&upper) {
        // No integers meet this constraint, and none meet that.
        Ordering::Greater => vec!["+1 x1 >= 2 ;".to_owned()],
        Ordering::Equal if row.is_equality() => vec![line("=", lower, unit)],
        _ => [(lower, unit.clone()), (upper, -unit)]
            .into_iter()
            .filter(|(side, _)| side.is_finite())
            .map(|(side, unit)| line(">=", side, unit))
            .collect(),
    })
}

/// What one stands for in the file: 1 if the coefficients are integers already. Others must scale to integers that
/// solvers can still add up in doubles.
pub(crate) fn unit(polynomial: &Polynomial<Exact>) -> Option<Exact> {
    match polynomial.step()? {
        step if step.is_integer() => Some(Exact::ONE),
        step => (polynomial.weight() < EXACT_INTEGERS * step.to_f64()).then_some(step),
    }
}

/// A statement keeps to one line, since the strict form allows no other.
fn terms(polynomial: &Polynomial<Exact>, unit: &Exact) -> String {
    let term = |(monomial, coefficient): (&Monomial, Exact)| {
        let factors: String = monomial.iter().map(|var| format!(" x{}", var + 1)).collect();
        let multiple = coefficient / unit.clone();
        format!(" {}{multiple}{factors}", if multiple.is_negative() { "" } else { "+" })
    };
    match polynomial.sorted_terms() {
        terms if terms.is_empty() => " +0 x1".to_owned(),
        terms => terms.into_iter().map(term).collect(),
    }
}
