//! From a model to what a certificate speaks of: polynomials over bits, with integer coefficients.

use std::sync::OnceLock;

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::polynomial::{Assignment, Basis, Monomial, Polynomial, Result, ensure};

/// A model to minimize.
pub struct Source {
    pub domains: Vec<Domain>,
    pub objective: Sum,
    pub rows: Vec<Row>,
}

pub enum Domain {
    /// -1 or +1.
    Sign,
    /// From the first integer to the second.
    Range(IBig, IBig),
}

/// Each term is a coefficient and its variables, which may repeat.
pub type Sum = Vec<(RBig, Vec<u32>)>;

/// lower <= body <= upper.
pub struct Row {
    pub lower: Option<RBig>,
    pub body: Sum,
    pub upper: Option<RBig>,
}

/// A polynomial over bits, and its form in signs once that is needed.
pub struct Function {
    pub bits: Polynomial,
    signs: OnceLock<Result<Polynomial>>,
}

impl Function {
    fn new(bits: Polynomial) -> Self {
        Self { bits, signs: OnceLock::new() }
    }

    pub fn over(&self, basis: Basis) -> Result<&Polynomial> {
        match basis {
            Basis::Bits => Ok(&self.bits),
            Basis::Signs => self.signs(),
        }
    }

    pub fn signs(&self) -> Result<&Polynomial> {
        self.signs.get_or_init(|| self.bits.in_signs()).as_ref().map_err(String::clone)
    }
}

/// At each feasible point its function is not negative, or zero.
pub struct Constraint {
    pub function: Function,
    pub is_equality: bool,
}

pub struct Statement {
    pub bits: usize,
    /// Each variable of the source in bits.
    pub variables: Vec<Polynomial>,
    /// The objective of the source is `offset + unit · objective`.
    pub objective: Function,
    pub offset: RBig,
    pub unit: RBig,
    /// No value of the objective is as high. This bound says that there is no feasible point.
    pub infinity: IBig,
    /// Those of the source, and then those that were derived.
    pub constraints: Vec<Constraint>,
    pub stated_constraints: usize,
}

impl Statement {
    pub fn new(source: &Source) -> Result<Self> {
        let mut bits = 0;
        let variables =
            source.domains.iter().map(|domain| in_bits(domain, &mut bits)).collect::<Result<Vec<_>>>()?;
        let (offset, unit, objective) = normalized(&source.objective, &variables)?;
        let mut constraints = Vec::new();
        for Row { lower, body, upper } in &source.rows {
            let (offset, unit, body) = normalized(body, &variables)?;
            // The body takes only integer values, so the sides move in to integers.
            let lower = lower.as_ref().map(|side| ((side - &offset) / &unit).ceil());
            let upper = upper.as_ref().map(|side| ((side - &offset) / &unit).floor());
            let is_equality = lower.is_some() && lower == upper;
            for (sign, side) in [(IBig::ONE, lower), (IBig::NEG_ONE, upper.filter(|_| !is_equality))] {
                let Some(side) = side else { continue };
                let mut function = body.scaled(&sign);
                function.add(Monomial::new(), -side * sign);
                constraints.push(Constraint { function: Function::new(function), is_equality });
            }
        }
        Ok(Self {
            bits: bits as usize,
            variables,
            infinity: objective.greatest(Basis::Bits) + 1,
            objective: Function::new(objective),
            offset,
            unit,
            stated_constraints: constraints.len(),
            constraints,
        })
    }

    pub fn constraint(&self, number: usize) -> Result<&Constraint> {
        self.constraints.get(number).ok_or_else(|| "it names a constraint that the model lacks".to_owned())
    }

    /// The bound that holds without any argument.
    pub fn first_bound(&self) -> IBig {
        self.objective.bits.least(Basis::Bits)
    }

    pub fn in_source(&self, value: &IBig) -> RBig {
        &self.offset + &self.unit * RBig::from(value.clone())
    }

    /// The objective at a point, if that is feasible.
    pub fn value_at(&self, point: &[bool]) -> Option<IBig> {
        let assignment = Vec::from_iter(point.iter().copied().map(Some));
        let is_feasible = self.constraints.iter().all(|constraint| !constraint.is_broken_in(&assignment));
        is_feasible.then(|| self.objective.bits.restricted(&assignment, Basis::Bits).least(Basis::Bits))
    }

