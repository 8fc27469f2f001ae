//! t ≥ max(a, b) says t ≥ a and t ≥ b, and t ≤ max(a, b) says t ≤ a or t ≤ b; and |a| is max(a, -a). So a maximum that
//! is wanted low needs no cases, and alone in a constraint not even a variable.
//!
//! Where each argument is an integer with a 0/1 variable for each value, t gets one for each level that it may reach.

use super::lowering::{Lowering, note, sides, split_off};
use crate::diagnostic::Result;
use crate::ir::{
    Domain, EXACT_INTEGERS, Exact, FALLING, Formula, Kind, Map, RISING, Var, constant, difference, variable,
};

/// The terms that copying a formula for each argument of its maximum may add.
const MOST_COPIED: usize = 10_000;

/// The values of a maximum that gets a variable for each.
const MOST_LEVELS: f64 = 64.0;

fn is_maximum(kind: Kind) -> bool {
    matches!(kind, Kind::Abs | Kind::Max)
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let stated @ 1.. = lowering.live(is_maximum).len() else { return Ok(Vec::new()) };
    let uses = lowering.draft.frequencies();
    for var in lowering.live(|kind| kind == Kind::Max) {
        let flat = |argument: &Formula| {
            as_maximum(lowering, argument, &uses).unwrap_or_else(|| vec![argument.clone()])
        };
        lowering.set_arguments(var, lowering.arguments(var).iter().flat_map(flat).collect());
    }
    for row in std::mem::take(&mut lowering.draft.problem.constraints) {
        let is_one_sided = row.lower.value().is_finite() != row.upper.value().is_finite();
        let excess = is_one_sided.then(|| sides(&row).next()).flatten().map(|side| side.scaled((-1).into()));
        match excess.and_then(|excess| as_maximum(lowering, &excess, &uses)) {
            Some(parts) => parts
                .into_iter()
                .for_each(|part| lowering.add_at_least_zero(&row.name, part.scaled((-1).into()))),
            None => lowering.draft.problem.constraints.push(row),
        }
    }
    let (maxima, locks, mut with_cases) = (lowering.live(is_maximum), lowering.draft.locks(), 0);
    let mut images = Map::default();
    for &var in &maxima {
        if let Some(sum) = (!locks[var as usize][FALLING]).then(|| in_levels(lowering, var)).flatten() {
            images.insert(var, sum);
            continue;
        }
        let (candidates, (name, _)) = (candidates(lowering, var), lowering.release(var));
        if locks[var as usize][RISING] {
            candidates
                .iter()
                .for_each(|each| lowering.add_at_least_zero(&name, difference(variable(var), each)));
        }
        if locks[var as usize][FALLING] {
            let cases = candidates
                .into_iter()
                .map(|each| lowering.draft.at_least_zero(difference(each, &variable(var))))
                .collect();
            let condition = lowering.draft.any(cases);
            lowering.draft.require(name, condition);
            with_cases += 1;
        }
    }
    if !images.is_empty() {
        lowering.substitute(&images)?;
    }
    let kinds = ["abs, min or max"; 2];
    let notes = [
        note(stated - maxima.len(), kinds, "merged into another or into a constraint"),
        note(maxima.len() - with_cases, kinds, "made a variable that bounds each argument"),
        note(with_cases, kinds, "made a variable with a case for each argument"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// At least the construct, as its least value plus a 0/1 variable for each further one.
fn in_levels(lowering: &mut Lowering, var: Var) -> Option<Formula> {
    let Domain::Integer(lower, upper) = lowering.draft.problem.domain(var) else { return None };
    let is_exact = lower <= upper && lower.abs().max(upper.abs()) < EXACT_INTEGERS;
    if !is_exact {
        return None;
    }
    let values = |candidate: Formula| {
        let mut variables = candidate.occurrences();
        let own = variables.next().filter(|&own| variables.all(|other| other == own))?;
        let at = |value: i64| candidate.restricted(|_| Some(Exact::whole(value).into())).constant().double();
        Some(Vec::from_iter(
            lowering.one_hot.get(&own)?.iter().map(|(value, indicator)| (at(*value), indicator.clone())),
        ))
    };
    let varying = candidates(lowering, var).into_iter().filter(|candidate| candidate.degree() > 0);
    let tables: Vec<_> =
        varying.map(values).collect::<Option<_>>().filter(|_| upper - lower <= MOST_LEVELS)?;
    let (name, mut sum, mut below) =
        (lowering.draft.problem.name(var).to_owned(), constant(Exact::of_binary(lower)), None);
    for level in lower as i64 + 1..=upper as i64 {
        let reaches = variable(lowering.add_variable(
            Kind::AtLeastZero,
            vec![difference(variable(var), &constant(Exact::whole(level)))],
        ));
        for table in &tables {
            let high: Formula =
                table.iter().filter(|row| row.0 >= level as f64).flat_map(|row| row.1.clone()).collect();
            lowering.add_at_least_zero(&name, difference(reaches.clone(), &high));
        }
        if let Some(below) = below.replace(reaches.clone()) {
            lowering.add_at_least_zero(&name, difference(below, &reaches));
        }
        sum.extend(reaches);
    }
    Some(sum)
}

/// The formulas of which a construct is the greatest, without those that never are.
fn candidates(lowering: &Lowering, var: Var) -> Vec<Formula> {
    let mut all = lowering.arguments(var).to_vec();
    all.extend((lowering.kind(var) == Some(Kind::Abs)).then(|| all[0].clone().scaled((-1).into())));
    let bounds: Vec<_> = all.iter().map(|each| lowering.draft.bounds(each)).collect();
    let best = (0..all.len()).max_by_key(|&at| (&bounds[at].lower, &bounds[at].upper)).unwrap_or(0);
    all.into_iter()
        .enumerate()
        .filter(|&(at, _)| at == best || bounds[at].upper > bounds[best].lower)
        .map(|each| each.1)
        .collect()
}

/// The same for a formula whose only construct is a maximum with a positive factor, if copies of that cost little.
fn as_maximum(lowering: &Lowering, formula: &Formula, uses: &[usize]) -> Option<Vec<Formula>> {
    let mut constructs = formula.occurrences().filter(|&var| lowering.kind(var).is_some());
    let (var, None) = (constructs.next()?, constructs.next()) else { return None };
    let is_cheap = lowering.kind(var) == Some(Kind::Abs)
        || lowering.kind(var) == Some(Kind::Max) && uses[var as usize] == 1;
    let (factor, rest) = split_off(formula, var).filter(|_| is_cheap)?;
    if factor.degree() != 0 || factor.constant().value().is_negative() {
        return None;
    }
    if rest.len().saturating_sub(2) * lowering.arguments(var).len() > MOST_COPIED {
        return None;
    }
    let with_rest =
        |candidate: Formula| candidate.scaled(factor.constant()).into_iter().chain(rest.clone()).collect();
    Some(candidates(lowering, var).into_iter().map(with_rest).collect())
}
