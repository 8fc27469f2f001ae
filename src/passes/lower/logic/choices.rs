//! "If c then a else b" is b + c (a - b). Where that would multiply constructs, it is a variable t instead, with t = a
//! where c holds and t = b where it does not.

use super::lowering::{Lowering, note};
use crate::diagnostic::Result;
use crate::ir::{FALLING, Formula, Kind, Map, RISING, Var, difference, not, variable};

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let choices = lowering.live(|kind| kind == Kind::Choice);
    if choices.is_empty() {
        return Ok(Vec::new());
    }
    let (locks, mut images) = (lowering.draft.locks(), Map::default());
    let is_plain = |formula: &Formula| {
        formula.degree() <= 2 && formula.occurrences().all(|var| lowering.kind(var).is_none())
    };
    let (products, others): (Vec<Var>, _) =
        choices.into_iter().partition(|&var| lowering.arguments(var)[1..].iter().all(is_plain));
    for var in products {
        let [condition, then, otherwise] = lowering.arguments(var) else { continue };
        let product = lowering.product(condition, &difference(then.clone(), otherwise))?;
        images.insert(var, product.into_iter().chain(otherwise.clone()).collect());
    }
    for &var in &others {
        let (name, arguments) = lowering.release(var);
        let order = lowering.draft.bounds(&difference(arguments[1].clone(), &arguments[2])).sign();
        for (_, sign) in [(RISING, 1), (FALLING, -1)].into_iter().filter(|&(way, _)| locks[var as usize][way])
        {
            for (branch, other_case, lead) in [(1, not(&arguments[0]), 1), (2, arguments[0].clone(), -1)] {
                let side = lowering
                    .draft
                    .at_least_zero(difference(variable(var), &arguments[branch]).scaled(sign.into()));
                // The bound of the branch that is always the weaker holds in both cases.
                let condition = if order == Some(-sign * lead) {
                    side
                } else {
                    lowering.draft.any(vec![other_case, side])
                };
                lowering.draft.require(&name, condition);
            }
        }
    }
    if !images.is_empty() {
        lowering.substitute(&images)?;
    }
    let notes = [
        note(images.len(), ["if"; 2], "written as b + c * (a - b)"),
        note(others.len(), ["if"; 2], "made a variable that follows each branch"),
    ];
    Ok(notes.into_iter().flatten().collect())
}
