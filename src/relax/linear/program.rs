//! The linear relaxation of a linear problem, solved to the end: a clean vertex, and a bound that needs no finite ranges.
//!
//! The vertex comes from iterative refinement (Gleixner, Steffy and Wolter, 2016): the program is moved to the present point
//! and magnified by Δ, its bounds become Δ (bound - x), and its solution divided by Δ corrects x.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::exact_simplex::{ExactSimplex, ExactVerdict};
use super::linearization::Linearization;
use super::simplex::{BasisStatus, LpStatus, PRIMAL_TOLERANCE, Simplex, power_of_two};
use crate::ir::{Bounds, Domain, DoubleDouble, Exact, Interval, Monomial, Polynomial, Problem, Stated, Var};
use crate::limits::Deadline;
use crate::work::Work;

const MOST_REFINEMENTS: usize = 5;
/// A row is met once it is missed by less than this share of its terms, which is far less than doubles can tell.
const VANISHED: f64 = 1e-21;
/// Doubles lose digits that matter at a vertex beyond this, or where the terms of the objective cancel to this share.
const FAR_VERTEX: f64 = 1e8;
const CANCELLATION: f64 = 1e-7;
/// The boxes around the origin in which such a vertex is replaced by one that is as good.
const RADII: [f64; 3] = [1e2, 1e5, 1e8];
/// The pivots of one solve, for each variable and row.
const PIVOTS_PER_VARIABLE: usize = 30;
/// The work of an operation on a short exact number.
const EXACT_WORK: Work = Work(2.7e-7);

#[derive(Clone, Debug)]
pub(crate) struct LinearProgram {
    pub simplex: Simplex,
    rows: Vec<Vec<(usize, Exact)>>,
    costs: Vec<Exact>,
    /// The domains of the columns, and then the sides of the rows.
    domains: Vec<Bounds>,
    /// The same with the ranges of the last solve.
    bounds: Vec<Bounds>,
    /// `rows` to 32 digits.
    precise_rows: Vec<Vec<(usize, DoubleDouble)>>,
}

impl LinearProgram {
    /// The problem is linear, and its objective has no constant.
    pub fn new(problem: &Problem<Exact>, deadline: Deadline, iterations: Arc<AtomicU64>) -> Self {
        let linearization = Linearization::new(&problem.in_doubles());
        let columns = problem.outer_ranges().into_iter().zip(&linearization.scales);
        let mut simplex =
            Simplex::new(columns.map(|(range, &scale)| (range, scale, BasisStatus::Lower)), deadline);
        simplex.iterations = iterations;
        simplex.set_costs(&linearization.objective().terms);
        linearization.constraints().iter().for_each(|row| simplex.add_row(row, BasisStatus::Basic));
        let terms = |sum: &Polynomial<Exact>| {
            Vec::from_iter(sum.terms().map(|(monomial, c)| (monomial[0] as usize, c)))
        };
        let rows = Vec::from_iter(problem.constraints.iter().map(|row| terms(&row.body)));
        let sides = problem
            .constraints
            .iter()
            .map(|row| row.sides_on(None))
            .map(|(lower, upper)| Bounds { lower, upper });
        // A bound such as 1/3 is a double, and the fraction itself must stay in.
        let doubt =
            |end: f64| Exact::of_decimal(if end.is_finite() { Stated::of_double(end).doubt() } else { 0.0 });
        let domain = |var: Var| match (problem.domain(var), Bounds::of_domain(problem.domain(var))) {
            (Domain::Real(least, most), Bounds { lower, upper }) => {
                Bounds { lower: lower - doubt(least), upper: upper + doubt(most) }
            }
            (_, bounds) => bounds,
        };
        let domains = Vec::from_iter(problem.vars().map(domain).chain(sides));
        Self {
            precise_rows: rows
                .iter()
                .map(|row| row.iter().map(|(column, c)| (*column, c.to_double_double())).collect())
                .collect(),
            costs: problem.vars().map(|var: Var| problem.objective.coefficient(&Monomial::of(var))).collect(),
            bounds: domains.clone(),
            simplex,
            rows,
            domains,
        }
    }

