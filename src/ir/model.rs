//! Models: variables, one objective and constraints.

use super::{Interval, Monomial, Polynomial, Var};

/// The values that a variable may take.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// 0 or 1.
    Binary,
    /// -1 or +1.
    Sign,
    /// The integers from the first number to the second; either may be infinite.
    Integer(f64, f64),
    /// The reals from the first number to the second; either may be infinite.
    Real(f64, f64),
}

impl Domain {
    /// The least and the greatest value.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Binary => (0.0, 1.0),
            Self::Sign => (-1.0, 1.0),
            Self::Integer(lower, upper) | Self::Real(lower, upper) => (lower, upper),
        }
    }

    /// The exponent that the square of such a variable reduces to.
    pub(crate) fn square(self) -> usize {
        match self {
            Self::Sign => 0,
            Self::Binary => 1,
            Self::Integer(..) | Self::Real(..) => 2,
        }
    }
}

/// A decision variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// The name as the user wrote it, such as `x[2,red]`.
    pub name: String,
    /// The values it may take.
    pub domain: Domain,
}

impl Variable {
    pub(crate) fn new(name: impl Into<String>, domain: Domain) -> Self {
        Self { name: name.into(), domain }
    }
}

/// The direction of optimization.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    /// Less is better.
    #[default]
    Minimize,
    /// More is better.
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimize, and back.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

/// `lower <= body <= upper`, where the body has no constant and either side may be infinite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constraint {
    pub name: String,
    pub body: Polynomial,
    pub lower: f64,
    pub upper: f64,
    /// By how much a side may be missed. The first pass sets it from the constraint as the user wrote it.
    pub tolerance: f64,
}

impl Constraint {
    pub fn new(name: impl Into<String>, lower: f64, mut body: Polynomial, upper: f64) -> Self {
        let constant = body.take_constant();
        Self { name: name.into(), body, lower: lower - constant, upper: upper - constant, tolerance: 0.0 }
    }

    pub fn at_most(name: impl Into<String>, body: Polynomial, upper: f64) -> Self {
        Self::new(name, f64::NEG_INFINITY, body, upper)
    }

    pub fn with_body(&self, body: Polynomial) -> Self {
        Self { tolerance: self.tolerance, ..Self::new(self.name.clone(), self.lower, body, self.upper) }
    }

    pub fn is_equality(&self) -> bool {
        self.lower == self.upper
    }

    /// How far the body lies outside the sides; negative if it is inside.
    pub fn excess(&self, values: &[f64]) -> f64 {
        let value = self.body.evaluate(values);
        (self.lower - value).max(value - self.upper)
    }

    /// The sides, moved in to multiples of the body's step. The variables are integers.
    pub fn attainable_sides(&self) -> (f64, f64) {
        self.body.step().map_or((self.lower, self.upper), |step| {
            let slack = self.tolerance.max(1e-9 * step);
            (step * ((self.lower - slack) / step).ceil(), step * ((self.upper + slack) / step).floor())
        })
    }

    /// The body less `side`.
    pub fn above(&self, side: f64) -> Polynomial {
        let mut difference = self.body.clone();
        difference.add_term(Monomial::ONE, -side);
        difference
    }

    /// For each finite side a polynomial that must not be positive; for an equality one that must be zero.
    pub fn nonpositive_parts(&self) -> impl Iterator<Item = Polynomial> {
        let upper = self.upper.is_finite().then(|| self.above(self.upper));
        let lower =
            (self.lower.is_finite() && !self.is_equality()).then(|| self.above(self.lower).scaled(-1.0));
        upper.into_iter().chain(lower)
    }
}

/// Binary or sign variables that were declared with two indices, and so make a picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grid {
    /// The name without indices.
    pub name: String,
    /// The position of the first variable. The others follow row by row.
    pub first: usize,
    /// The values of the first index.
    pub rows: Vec<String>,
    /// The values of the second index.
    pub columns: Vec<String>,
}

/// A polynomial optimization problem.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub(crate) variables: Vec<Variable>,
    pub(crate) sense: Sense,
    pub(crate) objective: Polynomial,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) grids: Vec<Grid>,
}

/// How large a model is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The number of variables.
    pub variables: usize,
    /// The number of monomials in the objective, without the constant.
    pub monomials: usize,
    /// The highest degree in the objective or a constraint.
    pub degree: usize,
    /// The number of constraints; one with two sides counts once.
    pub constraints: usize,
}

