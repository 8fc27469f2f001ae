//! The functions that no table has replaced. Each becomes the definition y = f(t) of a real, where t is its argument or a
//! real that equals it. Before that, a^b with a variable exponent becomes exp(b log a).

use super::factors::define;
use super::lowering::{Lowering, note, with_bounds};
use crate::diagnostic::Result;
use crate::ir::{
    Definition, Domain, FALLING, Formula, Function, Interval, Kind, Map, Set, Stated, Var, constant,
    difference,
};

pub(super) fn lower_exponents(lowering: &mut Lowering) -> Result<Vec<String>> {
    let mut images = Map::default();
    for var in lowering.live(|kind| matches!(kind, Kind::Function(Function::Power | Function::Log10))) {
        lowering.draft.place = lowering.draft.constructs[&var].place;
        let image = match lowering.arguments(var).to_vec().as_slice() {
            [argument] => {
                let log = lowering.draft.apply(Kind::Function(Function::Log), vec![argument.clone()]);
                log.scaled(Stated::of_double(std::f64::consts::LOG10_E))
            }
            [base, exponent] if exponent.degree() > 0 || exponent.constant().decisive().is_integer() => {
                power_by_cases(lowering, base, exponent)?
            }
            _ => continue,
        };
        // An image may hold a construct that has one, so it is kept as a factor.
        images.insert(var, lowering.draft.apply(Kind::Factor, vec![image]));
    }
    // Beside functions, a root that must be exact is better off as one too.
    let has_functions = !lowering.live(Kind::is_transcendental).is_empty();
    let locks = if has_functions { lowering.draft.locks() } else { Vec::new() };
    for var in lowering.live(|kind| has_functions && kind == Kind::Root) {
        if locks[var as usize][FALLING] {
            let arguments = vec![lowering.arguments(var)[0].clone(), constant(Stated::ONE / 2.into())];
            lowering.set_arguments(var, arguments);
            lowering.draft.constructs[&var].kind = Kind::Function(Function::Power);
        }
    }
    lowering.substitute(&images)?;
    Ok(Vec::from_iter(note(
        images.len(),
        ["power or logarithm", "powers and logarithms"],
        "written with exp and log",
    )))
}

/// For a point at which it has a value: 0^0 is 1, and a negative base has a whole exponent.
fn power_by_cases(lowering: &mut Lowering, base: &Formula, exponent: &Formula) -> Result<Formula> {
    let (bounds, draft) = (lowering.draft.bounds(base), &mut lowering.draft);
    let is_zero =
        if bounds.holds_zero() { draft.apply(Kind::Zero, vec![base.clone()]) } else { Formula::default() };
    let mut magnitude =
        if bounds.sign() == Some(1) { base.clone() } else { draft.compose(Kind::Abs, vec![base.clone()]) };
    magnitude.extend(is_zero.clone());
    let log = draft.apply(Kind::Function(Function::Log), vec![magnitude]);
    let product = lowering.product(&log, exponent)?;
    let draft = &mut lowering.draft;
    let mut power = draft.apply(Kind::Function(Function::Exp), vec![product]);
    if bounds.sign() != Some(1) {
        let half = exponent.clone().scaled(Stated::ONE / 2.into());
        let [down, up] =
            [Function::Floor, Function::Ceil].map(|way| draft.apply(Kind::Function(way), vec![half.clone()]));
        let cases =
            vec![draft.at_least_zero(base.clone()), draft.apply(Kind::Zero, vec![difference(up, &down)])];
        let keeps_sign = draft.any(cases);
        power = draft.compose(Kind::Choice, vec![keeps_sign, power.clone(), power.scaled((-1).into())]);
    }
    let may_be_one = draft.bounds(exponent).holds_zero() && !is_zero.is_empty();
    let at_zero = if may_be_one { draft.apply(Kind::Zero, vec![exponent.clone()]) } else { constant(0) };
    Ok(draft.compose(Kind::Choice, vec![is_zero, at_zero, power]))
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    let functions = lowering.live(Kind::is_transcendental);
    let locks = if functions.is_empty() { return Ok(Vec::new()) } else { lowering.draft.locks() };
    let (mut results, mut shared) = (Set::default(), Vec::<(Formula, Var)>::new());
    for &result in &functions {
        let construct = lowering.draft.constructs[&result].clone();
        let Kind::Function(stated) = construct.kind else { continue };
        let exponent = construct.arguments[construct.arguments.len() - 1].constant().value().to_f64();
        let Some(function) = stated.as_unary(exponent) else { continue };
        lowering.first_function.get_or_insert((stated, construct.place));
        let (name, value) = (lowering.release(result).0, &construct.arguments[0]);

        let is_plain = |&var: &Var| {
            lowering.draft.problem.is_real(var) && lowering.kind(var).is_none() && !results.contains(&var)
        };
        let known =
            || shared.iter().rev().take(SHARED_REACH).find(|(other, _)| other == value).map(|each| each.1);
        let argument = value.as_variable().filter(is_plain).or_else(known).unwrap_or_else(|| {
            let argument = new_argument(lowering, value, &name);
            // One side is enough for cases that are wanted one way.
            let has_cases =
                value.occurrences().any(|var| matches!(lowering.kind(var), Some(Kind::Abs | Kind::Max)));
            if has_cases && stated.is_increasing() {
                define(lowering, argument, locks[result as usize]);
            } else {
                define(lowering, argument, [true; 2]);
                shared.push((value.clone(), argument));
            }
            argument
        });
        let allowed =
            if stated == Function::Power { Interval::new(0.0, f64::INFINITY) } else { function.domain() };
        let problem = &mut lowering.draft.problem;
        problem.variables[argument as usize].domain = with_bounds(problem.domain(argument), allowed);
        problem.definitions.push(Definition { result, function, argument });
        results.insert(result);
    }
    Ok(Vec::from_iter(note(functions.len(), ["function", "functions"], "made a real y with y = f(t)")))
}

/// So many of the latest arguments are searched for an equal one, as sin and cos of one angle have.
const SHARED_REACH: usize = 500;

fn new_argument(lowering: &mut Lowering, value: &Formula, function: &str) -> Var {
    let var = lowering.draft.add_new_construct(Kind::Factor, vec![value.clone()]);
    let variable = &mut lowering.draft.problem.variables[var as usize];
    let (lower, upper) = variable.domain.bounds();
    (variable.name, variable.domain) = (format!("{function}.argument"), Domain::Real(lower, upper));
    var
}
