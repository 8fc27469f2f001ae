//! The perspective bound in a quadratic program, by lifting and convexifying (Wu, Sun, Li and Zheng, 2017).
//!
//! If a 0/1 variable z switches x off, then d x² = d (x - t z)² + 2 d t x - d t² z for any t. The right side is convex,
//! and touches the perspective d x² / z along x = t z. At the optimum of the perspective, d t² is the same for all
//! fractional switches: the *price* of a switch. It is sought so that the root has the best bound.

use super::tuning::*;
use crate::ir::{Interval, Monomial, Polynomial, Var};
use crate::relax::{ActiveSet, Linearization, LpStatus, QuadraticProgram, Switch, separable_diagonal};
use crate::search::Search;
use crate::work::Work;

/// A little more curvature in z than the identity needs keeps the Hessian positive definite.
const STRICTNESS: f64 = 1.01;

/// A term d x² of the objective that leaves the rest convex.
struct SwitchedSquare {
    var: Var,
    switch: Switch,
    weight: f64,
}

/// The objective, lifted at a good price. `None` if no square is switched.
pub(super) fn strengthened(
    search: &Search,
    objective: &Polynomial,
    linearization: &Linearization,
    program: impl Fn(&Polynomial) -> QuadraticProgram,
    work: &mut Work,
) -> Option<Polynomial> {
    let ranges = search.model.outer_ranges();
    let squares = switched_squares(objective, linearization, &ranges)?;
    let mut root = |root_of_price: f64| {
        let program = program(&lifted(objective, &squares, root_of_price, &ranges));
        let mut solver = ActiveSet::new(&program);
        let is_solved = !search.must_stop() && solver.solve(&ranges, f64::INFINITY) == LpStatus::Optimal;
        *work += solver.take_work() + *ROOT_WORK * ranges.len().pow(3) as f64;
        is_solved.then(|| (solver.value(), solver.point()))
    };
    let (mut best, point) = root(0.0)?;
    // This would be the price if a single switch could be on. Each round tries both sides of the best price so far.
    let highest: f64 =
        squares.iter().map(|square| square.weight.sqrt() * point[square.var as usize].abs()).sum();
    let (mut centre, mut factor) = (highest / *PRICE_SPAN, PRICE_SPAN.sqrt());
    for round in 0..*PRICE_ROUNDS {
        for trial in [centre, centre * factor, centre / factor].into_iter().skip(usize::from(round > 0)) {
            let (value, _) = root(trial)?;
            if value > best {
                (best, centre) = (value, trial);
            }
        }
        factor = factor.sqrt();
    }
    Some(lifted(objective, &squares, centre * *PRICE_FACTOR, &ranges))
}

fn switched_squares(
    objective: &Polynomial,
    linearization: &Linearization,
    ranges: &[Interval],
) -> Option<Vec<SwitchedSquare>> {
    let scope = objective.quadratic_scope();
    let switches = linearization.switches(ranges);
    if !scope.iter().any(|var| switches.contains_key(var)) {
        return None;
    }
    let diagonal = separable_diagonal(&objective.hessian_on(&scope), |at| switches.contains_key(&scope[at]))?;
    let square = |(var, entry): (Var, f64)| {
        Some(SwitchedSquare { var, switch: *switches.get(&var)?, weight: entry / 2.0 })
    };
    Some(scope.into_iter().zip(diagonal).filter(|(_, entry)| *entry > 0.0).filter_map(square).collect())
}

/// Adds u x (1 - z) - v z (1 - z) for each square. The constant makes up for rounding and for the tolerances of the switches.
fn lifted(
    objective: &Polynomial,
    squares: &[SwitchedSquare],
    root_of_price: f64,
    ranges: &[Interval],
) -> Polynomial {
    let (mut lifted, mut margin) = (objective.clone(), 0.0);
    for &SwitchedSquare { var, switch, weight } in squares {
        let range = ranges[var as usize];
        let tangent = range.nearest((root_of_price / weight.sqrt()).copysign(range.at(0.0)));
        let (u, v) = (2.0 * weight * tangent, STRICTNESS * weight * tangent * tangent);
        let terms = [(&[var][..], u), (&[var, switch.var], -u), (&[switch.var], -v), (&[switch.var; 2], v)];
        lifted.extend(terms.map(|(factors, c)| (factors.iter().copied().collect(), c)));
        let size = u.abs() * range.magnitude() + v;
        margin += 2.0 * u.abs() * switch.tolerance + (4 * squares.len()) as f64 * f64::EPSILON * size;
    }
    lifted.add_term(Monomial::ONE, -margin);
    lifted
}
