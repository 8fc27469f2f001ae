//! Solutions, and the exact check of a point in the stated model.

use super::{
    Constraint, Domain, Exact, Formula, Interval, Kind, Model, Number, Polynomial, Problem, Stated, Var,
    exact_point, value_of,
};

/// By how much a bound or a constraint with real variables may be missed, or this share of a range below 1,
const REAL_TOLERANCE: f64 = 1e-6;
/// or this share of its largest term.
const SHARE_OF_TERM: f64 = 1e-9;
/// A solve takes no tolerance to be more than this share of a side.
const SHARE_OF_SIDE: f64 = 1e-3;
/// Rounded numbers never move a side by more than this share of the least coefficient,
const MOST_SLACK: f64 = 1e-3;
/// nor by more than this share of it on account of wide bounds alone.
const MOST_SLACK_FROM_BOUNDS: f64 = 1e-9;

/// A value for each variable of a model, with the objective evaluated in that model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The values in the declared domains, in the order of [`Model::variables`].
    pub values: Vec<f64>,
    /// The value of the objective: the double nearest to the exact one.
    pub objective: f64,
}

impl Solution {
    pub(crate) fn new(model: &Model, values: Vec<f64>) -> Self {
        Self { objective: model.objective_at(&values).to_f64(), values }
    }
}

fn value_at(polynomial: &Polynomial<Stated>, point: &[Exact]) -> Exact {
    polynomial.terms().map(|(monomial, c)| monomial.times_value(c.value().clone(), point)).sum()
}

impl Model {
    /// The objective at the given values of the variables, or `None` if they are not a feasible point.
    ///
    /// Each value means the shortest decimal that it prints as, and the arithmetic is exact.
    pub fn evaluate(&self, values: &[f64]) -> Option<f64> {
        let is_feasible = values.len() == self.variables().len() && self.violations(values).next().is_none();
        is_feasible.then(|| self.objective_at(values).to_f64())
    }

    pub(crate) fn objective_at(&self, values: &[f64]) -> Exact {
        match self.live_constructs().count() {
            0 => value_at(&self.stated.objective, &exact_point(values)),
            live => value_of(&self.stated.objective, &self.completed(values, live).0).value().clone(),
        }
    }

    /// The values, followed by those of the first `count` constructs, and whether each has one. If not, it is zero.
    pub(super) fn completed(&self, values: &[f64], count: usize) -> (Vec<Stated>, Vec<bool>) {
        let (mut exact, mut ranges) = (exact_point(values), self.stated.ranges());
        let mut point: Vec<Stated> = exact.iter().cloned().map(Stated::Plain).collect();
        let mut is_defined = vec![true; point.len()];
        ranges.resize(point.len() + self.constructs.len(), Interval::ALL);
        for construct in &self.constructs[..count] {
            let value = construct.value_at(&point, |formula| self.tolerance_at(formula, &exact, &ranges));
            let has_value =
                |at: usize| construct.arguments[at].occurrences().all(|var| is_defined[var as usize]);
            let are_defined = match construct.kind {
                Kind::Choice => {
                    has_value(0)
                        && has_value(
                            1 + usize::from(value_of(&construct.arguments[0], &point).is_negligible()),
                        )
                }
                _ => (0..construct.arguments.len()).all(has_value),
            };
            is_defined.push(are_defined && value.is_some());
            point.push(value.unwrap_or_default());
            exact.extend(point.last().map(|value| value.value().clone()));
        }
        (point, is_defined)
    }

