//! The problems that passes and engines work on: variables, a polynomial objective, polynomial constraints, and functions.

use super::{
    Coefficient, Constraint, Definition, Domain, Exact, Interval, Monomial, Polynomial, Var, Variable,
    check_splitting,
};

/// Proofs cover the points that use this share of a tolerance, so that data cut to twelve digits stay feasible.
const SLACK_OF_TOLERANCE: f64 = 2e-6;

/// The solutions of a solve use at most this share of a tolerance,
const SHARE_OF_TOLERANCE: f64 = 1e-4;
/// or miss a constraint by this share of its terms, which is about what doubles can do.
const RESOLUTION: f64 = 1e-13;
/// A term above this overflows in a derivative or a sum.
const LARGEST_TERM: f64 = 1e300;
/// How far out an infinite range is taken to reach when looking for such a term.
const REACH: f64 = 1e6;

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
    /// Turns a value of the objective into one to minimize, and back.
    pub(crate) fn signed(self, value: Exact) -> Exact {
        if self == Self::Maximize { -value } else { value }
    }

    /// The same as a factor.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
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

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Problem<C = f64> {
    pub variables: Vec<Variable>,
    pub sense: Sense,
    pub objective: Polynomial<C>,
    pub constraints: Vec<Constraint<C>>,
    /// Only the engines `linear` and `heuristic` take a problem that has any, and only passes that keep their variables.
    pub definitions: Vec<Definition>,
}

