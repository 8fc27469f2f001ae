//! By how much a point may miss a bound, a constraint or a comparison.

use std::sync::Arc;

use super::problem::finite_or_zero;
use super::sensitivity::Sensitivity;
use super::{Constraint, Domain, Exact, Formula, Interval, Model, Problem, Stated, Var};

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

/// The share of its tolerance by which a constraint is loosened to look for a point that only just passes.
const SHARE_LOOSENED: f64 = 0.99;
/// An affine expression this close to zero is zero in any reading, or this share of a range below 1.
const DUST: f64 = 1e-11;

/// How comparisons of reals inside conditions are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// They hold if rounding the point explains their miss, so that no objective gains from them.
    Exact,
    /// They hold within the tolerance of constraints, as other solvers' points need.
    Tolerant,
}

impl Reading {
    pub(super) fn in_comparison(self, lead: &Sensitivity, is_affine: bool) -> f64 {
        match self {
            Self::Exact if is_affine => finite_or_zero(lead.rounding).max(DUST * lead.range.width().min(1.0)),
            Self::Exact => finite_or_zero(lead.rounding),
            Self::Tolerant => lead.tolerance(),
        }
    }
}

impl Sensitivity {
    /// By how much a constraint with this body may be missed.
    pub(super) fn tolerance(&self) -> f64 {
        let width = if self.has_reals { self.range.width().min(1.0) } else { 0.0 };
        (REAL_TOLERANCE * width).max(finite_or_zero((SHARE_OF_TERM * self.largest_term).max(self.rounding)))
    }
}

impl Model {
    /// The exact problem that the passes start from, in which each constraint knows how closely it must hold.
    pub(crate) fn to_problem(&self) -> Problem<Exact> {
        let (mut problem, ranges) =
            (self.stated.converted(|number| number.value().clone()), self.stated.ranges());
        for (row, stated) in problem.constraints.iter_mut().zip(&self.stated.constraints) {
            row.slack = if row.is_strict { 0.0 } else { self.slack(stated, &ranges) };
            row.tolerance = self.least_tolerance(stated, &ranges);
        }
        problem
    }

    /// Without an objective, and with the sides of each constraint on reals moved out by nearly its tolerance: by the
    /// one that holds everywhere, or by that of the points `far` out. `None` if that moves no side further.
    pub(crate) fn loosened(&self, far: bool) -> Option<Self> {
        let mut model = self.only_constraints(&Vec::from_iter(0..self.stated.constraints.len()));
        let ranges = model.stated.ranges();
        let mut uses = vec![0_usize; ranges.len() + model.constructs.len()];
        let rows = model.stated.constraints.iter().map(|row| &row.body);
        let arguments = model.constructs.iter().flat_map(|construct| &construct.arguments);
        rows.chain(arguments).flat_map(Formula::occurrences).for_each(|var| uses[var as usize] += 1);
        let is_free_singleton = |var: Var| {
            uses[var as usize] == 1
                && model.construct(var).is_none()
                && model.stated.domain(var) == Domain::Real(f64::NEG_INFINITY, f64::INFINITY)
        };
        let margin = |row: &Constraint<Stated>| {
            // Such a row only defines that variable, and excludes no point.
            if row.body.terms().any(|(term, _)| matches!(term[..], [var] if is_free_singleton(var))) {
                return 0.0;
            }
            let reals =
                row.body.terms().map(|(monomial, c)| (monomial.filter(|var| model.is_continuous(var)), c));
            let reals: Formula = reals.filter(|(monomial, _)| !monomial.is_empty()).collect();
            let near = REAL_TOLERANCE * reals.range(&ranges).width().min(1.0);
            let terms =
                reals.terms().map(|(monomial, c)| c.double().abs() * monomial.range(&ranges).magnitude());
            let at_far_points = SHARE_OF_TERM * terms.filter(|term| term.is_finite()).fold(0.0, f64::max);
            if far { if at_far_points > near { at_far_points } else { 0.0 } } else { near }
        };
        let margins = Vec::from_iter(model.stated.constraints.iter().map(margin));
        for (row, &margin) in Arc::make_mut(&mut model.stated).constraints.iter_mut().zip(&margins) {
            let margin = Stated::Plain(Exact::parse(&format!("{:.3e}", SHARE_LOOSENED * margin))?);
            (row.lower, row.upper) = (row.lower.clone() - margin.clone(), row.upper.clone() + margin);
        }
        margins.iter().any(|&margin| margin > 0.0).then_some(model)
    }

    fn is_continuous(&self, var: Var) -> bool {
        match self.construct(var) {
            Some(construct) => construct.holds_reals && !construct.kind.is_condition(),
            None => matches!(self.stated.domain(var), Domain::Real(lower, upper) if lower < upper),
        }
    }

    /// What irrational constants and rounded decimals may do to a constraint. It is zero if there are none.
    pub(super) fn slack(&self, constraint: &Constraint<Stated>, ranges: &[Interval]) -> f64 {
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

    pub(super) fn contains(self, value: f64) -> bool {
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
