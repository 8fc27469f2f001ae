//! The exact solution of a quadratic program on the active set of a point.
//!
//! With the active constraints A x = b, the KKT conditions ∇f(x) + Aᵀλ = 0 are linear, and are solved in fractions. A
//! constraint that the solution violates joins the active set.

use crate::ir::{Bounds, Exact, Map, Polynomial, Problem, Var};
use crate::limits::Deadline;
use crate::relax::linear::{Equation, solve_exactly};

/// The distances, as shares of a side, within which a constraint is taken to be active.
const REACHES: [f64; 3] = [1e-7, 1e-5, 1e-3];
/// The times that the active set may grow for each.
const MOST_ADDITIONS: usize = 3;
/// The exact operations of all attempts.
const MOST_OPERATIONS: f64 = 1e5;

/// Candidates for a cleaner solution, with the discrete values of `point`. There are none unless those leave linear
/// constraints and a quadratic objective.
pub(crate) fn on_active_sets<'a>(
    problem: &'a Problem<Exact>,
    point: &'a [f64],
) -> impl Iterator<Item = Vec<f64>> {
    let real_degree = |sum: &Polynomial<Exact>| {
        sum.monomials()
            .map(|monomial| monomial.iter().filter(|&&var| problem.is_real(var)).count())
            .max()
            .unwrap_or(0)
    };
    let is_quadratic = real_degree(&problem.objective) == 2
        && problem.is_polynomial()
        && problem.constraints.iter().all(|row| real_degree(&row.body) <= 1);
    let mut operations = MOST_OPERATIONS;
    REACHES.into_iter().filter(move |_| is_quadratic).filter_map(move |reach| {
        let mut active = ActiveSet::new(problem);
        let mut values = Vec::from_iter(point.iter().map(|&value| Exact::of_decimal(value)));
        active.extend(&values, reach);
        for _ in 0..=MOST_ADDITIONS {
            values = active.solve(point, &mut operations)?;
            if !active.extend(&values, 0.0) {
                return Some(values.iter().map(Exact::to_f64).collect());
            }
        }
        None
    })
}

/// The value at which each variable and each constraint is held, if it is.
struct ActiveSet<'a> {
    problem: &'a Problem<Exact>,
    variables: Vec<Option<Exact>>,
    rows: Vec<Option<Exact>>,
}

impl<'a> ActiveSet<'a> {
    fn new(problem: &'a Problem<Exact>) -> Self {
        let rows = problem
            .constraints
            .iter()
            .map(|row| Some(row.lower.clone()).filter(|_| row.is_equality()))
            .collect();
        Self { problem, variables: vec![None; problem.variables.len()], rows }
    }

    /// Adds the sides that are violated or within reach. Returns whether there was one.
    fn extend(&mut self, values: &[Exact], reach: f64) -> bool {
        let mut has_grown = false;
        let mut hold = |held: &mut Option<Exact>, value: Exact, lower: &Exact, upper: &Exact| {
            let is_near = |side: &Exact, distance: Exact| {
                side.is_finite() && distance.to_f64() < reach * side.to_f64().abs().max(1.0)
            };
            let distances = [(lower, value.clone() - lower.clone()), (upper, upper.clone() - value)];
            if let Some((side, _)) = distances
                .into_iter()
                .filter(|(side, distance)| is_near(side, distance.clone()))
                .min_by_key(|(_, distance)| distance.clone())
            {
                (*held, has_grown) = (Some(side.clone()), true);
            }
        };
        for ((var, held), value) in
            (0..).zip(&mut self.variables).zip(values).filter(|((_, held), _)| held.is_none())
        {
            let Bounds { lower, upper } = Bounds::of_domain(self.problem.domain(var));
            if self.problem.is_real(var) {
                hold(held, value.clone(), &lower, &upper);
            } else {
                *held = Some(value.clone());
            }
        }
        for (row, held) in
            self.problem.constraints.iter().zip(&mut self.rows).filter(|(_, held)| held.is_none())
        {
            hold(held, row.body.evaluate(values), &row.lower, &row.upper);
        }
        has_grown
    }

    /// The unknowns are the moves from `point` rounded, so that a direction without an effect keeps a short value, and
    /// then the multipliers.
    fn solve(&self, point: &[f64], operations: &mut f64) -> Option<Vec<Exact>> {
        let short = |value: f64| Exact::of_decimal((value * 1e6).round() / 1e6);
        let start = Vec::from_iter(
            self.variables
                .iter()
                .zip(point)
                .map(|(held, &value)| held.clone().unwrap_or_else(|| short(value))),
        );
        let empty = || Equation { terms: Map::default(), side: Exact::ZERO };
        let mut equations = Vec::from_iter(start.iter().map(|_| empty()));
        let add = |equation: &mut Equation, unknown: usize, c: Exact| {
            *equation.terms.entry(unknown).or_default() += c
        };
        for (c, moving) in self.in_free_variables(&self.problem.objective) {
            match moving[..] {
                [var] => equations[var].side += -c,
                [a, b] => {
                    for (var, other) in [(a, b), (b, a)] {
                        equations[var].side += -c.clone() * start[other].clone();
                        add(&mut equations[var], other, c.clone());
                    }
                }
                _ => {}
            }
        }
        for (row, side) in self.problem.constraints.iter().zip(&self.rows) {
            let Some(side) = side else { continue };
            let (multiplier, mut own) =
                (equations.len(), Equation { side: side.clone() - row.body.evaluate(&start), ..empty() });
            for (c, moving) in self.in_free_variables(&row.body) {
                if let [var] = moving[..] {
                    add(&mut own, var, c.clone());
                    add(&mut equations[var], multiplier, c);
                }
            }
            equations.push(own);
        }
        for equation in &mut equations {
            equation.terms.retain(|_, c| !c.is_zero());
            *operations -= equation.terms.len() as f64;
        }
        let moves = solve_exactly(equations, &|_| true, operations, &Deadline::default())?;
        Some(
            start
                .into_iter()
                .enumerate()
                .map(|(var, value)| value + moves.get(&var).cloned().unwrap_or_default())
                .collect(),
        )
    }

    /// Each term with the values that are held put in, and its other variables.
    fn in_free_variables(&self, sum: &Polynomial<Exact>) -> impl Iterator<Item = (Exact, Vec<usize>)> {
        sum.terms().map(|(monomial, c)| {
            let held = |&var: &Var| self.variables[var as usize].clone();
            let moving = monomial.iter().filter(|var| held(var).is_none()).map(|&var| var as usize).collect();
            (monomial.iter().filter_map(held).fold(c, |product, value| product * value), moving)
        })
    }
}
