//! s = 2x - 1 turns a sign s into a 0/1 variable x of the same name.
//!
//! A product of d signs becomes 2^d terms, so the pass fails on very high degrees.

use super::way_back::{Affine, WayBack};
use crate::diagnostic::{Diagnostic, Result, counted};
use crate::ir::{Domain, Model, Var, Variable};

pub(super) fn to_binary(model: &Model) -> Result<(Model, WayBack)> {
    if count(model) == 0 {
        return Ok((model.clone(), WayBack::default()));
    }
    let image = |var: Var| if model.domain(var) == Domain::Sign { (-1.0, 2.0) } else { (0.0, 1.0) };
    let twin = |variable: &Variable| match variable.domain {
        Domain::Sign => Variable::new(&variable.name, Domain::Binary),
        _ => variable.clone(),
    };
    let binary =
        model.rewritten(model.variables.iter().map(twin).collect(), |polynomial| polynomial.shifted(image));
    let binary = binary
        .map_err(|cause| Diagnostic::error(format!("cannot write the signs as 0/1 variables: {cause}")))?;
    Ok((
        binary,
        WayBack::substitution(model.vars().map(|var| Affine::of(image(var).0, image(var).1, var)).collect()),
    ))
}

fn count(model: &Model) -> usize {
    model.variables.iter().filter(|variable| variable.domain == Domain::Sign).count()
}

pub(super) fn notes(source: &Model) -> Vec<String> {
    match count(source) {
        0 => Vec::new(),
        signs => vec![format!("{} replaced by s = 2x - 1", counted(signs, "sign", "signs"))],
    }
}
