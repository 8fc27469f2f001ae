//! Safe bounds where ranges are infinite or wide.
//!
//! Iterative refinement of the duals (Gleixner, Steffy and Wolter, 2016) gives each half-line a reduced cost of the safe
//! sign, where that is possible. The reduced costs that are still in doubt are those of free columns and of rays of optima.
//! They are made exactly zero by an exact correction of the multipliers, as in project-and-shift (Steffy and Wolter, 2013).

use super::exact_system::{Equation, solve_exactly};
use super::safe_bound::DualBound;
use super::simplex::{BasisStatus, LpStatus, Simplex, power_of_two};
use crate::ir::{Exact, Map, Set};

/// The margin of a reduced cost after refinement, as a share of the sum of its terms.
const MARGIN: f64 = 3e-12;
/// A term of zero counts for this much in that sum, where the largest cost is 1.
const LEAST_TERM: f64 = 1e-6;
/// Larger reduced costs are cut to this in the refined program. They do not change sign.
const LARGEST_COST: f64 = 1e9;
/// A correction can put further columns in doubt.
const MOST_ROUNDS: usize = 6;
/// The operations of the simplex method that one on an exact number is worth.
const EXACT_OPERATION: f64 = 150.0;

/// The exact coefficient of a column in a row, or in the objective, which the double stands for. `None` if it is unknown.
pub(crate) type ExactEntry<'a> = &'a dyn Fn(Option<usize>, usize, f64) -> Option<Exact>;

impl Simplex {
    /// The best bound of a solved program that so many exact `operations` find. It stops at one above `cutoff`.
    pub fn repaired_bound(&mut self, cutoff: f64, exact: ExactEntry, operations: f64) -> DualBound {
        let operations = operations.min(1e15);
        let mut left = operations;
        let proof = match self.farkas.clone() {
            Some(multipliers) => self
                .cancel_residuals(self.usable(multipliers, false), false, exact, &mut left)
                .filter(|farkas| farkas.bound > 0.0)
                .map(|farkas| DualBound { bound: f64::INFINITY, ..farkas }),
            None => {
                self.refined_duals().and_then(|duals| self.cancel_residuals(duals, true, exact, &mut left))
            }
        };
        let proof = match proof {
            Some(proof) if proof.bound > cutoff => Some(proof),
            other => [other, self.cancel_residuals(self.tilted_duals(0.0), true, exact, &mut left)]
                .into_iter()
                .flatten()
                .max_by(|a, b| a.bound.total_cmp(&b.bound)),
        };
        self.operations +=
            (EXACT_OPERATION * (operations - left.max(0.0))) as usize + 10 * self.matrix.rows.entries.len();
        proof.unwrap_or_else(|| self.dual_bound())
    }

    /// Solves the program again with its reduced costs as costs, magnified until the margins are far above the tolerance.
    fn refined_duals(&mut self) -> Option<Vec<f64>> {
        let (duals, mut refined) = (self.duals(|_, own| own.cost, &mut self.scratch()), self.clone());
        let factor = power_of_two(1e-7 / (MARGIN * LEAST_TERM));
        let mut random = fastrand::Rng::with_seed(0);
        for (var, variable) in refined.variables.iter_mut().enumerate() {
            let (cost, size) = match var.checked_sub(self.width) {
                Some(row) => (-duals[row], 0.0),
                None => {
                    let terms =
                        self.matrix.columns.get(var).iter().map(|&(row, entry)| entry * duals[row as usize]);
                    terms.fold((variable.cost, variable.cost.abs() + LEAST_TERM), |(cost, size), term| {
                        (cost - term, size + term.abs())
                    })
                }
            };
            // What rounding has left of a zero would look like a ray.
            let cost = if cost.abs() < 0.01 * MARGIN * size.max(LEAST_TERM) { 0.0 } else { cost };
            (variable.cost, variable.noise) = (
                (factor * cost).clamp(-LARGEST_COST, LARGEST_COST),
                -variable.open_side() * factor * MARGIN * size * (1.0 + random.f64()),
            );
        }
        refined.remove_shifts();
        refined.operations = 0;
        let mut scratch = refined.scratch();
        let status = refined.run_primal(&mut (4 * self.height() + 1000), &mut scratch);
        self.operations += refined.operations + scratch.space.operations;
        if status == Some(LpStatus::Unfinished) {
            return None;
        }
        let corrections = refined.duals(|_, own| own.cost + own.noise, &mut scratch);
        Some(refined.usable(
            duals.iter().zip(corrections).map(|(dual, correction)| dual + correction / factor).collect(),
            true,
        ))
    }

