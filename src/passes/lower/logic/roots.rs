//! √p ≥ r holds where r ≤ 0 or p ≥ r², and √p ≤ r where r ≥ 0 and p ≤ r². Any other root is a real t ≥ 0 with t² = p,
//! or with one side of that. If p is a sum of squares, each gets a variable, so that t² ≥ p is plainly a cone.

use super::lowering::{Lowering, note, sides, split_off};
use crate::diagnostic::Result;
use crate::ir::{
    Draft, Exact, FALLING, Formula, Kind, Monomial, RISING, Set, Stated, Var, constant, difference, variable,
};

/// The squares that are completed in a radicand, and the terms of a formula that is squared.
const MOST_SQUARES: usize = 100;

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    if lowering.live(|kind| kind == Kind::Root).is_empty() {
        return Ok(Vec::new());
    }
    let squared = square_comparisons(lowering);
    let (roots, locks) = (lowering.live(|kind| kind == Kind::Root), lowering.draft.locks());
    for &var in &roots {
        let ((name, arguments), square) =
            (lowering.release(var), Formula::term(Monomial::from_iter([var; 2]), Stated::ONE));
        let radicand = &arguments[0];
        if locks[var as usize][RISING] {
            let sum = in_squares(lowering, &name, radicand).unwrap_or_else(|| radicand.clone());
            lowering.add_at_least_zero(&name, difference(square.clone(), &sum));
        }
        if locks[var as usize][FALLING] {
            lowering.add_at_least_zero(&name, difference(radicand.clone(), &square));
        }
    }
    let notes = [
        note(squared, ["comparison", "comparisons"], "squared"),
        note(roots.len(), ["root", "roots"], "made a real t with t^2 = p"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

fn square_comparisons(lowering: &mut Lowering) -> usize {
    let mut count = 0;
    for row in std::mem::take(&mut lowering.draft.problem.constraints) {
        let has_root = row.body.occurrences().any(|var| lowering.kind(var) == Some(Kind::Root));
        match has_root
            .then(|| sides(&row).map(|side| squared(lowering, &side)).collect::<Option<Vec<_>>>())
            .flatten()
        {
            Some(conditions) => {
                conditions.into_iter().for_each(|condition| lowering.draft.require(&row.name, condition));
                count += 1;
            }
            None => lowering.draft.problem.constraints.push(row),
        }
    }
    for var in lowering.live(Kind::is_comparison) {
        let (body, place) = (lowering.arguments(var)[0].clone(), lowering.draft.constructs[&var].place);
        let signs = &[1, -1][..if lowering.kind(var) == Some(Kind::Zero) { 2 } else { 1 }];
        lowering.draft.place = place;
        let parts: Option<Vec<_>> =
            signs.iter().map(|&sign| squared(lowering, &body.clone().scaled(sign.into()))).collect();
        if let Some(parts) = parts {
            let condition = lowering.draft.all(&parts);
            lowering.set_arguments(var, vec![condition]);
            (lowering.draft.constructs[&var].kind, count) = (Kind::Any, count + 1);
        }
    }
    lowering.split_requirements();
    count
}

/// The condition that `body` is not negative, without its one root. With reals, only where that needs no cases or cone.
fn squared(lowering: &mut Lowering, body: &Formula) -> Option<Formula> {
    let roots: Set<Var> = body.occurrences().filter(|&var| lowering.kind(var) == Some(Kind::Root)).collect();
    let var = *roots.first().filter(|_| roots.len() == 1 && body.len() <= MOST_SQUARES)?;
    let (factor, rest) = split_off(body, var).filter(|(factor, _)| factor.degree() == 0)?;
    let (factor, radicand, draft) =
        (factor.constant(), lowering.arguments(var)[0].clone(), &mut lowering.draft);
    let lead =
        difference(radicand.scaled(factor.clone() * factor.clone()), &draft.product(&rest, &rest).ok()?);
    match factor.value().is_negative() {
        false if draft.bounds(&rest).upper <= Exact::ZERO => Some(draft.at_least_zero(lead)),
        _ if draft.is_continuous(body) => None,
        false => {
            let cases = [rest, lead].map(|part| draft.at_least_zero(part));
            Some(draft.any(cases.into()))
        }
        true => {
            let parts = [rest, lead.scaled((-1).into())].map(|part| draft.at_least_zero(part));
            Some(draft.all(&parts))
        }
    }
}

/// A quadratic as a sum of squares of affine forms with positive factors, by completing one after another.
pub(super) fn as_squares(draft: &Draft, quadratic: &Formula) -> Option<Vec<(Stated, Formula)>> {
    let is_plain =
        quadratic.degree() == 2 && !quadratic.occurrences().any(|var| draft.constructs.contains_key(&var));
    let (mut rest, mut squares) = (is_plain.then(|| quadratic.clone())?, Vec::new());
    while rest.degree() > 0 {
        let (square, factor) = rest.variable_terms().find(|(monomial, _)| monomial.is_square())?;
        if factor.value().is_negative() || squares.len() >= MOST_SQUARES {
            return None;
        }
        let (var, twice) = (Monomial::of(square[0]), factor.clone() + factor.clone());
        let others = rest.terms().filter(|(monomial, _)| monomial.contains(&var[0]) && *monomial != square);
        let mut form: Formula =
            others.map(|(monomial, c)| (monomial.without(&var), c / twice.clone())).collect();
        form.add_term(var, Stated::ONE);
        rest.add_scaled(&form.times(&form, |_| 2).ok()?, -factor.clone());
        rest = rest.map_coefficients(|c| if c.is_negligible() { Stated::ZERO } else { c });
        squares.push((factor, form));
    }
    (!rest.constant().value().is_negative()).then(|| [squares, vec![(rest.constant(), constant(1))]].concat())
}

fn in_squares(lowering: &mut Lowering, name: &str, radicand: &Formula) -> Option<Formula> {
    let mut sum = Formula::default();
    for (factor, mut form) in
        as_squares(&lowering.draft, radicand).filter(|_| lowering.draft.is_continuous(radicand))?
    {
        if form.len() > 1 {
            let own = variable(lowering.add_variable(Kind::Max, vec![form.clone()]));
            lowering.add_zero(name, difference(std::mem::replace(&mut form, own.clone()), &own));
        }
        sum.add_scaled(&lowering.product(&form, &form).ok()?, factor);
    }
    Some(sum)
}
