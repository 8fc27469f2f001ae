//! Convex programs over a box with linear constraints, through clarabel, with bounds that survive its errors.
//!
//! For any multipliers of the right sign the Lagrangian L is convex and at most the objective on the feasible
//! set. So at any point x, L(x) plus the least value of its tangent over the box is a bound.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use crate::ir::{CompensatedSum, Interval, Map, Polynomial, Problem, Var};
use crate::limits::Deadline;

/// Newton steps for an objective above degree two; a quadratic takes one.
const NEWTON_STEPS: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Relaxed {
    /// At most the least value; infinite if the constraints are proven to have no solution.
    pub bound: f64,
    pub point: Vec<f64>,
}

/// `terms · x <= side`, or `=`.
struct Inequality {
    terms: Vec<(usize, f64)>,
    side: f64,
}

/// The program over the variables that the box leaves free.
struct Program {
    objective: Polynomial,
    /// The equalities come first.
    rows: Vec<Inequality>,
    equalities: usize,
    ranges: Vec<(f64, f64)>,
    /// Rounding may have moved each side by this much while the fixed variables were put in.
    side_errors: Vec<f64>,
}

/// Minimizes a model's objective, which is convex over the finite box `ranges`, under its linear constraints.
pub(crate) fn minimize_convex(model: &Problem, ranges: &[(f64, f64)], deadline: &Deadline) -> Relaxed {
    let free: Vec<usize> = (0..ranges.len()).filter(|&var| ranges[var].0 < ranges[var].1).collect();
    let program = Program::new(model, ranges, &free);
    let (bound, values) = program.minimize(deadline);
    let mut point: Vec<f64> = ranges.iter().map(|range| range.0).collect();
    free.into_iter().zip(values).for_each(|(var, value)| point[var] = value);
    let magnitude = model.objective.magnitude(&ranges.iter().map(|&range| range.into()).collect::<Vec<_>>());
    Relaxed { bound: bound - (ranges.len() + 16) as f64 * f64::EPSILON * magnitude, point }
}

impl Program {
    fn new(model: &Problem, ranges: &[(f64, f64)], free: &[usize]) -> Self {
        let mut position = vec![0; ranges.len()];
        free.iter().enumerate().for_each(|(new, &old)| position[old] = new as Var);
        let fixed =
            |var: Var| Some(ranges[var as usize]).filter(|range| range.0 >= range.1).map(|range| range.0);
        let restrict =
            |polynomial: &Polynomial| polynomial.restricted(fixed).renamed(|var| position[var as usize]);

        let (mut rows, mut side_errors) = (Vec::new(), Vec::new());
        let (mut equalities, reach): (_, Vec<Interval>) =
            (0, ranges.iter().map(|&range| range.into()).collect());
        for is_equality in [true, false] {
            for constraint in
                model.constraints.iter().filter(|constraint| constraint.is_equality() == is_equality)
            {
                let body = restrict(&constraint.body);
                let sides = [(1.0, constraint.upper), (-1.0, constraint.lower)];
                for (sign, side) in sides
                    .into_iter()
                    .take(if is_equality { 1 } else { 2 })
                    .filter(|(_, side)| side.is_finite())
                {
                    let terms =
                        body.variable_terms().map(|(monomial, c)| (monomial[0] as usize, sign * c)).collect();
                    rows.push(Inequality { terms, side: sign * (side - body.constant()) });
                    side_errors
                        .push(1e-12 * (constraint.body.magnitude(&reach) + side.abs()) + constraint.slack);
                }
            }
            equalities = if is_equality { rows.len() } else { equalities };
        }
        let ranges = free.iter().map(|&var| ranges[var]).collect();
        Self { objective: restrict(&model.objective), rows, equalities, ranges, side_errors }
    }

    fn minimize(&self, deadline: &Deadline) -> (f64, Vec<f64>) {
        let is_quadratic = self.objective.degree() <= 2;
        let mut point: Vec<f64> = self.ranges.iter().map(|range| (range.0 + range.1) / 2.0).collect();
        let mut bound = self.tangent_bound(&self.objective, &point, &[]);
        for step in 0..if is_quadratic { 1 } else { NEWTON_STEPS } {
            let Some((target, multipliers, seems_infeasible)) = self.newton_step(&point, deadline) else {
                break;
            };
            if seems_infeasible {
                let is_proven = self.tangent_bound(&Polynomial::default(), &point, &multipliers) > 0.0;
                return (if is_proven { f64::INFINITY } else { bound }, point);
            }
            // The first step goes all the way, since it is the one that meets the constraints.
            let along = |share: f64| {
                point.iter().zip(&target).map(|(from, to)| from + share * (to - from)).collect::<Vec<_>>()
            };
            let improves = |next: &Vec<f64>| {
                step == 0 || self.objective.evaluate(next) <= self.objective.evaluate(&point)
            };
            point = [1.0, 0.5, 0.25, 0.1].into_iter().map(along).find(improves).unwrap_or(target);
            bound = bound.max(self.tangent_bound(&self.objective, &point, &multipliers));
            if self.objective.evaluate(&point) - bound <= 1e-9 * self.objective.weight() {
                break;
            }
        }
        (bound, point)
    }