    /// With other ranges for some columns.
    pub fn solve(&mut self, ranges: impl Iterator<Item = (usize, Interval)>, cutoff: f64) -> LpStatus {
        for (column, range) in ranges {
            let domain = &self.domains[column];
            self.bounds[column] = Bounds {
                lower: Exact::of_binary(range.lower).max(domain.lower.clone()),
                upper: Exact::of_binary(range.upper).min(domain.upper.clone()),
            };
            self.simplex.set_range(column, range);
        }
        self.simplex.solve(cutoff, self.most_pivots())
    }

    fn most_pivots(&self) -> usize {
        PIVOTS_PER_VARIABLE * self.bounds.len() + 1000
    }

    /// A safe bound from the last solve. It tries harder, with up to so much work, if the first is not above `cutoff`.
    pub fn bound(&mut self, cutoff: f64, most_work: Work) -> f64 {
        let plain = self.simplex.dual_bound().bound;
        if plain > cutoff || self.simplex.deadline.has_passed() {
            return plain;
        }
        let entry = |row: Option<usize>, column: usize, _: f64| match row {
            Some(row) => self.rows[row].iter().find(|term| term.0 == column).map(|term| term.1.clone()),
            None => Some(self.costs[column].clone()),
        };
        plain.max(self.simplex.repaired_bound(cutoff, &entry, most_work / EXACT_WORK).bound)
    }

    /// The doubles of a solution, or of one with the same `integers` that is as good and nearer to the origin. Among ties, a vertex on a bound such
    /// as 1e12 is of no use to anyone.
    pub fn rounded(
        &mut self,
        point: &[DoubleDouble],
        integers: impl Iterator<Item = (usize, Interval)>,
    ) -> Vec<f64> {
        let doubles = |point: &[DoubleDouble]| Vec::from_iter(point.iter().map(|value| value.high + 0.0));
        let (value, size) = self.cost_at(point);
        let (reach, scale) =
            (point.iter().fold(0.0, |most: f64, value| most.max(value.high.abs())), value.abs().max(1.0));
        if reach < FAR_VERTEX && CANCELLATION * size < scale {
            return doubles(point);
        }
        let mut ranges = Vec::from_iter(
            self.bounds[..point.len()]
                .iter()
                .map(|own| Interval::new(own.lower.rounded_down(), own.upper.rounded_up())),
        );
        for (column, value) in integers {
            ranges[column] = value;
        }
        for radius in RADII.into_iter().filter(|&radius| radius < reach) {
            let (mut near, around) = (self.clone(), Interval::new(-radius, radius));
            let boxed = ranges.iter().map(|range| range.meet(around + Interval::point(range.nearest(0.0))));
            let is_solved = near.solve(boxed.enumerate(), f64::INFINITY) == LpStatus::Optimal;
            let vertex = if is_solved { near.vertex() } else { None };
            self.simplex.operations = near.simplex.operations;
            if let Some(vertex) = vertex.filter(|vertex| self.cost_at(vertex).0 <= value + 1e-12 * scale) {
                return doubles(&vertex);
            }
        }
        doubles(point)
    }

    /// The objective, and the sum of the magnitudes of its terms.
    fn cost_at(&self, point: &[DoubleDouble]) -> (f64, f64) {
        let terms = self
            .costs
            .iter()
            .zip(point)
            .filter(|(cost, _)| !cost.is_zero())
            .map(|(cost, &value)| cost.to_double_double() * value);
        let (sum, size) = terms
            .fold((DoubleDouble::default(), 0.0), |(sum, size), term| (sum + term, size + term.high.abs()));
        (sum.high, size)
    }

