//! A convex quadratic program, and bounds on it that hold whatever the solver did.
//!
//! For any multipliers y, the Lagrangian L is at most the objective on the feasible set. If H - diag(μ) is positive
//! semidefinite, then at any point x, L(x + δ) ≥ L(x) + Σ (∂L/∂x_j δ_j + ½ μ_j δ_j²), which is minimized over the box term by term.

use faer::Mat;

use crate::ir::{Interval, Polynomial, Var};
use crate::relax::{LinearRow, convexity};
use crate::work::Work;

/// The work of a bound, for each entry of the Hessian and for each term of a row.
const ENTRY_WORK: Work = Work(4e-10);
const TERM_WORK: Work = Work(3e-9);

pub(crate) struct QuadraticProgram {
    pub(super) hessian: Mat<f64>,
    pub(super) costs: Vec<f64>,
    pub(super) constant: f64,
    /// Their sides are finite.
    pub(super) rows: Vec<LinearRow>,
    /// The typical size of each variable, and of the objective's terms.
    pub(super) scales: Vec<f64>,
    pub(super) cost_scale: f64,
    /// The μ. They are negative if the Hessian is indefinite, or too nearly singular to tell.
    pub(super) curvatures: Vec<f64>,
}

/// The objective is at least `bound` + Σ of the rises of the variables.
pub(crate) struct QuadraticBound {
    pub bound: f64,
    /// A variable at δ from its `centre` adds at least its `slope` times δ.
    rises: Vec<Rise>,
}

struct Rise {
    centre: f64,
    slope: f64,
}

impl QuadraticProgram {
    /// The box is finite. `sizes` are typical ones of the variables in the rows.
    pub fn new(objective: &Polynomial, rows: &[LinearRow], ranges: &[Interval], sizes: &[f64]) -> Self {
        let (hessian, mut costs) =
            (objective.hessian_on(&(0..ranges.len() as Var).collect()), vec![0.0; ranges.len()]);
        for (monomial, c) in objective.terms().filter(|(monomial, _)| monomial.degree() == 1) {
            costs[monomial[0] as usize] = c;
        }
        let curved = Vec::from_iter((0..ranges.len()).filter(|&var| hessian[(var, var)] > 0.0));
        let logs = curved.iter().map(|&var| (hessian[(var, var)] * sizes[var].powi(2)).ln());
        let cost_scale = (logs.sum::<f64>() / curved.len().max(1) as f64).exp();
        let mut scales = sizes.to_vec();
        for &var in &curved {
            scales[var] = (cost_scale / hessian[(var, var)]).sqrt();
        }
        let curvatures = least_curvatures(&hessian, &scales);
        let rows = rows.iter().map(|row| with_finite_sides(row, ranges)).collect();
        Self { hessian, costs, constant: objective.constant(), rows, scales, cost_scale, curvatures }
    }

    pub fn bound_work(&self) -> Work {
        let terms = self.rows.iter().map(|row| row.terms.len()).sum::<usize>() + 10 * self.costs.len();
        ENTRY_WORK * self.costs.len().pow(2) as f64 + TERM_WORK * terms as f64
    }

    /// It holds for any point and any multipliers, and for whatever the coefficients were rounded from.
    pub fn bound(&self, ranges: &[Interval], point: &[f64], multipliers: &[f64]) -> QuadraticBound {
        let mut lagrangian = Lagrangian::of_rows(self, point, multipliers);
        let mut products = Gradient::zero(point.len());
        for (var, &value) in point.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let entries = self.hessian.col_as_slice(var);
            for ((slope, size), entry) in products.slopes.iter_mut().zip(&mut products.sizes).zip(entries) {
                (*slope, *size) = (*slope + entry * value, *size + (entry * value).abs());
            }
        }
        lagrangian.add(self.constant, self.constant.abs());
        for (var, (&value, &cost)) in point.iter().zip(&self.costs).enumerate() {
            let (product, size) = (products.slopes[var], products.sizes[var] + cost.abs());
            lagrangian.add(value * (cost + product / 2.0), value.abs() * size);
            lagrangian.gradient.slopes[var] += cost + product;
            lagrangian.gradient.sizes[var] += size;
        }
        lagrangian.minimize(ranges, point, |var| self.curvatures[var])
    }

    /// Whether the multipliers are a Farkas proof that no point of the box meets the rows.
    pub fn is_refuted(&self, ranges: &[Interval], multipliers: &[f64]) -> bool {
        let point = Vec::from_iter(ranges.iter().map(|range| range.nearest(0.0)));
        Lagrangian::of_rows(self, &point, multipliers).minimize(ranges, &point, |_| 0.0).bound > 0.0
    }
}

impl QuadraticBound {
    /// Reduced-cost fixing: the values of a variable at which the objective may be at most the cutoff.
    pub fn range_below(&self, var: usize, cutoff: f64) -> Interval {
        let Rise { centre, slope } = self.rises[var];
        if slope == 0.0 {
            return Interval::ALL;
        }
        let room = Interval::new(0.0, (Interval::point(cutoff) - Interval::point(self.bound)).upper);
        Interval::point(centre) + room.divided_by(Interval::rounded_to(slope))
    }
}