    /// A line for each domain and each constraint that the values break.
    pub(crate) fn violations(&self, values: &[f64]) -> impl Iterator<Item = String> {
        let outside = self
            .variables()
            .iter()
            .zip(values)
            .filter(|(variable, value)| !variable.domain.contains(**value));
        let (stated, is_defined) = self.completed(values, self.live_constructs().count());
        let undefined =
            self.live_constructs().find(|(var, _)| !is_defined[*var as usize]).map(|(_, construct)| {
                if construct.kind == Kind::Root { "a radicand is negative" } else { "a divisor is zero" }
                    .to_owned()
            });
        let broken = self.stated.constraints.iter().zip(self.excesses(stated)).filter_map(|(row, excess)| {
            let (Constraint { name, body, .. }, excess) = (row, excess?);
            let mut constructs = body.occurrences().filter_map(|var| self.construct(var));
            Some(match body.len() == 1 && constructs.any(|each| each.kind.is_condition()) {
                true => format!("constraint {name} does not hold"),
                false => format!("constraint {name} is missed by {}", Number(excess.to_f64())),
            })
        });
        outside
            .map(|(variable, &value)| format!("{} = {} is outside its domain", variable.name, Number(value)))
            .chain(undefined)
            .chain(broken)
    }

    /// For each constraint, by how much a completed point misses it, if that is more than it may.
    fn excesses(&self, stated: Vec<Stated>) -> impl Iterator<Item = Option<Exact>> {
        let point: Vec<Exact> = stated.iter().map(|value| value.value().clone()).collect();
        let ranges = self.stated.ranges();
        self.stated.constraints.iter().map(move |constraint| {
            let Constraint { body, lower, upper, .. } = constraint;
            let value = value_at(body, &point);
            let excess = (lower.value().clone() - value.clone()).max(value - upper.value().clone());
            (excess > Exact::ZERO).then_some(())?;
            let has_constructs = body.occurrences().any(|var| self.construct(var).is_some());
            let doubt = if has_constructs { value_of(body, &stated).doubt() } else { 0.0 };
            let allowed = doubt + self.slack(constraint, &ranges) + self.tolerance_at(body, &point, &ranges);
            (excess > Exact::of_binary(allowed)).then_some(excess)
        })
    }

    /// For each constraint, whether it has a value and holds.
    pub(crate) fn constraints_met(&self, values: &[f64]) -> Vec<bool> {
        let (stated, is_defined) = self.completed(values, self.live_constructs().count());
        let is_met = |(row, excess): (&Constraint<Stated>, Option<Exact>)| {
            excess.is_none() && row.body.occurrences().all(|var| is_defined[var as usize])
        };
        self.stated.constraints.iter().zip(self.excesses(stated)).map(is_met).collect()
    }

    /// Whether a point is feasible, and as far inside the tolerances as a solve demands.
    pub(crate) fn is_met_closely(&self, values: &[f64]) -> bool {
        let completed = self.completed(values, self.live_constructs().count()).0;
        self.violations(values).next().is_none()
            && self
                .to_problem()
                .is_met_at(&Vec::from_iter(completed.iter().map(|value| value.value().to_f64())))
    }

    /// The exact problem that the passes start from, in which each constraint knows how closely it must hold.
    pub(crate) fn to_problem(&self) -> Problem<Exact> {
        let (mut problem, ranges) =
            (self.stated.converted(|number| number.value().clone()), self.stated.ranges());
        for (row, stated) in problem.constraints.iter_mut().zip(&self.stated.constraints) {
            (row.slack, row.tolerance) = (self.slack(stated, &ranges), self.least_tolerance(stated, &ranges));
        }
        problem
    }

    fn is_continuous(&self, var: Var) -> bool {
        match self.construct(var) {
            Some(construct) => construct.holds_reals && !construct.kind.is_condition(),
            None => matches!(self.stated.domain(var), Domain::Real(lower, upper) if lower < upper),
        }
    }

