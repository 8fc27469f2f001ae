//! Constraints, and how closely they must hold.

use super::{Coefficient, EXACT_INTEGERS, Exact, Interval, Monomial, Polynomial};

/// `lower <= body <= upper`, where the body has no constant and either side may be infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constraint<C = f64> {
    pub name: String,
    pub body: Polynomial<C>,
    pub lower: C,
    pub upper: C,
    /// How far rounded numbers in the stated constraint move its sides out. Proofs cover that too.
    pub slack: f64,
    /// If the stated constraint has real variables, by how much more a solution may always miss it; otherwise zero.
    pub tolerance: f64,
    /// Whether the body must be above the lower side. Relaxations take the closure, in which it may reach it.
    pub is_strict: bool,
}

impl<C: Coefficient> Constraint<C> {
    pub fn new(name: impl Into<String>, lower: C, mut body: Polynomial<C>, upper: C) -> Self {
        let (lower, upper) = match body.take_constant() {
            constant if constant.is_zero() => (lower, upper),
            constant => (lower - constant.clone(), upper - constant),
        };
        Self { name: name.into(), body, lower, upper, slack: 0.0, tolerance: 0.0, is_strict: false }
    }

    pub fn at_most(name: impl Into<String>, body: Polynomial<C>, upper: C) -> Self {
        Self::new(name, -C::INFINITY, body, upper)
    }

    pub fn with_body(&self, body: Polynomial<C>) -> Self {
        let moved = Self::new(self.name.clone(), self.lower.clone(), body, self.upper.clone());
        Self { slack: self.slack, tolerance: self.tolerance, is_strict: self.is_strict, ..moved }
    }

    pub fn converted<D: Coefficient>(&self, convert: impl Fn(&C) -> D) -> Constraint<D> {
        Constraint {
            name: self.name.clone(),
            body: self.body.converted(&convert),
            lower: convert(&self.lower),
            upper: convert(&self.upper),
            slack: self.slack,
            tolerance: self.tolerance,
            is_strict: self.is_strict,
        }
    }

    pub fn is_equality(&self) -> bool {
        self.lower == self.upper
    }

    /// The body less `side`.
    pub fn above(&self, side: C) -> Polynomial<C> {
        let mut difference = self.body.clone();
        difference.add_term(Monomial::ONE, -side);
        difference
    }
}

impl Constraint {
    /// How far the body lies outside the sides; negative if it is inside.
    pub fn excess(&self, values: &[f64]) -> f64 {
        let value = self.body.evaluate(values);
        (self.lower - value).max(value - self.upper)
    }

    /// The sides with their slack, and with all that may have been rounded to them.
    pub fn outer_sides(&self) -> Interval {
        Interval::new(self.lower, self.upper) + Interval::new(-self.slack, self.slack)
    }

    /// For each finite side a polynomial that must not be positive; for an equality one that must be zero.
    pub fn nonpositive_parts(&self) -> impl Iterator<Item = Polynomial> {
        let upper = self.upper.is_finite().then(|| self.above(self.upper));
        let lower =
            (self.lower.is_finite() && !self.is_equality()).then(|| self.above(self.lower).scaled(-1.0));
        upper.into_iter().chain(lower)
    }
}

impl Constraint<Exact> {
    /// How far a value of the body lies outside the sides; negative if it is inside.
    pub fn excess_of(&self, value: Exact) -> Exact {
        (self.lower.clone() - value.clone()).max(value - self.upper.clone())
    }

    /// Whether the body may have this value, with no tolerance.
    pub fn admits(&self, value: Exact) -> bool {
        if self.is_strict {
            return self.lower < value && value <= self.upper;
        }
        self.lower <= value && value <= self.upper
            || self.slack > 0.0 && self.excess_of(value) <= Exact::of_binary(self.slack)
    }

    /// Whether a slack would move its variables by a root of that slack: at the tip of a cone, or at a cusp.
    pub fn has_singular_point(&self) -> bool {
        let is_homogeneous =
            [&self.lower, &self.upper].iter().all(|side| side.is_zero() || !side.is_finite());
        let is_cone = !self.is_equality() && self.body.monomials().all(|monomial| monomial.degree() > 1);
        let is_cusp = || self.body.monomials().flat_map(Monomial::powers).any(|(_, power)| power > 2);
        is_homogeneous && (is_cone || self.body.len() <= 2 && is_cusp())
    }

    /// Whether its terms show that it holds at every 0/1 point.
    pub fn holds_on_cube(&self) -> bool {
        let (least, most) = self.body.unit_range();
        self.admits(least) && self.admits(most)
    }

    /// The sides, moved out by the slack and then in to multiples of `step`.
    pub fn sides_on(&self, step: Option<&Exact>) -> (Exact, Exact) {
        let slack = Exact::of_binary(self.slack);
        let (lower, upper) = (self.lower.clone() - slack.clone(), self.upper.clone() + slack);
        match step {
            Some(step) => {
                let (lower, upper) = (lower / step.clone(), upper / step.clone());
                let lower = if self.is_strict { lower.floor() + Exact::ONE } else { lower.ceil() };
                (step.clone() * lower, step.clone() * upper.floor())
            }
            None => (lower, upper),
        }
    }

    /// The same on integer variables, without slack, and with coprime integer coefficients if doubles can hold those.
    pub fn on_integers(&self) -> Self {
        let step = self.body.step();
        let (lower, upper) = self.sides_on(step.as_ref());
        let row = Self {
            lower,
            upper,
            slack: 0.0,
            tolerance: 0.0,
            is_strict: self.is_strict && step.is_none(),
            ..self.clone()
        };
        match step.filter(|step| *step != Exact::ONE && self.body.weight() < EXACT_INTEGERS * step.to_f64()) {
            Some(step) => row.divided(&step),
            None => row,
        }
    }

    /// The divisor is positive.
    pub fn divided(&self, divisor: &Exact) -> Self {
        let row = self.converted(|number| number.clone() / divisor.clone());
        Self { slack: self.slack / divisor.to_f64(), tolerance: self.tolerance / divisor.to_f64(), ..row }
    }

    /// In doubles, with sides so wide that rounding loses no 0/1 point, whether the body is summed in that basis or in
    /// signs. Small integers need no room. There is no slack left.
    pub fn on_cube(&self) -> Constraint {
        let (row, weight) = (self.converted(Exact::to_f64), self.body.weight());
        if self.body.is_integral() && weight * 2_f64.powi(self.body.degree().min(20) as i32) < EXACT_INTEGERS
        {
            return row;
        }
        let room = (self.body.len() + 256) as f64 * f64::EPSILON * weight;
        Constraint { lower: (row.lower - room).next_down(), upper: (row.upper + room).next_up(), ..row }
    }
}