/// Sums, each with the sum of the magnitudes of its terms.
struct Gradient {
    slopes: Vec<f64>,
    sizes: Vec<f64>,
}

impl Gradient {
    fn zero(variables: usize) -> Self {
        Self { slopes: vec![0.0; variables], sizes: vec![0.0; variables] }
    }
}

/// At one point.
struct Lagrangian {
    value: f64,
    size: f64,
    gradient: Gradient,
    /// The relative error of any of its sums.
    error: f64,
}

impl Lagrangian {
    fn of_rows(program: &QuadraticProgram, point: &[f64], multipliers: &[f64]) -> Self {
        let error = (4 * point.len() + 2 * program.rows.len() + 16) as f64 * f64::EPSILON;
        let mut lagrangian = Self { value: 0.0, size: 0.0, gradient: Gradient::zero(point.len()), error };
        for (row, &multiplier) in program.rows.iter().zip(multipliers).filter(|(_, y)| **y != 0.0) {
            let side = if multiplier > 0.0 { row.sides.upper } else { row.sides.lower };
            lagrangian.add(-multiplier * side, (multiplier * side).abs());
            for &(var, c) in &row.terms {
                lagrangian.gradient.slopes[var as usize] += multiplier * c;
                lagrangian.gradient.sizes[var as usize] += (multiplier * c).abs();
            }
        }
        for (var, value) in point.iter().enumerate() {
            lagrangian
                .add(lagrangian.gradient.slopes[var] * value, lagrangian.gradient.sizes[var] * value.abs());
        }
        lagrangian
    }

    fn add(&mut self, term: f64, size: f64) {
        (self.value, self.size) = (self.value + term, self.size + size);
    }

    fn minimize(
        mut self,
        ranges: &[Interval],
        point: &[f64],
        curvature: impl Fn(usize) -> f64,
    ) -> QuadraticBound {
        let mut rises = Vec::with_capacity(point.len());
        for (var, (range, value)) in ranges.iter().zip(point).enumerate() {
            let (slope, doubt) = (self.gradient.slopes[var], self.error * self.gradient.sizes[var]);
            let (down, up, curvature) = (range.lower - value, range.upper - value, curvature(var));
            // Without its convex part, the rise is concave, and so at least its chord.
            let [first, last] = [down, up].map(|step| {
                let size = (slope.abs() - curvature.min(0.0) * step.abs()) * self.error + doubt;
                step * (slope + curvature.min(0.0) * step / 2.0) - size * step.abs()
            });
            let (termwise, chord) = (first.min(last), (last - first) / range.width() * (1.0 - self.error));
            let at_vertex = if curvature > 0.0 {
                -(slope.abs() + doubt).powi(2) / (2.0 * curvature)
            } else {
                f64::NEG_INFINITY
            };
            let least = termwise.max(at_vertex);
            self.add(least, least.abs());
            let centre = if chord > 0.0 { range.lower } else { range.upper };
            rises.push(Rise {
                centre,
                slope: if termwise >= at_vertex && chord.is_finite() { chord } else { 0.0 },
            });
        }
        let bound = self.value - self.error * self.size;
        QuadraticBound { bound: if bound.is_finite() { bound } else { f64::NEG_INFINITY }, rises }
    }
}

/// μ = λ / scale², for the least eigenvalue λ of the scaled Hessian without its rows of zeros.
fn least_curvatures(hessian: &Mat<f64>, scales: &[f64]) -> Vec<f64> {
    let is_used = |&var: &usize| hessian.col_as_slice(var).iter().any(|&entry| entry != 0.0);
    let used = Vec::from_iter((0..scales.len()).filter(is_used));
    let scaled = |i: usize, j: usize| hessian[(used[i], used[j])] * (scales[used[i]] * scales[used[j]]);
    let scaled = Mat::from_fn(used.len(), used.len(), scaled);
    let least = convexity(&scaled) - 16.0 * f64::EPSILON * scaled.norm_l2();
    let mut curvatures = vec![0.0; scales.len()];
    for var in used {
        curvatures[var] = least / scales[var].powi(2);
    }
    curvatures
}

/// A missing side is replaced by one that lies well beyond what the box reaches.
fn with_finite_sides(row: &LinearRow, ranges: &[Interval]) -> LinearRow {
    let terms = row.terms.iter().map(|&(var, c)| Interval::rounded_to(c) * ranges[var as usize]);
    let activity = terms.fold(Interval::point(0.0), |sum, term| sum + term);
    let reach = activity + Interval::new(-activity.width(), activity.width());
    let Interval { lower, upper } = row.sides;
    let sides = Interval::new(
        if lower.is_finite() { lower } else { reach.lower.min(upper) },
        if upper.is_finite() { upper } else { reach.upper.max(lower) },
    );
    LinearRow { terms: row.terms.clone(), sides }
}