    /// What irrational constants and rounded decimals may do to a constraint. It is zero if there are none.
    fn slack(&self, constraint: &Constraint<Stated>, ranges: &[Interval]) -> f64 {
        let share =
            |number: &Stated| if number.doubt() > 0.0 { number.doubt() / number.double().abs() } else { 0.0 };
        let fixed = constraint.body.occurrences().filter(|&var| {
            self.stated.is_real(var) && !self.is_continuous(var) && self.construct(var).is_none()
        });
        let fixed = fixed.map(|var| share(&Stated::of_double(ranges[var as usize].lower)));
        let share = constraint.body.coefficients().map(share).chain(fixed).fold(0.0, f64::max);
        let in_sides = constraint.lower.doubt().max(constraint.upper.doubt());
        if share + in_sides == 0.0 {
            return constraint.slack;
        }
        // The program that rounded one number may have summed the others in doubles too.
        let share = share + 4.0 * f64::EPSILON;
        let terms = constraint
            .body
            .terms()
            .map(|(monomial, c)| c.double().abs() * monomial.range(ranges).magnitude());
        let sides = [&constraint.lower, &constraint.upper].map(|side| side.double().abs());
        let side = sides.into_iter().filter(|side| side.is_finite()).fold(0.0, f64::max);
        let least = constraint.body.least_coefficient();
        let in_terms =
            (share * terms.sum::<f64>()).min((MOST_SLACK_FROM_BOUNDS * least).max(4.0 * share * side));
        (in_sides + in_terms).min(MOST_SLACK * least)
    }

    /// The discrete values go in first, so that a big M has no say in it.
    fn tolerance_at(&self, body: &Formula, point: &[Exact], ranges: &[Interval]) -> f64 {
        let body = body.converted(|coefficient| coefficient.value().clone());
        let mut rest = body.restricted(|var| (!self.is_continuous(var)).then(|| point[var as usize].clone()));
        rest.take_constant();
        let terms = rest.terms().map(|(monomial, c)| monomial.times_value(c, point).to_f64().abs());
        (REAL_TOLERANCE * rest.range(ranges).width().min(1.0)).max(SHARE_OF_TERM * terms.fold(0.0, f64::max))
    }

    /// A tolerance for solves to keep to, which holds at any discrete values and which loose bounds do not widen.
    fn least_tolerance(&self, constraint: &Constraint<Stated>, ranges: &[Interval]) -> f64 {
        let (mut largest_pure, mut least_mixed) = (None, None);
        for (monomial, coefficient) in constraint.body.terms() {
            let reals = monomial.filter(|var| self.is_continuous(var));
            let size = || coefficient.double().abs() * reals.range(ranges).width().min(1.0);
            match reals.degree() {
                0 => {}
                degree if degree == monomial.degree() => {
                    largest_pure = Some(size().max(largest_pure.unwrap_or(0.0)))
                }
                _ => least_mixed = Some(size().min(least_mixed.unwrap_or(f64::INFINITY))),
            }
        }
        // A tiny side is meant, unless it looks like what a program's rounding left of zero.
        let sides = [&constraint.lower, &constraint.upper]
            .into_iter()
            .filter(|side| side.doubt() == 0.0 && !side.value().is_zero());
        let tolerance = REAL_TOLERANCE * largest_pure.or(least_mixed).map_or(0.0, |size: f64| size.min(1.0));
        sides.map(|side| SHARE_OF_SIDE * side.double().abs()).fold(tolerance, f64::min)
    }
}

impl Domain {
    /// By how much a real may pass its bounds, if they are small.
    pub(crate) fn tolerance(self) -> f64 {
        REAL_TOLERANCE * Interval::from(self.bounds()).width().min(1.0)
    }

    fn contains(self, value: f64) -> bool {
        match self {
            Self::Binary => value == 0.0 || value == 1.0,
            Self::Sign => value.abs() == 1.0,
            Self::Integer(lower, upper) => value.fract() == 0.0 && lower <= value && value <= upper,
            Self::Real(lower, upper) => {
                let tolerance = self.tolerance().max(SHARE_OF_TERM * value.abs());
                value.is_finite() && lower - tolerance <= value && value <= upper + tolerance
            }
        }
    }
}