    /// Minimizes the objective's second-order model at `point`: the minimizer, the multipliers of the rows, and
    /// whether those are a certificate of infeasibility instead.
    fn newton_step(&self, point: &[f64], deadline: &Deadline) -> Option<(Vec<f64>, Vec<f64>, bool)> {
        let size = point.len();
        if size == 0 || deadline.has_passed() {
            return None;
        }
        let scale = self.objective.variable_terms().map(|(_, c)| c.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let mut hessian: Map<(usize, usize), f64> = Map::default();
        self.objective.visit_hessian(point, |i, j, part| *hessian.entry((i, j)).or_default() += part);
        let mut linear = self.objective.gradient(point);
        for (&(i, j), entry) in &hessian {
            linear[i] -= entry * point[j];
            linear[j] -= if i == j { 0.0 } else { entry * point[i] };
        }
        linear.iter_mut().for_each(|entry| *entry /= scale);
        let hessian = sparse(size, size, hessian.into_iter().map(|((i, j), entry)| (i, j, entry / scale)));

        let box_rows = self
            .ranges
            .iter()
            .enumerate()
            .flat_map(|(var, &(lower, upper))| [(var, -1.0, -lower), (var, 1.0, upper)]);
        let sides: Vec<f64> =
            self.rows.iter().map(|row| row.side).chain(box_rows.clone().map(|row| row.2)).collect();
        let entries = self
            .rows
            .iter()
            .enumerate()
            .flat_map(|(i, row)| row.terms.iter().map(move |&(j, entry)| (i, j, entry)));
        let entries =
            entries.chain(box_rows.zip(self.rows.len()..).map(|((var, sign, _), i)| (i, var, sign)));
        let cones = [
            SupportedConeT::ZeroConeT(self.equalities),
            SupportedConeT::NonnegativeConeT(sides.len() - self.equalities),
        ];
        let settings = DefaultSettingsBuilder::default()
            .verbose(false)
            .presolve_enable(false)
            .tol_gap_abs(1e-10)
            .tol_gap_rel(1e-10)
            .tol_feas(1e-10)
            .time_limit(deadline.seconds_left())
            .build();
        let mut solver = DefaultSolver::new(
            &hessian,
            &linear,
            &sparse(sides.len(), size, entries),
            &sides,
            &cones,
            settings.ok()?,
        )
        .ok()?;
        solver.solve();

        let solution = solver.solution;
        let clamp = |(value, range): (f64, &(f64, f64))| value.max(range.0).min(range.1);
        let target = solution.x.into_iter().zip(&self.ranges).map(clamp).collect();
        let seems_infeasible =
            matches!(solution.status, SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible);
        let scale = if seems_infeasible { 1.0 } else { scale };
        Some((target, solution.z.iter().take(self.rows.len()).map(|z| z * scale).collect(), seems_infeasible))
    }

    fn tangent_bound(&self, objective: &Polynomial, point: &[f64], multipliers: &[f64]) -> f64 {
        let mut slope = objective.gradient(point);
        let mut bound = CompensatedSum::default();
        bound.add(objective.evaluate(point));
        for (index, (row, &multiplier)) in self.rows.iter().zip(multipliers).enumerate() {
            let multiplier = if index < self.equalities { multiplier } else { multiplier.max(0.0) };
            bound.add(-multiplier * row.side - multiplier.abs() * self.side_errors[index]);
            for &(var, coefficient) in &row.terms {
                bound.add(multiplier * coefficient * point[var]);
                slope[var] += multiplier * coefficient;
            }
        }
        for ((slope, value), (lower, upper)) in slope.iter().zip(point).zip(&self.ranges) {
            bound.add((slope * (lower - value)).min(slope * (upper - value)));
        }
        if bound.value().is_finite() { bound.value() } else { f64::NEG_INFINITY }
    }
}

fn sparse(rows: usize, columns: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> CscMatrix<f64> {
    let (row_indices, column_indices, values) = entries.collect();
    CscMatrix::new_from_triplets(rows, columns, row_indices, column_indices, values)
}
