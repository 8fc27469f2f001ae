//! A linear model as rows Σ c v ≤ b of 64-bit integers, with c > 0 and each v a variable or its negation.

use super::trail::View;
use crate::ir::{Constraint, Exact, Interval, Polynomial, Problem};
use crate::search::{Open, Region};

/// No sum of a row's terms comes near an overflow below this.
const LARGEST_SUM: f64 = 1e18;
/// A cycle of rows can take as many steps to propagate as a range is wide.
const WIDEST_RANGE: f64 = 1e6;
/// An objective propagates well if it has so few terms, or one for so many variables.
const FEW_TERMS: usize = 3;
const VARIABLES_PER_TERM: usize = 8;

#[derive(Clone)]
pub(super) struct Row {
    pub terms: Vec<(View, i64)>,
    pub side: i64,
}

pub(super) struct IntegerProgram {
    /// The lower bound of each view.
    pub bounds: Vec<i64>,
    /// The first is the objective, in multiples of `step`.
    pub rows: Vec<Row>,
    step: Exact,
    is_logical: bool,
}

/// Whether the reals stand in each row alone or as a difference. Their matrix is then totally unimodular, so with integer
/// data some optimum has integers for them too (Hoffman and Kruskal, 1956).
pub(super) fn has_integral_vertices(model: &Problem) -> bool {
    model.constraints.iter().all(|row| {
        let reals = Vec::from_iter(
            row.body.terms().filter(|(monomial, _)| model.is_real(monomial[0])).map(|(_, c)| c),
        );
        match reals[..] {
            [] => true,
            [_] => !row.is_strict,
            [a, b] => a == -b && !row.is_strict,
            _ => false,
        }
    })
}

impl IntegerProgram {
    /// Within the least box that holds all `open` regions. `None` if the numbers are too long, or leave a real a fraction.
    pub fn new(problem: &Problem<Exact>, open: &[Open<Region>]) -> Option<Self> {
        let hull =
            |a: Vec<Interval>, b: Vec<Interval>| a.into_iter().zip(b).map(|(a, b)| a.hull(b)).collect();
        let mut ranges =
            open.iter().map(|open| open.node.ranges()).reduce(hull).unwrap_or_else(|| problem.ranges());
        for (range, domain) in ranges.iter_mut().zip(problem.ranges()) {
            if domain.lower.fract() != 0.0 || domain.upper.fract() != 0.0 || domain.magnitude() > 1e15 {
                return None;
            }
            *range = Interval::new(range.lower.floor(), range.upper.ceil()).meet(domain);
        }
        let step = problem.objective.step().unwrap_or(Exact::ONE);
        let objective = terms_in(&step, &problem.objective, &ranges)?;
        let has_few_terms = objective.len() <= FEW_TERMS.max(ranges.len() / VARIABLES_PER_TERM);
        let mut rows = vec![Row { terms: objective, side: 2 * LARGEST_SUM as i64 }];
        for constraint in &problem.constraints {
            rows.extend(rows_of(problem, constraint, &ranges)?);
        }
        let is_disjunctive = |row: &&Row| {
            let wide = row.terms.iter().filter(|(view, _)| ranges[view.var()].width() > 1.0).count();
            wide >= 2 && wide < row.terms.len()
        };
        let is_logical = (has_few_terms || 3 * rows.iter().filter(is_disjunctive).count() > rows.len())
            && ranges.iter().all(|range| range.width() < WIDEST_RANGE);
        let bounds = ranges.iter().flat_map(|range| [range.lower as i64, -range.upper as i64]).collect();
        Some(Self { bounds, rows, step, is_logical })
    }

    /// Whether it is made of disjunctions, or is nearly a question of feasibility, on ranges that suit propagation.
    pub fn is_logical(&self) -> bool {
        self.is_logical
    }

    pub fn value_of(&self, steps: i64) -> Exact {
        Exact::of_integer(steps.into()) * self.step.clone()
    }

    /// The most steps whose value is within the limit.
    pub fn steps_within(&self, limit: Exact) -> i64 {
        clamped(if limit.is_finite() { (limit / self.step.clone()).floor() } else { limit })
    }
}

fn clamped(side: Exact) -> i64 {
    let most = 2 * LARGEST_SUM as i64;
    side.to_i64().map_or(if side.is_negative() { -most } else { most }, |side| side.clamp(-most, most))
}

fn terms_in(unit: &Exact, sum: &Polynomial<Exact>, ranges: &[Interval]) -> Option<Vec<(View, i64)>> {
    let (mut terms, mut size) = (Vec::with_capacity(sum.len()), 0.0);
    for (monomial, c) in sum.terms() {
        let (var, c) = (monomial[0] as usize, (c / unit.clone()).to_i64()?);
        size += (c as f64).abs() * ranges[var].magnitude().max(1.0);
        terms.push((if c > 0 { View::of(var) } else { !View::of(var) }, c.checked_abs()?));
    }
    (size < LARGEST_SUM).then_some(terms)
}

fn rows_of(
    problem: &Problem<Exact>,
    constraint: &Constraint<Exact>,
    ranges: &[Interval],
) -> Option<Vec<Row>> {
    let mut reals =
        constraint.body.terms().filter(|(monomial, _)| problem.is_real(monomial[0])).map(|(_, c)| c.abs());
    let unit = constraint.body.step().unwrap_or(Exact::ONE);
    let (lower, upper) = constraint.sides_on(Some(&unit));
    if problem.holds_reals(&constraint.body)
        && (reals.any(|c| c != unit) || constraint.sides_on(None) != (lower.clone(), upper.clone()))
    {
        return None;
    }
    let terms = terms_in(&unit, &constraint.body, ranges)?;
    let negated = terms.iter().map(|&(view, c)| (!view, c)).collect();
    let sides = [(terms, upper), (negated, -lower)].into_iter().filter(|(_, side)| *side < Exact::INFINITY);
    Some(sides.map(|(terms, side)| Row { terms, side: clamped(side / unit.clone()) }).collect())
}