impl Model {
    /// The variables, in the order of their declaration.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The groups of variables that can be shown as pictures.
    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// How large the model is.
    pub fn size(&self) -> Size {
        Size {
            variables: self.variables.len(),
            monomials: self.objective.variable_terms().count(),
            degree: self.polynomials().map(Polynomial::degree).max().unwrap_or(0),
            constraints: self.constraints.len(),
        }
    }

    /// The least and the greatest magnitude of a coefficient, if there is one.
    pub fn coefficient_range(&self) -> Option<(f64, f64)> {
        let magnitudes =
            self.polynomials().flat_map(Polynomial::variable_terms).map(|(_, c)| (c.abs(), c.abs()));
        magnitudes.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    pub(crate) fn without_objective(&self) -> Self {
        Self { variables: self.variables.clone(), constraints: self.constraints.clone(), ..Self::default() }
    }

    pub(crate) fn add_variable(&mut self, name: impl Into<String>, domain: Domain) -> Var {
        self.variables.push(Variable::new(name, domain));
        self.variables.len() as Var - 1
    }

    pub(crate) fn domain(&self, var: Var) -> Domain {
        self.variables[var as usize].domain
    }

    pub(crate) fn is_real(&self, var: Var) -> bool {
        matches!(self.domain(var), Domain::Real(..))
    }

    pub(crate) fn is_all_binary(&self) -> bool {
        self.variables.iter().all(|variable| variable.domain == Domain::Binary)
    }

    pub(crate) fn has_reals(&self) -> bool {
        self.vars().any(|var| self.is_real(var))
    }

    pub(crate) fn ranges(&self) -> Vec<Interval> {
        self.variables.iter().map(|variable| variable.domain.bounds().into()).collect()
    }

    /// The ranges, with each variable that is not real held at the integer nearest to its value in `point`.
    pub(crate) fn with_discrete_fixed(&self, ranges: &[Interval], point: &[f64]) -> Vec<Interval> {
        let fixed = |(var, (&range, value)): (Var, (&Interval, &f64))| {
            if self.is_real(var) { range } else { Interval::point(range.nearest(value.round())) }
        };
        self.vars().zip(ranges.iter().zip(point)).map(fixed).collect()
    }

    /// The point of the variables' domains, none of them a sign, that is nearest to `point`.
    pub(crate) fn nearest_point(&self, point: &[f64]) -> Vec<f64> {
        let ranges = self.with_discrete_fixed(&self.ranges(), point);
        ranges.iter().zip(point).map(|(range, &value)| range.nearest(value)).collect()
    }

    pub(crate) fn name(&self, var: Var) -> &str {
        &self.variables[var as usize].name
    }

    pub(crate) fn product_name(&self, monomial: &Monomial) -> String {
        monomial.iter().map(|&var| self.name(var)).collect::<Vec<_>>().join("*")
    }

    pub(crate) fn vars(&self) -> std::ops::Range<Var> {
        0..self.variables.len() as Var
    }

    /// The objective and the bodies of the constraints.
    pub(crate) fn polynomials(&self) -> impl Iterator<Item = &Polynomial> + Clone {
        std::iter::once(&self.objective).chain(self.constraints.iter().map(|constraint| &constraint.body))
    }

    /// For each variable, the number of terms that hold it.
    pub(crate) fn frequencies(&self) -> Vec<usize> {
        let mut counts = vec![0; self.variables.len()];
        self.polynomials().flat_map(Polynomial::occurrences).for_each(|var| counts[var as usize] += 1);
        counts
    }

    /// The model over `variables` in which every polynomial has gone through `rewrite`.
    pub(crate) fn rewritten<E>(
        &self,
        variables: Vec<Variable>,
        rewrite: impl Fn(&Polynomial) -> Result<Polynomial, E>,
    ) -> Result<Self, E> {
        let constraints =
            self.constraints.iter().map(|constraint| Ok(constraint.with_body(rewrite(&constraint.body)?)));
        let constraints = constraints.collect::<Result<_, E>>()?;
        Ok(Self {
            variables,
            sense: self.sense,
            objective: rewrite(&self.objective)?,
            constraints,
            grids: Vec::new(),
        })
    }

    /// As [`Self::rewritten`], for a rewrite that cannot fail.
    pub(crate) fn mapped(&self, variables: Vec<Variable>, map: impl Fn(&Polynomial) -> Polynomial) -> Self {
        let Ok(model) =
            self.rewritten(variables, |polynomial| Ok::<_, std::convert::Infallible>(map(polynomial)));
        model
    }
}
