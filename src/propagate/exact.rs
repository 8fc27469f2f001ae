//! Feasibility-based bound tightening in exact numbers, for the boxes that doubles cannot decide: where a strict
//! inequality is left with only its side, or where discrete values determine all reals.

use crate::ir::{Bounds, Constraint, Exact, Monomial, Polynomial, Problem, Var};

/// Chains of definitions take a sweep for each link that runs against the order of the constraints.
const MOST_SWEEPS: usize = 24;
/// A cycle of constraints can narrow a range for ever. A bound that takes more bits than this is dropped.
const MOST_BITS: usize = 8192;

/// Narrows the ranges, and returns a bound on the objective within them. `None` if no point is left.
pub(crate) fn tighten_exactly(model: &Problem<Exact>, ranges: &mut [Bounds]) -> Option<Exact> {
    for _ in 0..MOST_SWEEPS {
        let mut has_gained = false;
        for row in &model.constraints {
            has_gained |= narrow(model, row, ranges)?;
        }
        for definition in &model.definitions {
            let reached = definition.function.range(ranges[definition.argument as usize].enclosure());
            has_gained |= restrict(model, definition.result, reached.into(), ranges)?;
        }
        if !has_gained {
            break;
        }
    }
    let objective = with_fixed_values(&model.objective, ranges);
    Some(objective.terms().map(|(monomial, c)| range_of(monomial, c, ranges).lower).sum())
}

/// Putting them in first lets terms cancel.
fn with_fixed_values(sum: &Polynomial<Exact>, ranges: &[Bounds]) -> Polynomial<Exact> {
    sum.restricted(|var| {
        Some(&ranges[var as usize])
            .filter(|range| range.lower == range.upper)
            .map(|range| range.lower.clone())
    })
}

fn range_of(monomial: &Monomial, coefficient: Exact, ranges: &[Bounds]) -> Bounds {
    let powers = monomial.powers().map(|(var, power)| ranges[var as usize].clone().power(power));
    powers.fold(Bounds::point(coefficient), |product, factor| product * factor)
}

/// Returns whether a range has changed, or `None` if one became empty.
fn narrow(model: &Problem<Exact>, row: &Constraint<Exact>, ranges: &mut [Bounds]) -> Option<bool> {
    let (body, (lower, upper)) = (with_fixed_values(&row.body, ranges), row.sides_on(None));
    let terms: Vec<Bounds> = body.terms().map(|(monomial, c)| range_of(monomial, c, ranges)).collect();
    // Sums from both ends give the range of all terms but one, without subtracting infinities.
    let mut after = vec![Bounds::point(Exact::ZERO); terms.len() + 1];
    for (at, term) in terms.iter().enumerate().rev() {
        after[at] = after[at + 1].clone() + term.clone();
    }
    if after[0].upper < lower || after[0].lower > upper || row.is_strict && after[0].upper == lower {
        return None;
    }
    let (sides, mut before, mut has_gained) = (Bounds { lower, upper }, Bounds::point(Exact::ZERO), false);
    for (((monomial, coefficient), term), after) in body.terms().zip(terms).zip(&after[1..]) {
        let allowed = sides.clone() + -(before.clone() + after.clone());
        before = before + term.clone();
        if allowed.lower <= term.lower && term.upper <= allowed.upper {
            continue;
        }
        for (var, power) in monomial.powers() {
            let others = range_of(&monomial.filter(|other| other != var), coefficient.clone(), ranges);
            if !(others.holds_zero() && allowed.holds_zero()) {
                let within = root(allowed.clone() * others.reciprocal(), power, &ranges[var as usize])?;
                has_gained |= restrict(model, var, within, ranges)?;
            }
        }
    }
    Some(has_gained)
}

/// The hull of the values near `range` whose power lies in `powers`. `None` if there are none.
fn root(powers: Bounds, exponent: usize, range: &Bounds) -> Option<Bounds> {
    let below = |value: Exact| {
        let [lower, upper] = value.clone().abs().root(exponent);
        if value.is_negative() { -upper } else { lower }
    };
    if exponent % 2 == 1 {
        return Some(Bounds { lower: below(powers.lower), upper: -below(-powers.upper) });
    } else if powers.upper.is_negative() {
        return None;
    }
    let (inner, outer) = (below(powers.lower.max(Exact::ZERO)), -below(-powers.upper));
    Some(Bounds {
        lower: if range.lower > -inner.clone() { inner.clone() } else { -outer.clone() },
        upper: if range.upper < inner { -inner } else { outer },
    })
}

fn restrict(model: &Problem<Exact>, var: Var, mut within: Bounds, ranges: &mut [Bounds]) -> Option<bool> {
    if !model.is_real(var) {
        within = Bounds { lower: within.lower.ceil(), upper: within.upper.floor() };
    }
    let (range, mut has_gained) = (&mut ranges[var as usize], false);
    if within.lower > range.lower && within.lower.bits() <= MOST_BITS {
        (range.lower, has_gained) = (within.lower, true);
    }
    if within.upper < range.upper && within.upper.bits() <= MOST_BITS {
        (range.upper, has_gained) = (within.upper, true);
    }
    (range.lower <= range.upper).then_some(has_gained)
}
