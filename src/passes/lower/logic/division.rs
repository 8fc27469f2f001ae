//! Where b is not zero, (a / b) f + g has the sign of (a f + b g) b. So a comparison needs no quotient. Any other
//! quotient is a real q with q b = a, or with one side of that if b keeps its sign.

use super::lowering::{Lowering, note, sides, split_off, with_bounds};
use crate::diagnostic::Result;
use crate::ir::{
    Bounds, Constraint, Exact, FALLING, Formula, Kind, RISING, Set, Stated, Var, difference, variable,
};

/// The quotients of a comparison that are multiplied out, if it has reals and if it has none.
const MOST_CLEARED: usize = 1;
const MOST_CLEARED_DISCRETE: usize = 3;
/// The pairs of terms that this may multiply.
const MOST_TERMS: usize = 20_000;

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    if lowering.live(|kind| kind == Kind::Quotient).is_empty() {
        return Ok(Vec::new());
    }
    let mut cleared = 0;
    for row in std::mem::take(&mut lowering.draft.problem.constraints) {
        let has_quotient = row.body.occurrences().any(|var| lowering.kind(var) == Some(Kind::Quotient));
        let parts = sides(&row).take(if row.is_equality() { 1 } else { 2 });
        let upper = if row.is_equality() { Stated::ZERO } else { Stated::INFINITY };
        let part = |side| {
            Some(Constraint::new(
                &row.name,
                Stated::ZERO,
                without_quotients(lowering, side, row.is_equality())?,
                upper.clone(),
            ))
        };
        let rows: Option<Vec<_>> = has_quotient.then(|| parts.map(part).collect()).flatten();
        cleared += usize::from(rows.is_some());
        lowering.draft.problem.constraints.extend(rows.unwrap_or_else(|| vec![row]));
    }
    for var in lowering.live(Kind::is_comparison) {
        let (body, is_equality) =
            (lowering.arguments(var)[0].clone(), lowering.kind(var) == Some(Kind::Zero));
        if let Some(body) = without_quotients(lowering, body, is_equality) {
            lowering.set_arguments(var, vec![body]);
            cleared += 1;
        }
    }
    let (quotients, locks) = (lowering.live(|kind| kind == Kind::Quotient), lowering.draft.locks());
    for &var in &quotients {
        lowering.bound_by_least_divisor(var);
        let (name, arguments) = lowering.release(var);
        let excess = difference(lowering.product(&variable(var), &arguments[1])?, &arguments[0]);
        match (lowering.draft.bounds(&arguments[1]).sign(), locks[var as usize]) {
            (Some(sign), locks) if !locks[FALLING] => {
                lowering.add_at_least_zero(&name, excess.scaled(sign.into()))
            }
            (Some(sign), locks) if !locks[RISING] => {
                lowering.add_at_least_zero(&name, excess.scaled((-sign).into()))
            }
            _ => lowering.add_zero(&name, excess),
        }
    }
    let notes = [
        note(cleared, ["comparison", "comparisons"], "multiplied by the divisors"),
        note(quotients.len(), ["quotient", "quotients"], "made a real q with q * b = a"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// A formula of the same sign, or with the same zeros. `None` if it has no quotient, or too many.
fn without_quotients(lowering: &Lowering, mut body: Formula, is_equality: bool) -> Option<Formula> {
    let (draft, is_discrete) = (&lowering.draft, !lowering.draft.is_continuous(&body));
    for round in 0..=(if is_discrete { MOST_CLEARED_DISCRETE } else { MOST_CLEARED }) {
        let quotients: Set<Var> =
            body.occurrences().filter(|&var| lowering.kind(var) == Some(Kind::Quotient)).collect();
        let Some(&var) = quotients.first() else { return (round > 0).then_some(body) };
        let ((factor, rest), [numerator, divisor]) = (split_off(&body, var)?, lowering.arguments(var)) else {
            return None;
        };
        if body.len() * divisor.len() * (numerator.len() + divisor.len()) > MOST_TERMS {
            return None;
        }
        body = draft.product(&factor, numerator).ok()?;
        body.extend(draft.product(&rest, divisor).ok()?);
        body = match draft.bounds(divisor).sign() {
            _ if is_equality => body,
            Some(sign) => body.scaled(sign.into()),
            None => is_discrete.then(|| draft.product(&body, divisor).ok())??,
        };
    }
    None
}

impl Lowering {
    /// A discrete divisor that is not zero is at least its step.
    fn bound_by_least_divisor(&mut self, var: Var) {
        let [numerator, divisor] = self.arguments(var) else { return };
        let steps = [1, -1].map(|sign| self.step_below_zero(&divisor.clone().scaled(sign.into())));
        if let [Some(below), Some(above)] = steps {
            let most = self.draft.bounds(numerator).abs().upper * (Exact::ONE / below.min(above));
            let range = Bounds { lower: -most.clone(), upper: most }.to_domain(false).bounds().into();
            self.draft.problem.variables[var as usize].domain =
                with_bounds(self.draft.problem.domain(var), range);
        }
    }
}