    fn cancel_residuals(
        &self,
        multipliers: Vec<f64>,
        has_costs: bool,
        exact: ExactEntry,
        operations: &mut f64,
    ) -> Option<DualBound> {
        let (mut proof, mut cancelled) =
            (self.lagrangian(multipliers.clone(), has_costs, &[]), Set::default());
        let given = proof.multipliers.clone();
        for _ in 0..MOST_ROUNDS {
            if proof.residuals.is_empty() && proof.wide.is_empty() {
                break;
            }
            cancelled
                .extend(proof.residuals.iter().map(|residual| residual.0).chain(proof.wide.iter().copied()));
            let Some(corrected) = self.corrected(&given, &cancelled, has_costs, exact, operations) else {
                break;
            };
            let mut multipliers = multipliers.clone();
            for (row, multiplier) in corrected {
                multipliers[row] =
                    multiplier.to_f64() * self.variables[self.width + row].scale / self.cost_scale;
            }
            let next = self.lagrangian(multipliers, has_costs, &Vec::from_iter(cancelled.iter().copied()));
            if next.bound < proof.bound {
                break;
            }
            proof = next;
        }
        (proof.bound > f64::NEG_INFINITY).then_some(proof)
    }

    /// New multipliers for the rows of these columns, in the caller's units, under which their reduced costs are zero.
    fn corrected(
        &self,
        given: &[f64],
        columns: &Set<usize>,
        has_costs: bool,
        exact: ExactEntry,
        operations: &mut f64,
    ) -> Option<Map<usize, Exact>> {
        let slack = |row: usize| &self.variables[self.width + row];
        let (mut multipliers, mut equations) = (Map::<usize, Exact>::default(), Vec::new());
        for &column in columns {
            let own = &self.variables[column];
            let cost = if has_costs && own.cost != 0.0 {
                exact(None, column, own.cost * self.cost_scale / own.scale)?
            } else {
                Exact::ZERO
            };
            let mut equation = Equation { terms: Map::default(), side: cost };
            for &(row, entry) in self.matrix.columns.get(column) {
                let row = row as usize;
                if given[row] == 0.0
                    && slack(row).status == BasisStatus::Basic
                    && !slack(row).range.is_finite()
                {
                    continue;
                }
                let coefficient = exact(Some(row), column, entry * slack(row).scale / own.scale)?;
                equation.side += -coefficient.clone()
                    * multipliers.entry(row).or_insert_with(|| Exact::of_decimal(given[row])).clone();
                equation.terms.insert(row, coefficient);
            }
            *operations -= 3.0 * equation.terms.len() as f64;
            equations.push(equation);
        }
        // These multipliers may move either way.
        let has_room = |row: usize| {
            slack(row).range.is_finite() || (given[row] * slack(row).scale / self.cost_scale).abs() > 1e-9
        };
        for (row, change) in solve_exactly(equations, &has_room, operations, &self.deadline)? {
            multipliers[&row] += change;
        }
        let is_double = |multiplier: &Exact| multiplier.is_zero() || multiplier.to_f64().abs() > 1e-200;
        multipliers.values().all(is_double).then_some(multipliers)
    }
}
