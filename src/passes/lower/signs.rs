//! s = 2x - 1 turns a sign s into a 0/1 variable x of the same name.
//!
//! A product of d signs becomes 2^d terms, so the pass fails on very high degrees.

use crate::diagnostic::{Diagnostic, Result, counted};
use crate::ir::{Domain, Exact, Problem, Var, Variable};
use crate::passes::postsolve::{Affine, Postsolve};

pub(crate) fn to_binary(model: Problem<Exact>) -> Result<(Problem<Exact>, Postsolve)> {
    if count(&model) == 0 {
        return Ok((model, Postsolve::default()));
    }
    let (is_sign, low, span) =
        (|var: Var| model.domain(var) == Domain::Sign, Exact::whole(-1), Exact::whole(2));
    let image =
        |var: Var| if is_sign(var) { Affine::of(low.clone(), span.clone(), var) } else { Affine::same(var) };
    let twin = |variable: &Variable| match variable.domain {
        Domain::Sign => Variable::new(&variable.name, Domain::Binary),
        _ => variable.clone(),
    };
    let binary = model.rewritten(model.variables.iter().map(twin).collect(), |polynomial| {
        polynomial.shifted(is_sign, low.clone(), span.clone())
    });
    let binary = binary
        .map_err(|cause| Diagnostic::error(format!("cannot write the signs as 0/1 variables: {cause}")))?;
    Ok((binary, Postsolve::substitution(model.vars().map(image).collect())))
}

fn count<C>(model: &Problem<C>) -> usize {
    model.variables.iter().filter(|variable| variable.domain == Domain::Sign).count()
}

pub(crate) fn notes<C>(source: &Problem<C>) -> Vec<String> {
    match count(source) {
        0 => Vec::new(),
        signs => vec![format!("{} replaced by s = 2x - 1", counted(signs, "sign", "signs"))],
    }
}
