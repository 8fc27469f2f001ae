//! OPB, the format of the pseudo-Boolean competitions, in its strict form: integer coefficients, variables
//! `x1` to `xn`, minimization, no constant, and only `>=` and `=`.

use super::lp_writer::one_sided_rows;
use super::wrap::Wrapped;
use crate::ir::{Model, Monomial, Number, Polynomial, Set};

/// The model minimizes a multilinear polynomial of 0/1 variables. Fails if no scale makes it integral.
pub(crate) fn write(model: &Model, comments: &[String]) -> Result<String, String> {
    let rows = one_sided_rows(model);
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
    text.line(format_args!("*   Obj. scale       : {}", Number(scale)));
    text.line(format_args!("*   Obj. offset      : {}", Number(model.objective.constant() / scale)));
    text.line(format_args!("min:{} ;", terms(&model.objective, scale)));
    for (_, constraint, relation, side) in rows {
        let unit = unit(&constraint.body).ok_or_else(|| format!("the constraint {}", constraint.name))?;
        let unit = if relation == "<=" { -unit } else { unit };
        let least = (side / unit - model.tolerance(constraint) / unit.abs()).ceil();
        if relation == "=" && (least * unit - side).abs() > model.tolerance(constraint) {
            // No integers meet this equality, and none meet that.
            text.line("+1 x1 >= 2 ;");
        } else {
            let relation = if relation == "=" { "=" } else { ">=" };
            text.line(format_args!(
                "{} {relation} {} ;",
                terms(&constraint.body, unit).trim_start(),
                Number(least)
            ));
        }
    }
    Ok(text.finish())
}

/// What one stands for in the file: 1 if the coefficients are integers already.
pub(crate) fn unit(polynomial: &Polynomial) -> Option<f64> {
    polynomial.step().map(|step| if step.fract() == 0.0 { 1.0 } else { step })
}

/// A statement keeps to one line, since the strict form allows no other.
fn terms(polynomial: &Polynomial, unit: f64) -> String {
    let term = |(monomial, coefficient): (&Monomial, f64)| {
        let factors: String = monomial.iter().map(|var| format!(" x{}", var + 1)).collect();
        format!(" {:+}{factors}", (coefficient / unit).round() as i64)
    };
    match polynomial.sorted_terms() {
        terms if terms.is_empty() => " +0 x1".to_owned(),
        terms => terms.into_iter().map(term).collect(),
    }
}