    /// Adds the constraint that two bits are not both 1, if that would break the given one.
    pub fn exclude(&mut self, constraint: usize, pair: [u32; 2]) -> Result<()> {
        let mut assignment = vec![None; self.bits];
        pair.iter().for_each(|&bit| assignment[bit as usize] = Some(true));
        ensure(
            self.constraint(constraint)?.is_broken_in(&assignment),
            "an excluded pair breaks no constraint",
        )?;
        let product = Polynomial::of([(Basis::Bits.times(&pair[..1], &pair[1..]), IBig::ONE)]);
        self.constraints.push(Constraint { function: Function::new(product), is_equality: true });
        Ok(())
    }

    /// Whether flipping these bits keeps the objective and the feasible points.
    pub fn is_symmetry(&self, flipped: &Monomial) -> Result<bool> {
        let image = |signs: &Polynomial| {
            Polynomial::of(signs.terms().map(|(monomial, coefficient)| {
                let is_odd =
                    monomial.iter().filter(|bit| flipped.binary_search(bit).is_ok()).count() % 2 == 1;
                (monomial.clone(), if is_odd { -coefficient } else { coefficient.clone() })
            }))
        };
        let is_touched = |function: &Function| {
            function.bits.terms().flat_map(|term| term.0).any(|bit| flipped.binary_search(bit).is_ok())
        };
        let stated = &self.constraints[..self.stated_constraints];
        for (at, constraint) in stated.iter().enumerate().filter(|(_, each)| is_touched(&each.function)) {
            let mirrored = image(constraint.function.signs()?);
            // The two sides of a row are neighbours, and a flip may exchange them.
            let mut neighbours = stated[at.saturating_sub(1)..].iter().take(3);
            let is_kept = neighbours.any(|other| {
                other.is_equality == constraint.is_equality
                    && other.function.signs().is_ok_and(|other| {
                        *other == mirrored
                            || constraint.is_equality && other.scaled(&IBig::NEG_ONE) == mirrored
                    })
            });
            if !is_kept {
                return Ok(false);
            }
        }
        Ok(!is_touched(&self.objective) || image(self.objective.signs()?) == *self.objective.signs()?)
    }
}

impl Constraint {
    /// Whether its terms show that it cannot hold.
    fn is_broken_in(&self, assignment: &Assignment) -> bool {
        let rest = self.function.bits.restricted(assignment, Basis::Bits);
        rest.greatest(Basis::Bits) < IBig::ZERO || self.is_equality && rest.least(Basis::Bits) > IBig::ZERO
    }
}

/// A range is its lower end plus bits of the weights 1, 2, 4 and so on, of which the last is cut to end at the upper.
fn in_bits(domain: &Domain, bits: &mut u32) -> Result<Polynomial> {
    let (lower, mut rest, mut weight) = match domain {
        Domain::Sign => (IBig::NEG_ONE, IBig::from(2), IBig::from(2)),
        Domain::Range(lower, upper) => (lower.clone(), upper - lower, IBig::ONE),
    };
    ensure(rest >= IBig::ZERO, "a variable has no value")?;
    let mut sum = Polynomial::constant(lower);
    while rest > IBig::ZERO {
        let own = weight.clone().min(rest.clone());
        rest -= &own;
        sum.add(Monomial::from_slice(&[*bits]), own);
        (*bits, weight) = (*bits + 1, weight * 2);
    }
    Ok(sum)
}

/// A sum as `offset + unit · polynomial`, where the polynomial has coprime coefficients and no constant.
fn normalized(sum: &Sum, variables: &[Polynomial]) -> Result<(RBig, RBig, Polynomial)> {
    let lcm = |a: UBig, b: &UBig| &a / (&a).gcd(b) * b;
    let denominator = sum.iter().map(|term| term.0.denominator()).fold(UBig::ONE, lcm);
    let mut whole = Polynomial::default();
    for (coefficient, factors) in sum {
        let mut product =
            Polynomial::constant(coefficient.numerator() * (&denominator / coefficient.denominator()));
        for &factor in factors {
            let earlier = std::mem::take(&mut product);
            product.add_product(&earlier, &variables[factor as usize], Basis::Bits)?;
        }
        product.terms().for_each(|(monomial, coefficient)| whole.add(monomial.clone(), coefficient.clone()));
        whole.check_size()?;
    }
    let (constant, terms): (Vec<_>, Vec<_>) = whole.terms().partition(|(monomial, _)| monomial.is_empty());
    let divisor = terms.iter().map(|term| term.1.unsigned_abs()).reduce(|a, b| a.gcd(b));
    let divisor = IBig::from(divisor.unwrap_or(denominator.clone()));
    Ok((
        RBig::from_parts(constant.iter().map(|term| term.1.clone()).sum(), denominator.clone()),
        RBig::from_parts(divisor.clone(), denominator),
        Polynomial::of(
            terms.into_iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient / &divisor)),
        ),
    ))
}