impl<C: Coefficient> Problem<C> {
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
            self.polynomials().flat_map(Polynomial::variable_terms).map(|(_, c)| c.nearest_double().abs());
        magnitudes.map(|magnitude| (magnitude, magnitude)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    pub fn converted<D: Coefficient>(&self, convert: impl Fn(&C) -> D) -> Problem<D> {
        Problem {
            variables: self.variables.clone(),
            sense: self.sense,
            objective: self.objective.converted(&convert),
            constraints: self.constraints.iter().map(|row| row.converted(&convert)).collect(),
            definitions: self.definitions.clone(),
        }
    }

    pub fn in_doubles(&self) -> Problem {
        self.converted(C::nearest_double)
    }

    pub fn add_variable(&mut self, name: impl Into<String>, domain: Domain) -> Var {
        self.variables.push(Variable::new(name, domain));
        self.variables.len() as Var - 1
    }

    pub fn domain(&self, var: Var) -> Domain {
        self.variables[var as usize].domain
    }

    pub fn is_real(&self, var: Var) -> bool {
        matches!(self.domain(var), Domain::Real(..))
    }

    pub fn is_all_binary(&self) -> bool {
        self.variables.iter().all(|variable| variable.domain == Domain::Binary)
    }

    pub fn is_integer(&self, var: Var) -> bool {
        matches!(self.domain(var), Domain::Integer(..))
    }

    pub fn holds_reals(&self, polynomial: &Polynomial<C>) -> bool {
        polynomial.occurrences().any(|var| self.is_real(var))
    }

    /// Fails if a product of signs would be too large in 0/1 variables.
    pub fn check_signs(&self, polynomial: &Polynomial<C>) -> Result<(), String> {
        let signs =
            |monomial: &Monomial| monomial.iter().filter(|&&var| self.domain(var) == Domain::Sign).count();
        let long = polynomial.monomials().filter(|monomial| monomial.degree() > 2);
        check_splitting(long.map(signs).max().unwrap_or(0))
            .map_err(|cause| format!("each sign is 2x - 1, and {cause}"))
    }

    pub fn is_linear(&self) -> bool {
        self.is_polynomial() && self.polynomials().all(|sum| sum.degree() <= 1)
    }

    pub fn is_polynomial(&self) -> bool {
        self.definitions.is_empty()
    }

    /// For each variable, whether it is the argument or the result of a function.
    pub fn in_definitions(&self) -> Vec<bool> {
        let mut is_held = vec![false; self.variables.len()];
        self.definitions.iter().flat_map(|each| each.vars()).for_each(|var| is_held[var as usize] = true);
        is_held
    }

    pub fn has_reals(&self) -> bool {
        self.vars().any(|var| self.is_real(var))
    }

    pub fn has_finite_bounds(&self) -> bool {
        self.variables.iter().all(|variable| Interval::from(variable.domain.bounds()).is_finite())
    }

    pub fn ranges(&self) -> Vec<Interval> {
        self.variables.iter().map(|variable| variable.domain.bounds().into()).collect()
    }

    /// The ranges, with each variable that is not real held at the integer nearest to its value in `point`.
    pub fn with_discrete_fixed(&self, ranges: &[Interval], point: &[f64]) -> Vec<Interval> {
        let fixed = |(var, (&range, value)): (Var, (&Interval, &f64))| {
            if self.is_real(var) { range } else { Interval::point(range.nearest(value.round())) }
        };
        self.vars().zip(ranges.iter().zip(point)).map(fixed).collect()
    }

    /// The point of the variables' domains, none of them a sign, that is nearest to `point`.
    pub fn nearest_point(&self, point: &[f64]) -> Vec<f64> {
        let ranges = self.with_discrete_fixed(&self.ranges(), point);
        ranges.iter().zip(point).map(|(range, &value)| range.nearest(value)).collect()
    }

    pub fn name(&self, var: Var) -> &str {
        &self.variables[var as usize].name
    }

    pub fn product_name(&self, monomial: &Monomial) -> String {
        monomial.iter().map(|&var| self.name(var)).collect::<Vec<_>>().join("*")
    }

    pub fn vars(&self) -> std::ops::Range<Var> {
        0..self.variables.len() as Var
    }

    /// The terms of the objective and the constraints together.
    pub fn term_count(&self) -> usize {
        self.polynomials().map(Polynomial::len).sum::<usize>() + 2 * self.definitions.len()
    }

    /// The objective and the bodies of the constraints.
    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial<C>> + Clone {
        std::iter::once(&self.objective).chain(self.constraints.iter().map(|constraint| &constraint.body))
    }

    /// For each variable, the number of terms and definitions that hold it.
    pub fn frequencies(&self) -> Vec<usize> {
        let mut counts = vec![0; self.variables.len()];
        let defined = self.definitions.iter().flat_map(|each| each.vars());
        self.polynomials()
            .flat_map(Polynomial::occurrences)
            .chain(defined)
            .for_each(|var| counts[var as usize] += 1);
        counts
    }

    /// The problem over `variables` in which every polynomial has gone through `rewrite`.
    pub fn rewritten<E>(
        &self,
        variables: Vec<Variable>,
        rewrite: impl Fn(&Polynomial<C>) -> Result<Polynomial<C>, E>,
    ) -> Result<Self, E> {
        let constraints =
            self.constraints.iter().map(|constraint| Ok(constraint.with_body(rewrite(&constraint.body)?)));
        let constraints = constraints.collect::<Result<_, E>>()?;
        let image = |var: Var| {
            let image = rewrite(&Polynomial::term(Monomial::of(var), C::from(1))).ok();
            image.and_then(|image| image.as_variable()).expect("a pass keeps the variables of definitions")
        };
        let definitions = self.definitions.iter().map(|each| each.renamed(image)).collect();
        Ok(Self {
            variables,
            sense: self.sense,
            objective: rewrite(&self.objective)?,
            constraints,
            definitions,
        })
    }

    /// As [`Self::rewritten`], for a rewrite that cannot fail.
    pub fn mapped(&self, variables: Vec<Variable>, map: impl Fn(&Polynomial<C>) -> Polynomial<C>) -> Self {
        let Ok(problem) =
            self.rewritten(variables, |polynomial| Ok::<_, std::convert::Infallible>(map(polynomial)));
        problem
    }

    /// The same problem in the given sense, as max f = -min(-f).
    pub fn with_sense(self, sense: Sense) -> Self {
        match sense == self.sense {
            true => self,
            false => Self { objective: self.objective.map_coefficients(|c| -c), sense, ..self },
        }
    }

    /// The ranges, with each end of a real moved out far enough to hold the number that its double stands for.
    pub fn outer_ranges(&self) -> Vec<Interval> {
        let outer = |(var, range): (Var, Interval)| match self.is_real(var) {
            true => Interval::new(Interval::around(range.lower).lower, Interval::around(range.upper).upper),
            false => range,
        };
        self.vars().zip(self.ranges()).map(outer).collect()
    }
}

impl Problem<Exact> {
    /// Whether a point meets the constraints: exactly if they have no reals, and otherwise far inside the tolerance or
    /// to about the rounding of their terms. It keeps that distance from the side of a strict one.
    pub fn is_met_at(&self, values: &[f64]) -> bool {
        if !self.definitions.iter().all(|definition| definition.is_met_at(values)) {
            return false;
        }
        let point = exact_point(values);
        self.constraints.iter().all(|row| {
            let value = row.body.evaluate(&point);
            if row.admits(value.clone()) && !row.is_strict {
                return true;
            } else if !self.holds_reals(&row.body) {
                return row.admits(value);
            }
            let reals = row.body.restricted(|var| (!self.is_real(var)).then(|| point[var as usize].clone()));
            let resolution = (RESOLUTION * reals.in_doubles().magnitude_at(values))
                .max(SHARE_OF_TOLERANCE * row.tolerance);
            let (excess, resolution) = (row.excess_of(value).to_f64(), finite_or_zero(resolution));
            if row.is_strict { excess < -resolution } else { excess <= row.slack + resolution }
        })
    }

