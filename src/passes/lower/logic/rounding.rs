//! floor(p) is an integer k with k ≤ p < k + 1, or with one side of that. ceil(p) is -floor(-p), and round(p) is
//! floor(max(p, 0) + 1/2) - floor(max(-p, 0) + 1/2).

use super::lowering::{Lowering, note};
use crate::diagnostic::Result;
use crate::ir::{
    Draft, FALLING, Formula, Function, Kind, Map, RISING, Stated, constant, difference, not, variable,
};

const FLOOR: Kind = Kind::Function(Function::Floor);

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let mut images = Map::default();
    for var in lowering.live(|kind| matches!(kind, Kind::Function(Function::Ceil | Function::Round))) {
        let (argument, kind) = (lowering.arguments(var)[0].clone(), lowering.kind(var));
        let (negated, draft) = (argument.clone().scaled((-1).into()), &mut lowering.draft);
        let image = if kind == Some(Kind::Function(Function::Ceil)) {
            draft.apply(FLOOR, vec![negated]).scaled((-1).into())
        } else {
            difference(rounded_positive_part(draft, argument), &rounded_positive_part(draft, negated))
        };
        images.insert(var, image);
    }
    lowering.substitute(&images)?;

    let floors = lowering.live(|kind| kind == FLOOR);
    let locks = if floors.is_empty() { return Ok(Vec::new()) } else { lowering.draft.locks() };
    for &var in &floors {
        lowering.draft.place = lowering.draft.constructs[&var].place;
        let (name, mut arguments) = lowering.release(var);
        let (fraction, draft) = (difference(arguments.remove(0), &variable(var)), &mut lowering.draft);
        // Both sides are free for discrete values, and make the relaxation no weaker.
        let [needs_lower, needs_upper] =
            [FALLING, RISING].map(|side| locks[var as usize][side] || !draft.is_continuous(&fraction));
        if needs_upper {
            let reaches_next = draft.at_least_zero(difference(fraction.clone(), &constant(1)));
            draft.require(&name, not(&reaches_next));
        }
        if needs_lower {
            lowering.add_at_least_zero(&name, fraction);
        }
    }
    Ok(Vec::from_iter(note(floors.len(), ["rounding", "roundings"], "made an integer k with k <= p < k + 1")))
}

fn rounded_positive_part(draft: &mut Draft, value: Formula) -> Formula {
    let mut part = match draft.bounds(&value).sign() {
        Some(1) => value,
        Some(_) => return Formula::default(),
        None => draft.max(vec![value, Formula::default()]),
    };
    part.extend(constant(Stated::ONE / 2.into()));
    draft.apply(FLOOR, vec![part])
}
