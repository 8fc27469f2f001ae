//! A product of real powers of positive values is c exp(Σ a log x), and its logarithm is a sum (Duffin, Peterson and Zener,
//! 1967). In those forms a convex or concave product is seen to be so, and needs no branching.

use super::lowering::{Lowering, note};
use crate::diagnostic::Result;
use crate::ir::{Draft, Exact, Formula, Function, Kind, Map, Monomial, Set, Stated, Var, constant, variable};

/// Constructs are looked through down to this depth.
const MOST_DEPTH: usize = 64;

/// `coefficient` · exp(`exponent`) · Π base^power, with positive bases.
pub(super) struct PowerProduct {
    coefficient: Stated,
    powers: Vec<(Formula, Stated)>,
    exponent: Formula,
    /// The `exp`s and real powers that it was stated with.
    functions: usize,
    exponentials: usize,
}

impl PowerProduct {
    /// `None` unless the bounds show that each base has a positive value.
    pub fn of(draft: &Draft, formula: &Formula) -> Option<Self> {
        let mut product = Self {
            coefficient: Stated::ONE,
            powers: Vec::new(),
            exponent: Formula::default(),
            functions: 0,
            exponentials: 0,
        };
        product.multiply(draft, formula, &Stated::ONE, 0)?;
        product.powers.retain(|(_, power)| !power.is_negligible());
        product.coefficient.is_finite().then_some(product)
    }

    fn multiply(&mut self, draft: &Draft, formula: &Formula, power: &Stated, depth: usize) -> Option<()> {
        let single = formula.terms().next().filter(|_| formula.len() == 1 && depth < MOST_DEPTH);
        let Some((monomial, factor)) = single.filter(|(_, factor)| *factor.value() > Exact::ZERO) else {
            return self.add_base(draft, formula, power);
        };
        self.coefficient = self.coefficient.clone() * Function::Power.of(&[factor, power.clone()])?;
        monomial.powers().try_for_each(|(var, count)| {
            self.multiply_variable(draft, var, &(power.clone() * (count as i32).into()), depth + 1)
        })
    }

    fn multiply_variable(&mut self, draft: &Draft, var: Var, power: &Stated, depth: usize) -> Option<()> {
        match draft.constructs.get(&var).map(|construct| (construct.kind, &construct.arguments[..])) {
            Some((Kind::Factor, [factor])) => self.multiply(draft, factor, power, depth),
            Some((Kind::Root, [radicand])) => {
                self.multiply(draft, radicand, &(power.clone() / 2.into()), depth)
            }
            Some((Kind::Quotient, [numerator, divisor])) => {
                self.multiply(draft, numerator, power, depth)?;
                self.multiply(draft, divisor, &-power.clone(), depth)
            }
            Some((Kind::Function(Function::Power), [base, exponent])) if exponent.degree() == 0 => {
                self.functions += 1;
                self.multiply(draft, base, &(power.clone() * exponent.constant()), depth)
            }
            Some((Kind::Function(Function::Exp), [exponent])) => {
                (self.functions, self.exponentials) = (self.functions + 1, self.exponentials + 1);
                self.exponent.add_scaled(exponent, power.clone());
                Some(())
            }
            _ => self.add_base(draft, &variable(var), power),
        }
    }

    fn add_base(&mut self, draft: &Draft, base: &Formula, power: &Stated) -> Option<()> {
        // A base may cancel, so nothing in it may demand a value.
        let is_partial = |var: &Var| draft.may_leave_domain(&draft.constructs[var]);
        if draft.bounds(base).lower <= Exact::ZERO
            || draft.needed_by(base.occurrences()).iter().any(is_partial)
        {
            return None;
        }
        match self.powers.iter_mut().find(|(other, _)| other == base) {
            Some((_, sum)) => *sum += power.clone(),
            None => self.powers.push((base.clone(), power.clone())),
        }
        Some(())
    }

    /// `None` if it holds an `exp`, whose argument could cancel.
    pub fn logarithm(&self, draft: &mut Draft) -> Option<Formula> {
        let mut sum = constant(Function::Log.of(std::slice::from_ref(&self.coefficient))?);
        (self.exponentials == 0).then(|| {
            sum.extend(self.sum_of_logarithms(draft));
            sum
        })
    }

    fn sum_of_logarithms(&self, draft: &mut Draft) -> Formula {
        let mut sum = self.exponent.clone();
        for (base, power) in &self.powers {
            sum.add_scaled(&draft.apply(Kind::Function(Function::Log), vec![base.clone()]), power.clone());
        }
        sum
    }

    /// As one function. `None` where McCormick's envelope of the stated product is as good.
    fn as_one_function(&self, draft: &mut Draft) -> Option<Formula> {
        let curved =
            self.powers.iter().filter(|(_, power)| *power != Stated::ONE).count() + self.exponentials;
        let value = match &self.powers[..] {
            _ if self.functions == 0 => return None,
            [(base, power)] if self.exponentials == 0 && !power.decisive().is_integer() => {
                draft.apply(Kind::Function(Function::Power), vec![base.clone(), constant(power.clone())])
            }
            _ if curved < 2 => return None,
            _ => {
                let exponent = self.sum_of_logarithms(draft);
                draft.apply(Kind::Function(Function::Exp), vec![exponent])
            }
        };
        Some(value.scaled(self.coefficient.clone()))
    }
}

pub(super) fn lower(lowering: &mut Lowering) -> Result<Vec<String>> {
    if lowering.live(|kind| matches!(kind, Kind::Function(Function::Power | Function::Exp))).is_empty() {
        return Ok(Vec::new());
    }
    let (mut images, mut merged) = (Map::<Monomial, Option<Formula>>::default(), Set::default());
    lowering.rewrite_formulas(|draft, formula| {
        let mut sum = Formula::default();
        for (monomial, coefficient) in formula.terms() {
            let image = images.entry(monomial.clone()).or_insert_with(|| {
                let is_positive = |var: Var| PowerProduct::of(draft, &variable(var)).is_some();
                let positive = monomial.filter(is_positive);
                let function = PowerProduct::of(draft, &Formula::term(positive.clone(), Stated::ONE))?
                    .as_one_function(draft)?;
                merged.extend((positive.degree() > 1).then(|| positive.clone()));
                draft.product(&function, &Formula::term(monomial.without(&positive), Stated::ONE)).ok()
            });
            match image {
                Some(image) => sum.add_scaled(image, coefficient),
                None => sum.add_term(monomial.clone(), coefficient),
            }
        }
        sum
    });
    Ok(Vec::from_iter(note(
        merged.len(),
        ["product of powers", "products of powers"],
        "written as one function",
    )))
}