    /// The variable with the largest power in a term of high degree that overflows somewhere within the bounds.
    pub fn overflowing_variable(&self) -> Option<Var> {
        if self.is_all_binary() {
            return None;
        }
        let ranges = Vec::from_iter(self.ranges().into_iter().map(|range| range.finite_part(REACH)));
        let (monomial, _) = self.polynomials().flat_map(Polynomial::terms).find(|(monomial, c)| {
            monomial.degree() > 2
                && monomial.range(&ranges).magnitude() * c.to_f64().abs().max(1.0) > LARGEST_TERM
        })?;
        let size = |&(var, power): &(Var, usize)| ranges[var as usize].magnitude().ln() * power as f64;
        monomial.powers().max_by(|a, b| size(a).total_cmp(&size(b))).map(|(var, _)| var)
    }

    pub fn has_strict_constraints(&self) -> bool {
        self.constraints.iter().any(|row| row.is_strict)
    }

    /// In doubles, for work on boxes. The sides of a constraint on integers move in to values that its body can take.
    pub fn on_boxes(&self) -> Problem {
        let row = |row: &Constraint<Exact>| match self.holds_reals(&row.body) {
            true if row.is_strict || row.has_singular_point() => row.converted(Exact::to_f64),
            true => Constraint {
                slack: row.slack + SLACK_OF_TOLERANCE * row.tolerance,
                ..row.converted(Exact::to_f64)
            },
            false => row.on_integers().converted(Exact::to_f64),
        };
        Problem {
            variables: self.variables.clone(),
            sense: self.sense,
            objective: self.objective.in_doubles(),
            constraints: self.constraints.iter().map(row).collect(),
            definitions: self.definitions.clone(),
        }
    }
}

/// A point that a solve offers or a user gives, as the decimals that its doubles print as.
pub(crate) fn exact_point(values: &[f64]) -> Vec<Exact> {
    values.iter().map(|&value| Exact::of_decimal(value)).collect()
}

/// A tolerance that has overflowed allows nothing.
pub(super) fn finite_or_zero(tolerance: f64) -> f64 {
    if tolerance.is_finite() { tolerance } else { 0.0 }
}
