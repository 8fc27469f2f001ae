//! Identities that show the shape of a function: log(x y) = log x + log y for positive factors, x log x is convex, and
//! x |x|^a is a signed power. Each keeps the points at which there is a value.

use super::lowering::{Lowering, note};
use super::signomials::PowerProduct;
use crate::diagnostic::Result;
use crate::ir::{Constraint, Draft, Exact, Formula, Function, Kind, Map, Monomial, Stated, Var, constant};

const LOG: Kind = Kind::Function(Function::Log);

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    if lowering.live(Kind::is_transcendental).is_empty() {
        return Ok(Vec::new());
    }
    lowering.split_requirements();
    lowering.narrow();
    refute_by_positive_exp(&mut lowering.draft);
    let (first_new, mut merged) = (lowering.draft.constructs.len(), 0);
    let split = split_logarithms(lowering)?;
    lowering.rewrite_formulas(|draft, formula| with_products_merged(draft, formula, &mut merged));
    let Draft { constructs, guards, .. } = &mut lowering.draft;
    guards.extend(constructs[first_new..].keys());
    let notes = [
        note(split, ["logarithm of a product", "logarithms of products"], "written as a sum"),
        note(merged, ["product", "products"], "recognized as x log x or a signed power"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// A range cannot say that exp never reaches zero, which a constraint such as exp(x) <= 0 depends on.
fn refute_by_positive_exp(draft: &mut Draft) {
    let Draft { problem, constructs, .. } = draft;
    let is_exp =
        |var: &Var| constructs.get(var).is_some_and(|each| each.kind == Kind::Function(Function::Exp));
    for row in &mut problem.constraints {
        let has_sign = |is_negative: bool| {
            row.body
                .terms()
                .all(|(monomial, c)| c.value().is_negative() == is_negative && monomial.iter().all(is_exp))
        };
        let is_refuted = has_sign(false) && *row.upper.value() <= Exact::ZERO
            || has_sign(true) && *row.lower.value() >= Exact::ZERO;
        if is_refuted && !row.body.is_empty() {
            *row = Constraint::at_most(&row.name, Formula::default(), (-1).into());
        }
    }
}

/// States every logarithm anew, so that equal ones are shared.
fn split_logarithms(lowering: &mut Lowering) -> Result<usize> {
    let (mut images, mut count) = (Map::default(), 0);
    for var in lowering.live(|kind| kind == LOG) {
        let (arguments, draft) = (lowering.arguments(var).to_vec(), &mut lowering.draft);
        draft.place = draft.constructs[&var].place;
        let sum = PowerProduct::of(draft, &arguments[0]).and_then(|product| product.logarithm(draft));
        count += usize::from(sum.as_ref().is_some_and(|sum| sum.len() > 1));
        images.insert(var, sum.unwrap_or_else(|| draft.apply(LOG, arguments)));
    }
    lowering.substitute(&images)?;
    Ok(count)
}

/// The p for which p times this construct is a function of its own, and that function with its arguments.
fn completion(draft: &Draft, var: Var) -> Option<(Function, Vec<Formula>)> {
    let construct = draft.constructs.get(&var)?;
    match (construct.kind, &construct.arguments[..]) {
        (LOG, [argument]) => Some((Function::XLogX, vec![argument.clone()])),
        (Kind::Function(Function::Power), [base, exponent]) if exponent.degree() == 0 => {
            let magnitude =
                draft.constructs.get(&base.as_variable()?).filter(|each| each.kind == Kind::Abs)?;
            let arguments = vec![magnitude.arguments[0].clone(), constant(exponent.constant() + Stated::ONE)];
            (!exponent.constant().value().is_negative()).then_some((Function::SignedPower, arguments))
        }
        _ => None,
    }
}

fn with_products_merged(draft: &mut Draft, formula: &Formula, count: &mut usize) -> Formula {
    let mut cofactors: Map<Var, Formula> = Map::default();
    for (monomial, coefficient) in formula.terms() {
        let mut candidates = monomial.iter().copied().filter(|&var| completion(draft, var).is_some());
        if let (Some(var), None) = (candidates.next(), candidates.next()) {
            cofactors.entry(var).or_default().add_term(monomial.without(&Monomial::of(var)), coefficient);
        }
    }
    let mut sum = formula.clone();
    for (var, stated) in cofactors {
        let Some((function, arguments)) = completion(draft, var) else { continue };
        let Some((multiple, rest)) = divided(&without_factors(draft, &stated), &arguments[0]) else {
            continue;
        };
        let times = |sum: &Formula| {
            sum.terms().map(|(m, c)| (m.times(&Monomial::of(var), |_| 2), c)).collect::<Formula>()
        };
        sum.add_scaled(&times(&stated), (-1).into());
        sum.extend(times(&rest));
        draft.place = draft.constructs[&var].place;
        sum.add_scaled(&draft.apply(Kind::Function(function), arguments), multiple);
        *count += 1;
    }
    sum
}

/// With the sums that were kept as factors put in again, where they stand alone.
fn without_factors(draft: &Draft, formula: &Formula) -> Formula {
    let mut sum = Formula::default();
    for (monomial, coefficient) in formula.terms() {
        match monomial.first().and_then(|var| draft.constructs.get(var)) {
            Some(factor) if factor.kind == Kind::Factor && monomial.degree() == 1 => {
                sum.add_scaled(&factor.arguments[0], coefficient)
            }
            _ => sum.add_term(monomial.clone(), coefficient),
        }
    }
    sum
}

/// The k and r with `formula` = k `part` + r, if r has none of the variable terms of `part`.
fn divided(formula: &Formula, part: &Formula) -> Option<(Stated, Formula)> {
    let (monomial, coefficient) = part.variable_terms().next()?;
    let multiple = Some(formula.coefficient(monomial) / coefficient).filter(|k| !k.is_negligible())?;
    let mut rest = formula.clone();
    rest.add_scaled(part, -multiple.clone());
    let rest = rest.map_coefficients(|c| if c.is_negligible() { Stated::ZERO } else { c });
    (!part.variable_terms().any(|(monomial, _)| rest.has_term(monomial))).then_some((multiple, rest))
}
