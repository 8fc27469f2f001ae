//! A discrete value that is negative is so by a margin, which turns `<` into `<=`.

use super::lowering::Lowering;
use crate::ir::{Domain, Exact, Formula, Kind, Map, Monomial, Stated, Var, common_step};

/// A smaller margin would be lost in the tolerance of reals.
const LEAST_MARGIN: f64 = 1e-7;

impl Lowering {
    /// For the live constructs, and some `others`.
    pub fn find_denominators(&mut self, others: &[Var]) {
        let mut constructs = self.draft.live();
        constructs.extend(self.draft.needed_by(others.iter().copied()));
        constructs.retain(|&var| {
            self.kind(var).is_some_and(|kind| kind.keeps_integers() || kind == Kind::Quotient)
        });
        for var in constructs {
            let denominators: Vec<f64> =
                self.arguments(var).iter().map(|each| self.denominator(each)).collect();
            let denominator = match self.kind(var) {
                Some(Kind::Quotient) => {
                    let divisor = self.draft.bounds(&self.arguments(var)[1]).abs().upper.to_f64();
                    denominators[0] * (denominators[1] * divisor).max(1.0)
                }
                _ => denominators.into_iter().fold(1.0, f64::max),
            };
            self.denominators.insert(var, denominator);
        }
        // Two fractions with denominators up to d are equal, or differ by 1/d² or more.
        self.separation = self.denominator(&self.draft.problem.objective).powi(-2);
    }

    /// The largest that a value of the formula can have, or infinity.
    fn denominator(&self, formula: &Formula) -> f64 {
        let mut powers: Map<Var, usize> = Map::default();
        for (var, power) in
            formula.monomials().flat_map(Monomial::powers).filter(|&(var, _)| self.draft.problem.is_real(var))
        {
            powers.entry(var).and_modify(|most| *most = power.max(*most)).or_insert(power);
        }
        let of_variable = |(var, &power): (&Var, &usize)| {
            self.denominators.get(var).map_or(f64::INFINITY, |own| own.powi(power as i32))
        };
        let step = common_step(formula.coefficients().map(Stated::value).chain([&Exact::ONE]));
        step.map_or(f64::INFINITY, |step| step.to_f64().recip())
            * powers.iter().map(of_variable).product::<f64>()
    }

    /// No value of the formula lies between zero and the negative of this. `None` if its values are too close together.
    pub fn step_below_zero(&self, formula: &Formula) -> Option<Exact> {
        if self.draft.problem.holds_reals(formula) {
            let denominator = self.denominator(formula).ceil();
            return (denominator * LEAST_MARGIN <= 1.0).then(|| Exact::ONE / Exact::of_binary(denominator));
        }
        // What only the rounding of such numbers sets apart from zero is zero.
        if formula.coefficients().any(|c| c.doubt() > 0.0) {
            return Some(Exact::of_decimal(LEAST_MARGIN * formula.least_coefficient().min(1e100)));
        }
        let (mut start, mut step) = (Exact::ZERO, Exact::ZERO);
        for (monomial, c) in formula.terms().map(|(monomial, c)| (monomial, c.value().clone())) {
            // A product of signs moves by two.
            let is_sign = monomial.iter().all(|&var| self.draft.problem.domain(var) == Domain::Sign);
            start += if is_sign { c.clone() } else { Exact::ZERO };
            step = step.gcd(
                &(c * (i32::from(monomial.degree() > 0) + i32::from(is_sign && monomial.degree() > 0))
                    .into()),
            );
        }
        let step = if step.is_zero() {
            return Some(if start.is_zero() { Exact::ONE } else { start.abs() });
        } else {
            step
        };
        Some(step.clone() * ((start.clone() / step).floor() + Exact::ONE) - start)
    }
}