    /// A feasible vertex at or near the last basis. `None` if refinement finds none.
    pub fn vertex(&mut self) -> Option<Vec<DoubleDouble>> {
        let ends = Vec::from_iter(
            self.bounds.iter().map(|own| [&own.lower, &own.upper].map(Exact::to_double_double)),
        );
        let (width, mut refined) = (self.costs.len(), self.simplex.clone());
        let mut values = Vec::from_iter(self.simplex.point().into_iter().map(DoubleDouble::from));
        for round in 0..=MOST_REFINEMENTS {
            values.truncate(width);
            let mut is_feasible = round > 0;
            for (row, [lower, upper]) in self.precise_rows.iter().zip(&ends[width..]) {
                let terms = row
                    .iter()
                    .filter(|term| values[term.0].high != 0.0)
                    .map(|&(column, c)| c * values[column]);
                let (activity, size) = terms.fold((DoubleDouble::default(), 0.0), |(sum, size), term| {
                    (sum + term, size + term.high.abs())
                });
                is_feasible &= (*lower - activity).high.max((activity - *upper).high) <= VANISHED * size;
                values.push(activity);
            }
            self.simplex.operations += 10 * self.simplex.matrix.rows.entries.len();
            if is_feasible {
                values.truncate(width);
                return Some(values);
            }
            if round == MOST_REFINEMENTS || !self.refine(&mut refined, &mut values, &ends) {
                break;
            }
        }
        None
    }

    /// One step. `values` are those of the columns and of the rows. Returns whether the magnified program had a solution.
    fn refine(
        &mut self,
        refined: &mut Simplex,
        values: &mut [DoubleDouble],
        ends: &[[DoubleDouble; 2]],
    ) -> bool {
        let (width, mut largest) = (self.costs.len(), 0.0_f64);
        for (var, variable) in refined.variables.iter_mut().enumerate() {
            let [lower, upper] = ends[var].map(|end| (end - values[var]).high / variable.scale);
            variable.range =
                if var < width { Interval::new(lower, upper) } else { Interval::new(-upper, -lower) };
            variable.value = variable.range.nearest(0.0);
            if variable.status != BasisStatus::Basic {
                variable.take_own_bound();
            }
            largest = largest.max(variable.value.abs());
        }
        if largest == 0.0 {
            return true;
        }
        let magnification = power_of_two(largest).recip();
        for variable in &mut refined.variables {
            variable.range =
                Interval::new(magnification * variable.range.lower, magnification * variable.range.upper);
        }
        refined.operations = 0;
        let status = refined.restore_feasibility(self.most_pivots());
        self.simplex.operations += refined.operations;
        for ((value, variable), [lower, upper]) in
            values.iter_mut().zip(&refined.variables[..width]).zip(ends)
        {
            let resolution = 2.0 * PRIMAL_TOLERANCE * variable.scale / magnification;
            *value = *value + DoubleDouble::from(variable.value * variable.scale / magnification);
            *value = match *value {
                value if (value - *lower).high <= resolution => *lower,
                value if (*upper - value).high <= resolution => *upper,
                value if value.high.abs() <= resolution => DoubleDouble::default(),
                value => value,
            };
        }
        status == LpStatus::Optimal
    }

    /// Pivots on from the last basis. `None` if the work or the time runs out.
    pub fn solve_exactly(&mut self, most_work: Work) -> Option<ExactVerdict> {
        if self.bounds.iter().any(|own| own.lower > own.upper) {
            return Some(ExactVerdict::Infeasible);
        }
        // A slack is the negated activity.
        let status = |(var, status): (usize, BasisStatus)| match status {
            BasisStatus::Lower if var >= self.costs.len() => BasisStatus::Upper,
            BasisStatus::Upper if var >= self.costs.len() => BasisStatus::Lower,
            status => status,
        };
        let (statuses, operations) =
            (self.simplex.statuses().enumerate().map(status).collect(), (most_work / EXACT_WORK).min(1e15));
        let mut exact = ExactSimplex {
            rows: &self.rows,
            costs: &self.costs,
            bounds: self.bounds.clone(),
            statuses,
            deadline: &self.simplex.deadline,
            operations,
        };
        let result = exact.solve();
        self.simplex.operations += (150.0 * (operations - exact.operations)) as usize;
        result
    }
}
