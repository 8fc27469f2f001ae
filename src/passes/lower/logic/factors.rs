//! The factorable form: a factor f of a product that was not multiplied out is a variable w with w = f.

use super::lowering::{Lowering, note};
use crate::diagnostic::Result;
use crate::ir::{FALLING, Formula, Kind, RISING, Var, difference, variable};

/// Those of real variables alone come first, so that bounds propagate through them in both directions.
pub(super) fn lower_continuous(lowering: &mut Lowering) -> Result<Vec<String>> {
    let mut count = 0;
    for var in lowering.live(|kind| kind == Kind::Factor) {
        if lowering.draft.constructs[&var].holds_reals
            && !holds_constructs(lowering, &lowering.arguments(var)[0])
        {
            define(lowering, var, [true; 2]);
            count += 1;
        }
    }
    Ok(notes(count))
}

/// The others wait for `tables`, which can see through them.
pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let factors = lowering.live(|kind| kind == Kind::Factor);
    let locks = if factors.is_empty() { Vec::new() } else { lowering.draft.locks() };
    for &var in &factors {
        // One side is enough for constructs that are wanted one way, and spares their cases.
        let is_plain = !holds_constructs(lowering, &lowering.arguments(var)[0]);
        define(lowering, var, if is_plain { [true; 2] } else { locks[var as usize] });
    }
    Ok(notes(factors.len()))
}

fn holds_constructs(lowering: &Lowering, formula: &Formula) -> bool {
    formula.occurrences().any(|var| lowering.kind(var).is_some())
}

pub(super) fn define(lowering: &mut Lowering, var: Var, locks: [bool; 2]) {
    let (name, arguments) = lowering.release(var);
    let excess = difference(variable(var), &arguments[0]);
    match (locks[FALLING], locks[RISING]) {
        (false, true) => lowering.add_at_least_zero(&name, excess),
        (true, false) => lowering.add_at_least_zero(&name, excess.scaled((-1).into())),
        _ => lowering.add_zero(&name, excess),
    }
}

fn notes(count: usize) -> Vec<String> {
    Vec::from_iter(note(count, ["factor", "factors"], "made a variable w with w = f"))
}
